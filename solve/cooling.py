"""The schedule of simulated annealing, in pieces short enough to stop at any time."""

import math
import time
from collections.abc import Callable

from ..compiler.budget import Budget

_PIECE_SECONDS = 0.01
# The temperature falls in this many steps, wherever the pieces of work happen to end.
_STEPS = 200


class Cooler:
    def __init__(self, anneal: Callable[[int, float], None], hot: float, cold: float) -> None:
        """`anneal` makes so many iterations at a temperature."""
        self._anneal, self._hot, self._cold = anneal, hot, cold
        self._stride = 1
        self.iterations = 0

    def cool(
        self,
        budget: Budget,
        iterations: float,
        seconds: float = math.inf,
        after_step: Callable[[], None] = lambda: None,
    ) -> None:
        """One run from hot to cold, which ends after so many iterations or seconds, whichever is first."""
        clock, done = budget.part(seconds), 0
        for step in range(1, _STEPS + 1):
            temperature = self._hot * (self._cold / self._hot) ** (step / _STEPS)
            while done < iterations * step / _STEPS and clock.elapsed < seconds * step / _STEPS:
                if budget.is_spent:
                    return
                count = math.ceil(min(self._stride, iterations * step / _STEPS - done))
                started = time.monotonic()
                self._anneal(count, temperature)
                pace = count / max(time.monotonic() - started, 1e-6)
                self._stride = max(
                    1, min(4 * self._stride, int(pace * min(_PIECE_SECONDS, seconds / _STEPS)))
                )
                done, self.iterations = done + count, self.iterations + count
            after_step()
