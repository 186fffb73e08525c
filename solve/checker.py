"""Fly a plan again from the problem alone. It shares no code with the kernels, the compiler or any method."""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from ..instances.fingerprint import fingerprint
from ..instances.flight import Flight
from ..instances.plan import Objective, Plan, Trip
from ..instances.problem import Problem

# Limits may be passed by rounding error only. Stated figures may have been rounded by whoever wrote them.
_SECONDS, _KG, _BATTERY_SHARE = 1e-6, 1e-6, 1e-7
_STATED_SHARE = 1e-6


@dataclass(frozen=True)
class Violation:
    kind: str
    """coverage, fleet, speed, payload, parcels, battery, window, overlap or figure."""
    message: str
    trip: int | None = None
    """Its place in the plan, counted from 1."""


class _Flown(NamedTuple):
    number: int
    drone: int
    depart: float
    returns: float
    distance: float
    kwh: float


def check_plan(problem: Problem, plan: Plan) -> list[Violation]:
    """Every rule that the plan breaks; none if it is sound.

    A plan made for other physics is flown from its departure times, and its stated figures are not compared.
    """
    return _Checker(problem, plan).run()


def is_made_for(problem: Problem, plan: Plan) -> bool:
    return plan.fingerprint in (None, fingerprint(problem))


