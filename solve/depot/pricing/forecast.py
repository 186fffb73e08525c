"""How wide a gap can be listed, judged from a listing at another."""

import math
from typing import NamedTuple

import numpy as np

from ....kernels.jit import Array
from .pricer import Listing

_STEP = 0.75
_LEAST_POWER, _MOST_POWER = 2.0, 7.0


class Forecast(NamedTuple):
    """The trips grow as a power of the gap. The labels start from many, and so grow by a factor instead."""

    gap: float
    trips: float
    labels: float
    power: float = 4.0
    rate: float = 2.0
    """The logarithm of that factor, for twice the gap."""

    @classmethod
    def of(cls, gap: float, listing: Listing) -> "Forecast":
        def growth(values: Array) -> float:
            return math.log((len(values) + 1) / (np.count_nonzero(values < _STEP * gap) + 1))

        # The power itself rises with the gap, and the rate falls.
        power = min(max(1.2 * growth(listing.reduced) / -math.log(_STEP), _LEAST_POWER), _MOST_POWER)
        rate = max(0.85 * growth(listing.promises) / (1 - _STEP), 0.01)
        return cls(gap, len(listing.reduced) + 1, len(listing.promises) + 1, power, rate)

    def gap_for(self, trips: float, labels: float) -> float:
        by_labels = max(1 + math.log(labels / self.labels) / self.rate, 0.25)
        return float(self.gap * min((trips / self.trips) ** (1 / self.power), by_labels))
