"""The nodes of a table's tree that are still to be solved, which several threads may share."""

import heapq
import itertools
import math
import threading
from collections.abc import Sequence
from typing import NamedTuple

from ....kernels.jit import Array
from .branching import Decision
from .master import Snapshot


class Node(NamedTuple):
    bound: float
    candidates: Array
    """Shared with other nodes; `decisions` have yet to be applied to them."""
    decisions: tuple[Decision, ...]
    trip_counts: tuple[float, float]
    depth: int
    start: Snapshot | None = None


class OpenNodes:
    """Each thread holds a node at a time. One that it fails to solve stays held, so the bound holds."""

    def __init__(self, root: Node) -> None:
        self._numbers, self._changed = itertools.count(), threading.Condition()
        self._waiting = [(root.bound, next(self._numbers), root)]
        self._held: dict[int, float] = {}
        self._closed_bound, self._is_stopped = math.inf, False

    def __len__(self) -> int:
        return len(self._waiting)

    @property
    def least_waiting(self) -> float:
        with self._changed:
            return self._waiting[0][0] if self._waiting else math.inf

    @property
    def bound(self) -> float:
        with self._changed:
            return min(self.least_waiting, self._closed_bound, *self._held.values())

    def add(self, nodes: Sequence[Node]) -> None:
        with self._changed:
            for node in nodes:
                heapq.heappush(self._waiting, (node.bound, next(self._numbers), node))
            self._changed.notify_all()

    def hold(self, bound: float) -> None:
        """The bound of this thread's node."""
        with self._changed:
            self._held[threading.get_ident()] = bound

    def close(self, bound: float) -> None:
        """Some plans are left unseen, and cost at least so much."""
        with self._changed:
            self._closed_bound = min(self._closed_bound, bound)

    def take(self) -> Node | None:
        """This thread's node is done with. None once no other can come."""
        with self._changed:
            self._held.pop(threading.get_ident(), None)
            self._changed.notify_all()
            self._changed.wait_for(lambda: self._waiting or not self._held or self._is_stopped)
            if self._is_stopped or not self._waiting:
                return None
            node = heapq.heappop(self._waiting)[2]
            self.hold(node.bound)
            return node

    def stop(self) -> None:
        with self._changed:
            self._is_stopped = True
            self._changed.notify_all()
