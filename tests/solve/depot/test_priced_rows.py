"""The rows of the priced master: what they count, and that pricing charges the same."""

import itertools

import numpy as np
import pytest

from loadgraph.compiler.depot.network import lower_network
from loadgraph.instances.model.plan import Objective
from loadgraph.runtime.budget import Budget
from loadgraph.solve.depot.day import Day
from loadgraph.solve.depot.exact.cuts import _PATTERNS
from loadgraph.solve.depot.exact.rows import SetRow, TimeRow
from loadgraph.solve.depot.pricing.columns import Paths
from loadgraph.solve.depot.pricing.pricer import Pricer
from loadgraph.solve.depot.pricing.rank_one import RankOneRow, RankOneTable
from loadgraph.solve.depot.pricing.rows import LegRow, PoolRow, PricedRowTable
from loadgraph.solve.depot.routes import Route
from support.busy_days import busy_day, every_trip
from support.cases import for_cases, seeds


def random_cut(draw, orders):
    weights, divisor = _PATTERNS[draw.integers(len(_PATTERNS))]
    return SetRow.rank_one((1 + draw.permutation(orders)[: len(weights)]).tolist(), weights, divisor)


def random_plan(draw, orders):
    ends = np.unique(draw.integers(1, orders, 2))
    return [trip.tolist() for trip in np.split(1 + draw.permutation(orders), ends)]


@for_cases(20, seed=seeds)
def test_a_cut_counts_in_full_for_its_own_trips_and_cuts_off_no_plan(seed):
    draw = np.random.default_rng(seed)
    plans = [random_plan(draw, 9) for _ in range(30)]
    rows = [RankOneRow.of(random_cut(draw, 9), plan) for plan in plans]
    table = RankOneTable(rows, 10)
    weights = np.zeros((10, len(rows)), int)
    for index, row in enumerate(rows):
        weights[list(row.cut.orders), index] = row.cut.weights
    for index, plan in enumerate(plans):
        orders = np.array(list(itertools.zip_longest(*plan, fillvalue=0)), np.int16).T.copy()
        counts, full = table.entries(orders), weights[orders].sum(axis=1) // [row.cut.divisor for row in rows]
        assert np.all(counts <= full) and np.array_equal(counts[:, index], full[:, index])
        assert np.all(counts.sum(axis=0) <= [row.upper for row in rows])


def all_paths(day, tariffs):
    trips = every_trip(day)
    routes = [
        Route(tuple(visits.tolist()), int(option["speed"]), int(option["pool"]))
        for visits, option in zip(np.split(trips.visits, trips.offsets[1:-1]), trips.options, strict=False)
    ]
    return Paths.of(day, tariffs, routes)


@for_cases(40, seed=seeds)
def test_pricing_charges_each_row_as_the_master_counts_it_and_misses_no_trip(seed):
    """Each threshold is just above a trip's reduced cost, so a completion bound that is too high loses it."""
    day, draw = Day.of(lower_network(busy_day(seed, 8), Budget())), np.random.default_rng(seed)
    tariffs, pools = day.tariffs(Objective.TOTAL), range(len(day.pools))
    every = all_paths(day, tariffs)
    if not len(every.options) or day.orders < 6:
        return
    returns, usual = every.options["earliest"] + every.options["duration"], every.options["cost"].mean()
    moments = draw.choice(returns, 5) + draw.uniform(-100, 20, 5)
    limits = [
        *(RankOneRow.of(random_cut(draw, day.orders), random_plan(draw, day.orders)) for _ in range(20)),
        *(TimeRow(moment, 1, (pool,)) for moment in moments for pool in pools),
    ]
    others = [LegRow.entering([1, 2, 3], day.orders + 1), *map(PoolRow, pools)]
    table, rewards = PricedRowTable(day, limits + others), np.append(0, draw.uniform(0.2, 0.9, day.orders))
    duals = usual * np.append(draw.uniform(-0.2, 0, len(limits)), draw.uniform(-0.2, 0.2, len(others)))

    def reduced(paths, departure):
        paths = paths._replace(
            departures=np.clip(departure, paths.options["earliest"], paths.options["latest"])
        )
        earned = usual * rewards[paths.orders(day)].sum(axis=1)
        return paths.options["cost"] - earned - table.entries(paths) @ duals

    pricer, charged = Pricer(day, tariffs, Budget()), table.rewards(usual * rewards, duals, 0.0)
    priced = pricer.price(charged, 1e9, 50)
    least = reduced(priced.paths, priced.paths.departures).min()
    assert least == pytest.approx(priced.least.min(), abs=1e-6 * usual)
    true = np.min([reduced(every, departure) for departure in (0, *moments)], axis=0)
    firsts = every.orders(day)[:, 0]
    for first in np.unique(firsts):
        threshold = true[firsts == first].min() + 1e-6 * usual
        assert pricer.price(charged, threshold, 1).least[first] < threshold
