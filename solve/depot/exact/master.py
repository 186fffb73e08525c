"""The set-partitioning relaxation over a table of trips, solved by adding the trips that price out."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....emit.backends.growing_lp import GrowingLp, NumericalError
from ....kernels.depot.reduced_costs import Duals, Trips, pick_varied, price_trips
from ....kernels.jit import Array
from ....runtime.budget import Budget
from ..day import Day
from .rows import COUNT_ROW, Columns, Row, RowTable
from .trip_table import incidence

ZERO = 1e-6
_SHORTLIST = 4000
_USES_OF_AN_ORDER = 6
_IDLE_ROUNDS = 1
_COLUMNS_PER_ROW, _COLUMNS_A_SNAPSHOT = 3, 2
_PIVOTS_A_PROBE = 40


class Relaxation(NamedTuple):
    bound: float
    """Valid for all plans made of the candidates, whatever errors the LP solver made."""
    reduced: Array
    """For each candidate: a plan that flies it costs at least `bound` plus this."""
    columns: Columns
    shares: Array
    duals: Duals
    dual_value: float
    """The duals' own objective, before any allowance for trips of negative reduced cost."""


class Snapshot(NamedTuple):
    """Enough of a master to go on from its solution."""

    rows: list[Row]
    trips: Array
    departures: Array
    basis: Array


