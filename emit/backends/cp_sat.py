"""The CP-SAT back end, which takes integers only.

All scaling is here, and all of it loosens: every solution of the exact model survives the rounding, so the
bound and a verdict of infeasibility hold. A solution may be slightly off, and the caller must re-time it.
"""

import math
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from ...kernels.jit import Array
from ...runtime.budget import Budget
from ..linear import Hint, LinearModel, Solution
from .interruptible import run_until_spent

_TICKS_PER_MAGNITUDE = 1e9
# Propagation goes round a cycle one tick at a time and remembers each step, which can fill the memory.
_COARSE_TICKS_PER_MAGNITUDE = 1e5
# Where a row mixes units, its largest coefficient on a continuous column becomes this.
_MIXED_ROW_PRECISION = 1e7
# CP-SAT refuses a row whose terms could add up to more than about 4e18.
_LARGEST_SUM = 2e18
_LARGEST_OBJECTIVE = 1e17
_LARGEST_COST = 1e10
_NO_LOWER = -(2**63)


def new_solver(budget: Budget, seed: int) -> Any:
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = budget.threads
    solver.parameters.random_seed = seed % 2**31
    solver.parameters.max_time_in_seconds = budget.remaining
    solver.parameters.catch_sigint_signal = False  # it would leave Python with no handler of its own
    return solver


def solve(
    model: LinearModel, budget: Budget, gap: float, seed: int, hint: Hint | None = None, coarse: bool = False
) -> Solution:
    coarse = coarse or model.has_feedback
    fineness = _COARSE_TICKS_PER_MAGNITUDE if coarse else _TICKS_PER_MAGNITUDE
    ticks = np.where(model.is_integer, 1.0, fineness / model.magnitude)
    lower, upper = (_floor(bounds * ticks) for bounds in (model.lower, model.upper))
    integer_model = cp_model.CpModel()
    proto = integer_model.proto
    for domain in zip(lower.tolist(), upper.tolist(), strict=True):
        proto.variables.add().domain.extend(domain)
    _add_rows(proto, model, ticks, budget)
    cost = model.cost / ticks
    scale = min(
        _LARGEST_OBJECTIVE / (float(cost @ upper) or 1.0), _LARGEST_COST / (float(model.cost.max()) or 1.0)
    )
    if np.any(cost[~model.is_integer]):
        scale = _LARGEST_OBJECTIVE / float(cost @ upper or 1.0)
    charged = np.flatnonzero(cost)
    proto.objective.vars.extend(charged.tolist())
    proto.objective.coeffs.extend(_floor(cost[charged] * scale).tolist())
    ceiling = model.best_known * (1 - gap) if coarse else math.inf
    if ceiling < math.inf:
        proto.objective.domain.extend((0, math.ceil(ceiling * scale)))
    if hint:
        proto.solution_hint.vars.extend(hint.columns.tolist())
        proto.solution_hint.values.extend(hint.values.astype(np.int64).tolist())
    budget.check()
    solver = new_solver(budget, seed)
    solver.parameters.relative_gap_limit = gap
    solver.parameters.linearization_level = 2
    if coarse:  # else presolve, probing and branching step through the ticks one by one
        solver.parameters.cp_model_presolve = False
        solver.parameters.cp_model_probing_level = 0
        solver.parameters.binary_search_num_conflicts = 10
        # So does a proof that the same flights cannot be one tick cheaper. The caller cuts them off instead.
        solver.parameters.stop_after_first_solution = True
    if budget.threads > 1:  # with few workers the default portfolio has none that uses the whole LP
        solver.parameters.extra_subsolvers.append("max_lp")
    status = run_until_spent(lambda: solver.solve(integer_model), solver.stop_search, budget)
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT refused the model: {solver.solution_info()}")
    if status == cp_model.INFEASIBLE:
        return Solution(None, ceiling, True)
    values = np.array(solver.response_proto.solution) / ticks if status != cp_model.UNKNOWN else None
    is_finished = status == cp_model.OPTIMAL or (coarse and values is not None)
    return Solution(values, min(ceiling, max(0.0, solver.best_objective_bound / scale)), is_finished)


def _add_rows(proto: Any, model: LinearModel, ticks: Array, budget: Budget) -> None:
    rows, count = model.entry_rows, len(model.row_lower)
    values = model.entry_values / ticks[model.entry_columns]
    is_real = ~model.is_integer[model.entry_columns]
    largest, smallest = np.zeros(count), np.full(count, np.inf)
    np.maximum.at(largest, rows[is_real], np.abs(values[is_real]))
    np.minimum.at(smallest, rows[is_real], np.abs(values[is_real]))
    scales = np.where(smallest >= largest * (1 - 1e-12), 1.0, _MIXED_ROW_PRECISION) / np.where(
        largest, largest, 1.0
    )
    is_whole = np.bincount(rows, is_real | (values != np.round(values)), count) == 0
    scales[(largest == 0) & ~is_whole] = _MIXED_ROW_PRECISION
    extents = np.maximum(np.abs(model.lower), np.abs(model.upper)) * ticks
    sums = np.bincount(rows, np.abs(values) * extents[model.entry_columns], count)
    scales = np.where(is_whole, scales, np.minimum(scales, _LARGEST_SUM / np.where(sums, sums, 1.0)))
    values *= scales[rows]
    starts, columns = model.row_starts.tolist(), model.entry_columns.tolist()
    is_equation = is_whole & (model.row_lower == model.row_upper)
    for sign, sides in ((1, model.row_upper), (-1, np.where(is_equation, -np.inf, model.row_lower))):
        # A continuous column is rounded down to ticks, which can raise a negative term by one coefficient.
        allowance = np.bincount(rows, np.maximum(0, -sign * values) * is_real, count)
        stated = np.flatnonzero(np.isfinite(sides))
        limits = _floor(sign * sides[stated] * scales[stated] + allowance[stated]).tolist()
        coefficients = _floor(sign * values).tolist()
        for row, limit, equals in zip(stated.tolist(), limits, is_equation[stated].tolist(), strict=True):
            if row % 20_000 == 0:
                budget.check()
            linear = proto.constraints.add().linear
            linear.vars.extend(columns[starts[row] : starts[row + 1]])
            linear.coeffs.extend(coefficients[starts[row] : starts[row + 1]])
            linear.domain.extend((limit if equals else _NO_LOWER, limit))


def _floor(values: Array) -> Array:
    """A whole number that division left a hair short stays whole."""
    floors: Array = np.floor(values + 1e-15 * np.abs(values)).astype(np.int64)
    return floors
