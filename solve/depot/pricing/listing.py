"""Decide when the trips within a gap are few enough to list, by listing those of smaller gaps."""

import math

from .columns import Paths
from .forecast import Forecast
from .generation import Generation
from .master import Fractional
from .pricer import Pricer, TooManyLabelsError

_MOST_TRIPS, _TRIPS_SAMPLED = 500_000, 8_000
# The gap of the first sample, as a share of the cost of a trip. With few orders, any gap can be listed.
_FIRST_GAP, _FEW_ORDERS = 0.06, 15
_REST_AFTER_SAMPLING = 5
# In the pricer's units, and in exact passes.
_WORK_A_TRIP, _LEAST_WORK, _PASSES = 2000, 1e7, 10


class Lister:
    def __init__(self, pricer: Pricer, generation: Generation, orders: int) -> None:
        self._pricer, self._generation, self._orders = pricer, generation, orders
        self._forecast: Forecast | None = None
        self._next_sample = 0.0

    def widest_gap(self, fractional: Fractional, needed: float, share: float, is_decisive: bool) -> float:
        """For this share of the largest listing. A sample is taken if it is due and might allow the need."""
        if self._orders < _FEW_ORDERS and not self._forecast:
            return math.inf
        budget, most = self._pricer.budget, share * _MOST_TRIPS
        guess, started = Forecast(_FIRST_GAP * fractional.trip_cost, _TRIPS_SAMPLED), budget.elapsed
        is_due = started >= self._next_sample and needed < 1.5 * (self._forecast or guess).gap_for(most)
        # A sample that fails tells little, so a smaller one follows if much depends on it.
        for _ in range(2 if is_decisive else int(is_due)):
            sample = (self._forecast or guess).gap_for(_TRIPS_SAMPLED)
            if needed <= 1.3 * sample:
                break
            listed = self._list(fractional, sample, _TRIPS_SAMPLED)
            self._next_sample = budget.elapsed + _REST_AFTER_SAMPLING * (budget.elapsed - started)
            if listed is not None:
                break
        return (self._forecast or guess).gap_for(most)

    def list_within(self, fractional: Fractional, gap: float) -> Paths | None:
        """None if they are too many after all."""
        return self._list(fractional, gap, _MOST_TRIPS)

    def _list(self, fractional: Fractional, gap: float, trips: float) -> Paths | None:
        """Unless they take far more work than so many should."""
        work = _WORK_A_TRIP * trips + _PASSES * self._generation.work + _LEAST_WORK
        try:
            listed, reduced = self._pricer.list_within(fractional.rewards, gap, work)
        except TooManyLabelsError:
            self._forecast = Forecast(min(gap, fractional.value), 4 * trips)
            return None
        self._forecast = Forecast.of(gap, reduced)
        return listed
