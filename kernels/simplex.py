"""The simplex method on an explicit inverse: minimise costs @ x, where matrix @ x = 0 and x keeps its bounds.

The first variables are the rows' own, each with the one entry -1. With a few hundred rows, updating a dense
inverse takes less time than the bookkeeping of a sparse one, and gives exact steepest-edge weights for free.
"""

from typing import NamedTuple

import numpy as np

from .jit import Array, as_int, inlined, kernel, spliced, step, vectorised
from .random_numbers import uniform
from .reference import refer_to

# A variable's side is the direction in which it may leave its bound.
BASIC, AT_LOWER, AT_UPPER = 0, 1, -1
OPTIMAL, GOING_ON, FAILED = range(3)

# For costs of about 1,000 and values of about 1.
_PRIMAL_TOLERANCE, _DUAL_TOLERANCE = 1e-8, 1e-7
_LEAST_PIVOT, _NOISE = 1e-7, 1e-12
# Ties would stall both methods, so each works on a slightly shaken problem, which the other then corrects.
_SHAKEN_VALUES, _SHAKEN_COSTS = 1e-6, 1e-5

PROGRESS = np.dtype([("pivots_left", "i8"), ("pivots", "i8"), ("objective", "f8"), ("cutoff", "f8")])


class Simplex(NamedTuple):
    starts: Array  # variable v has the entries starts[v] to starts[v + 1]
    rows: Array
    entries: Array
    costs: Array
    lower: Array
    upper: Array
    sides: Array
    basis: Array  # [position]
    inverse: Array  # [position, row]
    norms: Array  # [position]: squared, of the inverse's rows
    values: Array
    reduced: Array
    free: Array  # room to list the variables that may enter; the next three are in that order
    losses: Array  # the reduced cost, in the direction in which the variable can move
    slopes: Array  # likewise the pivot row
    weights: Array  # Devex's
    duals: Array
    column: Array  # [position]
    residuals: Array  # [row]
    random: Array
    progress: Array  # PROGRESS[1]


@kernel
def optimise(lp: Simplex, known: int) -> int:
    """From the basis in `sides`, which need not be feasible either way.

    The inverse is known for so many of the first rows; if for none, the basis need not be whole. The dual
    method stops at the cutoff, with an objective that is only an estimate.
    """
    lp = refer_to(lp)
    progress, shake = lp.progress[0], 1.0
    while progress.pivots_left > 0:
        _extend(lp, known)
        if not known:
            _invert(lp)
        before = progress.pivots
        _price(lp)
        _choose_sides(lp)
        known = len(lp.basis) * _evaluate(lp)
        if known:
            verdict = _dual(lp, shake)
            if verdict != OPTIMAL:
                return verdict
            if progress.pivots > before:
                _price(lp)
            verdict = _primal(lp, shake)
            if verdict != OPTIMAL or progress.pivots == before:
                return verdict
        progress.pivots_left -= 1
        shake *= 0.1
    return GOING_ON


@inlined
def _times(starts: Array, rows: Array, entries: Array, vector: Array, variable: int) -> float:
    total = 0.0
    for at in range(starts[variable], starts[variable + 1]):
        total += vector[rows[at]] * entries[at]
    return total


@step
def _solve_column(lp: Simplex, variable: int) -> None:
    starts, rows, entries, inverse, column = lp.starts, lp.rows, lp.entries, lp.inverse, lp.column
    for position in range(len(column)):
        column[position] = _times(starts, rows, entries, inverse[position], variable)


@step
def _solve_row(lp: Simplex, position: int, count: int) -> None:
    starts, rows, entries, row = lp.starts, lp.rows, lp.entries, lp.inverse[position]
    free, slopes, sides = lp.free, lp.slopes, lp.sides
    for index in range(count):
        slopes[index] = sides[free[index]] * _times(starts, rows, entries, row, free[index])


