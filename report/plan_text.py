"""A plan for a person to read: drone by drone, trip by trip."""

from itertools import groupby

from ..instances.plan import Objective, Plan, Status, Trip
from ..instances.problem import Problem
from .columns import aligned, counted


def describe_plan(problem: Problem, plan: Plan) -> str:
    lines = []
    for drone, trips in groupby(plan.trips, key=lambda trip: trip.drone):
        rows = [row for number, trip in enumerate(trips, 1) for row in _trip_rows(problem, number, trip)]
        header = ["Trip", "Place", "Arrive", "Start", "Payload kg", "Battery"]
        lines += [f"Drone {drone}", *(f"  {line}" for line in aligned(header, rows, left=2)), ""]
    if plan.unserved:
        rows = [[order.id, order.reason] for order in plan.unserved]
        lines += ["Not served", *(f"  {line}" for line in aligned(["Order", "Why"], rows, left=2)), ""]
    return "\n".join([*lines, *summary(problem, plan)])


def summary(problem: Problem, plan: Plan) -> list[str]:
    if plan.objective is None:
        verdict = "No plan exists" if plan.status is Status.INFEASIBLE else "No plan"
        return [f"{verdict}: {plan.explanation}"]
    orders = sum(len(trip.stops) for trip in plan.trips)
    drones = len({trip.drone for trip in plan.trips})
    metres = sum(trip.distance or 0 for trip in plan.trips)
    kwh = sum(trip.energy_kwh or 0 for trip in plan.trips)
    return [
        f"{problem.name}: {counted(orders, 'order')} in {counted(len(plan.trips), 'trip')} by "
        f"{counted(drones, 'drone')}, {metres:,.0f} m, {kwh:,.3f} kWh",
        verdict_line(plan),
        f"Method {plan.method}, cache {plan.cache}, compile {plan.seconds.get('compile', 0):.2f} s, "
        f"solve {plan.seconds.get('solve', 0):.2f} s{', interrupted' * plan.interrupted}",
    ]


def verdict_line(plan: Plan) -> str:
    name = "Makespan" if plan.minimised is Objective.MAKESPAN else f"Cost ({plan.minimised})"
    if plan.status is Status.OPTIMAL:
        proof = "optimal" if (plan.gap or 0) <= 1e-6 else f"optimal within {plan.gap:.3%}"
    elif plan.bound is None:
        proof = "feasible, with no bound"
    else:
        proof = f"feasible, bound {plan.bound:.2f}, gap {plan.gap:.3%}"
    return f"{name} {plan.objective:.2f}: {proof}"


def _trip_rows(problem: Problem, number: int, trip: Trip) -> list[list[str]]:
    """Payload and battery are those on arrival and at the start of service."""
    full = problem.drone.battery_kwh
    speed = f" at {trip.speed_mps:g} m/s" if len(problem.trip_speeds_mps) > 1 else ""
    rows = [(str(number), f"depot{speed}", None, trip.depart, trip.stops[0].payload_kg, full)]
    rows += [("", stop.id, stop.arrive, stop.start, stop.payload_kg, stop.battery_kwh) for stop in trip.stops]  # type: ignore[misc]
    rows += [("", "depot", trip.returns, None, 0.0, full - (trip.energy_kwh or 0))]  # type: ignore[list-item]
    return [
        [label, place, _time(arrive), _time(start), f"{kg:.2f}", f"{max(kwh, 0) / full:.0%}"]
        for label, place, arrive, start, kg, kwh in rows
    ]


def _time(seconds: float | None) -> str:
    return "" if seconds is None else f"{seconds:.1f}"


def describe_check(plan: Plan, violations: list[str]) -> str:
    if violations:
        return "\n".join(
            [
                f"The plan fails, with {counted(len(violations), 'violation')}:",
                *(f"  {line}" for line in violations),
            ]
        )
    orders = sum(len(trip.stops) for trip in plan.trips)
    return f"The plan is valid: {counted(orders, 'order')} in {counted(len(plan.trips), 'trip')}"
