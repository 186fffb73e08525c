"""Pricing against the whole graph, on days large enough for cuts, samples and branching to come into play."""

from dataclasses import replace

import numpy as np
import pytest

from loadgraph import (
    Depot,
    FlightProfile,
    Options,
    Order,
    Problem,
    check_plan,
    generate_problem,
    load_drone,
    solve_problem,
)
from loadgraph.compiler.depot.network import lower_network
from loadgraph.instances.model.plan import Objective
from loadgraph.runtime.budget import Budget
from loadgraph.solve.depot.day import Day
from loadgraph.solve.depot.exact.trip_table import incidence
from loadgraph.solve.depot.pricing.pricer import Pricer
from loadgraph.solve.depot.pricing.rewards import Rewards
from loadgraph.solve.depot.routes import Hint, Route
from support.busy_days import busy_day, every_trip
from support.cases import for_cases, one_of, seeds


def solve_by_pricing(problem, iterations=3, **options):
    """Even if the cache has the graph."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("loadgraph.solve.depot.exact.method._graphs_if_affordable", lambda *_: None)
        return solve_problem(problem, Options(method="trips", threads=1, iterations=iterations, **options))


@for_cases(40, seed=seeds)
def test_a_listing_holds_every_load_within_the_gap_and_a_pass_misses_no_trip(seed, monkeypatch):
    """Against the graph's trips, at random rewards. Every other listing has no guides."""
    monkeypatch.setattr("loadgraph.solve.depot.pricing.pricer._MANY_GUIDES", -1 if seed % 2 else np.inf)
    day, draw = Day.of(lower_network(busy_day(seed, 11), Budget())), np.random.default_rng(seed)
    table = every_trip(day)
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
    assert pricer.price(duals, 1e9, 1).least.min() <= min(true.values()) + 1e-6
    listed = cheapest_by_load(pricer.list_within(duals, gap, np.inf)[0].as_table(day))
    assert listed == pytest.approx({load: value for load, value in true.items() if value < gap})


@for_cases(12, seed=seeds, listed=one_of([30, 1000]))
def test_the_optimum_equals_the_graphs(seed, listed, monkeypatch):
    """With room to list so few trips, the tree must cut and branch."""
    for name, value in (("_FEW_ORDERS", 0), ("_MOST_TRIPS", listed), ("_TRIPS_SAMPLED", 10)):
        monkeypatch.setattr(f"loadgraph.solve.depot.pricing.listing.{name}", value)
    problem = busy_day(seed, 14)
    whole, priced = (
        solve_problem(problem, Options(method="trips")),
        solve_by_pricing(problem),
    )
    assert (priced.status, priced.objective) == (
        whole.status,
        whole.objective and pytest.approx(whole.objective, rel=2e-6),
    )


@for_cases(10, seed=seeds, share=one_of([0.02, 0.3, 0.9]))
def test_a_listing_of_part_of_the_gap_proves_no_more_than_that(seed, share, monkeypatch):
    """No plan comes from the search or from dives, and the root is not cut."""
    monkeypatch.setattr("loadgraph.solve.depot.search.parallel.offer_best", lambda *_: None)
    monkeypatch.setattr("loadgraph.solve.depot.search.annealer.Annealer.show", lambda *_: None)
    problem = replace(generate_problem(20, seed=seed), drones=20)
    best = solve_problem(problem, Options(method="trips")).objective

    def list_once(tree, _):
        fractional = tree._converge(True)
        limits.append(fractional.value + 1e-3 + 2 * share * (best - fractional.value))
        assert tree._solve_below(fractional, limits[0])
        return []

    limits = []
    with monkeypatch.context() as patch:
        patch.setattr("loadgraph.solve.depot.pricing.tree.PricedTree._expand", list_once)
        plan = solve_by_pricing(problem)
    assert plan.bound == pytest.approx(min(best, limits[0]), rel=2e-6)
    assert (plan.status == "optimal") == (best < limits[0])


@for_cases(8, seed=seeds)
def test_dives_alone_find_plans_that_hold(seed, monkeypatch):
    """The search gives no plan here, and the tree neither lists nor branches."""
    monkeypatch.setattr("loadgraph.solve.depot.search.parallel.offer_best", lambda *_: None)
    monkeypatch.setattr("loadgraph.solve.depot.search.annealer.Annealer.show", lambda *_: None)

    def dive_once(tree, _):
        tree._diver.dive_if_due(tree._converge(True), tree._generation, tree._cutoff)
        return []

    problem = replace(generate_problem(20, seed=seed), drones=20)
    best = solve_problem(problem, Options(method="trips"))
    with monkeypatch.context() as patch:
        patch.setattr("loadgraph.solve.depot.pricing.tree.PricedTree._expand", dive_once)
        dived = solve_by_pricing(problem)
    assert not check_plan(problem, dived)
    assert dived.bound <= best.objective * (1 + 1e-6) and dived.objective < 1.1 * best.objective


@for_cases(20, seed=seeds)
def test_a_hint_is_rounded_to_routes_that_share_no_order(seed):
    draw = np.random.default_rng(seed)
    routes = [Route(tuple(draw.integers(1, 15, draw.integers(1, 6)).tolist())) for _ in range(20)]
    sure = Route((15, 16))
    rounded = Hint(lambda: routes, draw.random(20)).with_plan([sure], 1.0).rounded(np.arange(17), draw)
    stops = [stop for route in rounded for stop in route.stops]
    assert sure in rounded and len(rounded) > 1 and len(stops) == len(set(stops))


def test_priced_trips_serve_another_objective_and_fleet():
    problem = generate_problem(25)
    larger = replace(problem, drones=problem.drones + 1)
    first, second = (
        solve_by_pricing(problem, iterations=500),
        solve_by_pricing(larger, iterations=500, objective="energy"),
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
