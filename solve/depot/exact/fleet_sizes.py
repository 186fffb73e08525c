"""Run the tree. Where drones have a price or a common limit, also choose how many each pool uses.

More drones never make the trips dearer. So the trips are solved for the most in a box of sizes, and priced
with the least. If the best trips then need only u drones, no size from u up can do better, and the rest of
the box is split into smaller boxes.
"""

import heapq
import math
from collections.abc import Sequence
from typing import NamedTuple

from ....kernels.depot.reduced_costs import Trips
from ....runtime.budget import Budget
from ..day import Day
from ..dispatching import dispatch
from ..job import Job
from ..routes import Route
from ..timetable import fly_all
from .branch_and_bound import Target
from .master import Master
from .resources import as_scheduled
from .rows import Row
from .teamwork import Lender, solve_tree

Sizes = tuple[int, ...]


class Box(NamedTuple):
    bound: float
    least: Sizes
    most: Sizes


def explore(
    job: Job,
    trips: Trips,
    target: Target,
    prices: Sequence[float] = (),
    lasting: Sequence[Row] = (),
    cuts: Sequence[Row] = (),
    budget: Budget | None = None,
    lender: Lender | None = None,
) -> float:
    """The bound at the end. `prices` is for a drone of each pool; the cuts must hold for the whole fleet."""

    def run(day: Day, target: Target) -> float:
        master = Master(as_scheduled(day, trips), day, budget or job.budget, lasting)
        master.add_rows(cuts)
        return solve_tree(master, target, job.suggest, lender)

    day = job.day
    job.await_kernels()
    if not any(prices) and day.most_drones is None:
        return run(day, target)
    prices = prices or [0.0] * len(day.pools)

    def fixed_cost(sizes: Sizes) -> float:
        return sum(
            price * max(0, size - pool.paid)
            for price, size, pool in zip(prices, sizes, day.pools, strict=True)
        )

    most = tuple(len(pool.ready) for pool in day.pools)
    least = tuple(
        0 if day.most_drones else min(pool.paid, size) if price else size
        for pool, price, size in zip(day.pools, prices, most, strict=True)
    )
    boxes, closed, limit = [Box(0.0, least, most)], math.inf, day.most_drones or sum(most)
    while boxes:
        box = heapq.heappop(boxes)
        spare, paid = limit - sum(box.least), fixed_cost(box.least)
        if spare < 0 or box.bound >= target.cutoff:
            closed = min(closed, math.inf if spare < 0 else box.bound)
            continue
        most = tuple(min(high, low + spare) for low, high in zip(box.least, box.most, strict=True))
        inner = _WithinBox(
            job,
            target,
            box._replace(most=most),
            paid,
            min(closed, *(box.bound for box in boxes[:1]), math.inf),
        )
        run(day.with_sizes(most), inner)
        used = inner.used or box.least
        if sum(used) <= limit:
            closed = min(closed, inner.bound + fixed_cost(used))
        for pool, size in enumerate(used):
            if size > box.least[pool]:
                least = (*used[:pool], *box.least[pool:])
                smaller = (*most[:pool], size - 1, *most[pool + 1 :])
                heapq.heappush(boxes, Box(inner.bound + fixed_cost(least), least, smaller))
    target.hear(closed)
    return closed


class _WithinBox:
    """The cheapest trips for the most drones of a box."""

    def __init__(self, job: Job, target: Target, box: Box, paid: float, elsewhere: float) -> None:
        self._job, self._target, self._box, self._paid, self._elsewhere = job, target, box, paid, elsewhere
        self._best, self._is_over_limit = math.inf, False
        self.used: Sizes = ()
        self.bound = max(0.0, box.bound - paid)

    @property
    def cutoff(self) -> float:
        """Trips that need more drones than the common limit only show where to split the box."""
        # Adding the price again must not round to just below the target's cutoff.
        outer = self._target.cutoff * (1 + 1e-14) - self._paid
        return (
            0.0 if self._is_over_limit else min(outer, self._best * (1 - 0.999 * self._job.options.proof_gap))
        )

    def offer(self, routes: list[Route], cost: float) -> None:
        self._target.offer(routes, cost)
        if cost < self._best:
            day = self._job.day
            departures = dispatch(day, fly_all(day, routes), self._job.objective)
            used = list(self._box.most if departures is None else self._box.least)
            for one in departures or ():
                used[one.route.pool] = min(
                    max(used[one.route.pool], one.drone + 1), self._box.most[one.route.pool]
                )
            self._best, self.used = cost, tuple(used)
            self._is_over_limit = sum(used) > (day.most_drones or math.inf)

    def hear(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        self._target.hear(min(self.bound + self._paid, self._elsewhere))
