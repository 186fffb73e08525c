"""The best plan and the best bound so far. Methods write here as they go, so they can stop at any time."""

import math
from typing import NamedTuple

from ..compiler.lowering import Lowered
from ..instances.plan import Objective, Trip
from .goal import Chains
from .timetable import timetable, value_of


class Best(NamedTuple):
    value: float = math.inf
    chains: Chains | None = None
    trips: tuple[Trip, ...] = ()


class Incumbent:
    def __init__(self, lowered: Lowered, objective: Objective, gap: float) -> None:
        self._lowered, self._objective, self._gap = lowered, objective, gap
        self.best = Best()
        self.bound: float | None = None
        """Infinite when there is proven to be no plan."""

    @property
    def cutoff(self) -> float:
        """Plans from here up need no look. It is a hair inside the gap, so that rounding undoes no proof."""
        return self.best.value * (1 - 0.999 * self._gap)

    @property
    def is_settled(self) -> bool:
        """Whether the plan is proven optimal, or there is proven to be none."""
        return self.bound is not None and self.bound >= self.best.value * (1 - self._gap)

    def offer(self, chains: Chains | None) -> None:
        trips = None if chains is None else timetable(self._lowered, chains)
        if trips is not None:
            value = value_of(self._lowered.problem, self._objective, trips)
            if value < self.best.value:
                self.best = Best(value, chains, trips)

    def prove(self, bound: float) -> None:
        """No plan but those already offered is below `bound`."""
        self.bound = max(self.bound or 0.0, min(bound, self.best.value))

    def describe(self) -> str:
        plan = "no plan yet" if self.best.chains is None else f"best plan {self.best.value:,.2f}"
        return f"{plan}, bound {self.bound:,.2f}" if self.bound else plan
