"""Branch, price and cut over a table of trips."""

import math
from collections.abc import Callable
from functools import partial
from typing import Protocol

import numpy as np

from ....kernels.depot.reduced_costs import Trips
from ....kernels.jit import Array
from ..routes import Hint, Route
from . import cuts, scheduling
from .branching import Brancher, TripCount, allowed, trip_shares
from .master import ZERO, Master, Relaxation
from .open_nodes import Node, OpenNodes
from .resources import resources_of
from .rows import Columns, ConflictRow, Row, is_among
from .trip_table import is_flown, orders_of, route_of

_ROUNDS_OF_TIMES = 12
_ROOT_ROUNDS, _NODE_ROUNDS = 30, 2
# Cutting stops once a round closes less than this share of the gap.
_LEAST_PROGRESS = 0.03
_BRANCHING_TRIALS = 10
_MOST_SNAPSHOTS = 5000
_HEAVY_SETS, _CUTS_A_ROUND = 3, 60
# Below the root, the denser patterns of rank-one cuts cost more than they gain.
_NODE_PATTERNS = 2


class Target(Protocol):
    """What the tree looks for."""

    @property
    def cutoff(self) -> float:
        """Only plans that cost less are of interest."""

    def offer(self, routes: list[Route], cost: float) -> None:
        """`cost` is that of the trips in the table."""

    def hear(self, bound: float) -> None:
        """No plan of the table's trips costs less, but those offered."""


def root_of(master: Master) -> Node:
    counts = master.day.network.payloads.least_trips * _counts_loads(master), master.orders
    return Node(0.0, np.arange(len(master.trips.options)), (), counts, 0)


def _counts_loads(master: Master) -> bool:
    """Leaving out a split order is one trip, which may weigh more than a drone can lift."""
    return bool(is_flown(master.trips.options).all() or not master.day.network.parcels.splits.any())


