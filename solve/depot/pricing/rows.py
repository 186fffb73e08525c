"""The rows that pricing can honour, and those of them that a fractional plan violates."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....compiler.payloads import Payloads
from ....kernels.depot.separation import grow_sets
from ....kernels.jit import Array
from ..day import Day
from ..exact.rows import Columns, RowTable, TimeRow
from .columns import Paths
from .rank_one import RankOneRow, RankOneTable
from .rewards import Rewards

_LEAST_VIOLATION = 0.05


class LegRow(NamedTuple):
    """How many legs run from one set of places to another. Place 0 is any depot."""

    origins: frozenset[int]
    destinations: frozenset[int]
    lower: float = -math.inf
    upper: float = math.inf

    @classmethod
    def entering(cls, orders: Sequence[int], places: int, lower: float = -math.inf) -> "LegRow":
        return cls(frozenset(range(places)) - set(orders), frozenset(orders), lower)


class PoolRow(NamedTuple):
    """How many trips a pool flies."""

    pool: int
    lower: float = -math.inf
    upper: float = math.inf


CountRow = LegRow | PoolRow
PricedRow = CountRow | RankOneRow | TimeRow


class PricedRowTable:
    """Such rows as arrays."""

    def __init__(self, day: Day, rows: Sequence[PricedRow]) -> None:
        self._day, self._count, places = day, len(rows), day.orders + 1
        self._legs, self._cuts, self._times, self._counts = (
            np.array([index for index, row in enumerate(rows) if isinstance(row, kind)], int)
            for kind in (LegRow, RankOneRow, TimeRow, PoolRow)
        )
        self._pools = np.array([row.pool for row in rows if isinstance(row, PoolRow)], int)
        legs = [row for row in rows if isinstance(row, LegRow)]
        self._origins, self._destinations = (
            np.array([mask(getattr(row, end), places) for row in legs], bool).reshape(-1, places).T.copy()
            for end in ("origins", "destinations")
        )
        self._rank_one = RankOneTable([row for row in rows if isinstance(row, RankOneRow)], places)
        self._timing = RowTable([row for row in rows if isinstance(row, TimeRow)], 1, len(day.pools))

    def entries(self, paths: Paths) -> Array:
        """[trip, row]."""
        orders = paths.orders(self._day)
        matrix = np.zeros((len(orders), self._count), np.float32)
        path = np.zeros((orders.shape[1] + 2, len(orders)), int)
        path[1:-1] = orders.T
        is_counted = self._origins[path[:-1]] & self._destinations[path[1:]]
        matrix[:, self._legs] = np.sum(is_counted & (path[:-1] + path[1:] != 0)[:, :, None], axis=0)
        matrix[:, self._times] = self._timing.entries(
            Columns(orders, paths.departures, paths.options, orders)
        )
        matrix[:, self._cuts] = self._rank_one.entries(orders)
        matrix[:, self._counts] = paths.options["pool"][:, None] == self._pools
        return matrix

    def rewards(self, order_duals: Array, row_duals: Array, value: float) -> Rewards:
        on_legs = np.flatnonzero(row_duals[self._legs])
        origins = self._origins[:, on_legs] * row_duals[self._legs[on_legs]]
        legs = -order_duals[:, None] - origins @ self._destinations[:, on_legs].T.astype(float)
        timing = self._timing.duals(np.zeros(1), row_duals[self._times])
        by_pool = -np.bincount(self._pools, row_duals[self._counts], len(self._day.pools))
        return Rewards(legs, by_pool, timing, value, self._rank_one.charging(-row_duals[self._cuts]))


def mask(members: frozenset[int], places: int) -> Array:
    is_member = np.zeros(places, bool)
    is_member[list(members)] = True
    return is_member


def flows_of(orders: Array, shares: Array, places: int) -> Array:
    path, flows = np.pad(orders, ((0, 0), (1, 1))), np.zeros((places, places))
    np.add.at(flows, (path[:, :-1], path[:, 1:]), shares[:, None])
    flows[0, 0] = 0.0
    return flows


class GrownSets:
    """Sets of orders that hang together in a fractional plan."""

    def __init__(self, flows: Array, payloads: Payloads) -> None:
        places, self._capacity = len(flows), max(payloads.capacity, 1)
        self._weights = payloads.heavier_way
        self._ranks, self._entries = np.full((places, places), places), np.zeros((places, places))
        grow_sets(
            flows + flows.T, self._weights, self._capacity, np.zeros(places), self._ranks, self._entries
        )

    def too_rarely_entered(self, most: int) -> list[LegRow]:
        """Orders that weigh more than k full loads are entered more than k times."""
        joined = np.argsort(self._ranks, axis=1, kind="stable")[:, :-1]
        needed = -(-np.cumsum(self._weights[joined], axis=1) // self._capacity)
        shortfalls = needed[1:] - self._entries[1:, 1:]
        rows: dict[LegRow, None] = {}
        for seed in np.argsort(-shortfalls.max(axis=1)).tolist():
            size = int((shortfalls[seed] - 1e-4 * np.arange(shortfalls.shape[1])).argmax())
            if shortfalls[seed, size] > _LEAST_VIOLATION and len(rows) < most:
                rows[self._entering(seed + 1, size + 1)._replace(lower=int(needed[seed + 1, size]))] = None
        return list(rows)

    def most_doubtful(self, most: int) -> list[tuple[LegRow, float]]:
        """Large sets that few trips enter, and far from a whole number of times; with that number."""
        entries = self._entries[1:, 1:]
        doubt = np.minimum(entries % 1, 1 - entries % 1)
        scores = np.where(
            doubt > 0.2, doubt * np.arange(1, len(entries) + 1) / np.maximum(entries, 1) ** 1.5, 0.0
        )
        found: dict[LegRow, float] = {}
        for seed in np.argsort(-scores.max(axis=1)).tolist():
            size = int(scores[seed].argmax())
            row = self._entering(seed + 1, size + 1)
            is_new = all(
                len(row.destinations ^ other.destinations) > 0.4 * len(row.destinations) for other in found
            )
            if scores[seed, size] > 0 and len(found) < most and is_new:
                found[row] = float(entries[seed, size])
        return list(found.items())

    def _entering(self, seed: int, size: int) -> LegRow:
        return LegRow.entering(np.flatnonzero(self._ranks[seed] <= size).tolist(), len(self._ranks))
