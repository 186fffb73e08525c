"""Turn each drone's chain of routes into timed trips."""

import math

import numpy as np

from ..compiler.lowering import Lowered
from ..instances.plan import Objective, Stop, Trip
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
    """Each trip leaves as early as it can without waiting more than it must. None if the chains cannot fly."""
    days = [_day(lowered, chain) for chain in chains if chain]
    if any(day is None for day in days):
        return None
    ordered = sorted((day for day in days if day), key=lambda day: (day[0][0], day[0][1].stops))
    return tuple(
        _trip(lowered, drone, depart, route)
        for drone, day in enumerate(ordered, start=1)
        for depart, route in day
    )


def can_fly(lowered: Lowered, chain: list[Route]) -> bool:
    return _day(lowered, chain) is not None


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


def value_of(lowered: Lowered, objective: Objective, chains: Chains) -> float:
    """The objective of the chains; infinite if they cannot fly."""
    prices = objective.charged(lowered.problem.prices)
    cost, last_return = 0.0, float(lowered.problem.depot.opens)
    for chain in chains:
        day = _day(lowered, chain)
        if day is None:
            return math.inf
        for depart, route in day:
            flown = fly(lowered, route)
            cost += prices.per_metre * flown.distance + prices.per_kwh * flown.kwh
            last_return = max(last_return, depart + flown.duration)
    return last_return - lowered.problem.depot.opens if objective is Objective.MAKESPAN else cost
