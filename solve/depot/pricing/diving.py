"""Turn the relaxation into plans: fly its likeliest trips, price anew for the rest, and so on.

Once few trips are left that could make a better plan, they are listed, and the table's tree chooses among
them.
"""

import contextlib
import math
from collections.abc import Sequence

import numpy as np

from ....kernels.jit import Array
from ....runtime.budget import OutOfTimeError
from ..exact.cuts import overdrawn_times
from ..exact.fleet_sizes import explore
from ..exact.resources import Resources
from ..job import Job
from ..routes import Route
from .columns import Paths
from .generation import Generation
from .master import Fractional, PricedMaster
from .pricer import Pricer, TooManyLabelsError
from .root import ceiling_of

_NEARLY_WHOLE = 0.95
# A step flies one doubtful trip, and this share of those that are left.
_PACE = 0.12
# For the listing: the most orders left, the gap as a share of a trip's cost, and work in the pricer's units.
_FEW_ORDERS, _WIDEST_GAP, _MOST_WORK = 70, 0.25, 1.5e7
_TABLE_SECONDS = 1.0
# Times as long as the dive took. It grows while the plan stays the same.
_FIRST_REST, _REST_GROWTH = 1.0, 1.8


class Diver:
    """It is also the target of its tables, which prove nothing."""

    def __init__(
        self, job: Job, master: PricedMaster, pricer: Pricer, resources: Sequence[Resources]
    ) -> None:
        self._job, self._master, self._pricer, self._resources = job, master, pricer, resources
        self._random = np.random.default_rng(job.options.seed)
        self._ceiling = ceiling_of(job)
        self._next_dive, self._rest, self._last_cutoff = 0.0, _FIRST_REST, math.inf

    @property
    def cutoff(self) -> float:
        return min(self._job.incumbent.cutoff, self._ceiling)

    def offer(self, routes: list[Route], cost: float) -> None:
        self._job.incumbent.offer(routes)

    def hear(self, bound: float) -> None:
        pass

    def dive_if_due(self, fractional: Fractional, generation: Generation, cutoff: float) -> None:
        """From the master's last solution, to which it is put back."""
        budget, started = self._job.budget, self._job.budget.elapsed
        if started < self._next_dive:
            return
        start = self._master.snapshot()
        with contextlib.suppress(TooManyLabelsError):
            self._dive(fractional, generation.copy(), cutoff)
        self._master.restore(start)
        self._rest = _FIRST_REST if self.cutoff < self._last_cutoff else _REST_GROWTH * self._rest
        self._next_dive, self._last_cutoff = (
            budget.elapsed + self._rest * (budget.elapsed - started),
            self.cutoff,
        )

    def _dive(self, fractional: Fractional, generation: Generation, cutoff: float) -> None:
        day, master = self._job.day, self._master
        is_served = np.zeros(day.orders + 1, bool)
        while forced := self._likeliest(fractional, is_served):
            master.force(fractional.columns[forced])
            if times := overdrawn_times(fractional.relaxation(day), self._resources):
                master.reset([*master.binding_rows, *times])
            is_late = day.orders - is_served.sum() <= min(_FEW_ORDERS, 0.7 * day.orders)
            following, bound = generation.converge(
                lambda: cutoff, lambda _: None, is_late or generation.is_quick
            )
            if following.value >= cutoff:
                break
            fractional = following
            gap = math.inf if bound is None else cutoff - bound
            if (
                bound is not None
                and is_late
                and (gap < _WIDEST_GAP * fractional.trip_cost or is_served.mean() > 0.8)
            ):
                with contextlib.suppress(TooManyLabelsError):
                    listed, _ = self._pricer.list_within(fractional.rewards, gap, _MOST_WORK)
                    self._job.drafts.append(fractional.hint)
                    return self._choose_among(Paths.joined(listed, master.forced_paths))
        self._job.drafts.append(fractional.hint)

    def _likeliest(self, fractional: Fractional, is_served: Array) -> list[int]:
        """Trips of orders that are not served yet, and that are then marked as served."""
        orders, shares, chosen = fractional.paths.orders(self._job.day), fractional.shares, []
        is_open = fractional.paths.are_real(self._job.day) & ~is_served[orders[:, 0]]
        doubtful = 1 + int(_PACE * shares[is_open].sum())
        for trip in np.argsort(-shares * self._random.uniform(0.6, 1.0, len(shares))).tolist():
            is_sure, own = shares[trip] > _NEARLY_WHOLE, orders[trip][orders[trip] > 0]
            if is_open[trip] and (is_sure or doubtful) and not is_served[own].any():
                is_served[own], doubtful = True, doubtful - (not is_sure)
                chosen.append(trip)
        return chosen

    def _choose_among(self, paths: Paths) -> None:
        job = self._job
        with contextlib.suppress(OutOfTimeError):
            prices, budget = job.day.drone_prices(job.objective), job.budget.part(_TABLE_SECONDS)
            explore(job, paths.as_table(job.day), self, prices, budget=budget)
        job.budget.check()
