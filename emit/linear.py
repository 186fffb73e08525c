"""A mixed-integer linear model that no solver owns, built a block of columns or rows at a time."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..kernels.jit import Array

Values = Array | float
Term = tuple[Array | int, Array | int, Values]
"""Rows, counted within their block; columns; coefficients. The three broadcast together."""


@dataclass(frozen=True)
class LinearModel:
    """Minimise. Every column has finite bounds of zero or more. Entries are sorted by row, then column."""

    lower: Array
    upper: Array
    cost: Array
    is_integer: Array
    magnitude: Array
    """Of each continuous column: shared by columns of one unit, so that back ends can scale them alike."""
    row_lower: Array
    row_upper: Array
    entry_rows: Array
    entry_columns: Array
    entry_values: Array
    column_blocks: tuple[tuple[str, int], ...]
    row_blocks: tuple[tuple[str, int], ...]
    has_feedback: bool
    """Whether a limit on the objective can push bounds round a cycle, as when two waits share a budget."""
    best_known: float = math.inf
    """The cost of a solution that has been cut off. A solver may ignore any that is no cheaper."""

    @property
    def row_starts(self) -> Array:
        return np.searchsorted(self.entry_rows, np.arange(len(self.row_lower) + 1))


class Solution(NamedTuple):
    values: Array | None
    bound: float
    """Valid for the exact model. Infinite if it is infeasible."""
    is_finished: bool
    """False if a limit stopped the solver."""


class Cut(NamedTuple):
    """The sum of coefficients times columns is at most `upper`."""

    columns: Array
    coefficients: Array
    upper: float


class Hint(NamedTuple):
    """Values of some integer columns in a known solution."""

    columns: Array
    values: Array


class ModelBuilder:
    def __init__(self) -> None:
        self._columns: list[tuple[Array, ...]] = []
        self._sides: list[tuple[Array, ...]] = []
        self._entries: list[tuple[Array, ...]] = []
        self._column_blocks: list[tuple[str, int]] = []
        self._row_blocks: list[tuple[str, int]] = []
        self.has_feedback = False

    def integers(self, name: str, count: int, upper: Values = 1, cost: Values = 0) -> Array:
        return self._add_columns(name, count, (0, upper, cost, True, 1))

    def reals(
        self, name: str, count: int, bounds: tuple[Values, Values], magnitude: float, cost: Values = 0
    ) -> Array:
        return self._add_columns(name, count, (*bounds, cost, False, magnitude))

    def rows(
        self, name: str, count: int, terms: list[Term], lower: Values = -math.inf, upper: Values = math.inf
    ) -> None:
        first = sum(size for _, size in self._row_blocks)
        self._row_blocks.append((name, count))
        self._sides.append(tuple(np.broadcast_to(np.asarray(side, float), count) for side in (lower, upper)))
        for rows, columns, values in terms:
            parts = np.broadcast_arrays(
                np.asarray(rows, np.int64) + first, np.asarray(columns, np.int64), values
            )
            self._entries.append(tuple(part.ravel() for part in parts))

    def cut(self, name: str, cut: Cut) -> None:
        self.rows(name, 1, [(0, cut.columns, cut.coefficients)], upper=cut.upper)

    def build(self) -> LinearModel:
        lower, upper, cost, is_integer, magnitude = map(np.concatenate, zip(*self._columns, strict=True))
        row_lower, row_upper = map(np.concatenate, zip(*self._sides, strict=True))
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        cells, which = np.unique(rows * len(lower) + columns, return_inverse=True)
        sums = np.bincount(which, values.astype(float), len(cells))
        rows, columns = np.divmod(cells[sums != 0], len(lower))
        blocks = tuple(self._column_blocks), tuple(self._row_blocks)
        return LinearModel(
            lower,
            upper,
            cost,
            is_integer > 0,
            magnitude,
            row_lower,
            row_upper,
            rows,
            columns,
            sums[sums != 0],
            *blocks,
            self.has_feedback,
        )

    def _add_columns(self, name: str, count: int, fields: tuple[Values, ...]) -> Array:
        first = sum(size for _, size in self._column_blocks)
        self._column_blocks.append((name, count))
        self._columns.append(tuple(np.broadcast_to(np.asarray(field, float), count) for field in fields))
        return np.arange(first, first + count)