class BranchAndBound:
    """The work of one thread."""

    def __init__(
        self, master: Master, nodes: OpenNodes, target: Target, suggest: Callable[[Hint], None]
    ) -> None:
        self._nodes, self._suggest = nodes, suggest
        self._master, self._day, self._target = master, master.day, target
        self._resources, self._counts_loads = resources_of(master.day), _counts_loads(master)
        self._brancher = Brancher()
        self._random = np.zeros(1, np.uint64)
        self._next: Node | None = None

    def with_master(self, master: Master) -> "BranchAndBound":
        """For another thread. The two learn together which pairs to branch on."""
        twin = BranchAndBound(master, self._nodes, self._target, self._suggest)
        twin._brancher = self._brancher
        return twin

    @property
    def _cutoff(self) -> float:
        return self._target.cutoff

    def run(self, most_nodes: float = math.inf) -> bool:
        """Whether it stopped at the most nodes, and may go on."""
        nodes = self._nodes
        while most_nodes > 0 and (node := self._next or nodes.take()):
            children = self._expand(node) if node.bound < self._cutoff else self._close(node.bound)
            # Follow the promising side while it may hold the best plan; that is where plans are found.
            lowest = nodes.least_waiting if len(nodes) else node.bound
            dives = bool(children) and children[0].bound <= lowest + 0.5 * (self._cutoff - lowest)
            # A wide tree would fill the memory with snapshots.
            start = self._master.snapshot() if children and len(nodes) < _MOST_SNAPSHOTS else None
            nodes.add([child._replace(start=start) for child in children[dives:]])
            self._next, most_nodes = children[0] if dives else None, most_nodes - 1
        return most_nodes <= 0

    def _close(self, bound: float) -> list[Node]:
        self._nodes.close(bound)
        return []

    def _expand(self, node: Node) -> list[Node]:
        master, candidates, bound = self._master, node.candidates, node.bound
        for decision in node.decisions:
            candidates = candidates[allowed(decision, master.trips, candidates, master.orders)]
        if node.start:
            master.restore(node.start)
        history: list[float] = []
        while True:
            relaxation = master.relax(candidates, node.trip_counts, self._cutoff)
            bound = max(bound, relaxation.bound)
            self._nodes.hold(bound)
            self._target.hear(self._nodes.bound)
            cutoff = self._cutoff
            if bound >= cutoff:
                return self._close(bound)
            # Reduced-cost fixing: no plan with one of the others can beat the incumbent.
            promising = relaxation.bound + relaxation.reduced < cutoff
            if not promising.all():
                self._close(cutoff)
                candidates = candidates[promising]
            history.append(relaxation.bound)
            self._suggest(Hint(partial(_routes_of, master.trips, relaxation.columns), relaxation.shares))
            trips, shares = trip_shares(relaxation)
            if np.all(np.minimum(shares, 1 - shares) < 10 * ZERO):
                rows = self._fly_or_forbid(trips[shares > 0.5], relaxation, len(history))
                if not rows:
                    return self._close(bound)
            else:
                rows = self._separate(relaxation, node.depth, history)
            if not rows:
                return self._branch(node._replace(bound=bound), candidates, relaxation)
            master.add_rows(rows)

    def _fly_or_forbid(self, trips: Array, relaxation: Relaxation, rounds: int) -> list[Row]:
        master, routes = self._master, []
        cost = float(master.trips.options["cost"][trips].sum())
        trips = trips[is_flown(master.trips.options[trips])]
        for resources in self._resources:
            own = trips[is_among(master.trips.options[trips], resources.pools)]
            if not len(own):
                continue
            options = master.trips.options[own]
            verdict = scheduling.schedule_quickly(options, resources, master.budget)
            # The fleet's own rows often refute the trips for less work, but might go on for ever.
            if (
                not verdict
                and rounds < _ROUNDS_OF_TIMES
                and (times := cuts.overdrawn_times(relaxation, [resources]))
            ):
                return [*times]
            found = verdict or scheduling.schedule_or_refute(options, resources, master.budget)
            if isinstance(found, scheduling.Conflict):
                return [
                    self._forbid(own[found.trips], found.eased),
                    *cuts.overdrawn_times(relaxation, self._resources),
                ]
            is_timed = not self._day.fleet(resources.pools[0]).single_trip
            routes += [
                route_of(master.trips, trip)._replace(
                    departure=departure if is_timed else None, charge_start=charge_start
                )
                for trip, departure, charge_start in zip(
                    own, *(times.tolist() for times in found), strict=True
                )
            ]
        self._target.offer(routes, cost)
        return []

    def _forbid(self, trips: Array, eased: Array) -> ConflictRow:
        table = self._master.trips
        distance = self._day.lowered(eased["pool"][0]).physics.legs.distance[0]
        members = tuple(
            (
                max(orders_of(table, trip), key=distance.__getitem__),
                int(option["pool"]),
                float(option["latest"]),
                # Rounding while easing must not let a member miss the very trip that it stands for.
                float(min(option["earliest"] + option["duration"], flown["earliest"] + flown["duration"])),
                float(option["duration"]),
                float(option["charge"]),
            )
            for trip, option, flown in zip(trips, eased, table.options[trips], strict=True)
        )
        return ConflictRow(members, len(members) - 1)

    def _separate(self, relaxation: Relaxation, depth: int, history: list[float]) -> list[Row]:
        patience, most_rounds = (4, _ROOT_ROUNDS) if depth == 0 else (1, _NODE_ROUNDS)
        room = min(self._cutoff - history[-1], 0.01 * history[-1])
        stalls = (
            len(history) > patience
            and history[-1] - history[-1 - patience] < patience * _LEAST_PROGRESS * room
        )
        if stalls or len(history) > most_rounds:
            return []
        return [
            *cuts.overdrawn_times(relaxation, self._resources),
            *cuts.heavy_set_cuts(relaxation, self._day.network.payloads, _HEAVY_SETS * self._counts_loads),
            *cuts.rank_one_cuts(relaxation, self._random, _CUTS_A_ROUND, _NODE_PATTERNS * (depth > 0)),
        ]

    def _branch(self, node: Node, candidates: Array, relaxation: Relaxation) -> list[Node]:
        room = min(self._cutoff - node.bound, 0.02 * node.bound) or 1.0
        sides = self._brancher.split(self._master, relaxation, room, _BRANCHING_TRIALS)
        # A list of its own for each node would fill the memory, so a long one is kept only if much shorter.
        if len(candidates) < max(2000, len(node.candidates) / 2):
            node = node._replace(candidates=candidates, decisions=())
        children = []
        for side in sides:
            least, most = node.trip_counts
            if isinstance(side, TripCount):
                least, most = max(least, side.least), min(most, side.most)
            decisions = (*node.decisions, side)
            children.append(Node(node.bound, node.candidates, decisions, (least, most), node.depth + 1))
        return children


def _routes_of(table: Trips, columns: Columns) -> list[Route]:
    departures = columns.departures.tolist()
    return [
        route_of(table, trip)._replace(departure=at)
        for trip, at in zip(columns.trips, departures, strict=True)
    ]
