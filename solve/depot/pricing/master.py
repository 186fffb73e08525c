"""The relaxation over the trips priced so far."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....emit.backends.growing_lp import GrowingLp
from ....kernels.jit import Array
from ....runtime.budget import Budget
from ..day import Day
from ..exact.master import ZERO, Relaxation
from ..routes import Hint
from .columns import Paths
from .rewards import Rewards
from .rows import CountRow, PricedRow, PricedRowTable

_COLUMNS_PER_ROW, _COLUMNS_A_SNAPSHOT = 4, 3
_PIVOTS_A_PROBE = 150


class Fractional(NamedTuple):
    value: float
    paths: Paths
    shares: Array
    rewards: Rewards
    is_excused: bool
    columns: Array
    """Of the paths, in the master."""

    def relaxation(self, day: Day) -> Relaxation:
        """As the table's cuts read it."""
        return Relaxation(0.0, self.shares, self.paths.as_columns(day), self.shares, self.rewards.timing, 0.0)

    @property
    def trip_cost(self) -> float:
        return self.value / max(float(self.shares.sum()), 1.0)

    @property
    def hint(self) -> Hint:
        return Hint(self.paths.routes, self.shares)


class Snapshot(NamedTuple):
    """Enough of a master to go on from its solution."""

    rows: list[PricedRow]
    paths: Paths
    basis: Array


