"""Turn each drone's chain of routes into timed trips."""

import math

import numpy as np

from ..compiler.lowering import Lowered
from ..instances.plan import Objective, Stop, Trip
from ..instances.problem import Problem
from ..kernels.suffix import TIME_SLACK, Flown
from ..kernels.timeline import LEG_FLOWN, fly_route
from .goal import Chains, Route


def fly(lowered: Lowered, route: Route) -> Flown:
    return _fly(lowered, route)[0]


def _fly(lowered: Lowered, route: Route) -> tuple[Flown, list[tuple[float, float, float, int]]]:
    legs = np.zeros(len(route.stops), LEG_FLOWN)
    flown = Flown(*fly_route(lowered.physics, np.array(route.stops, np.int16), route.speed, legs))
    lowered.raise_model_failure()
    return flown, legs.tolist()


def timetable(lowered: Lowered, chains: Chains) -> tuple[Trip, ...] | None:
    """Each trip leaves as early as it can without needless waiting. None if the chains cannot fly."""
    days = [_day(lowered, chain) for chain in chains if chain]
    if any(day is None for day in days):
        return None
    ordered = sorted((day for day in days if day), key=lambda day: (day[0][0], day[0][1].stops))
    return tuple(
        _trip(lowered, drone, depart, route)
        for drone, day in enumerate(ordered, start=1)
        for depart, route in day
    )


def _day(lowered: Lowered, chain: list[Route]) -> list[tuple[float, Route]] | None:
    ready, day = float(lowered.problem.depot.opens), []
    for route in chain:
        flown = fly(lowered, route)
        depart = max(ready, flown.earliest)
        if flown.kwh == math.inf or depart > flown.latest + 10 * TIME_SLACK + 1e-14 * depart:
            return None
        day.append((depart, route))
        ready = depart + flown.duration + lowered.problem.swap_seconds
    return day


def _trip(lowered: Lowered, drone: int, depart: float, route: Route) -> Trip:
    problem = lowered.problem
    flown, legs = _fly(lowered, route)
    clock, battery, stops = depart, problem.drone.battery_kwh, []
    for stop, (seconds, kwh, waiting_rate, payload) in zip(route.stops, legs, strict=True):
        order = problem.orders[stop - 1]
        arrive = clock + seconds
        start = max(arrive, float(order.opens))
        battery -= kwh + (start - arrive) * waiting_rate
        stops.append(Stop(order.id, arrive, start, float(lowered.payloads.kg(payload)), battery))
        clock = start + order.service_seconds
    speed = problem.trip_speeds_mps[route.speed]
    return Trip(drone, depart, tuple(stops), depart + flown.duration, flown.distance, flown.kwh, speed)


def value_of(problem: Problem, objective: Objective, trips: tuple[Trip, ...]) -> float:
    if objective is Objective.MAKESPAN:
        return max(trip.returns or 0.0 for trip in trips) - problem.depot.opens
    prices = objective.charged(problem.prices)
    return math.fsum(
        prices.per_metre * (trip.distance or 0) + prices.per_kwh * (trip.energy_kwh or 0) for trip in trips
    )