@vectorised
def _subtract(target: Array, factor: float, source: Array) -> float:
    """Also the squared norm of the result."""
    norm = 0.0
    for index in range(len(target)):
        value = target[index] - factor * source[index]
        target[index] = value
        norm += value * value
    return norm


@step
def _exchange(lp: Simplex, position: int, variable: int) -> None:
    """`column` is that of the variable, which takes this position of the basis."""
    inverse, column, norms = lp.inverse, lp.column, lp.norms
    row, pivot = inverse[position], column[position]
    for index in range(len(row)):
        row[index] = row[index] / pivot if abs(row[index]) > _NOISE else 0.0
    norms[position] /= pivot * pivot
    for other in range(len(row)):
        if other != position and abs(column[other]) > _NOISE:
            norms[other] = _subtract(inverse[other], column[other], row)
    lp.basis[position], lp.sides[variable] = variable, BASIC


@spliced
def _extend(lp: Simplex, known: int) -> None:
    """The inverse to the later rows, whose own variables become basic."""
    size = len(lp.basis)
    for position in range(size):
        for row in range(known if position < known else 0, size):
            lp.inverse[position, row] = -1.0 if row == position else 0.0
    for position in range(known, size):
        lp.basis[position], lp.norms[position] = position, 1.0
    for position in range(known if known < size else 0):
        for at in range(lp.starts[lp.basis[position]], lp.starts[lp.basis[position] + 1]):
            row = lp.rows[at]
            if row >= known:
                lp.norms[row] = _subtract(lp.inverse[row], -1.0 * lp.entries[at], lp.inverse[position])


@spliced
def _invert(lp: Simplex) -> None:
    """Basic columns that depend on the others leave, and rows fill the places that stay empty."""
    size = len(lp.basis)
    for variable in range(size, len(lp.sides)):
        if lp.sides[variable] == BASIC:
            _solve_column(lp, variable)
            best, largest = as_int(-1), 1e-5
            for position in range(size):
                held = lp.basis[position]
                if held < size and lp.sides[held] != BASIC and abs(lp.column[position]) > largest:
                    best, largest = position, abs(lp.column[position])
            lp.sides[variable] = AT_LOWER
            if best >= 0:
                _exchange(lp, best, variable)
    for position in range(size):
        lp.sides[lp.basis[position]] = BASIC


@step
def _price(lp: Simplex) -> None:
    for row in range(len(lp.duals)):
        lp.duals[row] = 0.0
    for position in range(len(lp.basis)):
        if lp.costs[lp.basis[position]] != 0:
            _subtract(lp.duals, -lp.costs[lp.basis[position]], lp.inverse[position])
    starts, rows, entries, duals, reduced, costs = (
        lp.starts,
        lp.rows,
        lp.entries,
        lp.duals,
        lp.reduced,
        lp.costs,
    )
    for variable in range(len(costs)):
        reduced[variable] = costs[variable] - _times(starts, rows, entries, duals, variable)


@spliced
def _choose_sides(lp: Simplex) -> None:
    """A variable that is fixed for now waits on the side that will suit it."""
    for variable in range(len(lp.sides)):
        if lp.sides[variable] != BASIC:
            lower, upper = lp.lower[variable], lp.upper[variable]
            if lower == -np.inf or upper == np.inf:
                lp.sides[variable] = AT_UPPER if lower == -np.inf else AT_LOWER
            elif lower == upper:
                lp.sides[variable] = AT_UPPER if lp.reduced[variable] < 0 else AT_LOWER


