"""Solve a table's tree, on borrowed threads too once it has branched."""

import contextlib
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from ..routes import Hint, Route
from .branch_and_bound import BranchAndBound, Target, root_of
from .master import Master
from .open_nodes import OpenNodes

Lender = Callable[[], contextlib.AbstractContextManager[int]]
"""It frees some threads for a while, and says how many."""

# A smaller tree is solved before another thread could help.
_NODES_ALONE = 3


def solve_tree(
    master: Master, target: Target, suggest: Callable[[Hint], None], lender: Lender | None
) -> float:
    """The bound at the end."""
    nodes, shared = OpenNodes(root_of(master)), _SharedTarget(target)
    tree = BranchAndBound(master, nodes, shared, suggest)

    def assist(twin: Master) -> None:
        try:
            tree.with_master(twin).run()
        finally:
            nodes.stop()

    if not lender:
        tree.run()
    elif tree.run(_NODES_ALONE):
        budget = master.budget.part()
        with lender() as threads, ThreadPoolExecutor(max(threads, 1)) as pool:
            helpers = [pool.submit(assist, master.twin(budget)) for _ in range(threads)]
            try:
                tree.run()
            except BaseException:
                budget.stopped.set()
                nodes.stop()
                raise
        for helper in helpers:
            helper.result()
    target.hear(nodes.bound)
    return nodes.bound


class _SharedTarget:
    """It takes one plan at a time, and hears only the thread that made it."""

    def __init__(self, target: Target) -> None:
        self._target, self._lock, self._owner = target, threading.Lock(), threading.get_ident()

    @property
    def cutoff(self) -> float:
        return self._target.cutoff

    def offer(self, routes: list[Route], cost: float) -> None:
        with self._lock:
            self._target.offer(routes, cost)

    def hear(self, bound: float) -> None:
        if threading.get_ident() == self._owner:
            self._target.hear(bound)
