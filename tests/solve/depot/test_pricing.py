"""Pricing against the whole graph, on days large enough for cuts, samples and branching to come into play."""

import random
from dataclasses import replace

import numpy as np
import pytest

from loadgraph import (
    Depot,
    FlightProfile,
    Options,
    Order,
    Problem,
    generate_problem,
    load_drone,
    solve_problem,
)
from loadgraph.compiler.depot.build import build_graph
from loadgraph.compiler.depot.network import lower_network
from loadgraph.instances.model.plan import Objective
from loadgraph.runtime.budget import Budget
from loadgraph.solve.depot.day import Day
from loadgraph.solve.depot.exact.trip_table import incidence, priced_trips
from loadgraph.solve.depot.pricing.pricer import Pricer
from loadgraph.solve.depot.pricing.quick_bound import quick_bound
from loadgraph.solve.depot.pricing.rewards import Rewards
from support.brute_force import optimum
from support.cases import for_cases, one_of, seeds
from support.network_brute_force import NetworkByForce
from support.random_networks import RULES, random_network
from support.random_problems import mixtures, objectives, random_problem

NO_GRAPH = {"method": "trips", "max_memory_gb": 1e-9, "threads": 1}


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


@for_cases(40, seed=seeds)
def test_a_listing_holds_every_load_within_the_gap_and_a_pass_misses_no_trip(seed):
    """Against the graph's trips, at random rewards."""
    day, draw = Day.of(lower_network(busy_day(seed, 11), Budget())), np.random.default_rng(seed)
    graphs = [build_graph(part, Budget()) for part in day.network.parts]
    table = priced_trips(day, graphs, Objective.TOTAL)
    if not len(table.options):
        return
    rewards = np.append(0, draw.uniform(0.1, 0.5, day.orders) * table.options["cost"].mean())

    def cheapest_by_load(trips):
        served = incidence(trips, np.arange(len(trips.options)), day.orders)
        reduced, least = trips.options["cost"] - served @ rewards, {}
        for load, pool, value in zip(served, trips.options["pool"], reduced, strict=True):
            least[pool, load.tobytes()] = min(value, least.get((pool, load.tobytes()), np.inf))
        return least

    true, pricer = cheapest_by_load(table), Pricer(day, day.tariffs(Objective.TOTAL), Budget())
    duals, gap = Rewards.of_orders(rewards, len(day.pools)), np.quantile(list(true.values()), 0.2) + 1e-4
    floor = pricer.price(duals, 1e9, 1).least.min()
    assert floor <= min(true.values()) + 1e-6
    listed = cheapest_by_load(pricer.list_within(duals, floor, gap, np.inf)[0].as_table(day))
    assert listed == pytest.approx({load: value for load, value in true.items() if value < gap})


@for_cases(12, seed=seeds, listed=one_of([30, 1000]))
def test_the_optimum_equals_the_graphs(seed, listed, monkeypatch):
    """With room to list so few trips, the tree must cut and branch."""
    for name, value in (("_FEW_ORDERS", 0), ("_MOST_TRIPS_LISTED", listed), ("_TRIPS_SAMPLED", 10)):
        monkeypatch.setattr(f"loadgraph.solve.depot.pricing.tree.{name}", value)
    problem = busy_day(seed, 16)
    whole, priced = (
        solve_problem(problem, Options(method="trips")),
        solve_problem(problem, Options(**NO_GRAPH, iterations=3)),
    )
    assert (priced.status, priced.objective) == (
        whole.status,
        whole.objective and pytest.approx(whole.objective, rel=2e-6),
    )


@for_cases(60, seed=seeds, variants=mixtures, objective=objectives)
def test_the_quick_bound_is_below_the_optimum(seed, variants, objective):
    problem = random_problem(seed, variants)
    assert quick_bound(Day.of(lower_network(problem, Budget())), Objective(objective)) <= optimum(
        problem, objective
    )


@for_cases(40, seed=seeds, objective=objectives)
def test_the_bound_of_a_large_day_is_below_the_optimum(seed, objective, monkeypatch):
    monkeypatch.setattr("loadgraph.solve.depot.run.MOST_ORDERS_FOR_AUTO_PROOF", 0)
    proofs = []
    monkeypatch.setattr("loadgraph.runtime.incumbent.Incumbent.prove", lambda _, bound: proofs.append(bound))
    problem = random_network(seed, most_orders=5)
    solve_problem(problem, Options(objective=objective, iterations=50, threads=1))
    assert max(proofs, default=0) <= NetworkByForce(problem, objective).optimum() * (1 + 1e-9)


def test_priced_trips_serve_another_objective_and_fleet():
    problem = generate_problem(25)
    larger = replace(problem, drones=problem.drones + 1)
    first, second = (
        solve_problem(problem, Options(**NO_GRAPH, iterations=500)),
        solve_problem(larger, Options(**NO_GRAPH, iterations=500, objective="energy")),
    )
    assert (first.cache, second.cache, second.status) == ("miss", "hit", "optimal")
    assert second.objective == pytest.approx(
        solve_problem(larger, Options(objective="energy")).objective, rel=2e-6
    )


def test_the_search_finds_a_trip_none_of_whose_parts_can_fly():
    """Only the ring depot, 1, 2, 3 has short legs."""
    problem = generate_problem(3)
    orders = [replace(order, weight_kg=0.1, opens=0, closes=problem.depot.closes) for order in problem.orders]
    ring = [[10 if to == (origin + 1) % 4 else 5000 for to in range(4)] for origin in range(4)]
    plan = solve_problem(
        replace(problem, orders=orders, distances_m=ring), Options(method="search", iterations=300)
    )
    assert [len(trip.stops) for trip in plan.trips] == [3]


def test_a_large_day_with_slightly_too_few_drones_gets_a_reason():
    """Even when neither the workload nor any time is left to explain it."""
    orders = [
        Order(id=str(number), x=500, y=0, weight_kg=1, opens=900, closes=900 + number % 2)
        for number in range(302)
    ]
    problem = Problem(
        depot=Depot(x=0, y=0),
        orders=orders,
        drone=load_drone("flycart-30"),
        drones=300,
        max_parcels=1,
        profile=FlightProfile(),
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("loadgraph.solve.depot.run.DepotRun._plain_overload", lambda *_: None)
        patch.setattr("loadgraph.solve.depot.explain.shortage.Shortage.investigate", lambda *_: None)
        plan = solve_problem(problem, Options(iterations=20))
    assert plan.status == "unknown" and "the best attempt left out 2 orders" in plan.explanation
