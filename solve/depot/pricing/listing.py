"""Decide when the trips within a gap are few enough to list, by listing those of smaller gaps."""

from ....runtime.budget import Budget
from .columns import Paths
from .forecast import Forecast
from .master import Fractional
from .pricer import Pricer, TooManyLabelsError

_MOST_TRIPS, _MOST_LABELS = 500_000, 4_000_000
_TRIPS_SAMPLED, _LABELS_SAMPLED = 8_000, 150_000
# The gap of the first sample, as a share of the cost of a trip. With few orders, any gap can be listed.
_FIRST_GAP, _FEW_ORDERS = 0.06, 15
_REST_AFTER_SAMPLING = 5


class Lister:
    def __init__(self, pricer: Pricer, budget: Budget, orders: int) -> None:
        self._pricer, self._budget, self._orders = pricer, budget, orders
        self._forecast: Forecast | None = None
        self._next_sample, self._sample_labels = 0.0, 4 * _LABELS_SAMPLED

    def widest_gap(self, fractional: Fractional, needed: float, share: float, is_decisive: bool) -> float:
        """For this share of the largest listing. A sample is taken if it is due and might allow the need."""
        if self._orders < _FEW_ORDERS and not self._forecast:
            return float("inf")
        most, few = (share * _MOST_TRIPS, share * _MOST_LABELS), (_TRIPS_SAMPLED, _LABELS_SAMPLED)
        guess, started = Forecast(_FIRST_GAP * fractional.trip_cost, *few), self._budget.elapsed
        is_due = started >= self._next_sample and needed < 1.5 * (self._forecast or guess).gap_for(*most)
        # A sample that fails tells little, so one with a smaller gap and more room follows.
        for _ in range(2 if is_decisive else int(is_due)):
            sample = (self._forecast or guess).gap_for(*few)
            if needed <= 1.3 * sample or self._list(fractional, sample, self._sample_labels):
                break
            self._sample_labels = min(3 * self._sample_labels, _MOST_LABELS // 2)
        if is_due or is_decisive:
            self._next_sample = self._budget.elapsed + _REST_AFTER_SAMPLING * (self._budget.elapsed - started)
        return (self._forecast or guess).gap_for(*most)

    def list_within(self, fractional: Fractional, gap: float) -> Paths | None:
        """None if they are too many after all."""
        return self._list(fractional, gap, 1.5 * _MOST_LABELS)

    def _list(self, fractional: Fractional, gap: float, most_labels: float) -> Paths | None:
        try:
            listing = self._pricer.list_within(fractional.rewards, gap, most_labels)
        except TooManyLabelsError:
            self._forecast = Forecast(min(gap, fractional.value), 1, 2 * most_labels)
            return None
        self._forecast = Forecast.of(gap, listing)
        return listing.paths
