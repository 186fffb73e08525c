"""What every method for drones from a depot works on and writes to."""

import logging
import math
from collections.abc import Callable

import numpy as np

from ...cache.reuse import obtain_graphs
from ...compiler.graph import Graph
from ...instances.model.plan import Objective, Unserved
from ...kernels.jit import Array
from ...runtime.budget import Budget
from ...runtime.incumbent import Best
from ..job import Work
from ..options import Options
from .day import Day
from .explain.unservable import orders_in_no_trip
from .routes import Hint, Route
from .timetable import timetable

log = logging.getLogger("loadgraph")


class Job(Work):
    def __init__(self, day: Day, options: Options, budget: Budget, keeps_graph: bool = True) -> None:
        super().__init__(options, budget, Objective(options.objective or Objective.TOTAL), self._appraise)
        self.day, self._keeps_graph = day, keeps_graph
        self.start: list[Route] = []
        """For the search to begin from. They may leave orders out, or fail to fly."""
        self.hint: Hint | None = None
        """The latest relaxation."""
        self.drafts: list[Hint] = []
        """Relaxations that are nearly whole, and that no search has finished yet."""
        self.left_out: list[int] = []
        """By the search's best attempt, while it has no plan."""
        self.unservable: tuple[Unserved, ...] = ()
        self.levels = np.unique([-order.priority for order in day.problem.orders], return_inverse=True)[1]
        """Of each order: 0 for the highest priority."""
        self.await_kernels: Callable[[], None] = lambda: None
        """Those of the tree, if another process is compiling them."""
        self.is_aside = False
        """Set on a trial whose methods are of no interest to the user."""
        splits = day.network.parcels.splits[1:]
        self.first_parcels = np.where(splits, splits - 1, np.arange(day.orders))
        """For each parcel, the index of the first of its order."""
        self._graphs: list[Graph] = []

    def suggest(self, hint: Hint) -> None:
        self.hint = hint

    def notify(self, notice: str) -> None:
        if not self.is_aside:
            log.info(notice)

    @property
    def stakes(self) -> Array | None:
        """For the search, what leaving out each order loses; None if none may be left out."""
        if not self.options.allow_unserved:
            return None
        # One order outweighs all of lower priority, as far as floats can tell them apart.
        lower = np.bincount(self.levels)[:0:-1] + 1.0
        logs = np.concatenate([[0.0], np.cumsum(np.log(lower))])[::-1]
        stakes: Array = np.rint(np.exp(logs * min(1.0, 30 / max(logs[0], 1.0))))[self.levels]
        return stakes

    def compile(self, budget: Budget, again_later: bool = False) -> list[Graph]:
        """For each fleet. If they leave an order out of every trip, and none may be, the job is settled."""
        graphs = self._graphs or self.timed(
            lambda: obtain_graphs(self.day.network, budget, self._keeps_graph)
        )
        self._graphs = list(graphs) if again_later else []
        self.unservable = orders_in_no_trip(self.day.network, graphs)
        if self.unservable and not self.options.allow_unserved:
            self.incumbent.prove(math.inf)
        return graphs

    def _appraise(self, routes: list[Route]) -> Best | None:
        """A split order is served in full or not at all."""
        row_of = self.day.lowered(0).physics.visits["order"] - 1
        is_missing = np.ones(len(self.levels), bool)
        is_missing[row_of[[stop for route in routes for stop in route.stops]]] = False
        if is_missing.any() and not self.options.allow_unserved:
            return None
        lost = np.unique(self.first_parcels[is_missing])
        is_kept = ~np.isin(self.first_parcels, lost)[row_of]
        cut = (route._replace(stops=tuple(stop for stop in route.stops if is_kept[stop])) for route in routes)
        routes = [route for route in cut if route.stops]
        if (timed := timetable(self.day, routes, self.objective)) is None:
            return None
        losses = np.bincount(self.levels[lost], minlength=self.levels.max() + 1)
        return Best(timed[1], routes, timed[0], tuple(losses.tolist()))
