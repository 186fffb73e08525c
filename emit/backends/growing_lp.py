"""A linear programme whose rows and columns come and go, and which is always solved from its last basis.

A proof solves thousands of small ones. GLOP can neither drop a row nor go back to a basis, and takes its
entries one call at a time, which together cost several times the pivots.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ...kernels.jit import Array
from ...kernels.simplex import AT_LOWER, BASIC, FAILED, OPTIMAL, PROGRESS, Simplex, optimise

# Multiplications between two looks at the clock.
_PIECE = 2e8
_MOST_PIVOTS_A_ROW = 200


class NumericalError(Exception):
    """The programme cannot be solved, even afresh."""


class LpSolution(NamedTuple):
    objective: float
    values: Array
    reduced: Array
    duals: Array
    """Any of the right signs give a valid bound, so wrong signs are cut off rather than trusted."""
    dual_value: float
    """Of those duals, before any allowance for columns of negative reduced cost."""


class GrowingLp:
    """Minimise over non-negative columns. Entries come as dense blocks, [new item, existing item]."""

    def __init__(self, usual_cost: float, check: Callable[[], None]) -> None:
        """`check` is called now and then, and may raise."""
        self._scale, self._check, self._size = 1000 / usual_cost, check, 0
        self._costs: Array = np.empty(0)
        self._lower: Array = np.empty(0)
        self._upper: Array = np.empty(0)
        self._sides: Array = np.empty(0, np.int8)
        # Of each entry, ascending by variable: first each row's own, and then the columns.
        self._variables: Array = np.empty(0, np.int32)
        self._rows: Array = np.empty(0, np.uint16)
        self._entries: Array = np.empty(0, np.float32)
        # For the first rows; the kernel works out the others.
        self._basis: Array = np.empty(0, np.uint32)
        self._inverse: Array = np.empty((0, 0))
        self._norms: Array = np.empty(0)
        self._simplex: Simplex | None = None
        self._random, self._progress = np.zeros(1, np.uint64), np.zeros(1, PROGRESS)

    @property
    def is_basic(self) -> Array:
        """For each column."""
        is_basic: Array = self._sides[self._size :] == BASIC
        return is_basic

    @property
    def is_slack(self) -> Array:
        """For each row."""
        is_slack: Array = self._sides[: self._size] == BASIC
        return is_slack

    def basis_among(self, rows: Array, columns: Array) -> Array:
        """For `start_from`, in a programme of just those that are marked."""
        sides: Array = self._sides[np.append(rows, columns)]
        return sides

    def start_from(self, basis: Array) -> None:
        self._sides[:], self._basis = basis, self._basis[:0]

    def add_rows(self, lower: Array, upper: Array, entries: Array) -> None:
        size, count = self._size, len(lower)
        if not count:
            return
        columns, rows = np.nonzero(entries.T)
        own = np.arange(size, size + count)
        self._variables[size:] += count
        self._add_entries(
            np.append(own, size + count + columns),
            np.append(own, size + rows),
            np.append(np.full(count, -1), entries[rows, columns]),
        )
        ranked = np.argsort(self._variables, kind="stable")
        self._take_entries(ranked)
        self._add_variables(size, np.zeros(count), lower, upper, BASIC)
        self._basis[self._basis >= size] += count
        self._size += count

    def add_columns(self, costs: Array, entries: Array) -> None:
        places = np.flatnonzero(entries != 0)
        columns, rows = np.divmod(places, self._size)
        self._add_entries(len(self._sides) + columns, rows, entries[columns, rows])
        count = len(costs)
        self._add_variables(
            len(self._sides), costs * self._scale, np.zeros(count), np.full(count, math.inf), AT_LOWER
        )

    def keep(self, rows: Array, columns: Array) -> None:
        """Those that are marked."""
        kept = np.append(rows, columns)
        numbers, positions = np.cumsum(kept, dtype=np.int32) - 1, kept[self._basis]
        # The inverse survives if only columns outside the basis go, and rows whose own variable is in it.
        if len(positions) == self._size and np.all(
            (self._sides == BASIC)[~kept] == (np.flatnonzero(~kept) < self._size)
        ):
            self._basis, self._norms = (
                numbers[self._basis[positions]].astype(np.uint32),
                self._norms[positions],
            )
            self._inverse = self._inverse.compress(positions, axis=0).compress(rows, axis=1)
        else:
            self._basis = self._basis[:0]
        self._take_entries(kept[self._variables] & rows[self._rows])
        self._variables = numbers[self._variables]
        self._rows = numbers[self._rows].astype(np.uint16)
        self._costs, self._lower, self._upper, self._sides = (
            part[kept] for part in (self._costs, self._lower, self._upper, self._sides)
        )
        self._size, self._simplex = int(rows.sum()), None

    def set_sides(self, row: int, lower: float, upper: float) -> None:
        self._lower[row], self._upper[row] = lower, upper

    def set_open(self, first: int, is_open: Array) -> None:
        """For the columns from this one on. The others are held at zero."""
        self._upper[self._size + first :] = np.where(is_open, math.inf, 0.0)

    def force(self, columns: Array) -> None:
        """To one or more."""
        self._lower[self._size + columns] = 1.0

    @property
    def is_forced(self) -> Array:
        is_forced: Array = self._lower[self._size :] > 0
        return is_forced

    def set_first_costs(self, count: int, cost: float) -> None:
        self._costs[self._size : self._size + count] = cost * self._scale

    def solve(self) -> LpSolution:
        if not self._run():
            self._sides[: self._size], self._sides[self._size :], self._basis = (
                BASIC,
                AT_LOWER,
                self._basis[:0],
            )
            if not self._run():
                raise NumericalError
        assert self._simplex
        lp, size = self._simplex, self._size
        sides = np.where(lp.duals > 0, self._lower[:size], self._upper[:size])
        binds = np.isfinite(sides) & (np.abs(lp.duals) > 1e-9)
        duals = lp.duals * binds / self._scale
        return LpSolution(
            float(self._progress["objective"][0]) / self._scale,
            lp.values[size:].copy(),
            lp.reduced[size:] / self._scale,
            duals,
            float(duals[binds] @ sides[binds] + lp.reduced[size:] @ self._lower[size:] / self._scale),
        )

    @contextmanager
    def trial(self) -> Iterator[None]:
        """Bounds may change within; they and the basis are put back afterwards."""
        if len(self._basis) < self._size:
            self.solve()
        parts: tuple[Array, ...] = (
            self._lower,
            self._upper,
            self._sides,
            self._basis,
            self._inverse,
            self._norms,
        )
        saved = [part.copy() for part in parts]
        yield
        for part, old in zip(parts, saved, strict=True):
            part[...] = old

    def estimate(self, cutoff: float, pivots: int) -> float:
        """After bounds were tightened: the objective after so many pivots, or on reaching the cutoff."""
        self._check()
        verdict = self._advance(pivots, cutoff * self._scale)
        return cutoff if verdict == FAILED else float(self._progress["objective"][0]) / self._scale

    def _run(self) -> bool:
        piece = int(max(_PIECE / (self._size**2 + len(self._entries) + 1e4), 50))
        for _ in range(_MOST_PIVOTS_A_ROW * self._size // piece + 1):
            self._check()
            if (verdict := self._advance(piece, math.inf)) in (OPTIMAL, FAILED):
                return verdict == OPTIMAL
        return False

    def _advance(self, pivots: int, cutoff: float) -> int:
        size, count, known = self._size, len(self._sides), len(self._basis)
        if known < size:
            self._basis, self._norms = np.resize(self._basis, size), np.resize(self._norms, size)
            inverse, self._inverse = self._inverse, np.empty((size, size))
            self._inverse[:known, :known] = inverse[:known, :known]
        if known < size or self._simplex is None:
            self._simplex = Simplex(
                np.searchsorted(self._variables, np.arange(count + 1, dtype=np.int32)).astype(np.uint64),
                self._rows,
                self._entries,
                self._costs,
                self._lower,
                self._upper,
                self._sides,
                self._basis,
                self._inverse,
                self._norms,
                np.empty(count),
                np.empty(count),
                np.empty(count, np.uint32),
                np.empty(count),
                np.empty(count),
                np.empty(count),
                np.empty(size),
                np.empty(size),
                np.empty(size),
                self._random,
                self._progress,
            )
        self._progress["pivots_left"], self._progress["cutoff"] = pivots, cutoff
        return optimise(self._simplex, known)

    def _add_entries(self, variables: Array, rows: Array, entries: Array) -> None:
        self._variables, self._rows, self._entries = (
            np.concatenate([old, new], dtype=old.dtype, casting="unsafe")
            for old, new in ((self._variables, variables), (self._rows, rows), (self._entries, entries))
        )

    def _take_entries(self, which: Array) -> None:
        self._variables, self._rows, self._entries = (
            part[which] for part in (self._variables, self._rows, self._entries)
        )

    def _add_variables(self, at: int, costs: Array, lower: Array, upper: Array, side: int) -> None:
        self._costs, self._lower, self._upper, self._sides = (
            np.concatenate([old[:at], new, old[at:]], dtype=old.dtype)
            for old, new in (
                (self._costs, costs),
                (self._lower, lower),
                (self._upper, upper),
                (self._sides, np.full(len(costs), side, np.int8)),
            )
        )
        self._simplex = None
