"""Column generation: add trips to the master until none pays, by the cheapest passes that find them."""

import math
from collections.abc import Callable

import numpy as np

from .master import Fractional, PricedMaster
from .pricer import Pricer, TooManyLabelsError

# Of the beams. The last pass is exact.
_WIDTHS = (6, 40, 0)
_EXACT = len(_WIDTHS) - 1
# A beam pays only if it is so many times as quick as the exact pass.
_BEAM_ADVANTAGE = 2
_QUICK_PASS_SECONDS = 0.1
# In the pricer's units.
_LEAST_WORK, _MOST_WORK = 1e7, 1e9


class Generation:
    def __init__(self, master: PricedMaster, pricer: Pricer, orders: int) -> None:
        self._master, self._pricer, self._orders = master, pricer, orders
        self._seconds = [0.0] * _EXACT + [math.inf]
        self.work = 0
        """Of the last exact pass."""

    @property
    def is_quick(self) -> bool:
        """Whether exact passes are."""
        return self._seconds[_EXACT] < _QUICK_PASS_SECONDS

    def copy(self) -> "Generation":
        """Whose passes leave these timings alone."""
        twin = Generation(self._master, self._pricer, self._orders)
        twin._seconds, twin.work = list(self._seconds), self.work
        return twin

    def converge(
        self, cutoff: Callable[[], float], hear: Callable[[float], None], is_exact: bool
    ) -> tuple[Fractional, float | None]:
        """With the bound at its duals. Unless it is exact, it ends with none when beams find no more.

        `hear` is told each bound.
        """
        master, pricer, level = self._master, self._pricer, 0
        fractional, most_work = master.solve(), max(3 * self.work, _LEAST_WORK)
        while True:
            if _BEAM_ADVANTAGE * self._seconds[level] > self._seconds[_EXACT]:
                level = _EXACT
            if level == _EXACT and not is_exact:
                return fractional, None
            rewards, width, started = fractional.rewards, _WIDTHS[level], pricer.budget.elapsed
            threshold = -1e-8 * max(abs(rewards.value), 1e-6) / self._orders
            try:
                priced = pricer.price(
                    rewards, threshold, 2 * self._orders, width, math.inf if width else most_work, level == 0
                )
            except TooManyLabelsError:
                if width or most_work > _MOST_WORK:
                    raise
                # The duals are still far off, and a beam brings them closer for far less.
                level, most_work, self._seconds[_EXACT] = _EXACT - 1, 4 * most_work, math.inf
                continue
            self._seconds[level] = pricer.budget.elapsed - started
            bound = pricer.bound(rewards, priced.least, cutoff())
            hear(0.0 if width else bound)
            # Going on could lift the bound by only a small part of what is missing.
            room = max(min(cutoff() - rewards.value, 0.02 * rewards.value), 0.0)
            is_close = rewards.value - bound <= 0.02 * room or not len(priced.paths.options)
            if not width:
                self.work = pricer.work
                if is_close or bound >= cutoff():
                    return fractional, bound
            if len(priced.paths.options):
                if master.is_crowded:
                    master.reset(master.rows)
                master.add_paths(priced.paths)
                before, fractional = rewards, master.solve()
                # The solver's tolerance is coarser than ours.
                is_stuck = abs(before.value - fractional.rewards.value) <= 1e-12 * abs(before.value)
                is_stuck = is_stuck and np.allclose(before.legs, fractional.rewards.legs, rtol=1e-12, atol=0)
                if is_stuck and not width:
                    return fractional._replace(rewards=before), bound
                is_close |= is_stuck
            level = level + 1 if is_close else 0 if width else 1
