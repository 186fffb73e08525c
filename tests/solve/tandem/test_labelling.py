"""Labelling and the split against methods that share none of their pruning."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from loadgraph import Options, Settings, read_problem, solve_problem
from loadgraph.compiler.tandem.lowering import lower_tandem
from loadgraph.runtime.budget import Budget
from loadgraph.solve.tandem import dssr
from loadgraph.solve.tandem.enumeration import solve_by_enumeration
from loadgraph.solve.tandem.job import TandemJob
from loadgraph.solve.tandem.split import SplitAnnealer
from support.cases import for_cases, seeds
from support.samples import DATA, needs_data
from support.tandem_files import write_poikonen
from support.tandems import optimum, plain_tandem, random_tandem


def job_of(tandem):
    budget = Budget(threads=1)
    return TandemJob(lower_tandem(tandem, budget), Options(), budget, is_trial=True)


def labelled(tandem, start=None):
    """With so little memory that even a few orders need several rounds. Also each bound on the way."""
    job, bounds = job_of(tandem), []
    job.incumbent.offer(start)
    prove = job.incumbent.prove
    job.incumbent.prove = lambda bound: (prove(bound), bounds.append(job.incumbent.bound))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(dssr, "MOST_ORDERS_DIRECTLY", 0)
        patch.setattr(dssr, "_FIRST_MEMORY", 1)
        patch.setattr(dssr, "_FIRST_LABELS", 40)
        patch.setattr(dssr, "_MANY_ARCS", 0)
        dssr.Dssr(job, job.budget).solve()
    return job.incumbent, bounds


def enumerated(tandem):
    job = job_of(tandem)
    SplitAnnealer(job, 0, may_fly=True).run(job.budget, 50)
    solve_by_enumeration(job)
    return job.incumbent.best.value


def assert_proves(tandem, best, start=None):
    incumbent, bounds = labelled(tandem, start)
    assert incumbent.is_settled
    assert incumbent.best.value == pytest.approx(best, rel=3e-6, abs=1e-6)
    assert max(bounds) <= best * (1 + 3e-6) + 1e-6


@for_cases(12, seed=seeds)
def test_it_equals_brute_force(seed):
    tandem = plain_tandem(seed, 4)
    assert_proves(tandem, optimum(tandem))


@for_cases(25, seed=seeds)
def test_it_equals_enumeration(seed):
    tandem = plain_tandem(seed, 7)
    tour = job_of(tandem)
    SplitAnnealer(tour, 0, may_fly=seed % 2).run(tour.budget, 1)
    assert_proves(tandem, enumerated(tandem), tour.incumbent.best.layout)


@for_cases(10, seed=seeds)
def test_its_bound_holds_under_the_rules_that_it_leaves_out(seed):
    tandem = replace(random_tandem(seed, "speed-selection", 5), trucks=1, drones=1)
    assert max(labelled(tandem)[1]) <= enumerated(tandem) * (1 + 3e-6)


@for_cases(4, seed=seeds)
def test_whole_times_that_break_the_triangle_inequality(tmp_path, seed):
    points = np.random.default_rng(seed).uniform(0, 9, (8, 2)).tolist()
    tandem = read_problem(write_poikonen(tmp_path, points), Settings(speed_ratio=1 + seed % 3))
    assert_proves(tandem, enumerated(tandem))


@for_cases(5, seed=seeds)
def test_the_best_split_of_the_best_order_is_the_optimum(seed):
    tandem = plain_tandem(seed, 4)
    rules = replace(tandem.rules, meets_at_depot=True)
    tandem = replace(tandem, rules=rules, truck_service_seconds=np.zeros(len(tandem.places)))
    job = job_of(tandem)
    split = SplitAnnealer(job, 0, may_fly=True).route
    splits = [
        split(np.array([0, *order, 0])) for order in itertools.permutations(range(1, len(tandem.places)))
    ]
    assert [job.appraise([route]).value for _, route in splits] == pytest.approx([cost for cost, _ in splits])
    assert min(splits)[0] == pytest.approx(enumerated(tandem))


def test_a_wide_gap_is_not_taken_for_a_proof(tmp_path, monkeypatch):
    monkeypatch.setattr("loadgraph.solve.tandem.methods.search", lambda *_: None)
    tandem = read_problem(write_poikonen(tmp_path, np.random.default_rng(1).uniform(0, 50, (12, 2)).tolist()))
    rough = solve_problem(tandem, Options(gap=0.6))
    assert rough.bound < solve_problem(tandem).objective <= rough.objective


def test_more_than_64_places_fit_its_bits(tmp_path):
    """On a circle, a drone that is of no use leaves the tour along the rim."""
    angles = np.linspace(0, 2 * math.pi, 71)[:-1]
    points = np.column_stack([np.cos(angles), np.sin(angles)]) * 50
    tandem = read_problem(write_poikonen(tmp_path, points.tolist()), Settings(drones=0))
    straight = np.linalg.norm(points[:, None] - points, axis=2)
    plan = solve_problem(replace(tandem, road_seconds=straight), Options(time_limit=60))
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(70 * straight[0, 1]))


@needs_data
@pytest.mark.parametrize(
    ("name", "ratio", "makespan"), [("poi-20-1", 1, 174), ("poi-20-2", 2, 131), ("poi-20-3", 3, 150)]
)
def test_it_equals_the_table_of_all_subsets_on_16_customers(name, ratio, makespan):
    """The makespans are from the dynamic programme over sets of release 0ba230f."""
    tandem = read_problem(DATA / "poikonen" / f"{name}.txt", Settings(customers=16, speed_ratio=ratio))
    plan = solve_problem(tandem)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(makespan))