@spliced
def _evaluate(lp: Simplex) -> bool:
    """False if the inverse has drifted."""
    size, objective = len(lp.basis), 0.0
    for row in range(size):
        lp.residuals[row] = 0.0
    for variable in range(len(lp.sides)):
        if lp.sides[variable] != BASIC:
            lp.values[variable] = lp.lower[variable] if lp.sides[variable] == AT_LOWER else lp.upper[variable]
            objective += _count(lp, variable)
    for position in range(size):
        value = 0.0
        for row in range(size):
            value -= lp.inverse[position, row] * lp.residuals[row]
        lp.values[lp.basis[position]] = value
    for position in range(size):
        objective += _count(lp, lp.basis[position])
    lp.progress[0].objective = objective
    for row in range(size):
        if not abs(lp.residuals[row]) < _PRIMAL_TOLERANCE:
            return False
    return True


@step
def _count(lp: Simplex, variable: int) -> float:
    """Add it to the residuals. Its cost."""
    value: float = lp.values[variable]
    if value != 0:
        for at in range(lp.starts[variable], lp.starts[variable + 1]):
            lp.residuals[lp.rows[at]] += value * lp.entries[at]
    return float(value * lp.costs[variable])


@step
def _list_free(lp: Simplex) -> int:
    count = 0
    for variable in range(len(lp.sides)):
        lp.free[count], lp.losses[count] = variable, lp.sides[variable] * lp.reduced[variable]
        lp.weights[count] = 1.0
        count += lp.sides[variable] != BASIC and lp.lower[variable] < lp.upper[variable]
    return count


@step
def _pivot(lp: Simplex, position: int, index: int, free: int, move: float, side: int) -> int:
    """The free variable of this index enters, moving so far. Returns how many are free then."""
    entering, leaving = as_int(lp.free[index]), lp.basis[position]
    ratio, progress = lp.losses[index] / lp.slopes[index], lp.progress[0]
    progress.objective += move * lp.sides[entering] * lp.losses[index]
    progress.pivots, progress.pivots_left = progress.pivots + 1, progress.pivots_left - 1
    _subtract(lp.losses[:free], ratio, lp.slopes)
    values, basis, column = lp.values, lp.basis, lp.column
    for other in range(len(basis)):
        values[basis[other]] -= move * column[other]
    values[entering] += move
    lp.free[index], lp.losses[index], lp.sides[leaving] = leaving, -side * ratio, side
    values[leaving] = lp.lower[leaving] if side == AT_LOWER else lp.upper[leaving]
    _exchange(lp, position, entering)
    if lp.lower[leaving] < lp.upper[leaving]:
        return free
    lp.free[index], lp.losses[index] = lp.free[free - 1], lp.losses[free - 1]
    lp.weights[index] = lp.weights[free - 1]
    return free - 1


@spliced
def _dual(lp: Simplex, shake: float) -> int:
    """Until the values keep their bounds. Reduced costs of the wrong sign are taken as zero."""
    free, progress = as_int(-1), lp.progress[0]
    basis, values, lower, upper, norms = lp.basis, lp.values, lp.lower, lp.upper, lp.norms
    while True:
        position, worst, excess = as_int(-1), 0.0, 0.0
        for other in range(len(basis)):
            held = basis[other]
            beyond = values[held] - min(max(values[held], lower[held]), upper[held])
            if (abs(beyond) > _PRIMAL_TOLERANCE) & (beyond * beyond > worst * norms[other]):
                position, worst, excess = other, beyond * beyond / norms[other], beyond
        if position < 0:
            return OPTIMAL
        if progress.pivots_left <= 0 or (free >= 0 and progress.objective >= progress.cutoff):
            return GOING_ON
        if free < 0:
            free = _list_free(lp)
            for index in range(free):
                noise = shake * _SHAKEN_COSTS * (1 + uniform(lp.random))
                lp.losses[index] = max(lp.losses[index], 0.0) + noise
        _solve_row(lp, position, free)
        index = _entering(lp, free, 1.0 if excess > 0 else -1.0)
        if index < 0:
            return FAILED
        _solve_column(lp, as_int(lp.free[index]))
        free = _pivot(
            lp, position, index, free, excess / lp.column[position], as_int(-1 if excess > 0 else 1)
        )


