"""Days with too many trips for brute force over plans, but few enough for the whole graph."""

import random
from dataclasses import replace

from loadgraph.compiler.depot.build import build_graph
from loadgraph.instances.model.plan import Objective
from loadgraph.runtime.budget import Budget
from loadgraph.solve.depot.exact.trip_table import priced_trips

from .random_networks import RULES, random_network


def every_trip(day):
    return priced_trips(day, [build_graph(part, Budget()) for part in day.network.parts], Objective.TOTAL)


def busy_day(seed, orders):
    """With wide windows, light parcels and drones to spare, so that trips are many."""
    draw = random.Random(seed)
    problem = random_network(
        seed, orders, {rule for rule in RULES if draw.random() < 0.4} - {"chargers", "prices"}
    )
    return replace(
        problem,
        orders=[
            replace(
                order,
                x=order.x + draw.uniform(-60, 60),
                weight_kg=order.weight_kg / 2,
                closes=order.closes + 500,
                more_windows=(),
            )
            for order in problem.orders
        ],
        fleets=[
            replace(
                fleet, drones=4, batteries=fleet.batteries and 6, drone=replace(fleet.drone, battery_kwh=0.25)
            )
            for fleet in problem.fleets
        ],
    )