class _Checker:
    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem, self._plan, self._flight = problem, plan, Flight(problem)
        self._places = {order.id: place for place, order in enumerate(problem.orders, start=1)}
        self._compares_figures = is_made_for(problem, plan)
        self._violations: list[Violation] = []
        self._trip: int | None = None

    def run(self) -> list[Violation]:
        self._check_coverage()
        flown = []
        for self._trip, trip in enumerate(self._plan.trips, start=1):  # noqa: B020
            if result := self._fly(self._trip, trip):
                flown.append(result)
        self._check_overlaps(flown)
        self._trip = None
        if flown and len(flown) == len(self._plan.trips):
            self._check_objective(flown)
        return self._violations

    def _report(self, kind: str, message: str) -> None:
        if self._trip is not None:
            message = f"trip {self._trip} (drone {self._plan.trips[self._trip - 1].drone}) {message}"
        self._violations.append(Violation(kind, message, self._trip))

    def _compare(self, name: str, stated: float | None, true: float, least_error: float) -> None:
        allowed = least_error + _STATED_SHARE * abs(true)
        if self._compares_figures and stated is not None and not abs(stated - true) <= allowed:
            self._report(
                "figure",
                f"{'' if self._trip else 'the plan '}states {name} as {stated:.10g}, but it is {true:.10g}",
            )

    def _check_coverage(self) -> None:
        visits = Counter(stop.id for trip in self._plan.trips for stop in trip.stops)
        for name in visits:
            if name not in self._places:
                self._report("coverage", f"there is no order {name}")
        for name in self._places:
            if visits[name] != 1:
                how = f"served {visits[name]} times" if visits[name] else "not served"
                self._report("coverage", f"order {name} is {how}")

    def _fly(self, number: int, trip: Trip) -> _Flown | None:
        problem, drone = self._problem, self._problem.drone
        if not 1 <= trip.drone <= problem.drones:
            self._report("fleet", f"needs a drone that the fleet of {problem.drones} does not have")
        if not trip.stops:
            self._report("coverage", "has no stops")
        if not trip.stops or any(stop.id not in self._places for stop in trip.stops):
            return None
        places = [self._places[stop.id] for stop in trip.stops]
        weights = [problem.orders[place - 1].weight_kg for place in places]
        if problem.max_parcels is not None and len(places) > problem.max_parcels:
            self._report("parcels", f"carries {len(places)} parcels, over the limit of {problem.max_parcels}")
        if math.fsum(weights) > drone.max_payload_kg + _KG:
            self._report(
                "payload",
                f"carries {math.fsum(weights):.7g} kg, over the limit of {drone.max_payload_kg:g} kg",
            )
            return None  # no energy model is meant for a load that the drone cannot lift
        if not trip.depart >= problem.depot.opens - _SECONDS:
            self._report(
                "window",
                f"leaves at {trip.depart:.10g} s, before the depot opens at {problem.depot.opens:g} s",
            )
        returns, distance, kwh = self._follow(trip, places, weights)
        if _is_later(returns, problem.depot.closes):
            self._report(
                "window", f"returns at {returns:.10g} s, after the depot closes at {problem.depot.closes:g} s"
            )
        if kwh > drone.usable_kwh * (1 + _BATTERY_SHARE):
            outcome = "would not get home" if kwh > drone.battery_kwh else "would eat into the reserve"
            share = 100 * kwh / drone.usable_kwh
            self._report(
                "battery",
                f"{outcome}: it needs {kwh:.6g} kWh, {share:.1f}% of the usable {drone.usable_kwh:.6g} kWh",
            )
        self._compare("its return", trip.returns, returns, 0.01)
        self._compare("its distance", trip.distance, distance, 0.01)
        self._compare("its energy", trip.energy_kwh, kwh, 1e-6 * drone.battery_kwh)
        return _Flown(number, trip.drone, trip.depart, returns, distance, kwh)

    def _follow(self, trip: Trip, places: list[int], weights: list[float]) -> tuple[float, float, float]:
        """The time of return, the distance and the kWh."""
        flight, battery, speed = self._flight, self._problem.drone.battery_kwh, self._speed(trip)
        clock, distance, kwh, here = trip.depart, 0.0, 0.0, 0
        for index, (stop, place) in enumerate(zip(trip.stops, places, strict=True)):
            # Weights count to a microgram, so that a model with a step sees 0.1 + 0.2 as 0.3.
            order, payload = (
                self._problem.orders[place - 1],
                sum(round(kg * 1e9) for kg in weights[index:]) / 1e9,
            )
            seconds, leg_kwh = flight.leg(here, place, payload, speed)
            arrive = clock + seconds
            start = max(arrive, order.opens)
            if self._compares_figures and stop.start is not None and stop.start > start + 0.01:
                start = stop.start  # a plan may choose to wait
            if _is_later(start, order.closes):
                self._report(
                    "window",
                    f"serves {order.id} at {start:.10g} s, after its window closes at {order.closes:g} s",
                )
            kwh += leg_kwh + (
                (start - arrive) * flight.waiting_kwh_per_second(place, payload) if start > arrive else 0
            )
            self._compare(f"the arrival at {order.id}", stop.arrive, arrive, 0.01)
            self._compare(f"the start at {order.id}", stop.start, start, 0.01)
            self._compare(f"the payload at {order.id}", stop.payload_kg, payload, _KG)
            self._compare(f"the battery at {order.id}", stop.battery_kwh, battery - kwh, 1e-6 * battery)
            clock, distance, here = (
                start + order.service_seconds,
                distance + flight.distance_m(here, place),
                place,
            )
        seconds, leg_kwh = flight.leg(here, 0, 0.0, speed)
        return clock + seconds, distance + flight.distance_m(here, 0), kwh + leg_kwh

    def _speed(self, trip: Trip) -> float:
        speeds = self._problem.trip_speeds_mps
        stated = speeds[0] if trip.speed_mps is None else trip.speed_mps
        nearest = min(speeds, key=lambda speed: abs(speed - stated))
        offered = ", ".join(f"{speed:g}" for speed in speeds)
        if trip.speed_mps is None and len(speeds) > 1:
            self._report("speed", f"states no speed_mps; give one of {offered}")
        elif not math.isclose(nearest, stated, rel_tol=1e-9):
            self._report(
                "speed", f"flies at {stated:g} m/s, but the problem allows only {offered} (see --speeds)"
            )
        return nearest

    def _check_overlaps(self, flown: list[_Flown]) -> None:
        for one, other in pairwise(sorted(flown, key=lambda trip: (trip.drone, trip.depart, trip.returns))):
            ready = one.returns + self._problem.swap_seconds
            if one.drone == other.drone and _is_later(ready, other.depart):
                self._trip = other.number
                self._report(
                    "overlap",
                    f"leaves at {other.depart:.10g} s, but trip {one.number} lasts until {ready:.10g} s",
                )

    def _check_objective(self, flown: list[_Flown]) -> None:
        plan, prices = self._plan, self._plan.minimised.charged(self._plan.prices)
        value = math.fsum(prices.per_metre * trip.distance + prices.per_kwh * trip.kwh for trip in flown)
        if plan.minimised is Objective.MAKESPAN:
            value = max(trip.returns for trip in flown) - self._problem.depot.opens
        self._compare("the objective", plan.objective, value, min(0.005, 1e-4 * value) + 1e-12)
        if (
            self._compares_figures
            and plan.bound is not None
            and plan.bound > value * (1 + _STATED_SHARE) + 0.005
        ):
            self._report("figure", f"the plan states a bound of {plan.bound:.10g}, above its own objective")


def _is_later(time: float, limit: float) -> bool:
    return not time <= limit + _SECONDS + 1e-13 * abs(time)