@spliced
def _entering(lp: Simplex, free: int, direction: float) -> int:
    """Harris's test: the largest pivot among the variables that nearly tie."""
    limit, best, largest, losses, slopes = 1e300, as_int(-1), _LEAST_PIVOT, lp.losses, lp.slopes
    for index in range(free):
        slope, room = direction * slopes[index], max(losses[index], 0.0) + _DUAL_TOLERANCE
        if room < limit * slope and slope > _LEAST_PIVOT:
            limit = room / slope
    for index in range(free):
        slope = direction * slopes[index]
        if max(losses[index], 0.0) <= limit * slope and slope > largest:
            best, largest = index, slope
    if best >= 0:
        losses[best] = max(losses[best], 0.0)
    return best


@spliced
def _primal(lp: Simplex, shake: float) -> int:
    """Until no reduced cost has the wrong sign."""
    free, progress, tolerance, is_shaken = _list_free(lp), lp.progress[0], _DUAL_TOLERANCE, False
    for row in range(len(lp.duals)):
        tolerance = max(tolerance, 1e-11 * abs(lp.duals[row]))
    losses, weights, slopes = lp.losses, lp.weights, lp.slopes
    while True:
        index, best = as_int(-1), 0.0
        for other in range(free):
            gain = -losses[other]
            if gain * abs(gain) > best * weights[other] and gain > tolerance:
                index, best = other, gain * gain / weights[other]
        if index < 0 or progress.pivots_left <= 0:
            return OPTIMAL if index < 0 else GOING_ON
        for position in range(0 if is_shaken else len(lp.basis)):
            held = lp.basis[position]
            lower, upper = lp.lower[held], lp.upper[held]
            noise = min(shake * _SHAKEN_VALUES * (1 + uniform(lp.random)), (upper - lower) / 2)
            lp.values[held] = min(max(lp.values[held], lower + noise), upper - noise)
        is_shaken, entering = True, as_int(lp.free[index])
        side, span = lp.sides[entering], lp.upper[entering] - lp.lower[entering]
        _solve_column(lp, entering)
        position, move = _leaving(lp, 1.0 * side)
        if position < 0 and span == np.inf:
            return FAILED
        if move >= span:
            for other in range(len(lp.basis)):
                lp.values[lp.basis[other]] -= side * span * lp.column[other]
            lp.values[entering] += side * span
            lp.sides[entering], losses[index], progress.pivots = -side, -losses[index], progress.pivots + 1
            continue
        _solve_row(lp, position, free)
        weight = min(weights[index] / lp.column[position] ** 2, 1e30)
        for other in range(free):
            weights[other] = max(weights[other], weight * slopes[other] * slopes[other])
        weights[index] = max(weight, 1.0)
        falls = side * lp.column[position] > 0
        free = _pivot(lp, position, index, free, side * move, as_int(1 if falls else -1))


@spliced
def _leaving(lp: Simplex, side: float) -> tuple[int, float]:
    """Likewise by Harris's test; with how far the entering variable moves."""
    limit, best, largest, move = np.inf, as_int(-1), _LEAST_PIVOT, np.inf
    for position in range(len(lp.basis)):
        slope = side * lp.column[position]
        if abs(slope) > _LEAST_PIVOT:
            limit = min(limit, (_room(lp, position, slope) + _PRIMAL_TOLERANCE) / abs(slope))
    for position in range(len(lp.basis) if limit < np.inf else 0):
        slope = side * lp.column[position]
        if abs(slope) > largest and _room(lp, position, slope) <= limit * abs(slope):
            best, largest, move = position, abs(slope), _room(lp, position, slope) / abs(slope)
    return best, move


@inlined
def _room(lp: Simplex, position: int, slope: float) -> float:
    held = lp.basis[position]
    return float(
        max(lp.values[held] - lp.lower[held] if slope > 0 else lp.upper[held] - lp.values[held], 0.0)
    )
