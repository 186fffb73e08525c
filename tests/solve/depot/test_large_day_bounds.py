"""The bounds of days that are too large to prove, tried on days that are not."""

from dataclasses import replace

import numpy as np
import pytest

from loadgraph import Depot, FlightProfile, Options, Order, Problem, load_drone, solve_problem
from loadgraph.compiler.depot.network import lower_network
from loadgraph.instances.model.plan import Objective
from loadgraph.kernels.depot.duals import balance
from loadgraph.kernels.depot.walks import WALK
from loadgraph.runtime.budget import Budget
from loadgraph.solve.depot.day import Day
from loadgraph.solve.depot.exact.trip_table import incidence
from loadgraph.solve.depot.pricing.columns import Paths
from loadgraph.solve.depot.pricing.legs import LeastLegs
from loadgraph.solve.depot.pricing.quick_bound import quick_bound
from loadgraph.solve.depot.pricing.smoothing import SmoothDuals
from loadgraph.solve.depot.pricing.walker import Walker
from support.brute_force import optimum
from support.busy_days import busy_day, every_trip
from support.cases import for_cases, one_of, seeds
from support.network_brute_force import NetworkByForce
from support.random_networks import random_network
from support.random_problems import mixtures, objectives, random_problem


def slotted_day(seed, orders=14):
    """Short windows one after another, so that the battery, the longest wait and the fleet all bind."""
    draw = np.random.default_rng(seed)
    slots = draw.choice([400, 900, 2000]) * (1 + draw.integers(0, 5, orders)[:, None] + np.array([0, 2]))
    return Problem(
        depot=Depot(x=0, y=0),
        orders=[
            Order(
                id=str(number), x=x, y=y, weight_kg=round(draw.uniform(0, 9), 3), opens=opens, closes=closes
            )
            for number, ((x, y), (opens, closes)) in enumerate(
                zip(draw.normal(1200, 600, (orders, 2)).tolist(), slots.tolist(), strict=True)
            )
        ],
        drone=load_drone("flycart-30"),
        drones=3,
        profile=FlightProfile(max_wait_seconds=float(draw.choice([0, 200, 9000]))),
    )


MAKERS = {
    "slots": slotted_day,
    "busy": lambda seed: busy_day(seed, 10),
    "any rules": lambda seed: random_network(seed, 7),
}


@for_cases(90, seed=seeds, kind=one_of(MAKERS))
def test_no_trip_is_cheaper_than_the_walks_from_its_first_stop(seed, kind):
    """Against the graph's trips, at random rewards and charges."""
    day, draw = Day.of(lower_network(MAKERS[kind](seed), Budget())), np.random.default_rng(seed)
    trips, tariffs = every_trip(day), day.tariffs(Objective.TOTAL)
    if not len(options := trips.options):
        return
    home, usual = options["earliest"] + options["duration"], options["cost"].mean()
    moments = np.unique(draw.choice(np.append(home - 0.01, np.minimum(options["latest"], 1e5) + 0.01), 6))
    nothing = Paths.of(day, tariffs, [])
    duals = SmoothDuals(day, nothing, nothing, np.inf, moments)
    duals.rewards[1:] = draw.uniform(0.1, 0.6, day.orders) * usual
    duals.charges[:] = draw.uniform(0, 0.2, len(moments)) * usual
    are_away = (options["latest"][:, None] < moments) & (moments <= home[:, None])
    served = incidence(trips, np.arange(len(options)), day.orders)
    reduced = options["cost"] - served @ duals.rewards + are_away @ duals.charges
    for pool in set(options["pool"].tolist()):
        lowered, own = day.lowered(pool), options["pool"] == pool
        walker = Walker(lowered, LeastLegs(lowered, tariffs[pool]), tariffs[pool], moments, Budget())
        walker.bound_starts(duals)
        least = walker.price(duals, np.quantile(reduced, draw.random()), np.empty(200_000, WALK)).least
        assert np.all(least[trips.stops[trips.offsets[:-1][own]]] <= reduced[own] + 1e-7 * usual)


def test_rewards_settle_although_a_walk_repeats_an_order():
    """Order 1 is five times in a walk of cost 5, and once in a trip of cost 3."""
    shares, rewards = np.exp([-5.0, -3.0]), np.zeros(2)
    balance(np.array([0, 0, 6]), np.array([0, 0, 0, 0, 0, 1]), shares, rewards, 1.0, 40)
    assert 5 * np.exp(5 * rewards[1] - 5) + np.exp(rewards[1] - 3) == pytest.approx(1)


@for_cases(6, seed=seeds)
def test_the_bound_is_near_the_optimum_and_below_it(seed, monkeypatch):
    problem = replace(slotted_day(seed, 24), drones=5)
    proven = solve_problem(problem, Options(method="trips"))
    with monkeypatch.context() as patch:
        patch.setattr("loadgraph.solve.depot.run.MOST_ORDERS_FOR_AUTO_PROOF", 0)
        patch.setattr("loadgraph.solve.depot.search.parallel._SECONDS_AN_ORDER", 100)
        bounded = solve_problem(problem, Options(iterations=500, threads=1))
    assert proven.status == "optimal" and 0.8 * proven.objective < bounded.bound <= proven.objective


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
