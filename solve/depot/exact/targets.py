"""What the tree looks for: the cheapest plan, or any plan that is home by a deadline."""

import math
from collections.abc import Callable

import numpy as np

from ....kernels.depot.reduced_costs import Trips
from ..job import Job
from ..routes import Route
from ..search.background import BackgroundSearch
from .trip_table import sizes_of


class Cheapest:
    """`outside` bounds the plans that fly a trip which the table lacks. `inside` is known of the others.

    Plans from the `limit` up are not looked for, so `outside` must not be above it.
    """

    def __init__(
        self,
        job: Job,
        each_round: Callable[[], None],
        trips: Trips,
        outside: float = math.inf,
        inside: float = 0.0,
        limit: float = math.inf,
    ) -> None:
        self._job, self._each_round, self._outside, self._inside = job, each_round, outside, inside
        # No plan costs more than each order's dearest share of a trip.
        shares = trips.options["cost"] / sizes_of(trips, np.arange(len(trips.options)))
        dearest = float(shares.max(initial=0.0)) + max(job.day.drone_prices(job.objective))
        self._ceiling = min(1.01 * job.day.orders * dearest or 1.0, limit)

    @property
    def cutoff(self) -> float:
        return min(self._job.incumbent.cutoff, self._ceiling)

    def offer(self, routes: list[Route], cost: float) -> None:
        self._job.incumbent.offer(routes)

    def hear(self, bound: float) -> None:
        incumbent = self._job.incumbent
        incumbent.prove(min(math.inf if bound >= self._ceiling else max(bound, self._inside), self._outside))
        self._job.budget.progress(f"Closing the gap: {incumbent.describe()}")
        if not incumbent.is_settled:
            self._each_round()


class Deadline:
    """For the makespan. Trips cost their duration, so a plan that costs over the fleet's time is late."""

    def __init__(self, job: Job, search: BackgroundSearch, makespan: float) -> None:
        self._job, self._search, self._makespan = job, search, makespan
        self._drones = job.day.drones
        self._swap_seconds = max(fleet.swap_seconds for fleet in job.day.problem.fleets)
        self._fleet_seconds = self._drones * (makespan + self._swap_seconds) * (1 + 1e-9) + 1e-6

    @property
    def cutoff(self) -> float:
        is_met = self._job.incumbent.best.value <= self._makespan * (1 + 1e-10) + 1e-9
        return 0.0 if is_met else self._fleet_seconds

    def offer(self, routes: list[Route], cost: float) -> None:
        self._job.incumbent.offer(routes)

    def hear(self, bound: float) -> None:
        incumbent = self._job.incumbent
        incumbent.prove(min(self._makespan, bound / self._drones - self._swap_seconds))
        self._job.budget.progress(f"Closing the gap: {incumbent.describe()}")
        self._search.count_round()
