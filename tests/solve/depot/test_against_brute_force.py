"""Every method, under every variant, must agree with a search that prunes nothing."""

import math

import pytest

from loadgraph import InputError, Options, check_plan, solve_problem
from support.brute_force import optimum
from support.cases import for_cases, seeds
from support.random_problems import VARIANTS, mixtures, objectives, random_problem

METHODS = {
    # First, since it would use a graph that another method has cached.
    "on demand": {"method": "trips", "max_memory_gb": 1e-9, "iterations": 1},
    "trips": {"method": "trips"},
    "scip": {"method": "milp", "backend": "scip"},
    "cp-sat": {"method": "milp", "backend": "cp-sat"},
    "cover (50)": {"method": "milp", "cover": "loads", "inequalities": False},
    "cuts": {"method": "cuts"},
    "search": {"method": "search", "iterations": 3000},
}
# What a method may refuse. It must then say so by name.
REFUSALS = {
    "cuts": {"speeds", "hover", "winch", "loaded speed", "function", "table", "stolaroff", "kirschstein"},
    **{method: {"function"} for method in ("scip", "cp-sat", "cover (50)")},
}


def compare(method, seed, variants, objective):
    if method == "on demand" and objective == "makespan":
        objective = "total"
    problem = random_problem(seed, variants)
    try:
        plan = solve_problem(problem, Options(objective=objective, **METHODS[method]))
    except InputError as error:
        assert REFUSALS.get(method, set()) & set(variants) and "--method" in str(error)
        return
    best = optimum(problem, objective)
    if best == math.inf:
        assert plan.status in (("unknown", "infeasible") if method == "search" else ("infeasible",))
        return
    assert plan.status == ("feasible" if method == "search" else "optimal")
    assert plan.objective == pytest.approx(best, rel=2e-6, abs=1e-6)
    assert plan.bound is None or plan.bound <= best * (1 + 1e-8) + 1e-9
    assert check_plan(problem, plan) == []


@pytest.mark.parametrize("method", METHODS)
@for_cases(15, seed=seeds, objective=objectives)
def test_the_plain_problem(method, seed, objective):
    compare(method, seed, (), objective)


@pytest.mark.parametrize("variant", VARIANTS)
@for_cases(3, seed=seeds, objective=objectives)
def test_each_variant_alone(variant, seed, objective):
    for method in METHODS:
        compare(method, seed + list(VARIANTS).index(variant), [variant], objective)


@pytest.mark.parametrize("method", METHODS)
@for_cases(15, seed=seeds, variants=mixtures, objective=objectives)
def test_variants_together(method, seed, variants, objective):
    compare(method, seed, variants, objective)


@pytest.mark.parametrize(
    ("seed", "variants", "objective"),
    [
        (9100015, ("wind", "parcels", "distances", "service", "linear"), "total"),
        (9100291, ("kirschstein", "distances", "function"), "distance"),
    ],
)
def test_search_serves_orders_that_cost_far_more_than_their_outward_legs_suggest(seed, variants, objective):
    assert optimum(random_problem(seed, variants), objective) < math.inf
    compare("search", seed, variants, objective)


def test_the_random_problems_include_both_kinds():
    without_plan = sum(optimum(random_problem(seed)) == math.inf for seed in range(40))
    assert 3 <= without_plan <= 20