class Master:
    """Columns 0 to n + 1 are artificial: one for each order, and two that excuse the other rows."""

    def __init__(self, trips: Trips, day: Day, budget: Budget, lasting: Sequence[Row] = ()) -> None:
        """The `lasting` rows are part of the problem; all others are cuts, which may be dropped."""
        trip_cost = float(trips.options["cost"].mean()) if len(trips.options) else 0.0
        trip_cost = trip_cost or 1.0
        self.trips, self.day, self.orders, self.budget = trips, day, day.orders, budget
        self._trip_cost, self._excuse_cost, self._tolerance = trip_cost, 10 * trip_cost, 1e-10 * trip_cost
        self._lasting, self._excuses = len(lasting), day.orders + 2
        self._start(lasting)

    def twin(self, budget: Budget) -> "Master":
        """Of the same problem, without the cuts."""
        return Master(self.trips, self.day, budget, self.rows[: self._lasting])

    def _start(self, rows: Sequence[Row]) -> None:
        places = self.orders + 1
        self.rows: list[Row] = []
        self.columns = self._columns(np.empty(0, np.int64), np.empty(0))
        self._idle_rows, self._reduced = np.empty(0, np.int64), np.empty(0)
        self._is_open: Array = np.empty(0, bool)
        self._lp = GrowingLp(self._trip_cost, self.budget.check)
        self._lp.add_rows(np.ones(places), np.ones(places), np.empty((places, 0)))
        # With every order excused, only lower sides can be violated; one column makes up for them all.
        self._lp.add_columns(np.full(self._excuses, self._excuse_cost), np.eye(self._excuses, places))
        self._table = RowTable([], places, len(self.day.pools))
        self._column_limit = max(300, _COLUMNS_PER_ROW * (places + len(rows))) * 2
        self.add_rows(rows)

    def snapshot(self) -> Snapshot:
        """Of the last solution: the rows that bind, and the columns that are nearest to paying."""
        rows, columns = self._with_first(
            ~self._lp.is_slack[self.orders + 1 :] | (np.arange(len(self.rows)) < self._lasting),
            self._promising(_COLUMNS_A_SNAPSHOT * (self.orders + len(self.rows))),
        )
        is_kept = columns[self._excuses :]
        return Snapshot(
            list(itertools.compress(self.rows, rows[self.orders + 1 :])),
            self.columns.trips[is_kept],
            self.columns.departures[is_kept],
            self._lp.basis_among(rows, columns),
        )

    def restore(self, snapshot: Snapshot) -> None:
        self._start(snapshot.rows)
        self.add_trips(snapshot.trips, snapshot.departures)
        self._lp.start_from(snapshot.basis)

    def _promising(self, most: int) -> Array:
        is_kept = self._lp.is_basic[self._excuses :]
        is_kept[np.argsort(self._reduced)[: min(most, int(self._is_open.sum()))]] = True
        return is_kept

    def _with_first(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        """Marks for the whole programme."""
        return np.append(np.ones(self.orders + 1, bool), rows), np.append(
            np.ones(self._excuses, bool), columns
        )

    def add_rows(self, rows: Sequence[Row]) -> None:
        if not rows:
            return
        self._drop_idle()
        self.rows += rows
        self._table = RowTable(self.rows, self.orders + 1, len(self.day.pools))
        self._idle_rows = np.concatenate([self._idle_rows, np.zeros(len(rows), np.int64)])
        lower, upper = np.array([row.lower for row in rows]), np.array([row.upper for row in rows])
        excuses = np.zeros((len(rows), self._excuses), np.float32)
        excuses[:, -1] = lower > -math.inf
        new = RowTable(rows, self.orders + 1, len(self.day.pools)).entries(self.columns)
        self._lp.add_rows(lower, upper, np.hstack([excuses, new.T]))

    def add_trips(self, trips: Array, departures: Array | None = None) -> None:
        new = self._columns(
            trips, self.trips.options["earliest"][trips] if departures is None else departures
        )
        self.columns = Columns(*map(np.concatenate, zip(self.columns, new, strict=True)))
        self._reduced = np.append(self._reduced, np.zeros(len(trips)))
        matrix = np.hstack([new.served, self._table.entries(new)])
        matrix[:, COUNT_ROW] = 1
        self._lp.add_columns(new.options["cost"], matrix)
        self._is_open = np.append(self._is_open, np.ones(len(trips), bool))

    def probe(self, is_barred: Array, cutoff: float) -> float:
        """The relaxation's value without these columns: an estimate, not a bound."""
        with self._lp.trial():
            self._lp.set_open(self._excuses, self._is_open & ~is_barred)
            return self._lp.estimate(cutoff, _PIVOTS_A_PROBE)

    def relax(self, candidates: Array, trip_counts: tuple[float, float], cutoff: float) -> Relaxation:
        """Solve over the ascending `candidates`, or stop once the bound reaches the cutoff."""
        if len(self._reduced) >= self._column_limit:
            self._drop_idle()
        at = np.minimum(np.searchsorted(candidates, self.columns.trips), max(len(candidates) - 1, 0))
        self._is_open = candidates[at] == self.columns.trips if len(candidates) else at < 0
        self._lp.set_open(self._excuses, self._is_open)
        self._lp.set_sides(COUNT_ROW, *trip_counts)
        shortlist = None
        while True:
            solution = self._lp.solve()
            dual_value, places = solution.dual_value, self.orders + 1
            duals = self._table.duals(solution.duals[:places], solution.duals[places:])
            if shortlist is not None and self._add_cheapest(
                shortlist, *self._price(shortlist, duals, 0.0)[:2]
            ):
                continue
            reduced, departures, least = self._price(candidates, duals, max(cutoff - dual_value, 0.0))
            bound = dual_value + self.orders * least
            if bound < cutoff and self._add_cheapest(candidates, reduced, departures):
                if len(candidates) > 4 * _SHORTLIST:
                    shortlist = candidates[np.argpartition(reduced, _SHORTLIST)[:_SHORTLIST]]
                continue
            shares = solution.values[self._excuses :]
            if bound < cutoff and solution.values[: self._excuses].sum() > ZERO:
                self._raise_excuse_cost(cutoff)
                continue
            self._reduced = np.where(self._is_open, solution.reduced[self._excuses :], math.inf)
            self._idle_rows = np.where(solution.duals[self.orders + 1 :] != 0, 0, self._idle_rows + 1)
            self._idle_rows[: self._lasting] = 0
            used = np.flatnonzero(shares > ZERO)
            return Relaxation(bound, reduced, self.columns.take(used), shares[used], duals, dual_value)

    def _price(self, candidates: Array, duals: Duals, enough: float) -> tuple[Array, Array, float]:
        reduced, departures = np.empty(len(candidates)), np.empty(len(candidates))
        least = price_trips(self.trips, candidates, duals, enough, reduced, departures)
        return reduced, departures, least

    def _add_cheapest(self, candidates: Array, reduced: Array, departures: Array) -> bool:
        paying = np.flatnonzero(reduced < -self._tolerance)
        if len(paying) > _SHORTLIST:
            paying = paying[np.argpartition(reduced[paying], _SHORTLIST)[:_SHORTLIST]]
        paying = paying[np.argsort(reduced[paying])]
        # A column at hand can price out by GLOP's tolerance; adding it again would never end.
        twins = np.flatnonzero(np.isin(candidates[paying], self.columns.trips))
        if len(twins):
            known = set(zip(self.columns.trips.tolist(), self.columns.departures.tolist(), strict=True))
            paying = np.delete(
                paying, [at for at in twins if (candidates[paying[at]], departures[paying[at]]) in known]
            )
        picked = np.empty(len(paying), bool)
        pick_varied(self.trips, candidates[paying], np.full(self.orders + 1, _USES_OF_AN_ORDER), picked)
        if len(paying):
            self.add_trips(candidates[paying[picked]], departures[paying[picked]])
        return len(paying) > 0

    def _raise_excuse_cost(self, cutoff: float) -> None:
        if self._excuse_cost * ZERO > 100 * cutoff:
            raise NumericalError
        self._excuse_cost *= 10
        self._lp.set_first_costs(self._excuses, self._excuse_cost)

    def _drop_idle(self) -> None:
        """Idle rows and columns slow every solve. Pricing and separation bring them back."""
        rows, columns = self.orders + len(self.rows), len(self._reduced)
        keeps = (self._idle_rows <= _IDLE_ROUNDS) | ~self._lp.is_slack[self.orders + 1 :]
        if columns < self._column_limit and np.sum(~keeps) < 10 + 0.1 * rows:
            return
        self.rows = [row for row, keep in zip(self.rows, keeps, strict=True) if keep]
        self._idle_rows = self._idle_rows[keeps]
        self._table = RowTable(self.rows, self.orders + 1, len(self.day.pools))
        room = _COLUMNS_PER_ROW * (self.orders + len(self.rows))
        is_kept = self._promising(room)
        self.columns, self._reduced = self.columns.take(is_kept), self._reduced[is_kept]
        self._lp.keep(*self._with_first(keeps, is_kept))
        self._is_open, self._column_limit = self._is_open[is_kept], len(self._reduced) + max(300, room)

    def _columns(self, trips: Array, departures: Array) -> Columns:
        return Columns(
            trips, departures, self.trips.options[trips], incidence(self.trips, trips, self.orders)
        )
