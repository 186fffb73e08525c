"""How many trips lie within a gap, judged from a listing at another."""

import math
from typing import NamedTuple

import numpy as np

from ....kernels.jit import Array

_STEP = 0.75
_LEAST_POWER, _MOST_POWER = 2.0, 7.0


class Forecast(NamedTuple):
    """Their number grows as a power of the gap."""

    gap: float
    trips: float
    power: float = 4.0

    @classmethod
    def of(cls, gap: float, reduced: Array) -> "Forecast":
        ratio = (len(reduced) + 1) / (np.count_nonzero(reduced < _STEP * gap) + 1)
        # The power itself rises with the gap.
        power = 1.2 * math.log(ratio) / -math.log(_STEP)
        return cls(gap, len(reduced) + 1, min(max(power, _LEAST_POWER), _MOST_POWER))

    def gap_for(self, trips: float) -> float:
        return float(self.gap * (trips / self.trips) ** (1 / self.power))
