"""Branch, price and cut until the trips within the gap are few enough to list.

Those go to the table's tree.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ....kernels.depot.labels import MOST_CUTS
from ..exact import cuts
from ..exact.fleet_sizes import explore
from ..exact.resources import resources_of
from ..exact.rows import Row, SetRow, TimeRow
from ..exact.targets import Cheapest
from ..exact.teamwork import Lender
from ..job import Job
from .columns import Paths
from .diving import Diver
from .generation import Generation
from .listing import Lister
from .master import Fractional, PricedMaster, Snapshot
from .pricer import TooManyLabelsError
from .rank_one import RankOneRow
from .root import Root
from .rows import CountRow, GrownSets, LegRow, PoolRow, PricedRow, flows_of

_CUTS_A_ROUND, _ROUNDS_OF_TRIPLES = 80, 3
# In the pricer's units. Above a heavy pass, no more cuts are added.
_HEAVY_PASS = 1e8
_ROUNDS_A_BOUND = 4
# Cutting stops once so many rounds each close less than this share of the gap.
_ROOT_PATIENCE, _ROOT_PROGRESS = 4, 0.015
_NODE_PATIENCE, _NODE_PROGRESS = 2, 0.04
_BRANCHING_TRIALS = 16
# While cuts still lift the bound, only this share of the most trips is worth listing.
_EARLY_LISTING = 0.1
# The best plan may be far from optimal, so this share of the gap is worth listing before the first branch.
_PARTIAL_LISTING = 0.6


class Node(NamedTuple):
    bound: float
    decisions: tuple[CountRow, ...]
    start: Snapshot | None


class PricedTree:
    """Bounds here are on the trips alone, without the price of the drones."""

    def __init__(
        self, job: Job, root: Root, fixed_cost: float, tell: Callable[[], None], lender: Lender
    ) -> None:
        day, self._lender = job.day, lender
        self._job, self._day, self._pricer, self._fixed_cost, self._tell = (
            job,
            day,
            root.pricer,
            fixed_cost,
            tell,
        )
        self._tariffs, self._ceiling = root.tariffs, root.ceiling
        best = np.argsort(root.duals.reduced())[: 8 * day.orders]
        plan = Paths.of(day, root.tariffs, job.incumbent.best.layout or [])
        self._master = PricedMaster(
            day,
            root.pricer.budget,
            Paths.joined(root.duals.paths.take(best), plan),
        )
        self._resources = [
            shared for shared in resources_of(day) if not day.fleet(shared.pools[0]).single_trip
        ]
        self._random, self._numbers = np.zeros(1, np.uint64), itertools.count()
        self._open: list[tuple[float, int, Node]] = []
        self._closed_bound, self._bound = math.inf, 0.0
        self._generation = Generation(self._master, root.pricer, day.orders)
        self._dual_bound: float | None = None
        self._lister, self._cut_rounds = Lister(root.pricer, self._generation, day.orders), 0
        self._diver = Diver(job, self._master, root.pricer, self._resources)

    @property
    def trips(self) -> Paths:
        return self._master.paths

    @property
    def _cutoff(self) -> float:
        return min(self._job.incumbent.cutoff, self._ceiling) * (1 + 1e-14) - self._fixed_cost

    @property
    def _elsewhere(self) -> float:
        """A bound on the plans outside the node in hand."""
        return min(self._closed_bound, self._open[0][0] if self._open else math.inf)

    def run(self) -> None:
        places = self._day.orders + 1
        trips = LegRow.entering(range(1, places), places, self._day.network.payloads.least_trips)
        self._master.reset([trips])
        self._push(Node(0.0, (), None))
        while self._open and not self._job.incumbent.is_settled:
            node = heapq.heappop(self._open)[2]
            self._bound = node.bound
            try:
                children = self._expand(node) if node.bound < self._cutoff else []
            except TooManyLabelsError:
                children = []
            for child in children:
                self._push(child)
            self._closed_bound = min(self._closed_bound, math.inf if children else self._bound)
            self._prove(math.inf)

    def _push(self, node: Node) -> None:
        heapq.heappush(self._open, (node.bound, next(self._numbers), node))

    def _prove(self, bound: float) -> None:
        self._job.incumbent.prove(self._of_plans(min(bound, self._elsewhere)))
        self._tell()

    def _of_plans(self, bound: float) -> float:
        return math.inf if bound + self._fixed_cost >= self._ceiling else bound + self._fixed_cost

    def _expand(self, node: Node) -> list[Node]:
        """With no children, `_bound` is left as the bound of all its plans."""
        master, history = self._master, list[float]()
        master.lower_excuse_cost()
        if node.start:
            master.restore(node.start)
            self._reset(node, node.start.rows)
        while True:
            # Slow passes are made only now and then, and for what ends the node.
            fractional = self._converge(self._generation.is_quick or len(history) % _ROUNDS_A_BOUND == 0)
            if self._bound >= self._cutoff:
                return []
            if fractional.is_excused and master.raise_excuse_cost(10 * self._cutoff):
                continue
            history.append(fractional.value)
            self._job.suggest(fractional.hint)
            rows = (
                None
                if fractional.value >= self._cutoff
                else self._separate(fractional, history, bool(node.decisions))
            )
            if rows is None and self._dual_bound is None:
                fractional = self._converge(True)
            if self._bound >= self._cutoff or self._settle_by_listing(
                fractional, rows is None, not node.decisions
            ):
                return []
            kept = [row for row in master.binding_rows if row not in node.decisions]
            if rows is not None and self._cut_rounds > _ROUNDS_OF_TRIPLES:
                self._diver.dive_if_due(fractional, self._generation, self._cutoff)
            if rows is None:
                children = self._branch(node._replace(bound=self._bound, start=master.snapshot()), fractional)
                if not children:
                    self._solve_below(fractional, self._cutoff)
                return children
            self._reset(node, _merged(kept, rows))

    def _room(self, value: float) -> float:
        """The scale of progress: the gap, unless it is wide."""
        return max(min(self._cutoff - value, 0.01 * value), 1e-9 * value) or 1.0

    def _reset(self, node: Node, rows: Sequence[PricedRow]) -> None:
        paths = self._master.paths
        are_forbidden = self._pricer.neighbourhoods.are_forbidden(paths.orders(self._day))
        self._master.reset([*node.decisions, *rows], paths.are_real(self._day) | ~are_forbidden)

    def _converge(self, is_exact: bool) -> Fractional:
        fractional, self._dual_bound = self._generation.converge(lambda: self._cutoff, self._lift, is_exact)
        return fractional

    def _lift(self, bound: float) -> None:
        self._bound = max(self._bound, min(bound, self._cutoff))
        self._prove(self._bound)

    def _separate(
        self, fractional: Fractional, history: list[float], is_below_root: bool
    ) -> list[PricedRow] | None:
        """None if no more is to be gained."""
        day, paths, shares = self._day, fractional.paths, fractional.shares
        room, work = self._room(history[-1]), self._generation.work
        rounds, progress = (
            (_NODE_PATIENCE, _NODE_PROGRESS) if is_below_root else (_ROOT_PATIENCE, _ROOT_PROGRESS)
        )
        if len(history) > rounds and history[-1] - max(history[:-rounds]) <= rounds * progress * room:
            return None
        relaxation = fractional.relaxation(day)
        orders = paths.orders(day)
        has_learnt = work < _HEAVY_PASS and self._pricer.neighbourhoods.forbid_cycles(orders)
        rows: list[PricedRow] = [*cuts.overdrawn_times(relaxation, self._resources)]
        rows += [
            PoolRow(index, upper=len(pool.ready))
            for index, (pool, trips) in enumerate(
                zip(day.pools, self._trips_by_pool(fractional), strict=True)
            )
            if day.fleet(index).single_trip and trips > len(pool.ready) + 1e-4
        ]
        entered = GrownSets(
            flows_of(orders, shares, day.orders + 1), day.network.payloads
        ).too_rarely_entered(_CUTS_A_ROUND // 2)
        rows += entered
        is_rising = not is_below_root and (len(history) < 2 or history[-1] - history[-2] > 0.1 * room)
        if work < _HEAVY_PASS and not (is_rising and (rows or has_learnt)):
            spare = MOST_CUTS - sum(isinstance(row, RankOneRow) for row in self._master.binding_rows)
            self._cut_rounds += 1
            patterns = 1 if self._cut_rounds <= _ROUNDS_OF_TRIPLES else 0
            for cut in cuts.rank_one_cuts(relaxation, self._random, min(spare, _CUTS_A_ROUND), patterns):
                counted = relaxation.columns.served[:, cut.orders] @ np.array(cut.weights) >= cut.divisor
                rows.append(RankOneRow.of(cut, orders[counted].tolist()))
        return rows if rows or has_learnt else None

    def _trips_by_pool(self, fractional: Fractional) -> list[float]:
        trips: list[float] = np.bincount(
            fractional.paths.options["pool"], fractional.shares, len(self._day.pools)
        ).tolist()
        return trips

    def _settle_by_listing(self, fractional: Fractional, is_last_round: bool, is_root: bool) -> bool:
        if self._dual_bound is None:
            return False
        gap, is_decisive = self._cutoff - self._dual_bound, is_last_round and is_root
        widest = self._lister.widest_gap(fractional, gap, 1 if is_last_round else _EARLY_LISTING, is_decisive)
        if gap < widest:
            return self._solve_below(fractional, self._cutoff)
        if is_decisive and widest > _PARTIAL_LISTING * gap:
            self._solve_below(fractional, self._dual_bound + widest)
        return self._bound >= self._cutoff

    def _solve_below(self, fractional: Fractional, limit: float) -> bool:
        """Hand the trips of all the node's plans below the limit to the table's tree.

        False if they are too many.
        """
        assert self._dual_bound is not None
        job, day = self._job, self._day
        listed = self._lister.list_within(fractional, limit - self._dual_bound)
        if listed is None:
            return False
        trips, outside = listed.as_table(day), self._of_plans(min(self._elsewhere, limit))
        del listed
        target = Cheapest(job, self._tell, trips, outside, self._of_plans(self._bound), self._of_plans(limit))
        prices = day.drone_prices(job.objective)
        bound = explore(job, trips, target, prices, cuts=self._table_rows(), lender=self._lender)
        self._lift(limit if bound >= target.cutoff else min(bound - self._fixed_cost, limit))
        return True

    def _table_rows(self) -> list[Row]:
        """The cuts in their full strength. A decision holds only in its node, so it stays behind."""
        rows: list[Row] = []
        payloads = self._day.network.payloads
        weights = payloads.heavier_way
        for row in self._master.binding_rows:
            if isinstance(row, TimeRow):
                rows.append(row)
            elif isinstance(row, RankOneRow):
                rows.append(row.cut)
            elif (
                isinstance(row, LegRow)
                and (needed := -(-int(weights[list(row.destinations)].sum()) // max(payloads.capacity, 1)))
                > 1
            ):
                rows.append(SetRow.touched(sorted(row.destinations - {0}), needed))
        return list(dict.fromkeys(rows))

    def _branch(self, node: Node, fractional: Fractional) -> list[Node]:
        """On how often a set of orders is entered, or a leg flown: whichever gains most on both sides."""
        places = self._day.orders + 1
        flows = flows_of(fractional.paths.orders(self._day), fractional.shares, places)
        trials: list[tuple[CountRow, float]] = [
            *GrownSets(flows, self._day.network.payloads).most_doubtful(_BRANCHING_TRIALS)
        ]
        ties = np.triu(flows + flows.T, k=1)
        doubt = np.minimum(ties % 1, 1 - ties % 1)
        for at in np.argsort(-doubt, axis=None)[: _BRANCHING_TRIALS - len(trials) // 2]:
            ends = frozenset(divmod(int(at), places))
            trials += [(LegRow(ends, ends), float(ties.flat[at]))] * bool(doubt.flat[at] > 1e-3)
        if 0.05 < (count := float(flows[0].sum())) % 1 < 0.95:
            trials.append((LegRow.entering(range(1, places), places), count))
        by_pool = enumerate(self._trips_by_pool(fractional) * (len(self._day.pools) > 1))
        trials += [(PoolRow(pool), trips) for pool, trips in by_pool if 0.05 < trips % 1 < 0.95]
        if not trials:
            return []
        room = min(self._cutoff - node.bound, 0.02 * node.bound) or 1.0

        gains = (np.array(self._master.probe(trials, fractional.value + room)) - fractional.value) / room
        row, value = trials[int(np.clip(gains, 1e-3, 1.0).prod(axis=1).argmax())]
        sides = row._replace(lower=math.ceil(value)), row._replace(upper=math.floor(value))
        return [node._replace(decisions=(*node.decisions, side)) for side in sides]


def _merged(old: list[PricedRow], new: list[PricedRow]) -> list[PricedRow]:
    """A cut that is found again only needs a longer memory."""
    rows: dict[object, PricedRow] = {}
    for row in (*old, *new):
        key = row.cut if isinstance(row, RankOneRow) else row
        if isinstance(known := rows.get(key), RankOneRow) and isinstance(row, RankOneRow):
            row = row._replace(memory=row.memory | known.memory)
        rows[key] = row
    return list(rows.values())