class PricedMaster:
    """Its first columns are artificial: one for each order, and one that makes up for every other row.

    They start cheap, which keeps the duals tame and pricing quick, and get dearer while they are in use.
    """

    def __init__(self, day: Day, budget: Budget, paths: Paths) -> None:
        self._day, orders, costs = day, day.orders, paths.options["cost"]
        self._excuse_cost = self._least_excuse_cost = float(costs.max(initial=0.0)) or 1.0
        self.paths, self.rows = paths.take(np.empty(0, int)), list[PricedRow]()
        self._table, self._reduced = PricedRowTable(day, []), np.zeros(0)
        self._lp = GrowingLp(float(costs.mean() if len(costs) else 0) or 1.0, budget.check)
        self._lp.add_rows(np.ones(orders), np.ones(orders), np.empty((orders, 0)))
        self._lp.add_columns(np.full(orders + 1, self._excuse_cost), np.eye(orders + 1, orders))
        self.add_paths(paths)

    def snapshot(self) -> Snapshot:
        """Of the last solution: the rows that bind, and the trips that are nearest to paying."""
        orders = self._day.orders
        binds, is_kept = ~self._lp.is_slack[orders:], np.zeros(len(self._reduced), bool)
        is_kept[np.argsort(self._reduced)[: _COLUMNS_A_SNAPSHOT * (orders + binds.sum())]] = True
        basis = self._lp.basis_among(
            np.append(np.ones(orders, bool), binds), np.append(np.ones(orders + 1, bool), is_kept)
        )
        return Snapshot(list(itertools.compress(self.rows, binds)), self.paths.take(is_kept), basis)

    def restore(self, snapshot: Snapshot) -> None:
        self.reset([], np.zeros(len(self._reduced), bool))
        self._add_rows(snapshot.rows)
        self.add_paths(snapshot.paths)
        self._lp.start_from(snapshot.basis)

    def add_paths(self, paths: Paths) -> None:
        self.paths = Paths.joined(self.paths, paths)
        self._reduced = np.append(self._reduced, np.zeros(len(paths.options)))
        matrix = np.hstack([paths.as_columns(self._day).served[:, 1:], self._table.entries(paths)])
        self._lp.add_columns(paths.options["cost"], matrix)

    def raise_excuse_cost(self, most: float) -> bool:
        """False if it is there already."""
        if self._excuse_cost >= most:
            return False
        self._set_excuse_cost(5 * self._excuse_cost)
        return True

    def lower_excuse_cost(self) -> None:
        self._set_excuse_cost(self._least_excuse_cost)

    def _set_excuse_cost(self, cost: float) -> None:
        self._excuse_cost = cost
        self._lp.set_first_costs(self._day.orders + 1, cost)

    def reset(self, rows: Sequence[PricedRow], keeps: Array | None = None) -> None:
        """To these rows, and the most promising of the trips that are kept."""
        orders, wanted = self._day.orders, dict.fromkeys(rows, True)
        ranked = np.argsort(self._reduced, kind="stable")
        ranked = ranked if keeps is None else ranked[keeps[ranked]]
        is_kept = np.zeros(len(self._reduced), bool)
        is_kept[ranked[: _COLUMNS_PER_ROW * (orders + len(rows))]] = True
        stays = np.array([wanted.pop(row, False) for row in self.rows], bool)
        self._lp.keep(np.append(np.ones(orders, bool), stays), np.append(np.ones(orders + 1, bool), is_kept))
        self.paths, self._reduced = self.paths.take(is_kept), self._reduced[is_kept]
        self.rows = list(itertools.compress(self.rows, stays))
        self._add_rows(list(wanted))

    def _add_rows(self, rows: list[PricedRow]) -> None:
        lower, upper = (np.array([getattr(row, side) for row in rows], float) for side in ("lower", "upper"))
        excuses = np.zeros((len(rows), self._day.orders + 1), np.float32)
        excuses[:, -1] = np.where(lower > -math.inf, 1, -1)
        new = PricedRowTable(self._day, rows).entries(self.paths)
        self._lp.add_rows(lower, upper, np.hstack([excuses, new.T]))
        self.rows = self.rows + rows
        self._table = PricedRowTable(self._day, self.rows)

    @property
    def binding_rows(self) -> list[PricedRow]:
        return list(itertools.compress(self.rows, ~self._lp.is_slack[self._day.orders :]))

    @property
    def is_crowded(self) -> bool:
        return len(self._reduced) > 2.5 * _COLUMNS_PER_ROW * (self._day.orders + len(self.rows))

    def probe(self, trials: Sequence[tuple[CountRow, float]], cutoff: float) -> list[tuple[float, float]]:
        """The relaxation with each row rounded down, and up, on the trips at hand: estimates, not bounds.

        It must be reset before it is solved again.
        """
        first = self._day.orders + len(self.rows)
        self._add_rows([row._replace(lower=-math.inf, upper=math.inf) for row, _ in trials])

        def estimate(index: int, lower: float, upper: float) -> float:
            with self._lp.trial():
                self._lp.set_sides(first + index, lower, upper)
                return self._lp.estimate(cutoff, _PIVOTS_A_PROBE)

        return [
            (estimate(index, -math.inf, math.floor(value)), estimate(index, math.ceil(value), math.inf))
            for index, (_, value) in enumerate(trials)
        ]

    def solve(self) -> Fractional:
        solution, orders = self._lp.solve(), self._day.orders
        self._reduced = solution.reduced[orders + 1 :]
        is_forced, shares = self._lp.is_forced[orders + 1 :], solution.values[orders + 1 :]
        self._reduced[self._lp.is_basic[orders + 1 :] | is_forced] = -np.inf
        used = np.flatnonzero(shares > ZERO)
        rewards = np.append(0.0, solution.duals[:orders])
        if is_forced.any():
            served = self.paths.take(is_forced).orders(self._day)
            rewards[served[served > 0]] = -np.inf
        return Fractional(
            solution.objective,
            self.paths.take(used),
            shares[used],
            self._table.rewards(rewards, solution.duals[orders:], solution.dual_value),
            bool(solution.values[: orders + 1].sum() > ZERO),
            used,
        )

    @property
    def forced_paths(self) -> Paths:
        return self.paths.take(self._lp.is_forced[self._day.orders + 1 :])

    def force(self, columns: Array) -> None:
        """These trips fly until the next `restore`, and their orders are not priced."""
        self._lp.force(self._day.orders + 1 + columns)
