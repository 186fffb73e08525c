"""One fleet's legs before any duals: the least that each takes, and which cannot be flown."""

from typing import Any

import numpy as np

from ....compiler.lower_bounds import (
    energy_scales,
    least_legs,
    lighter_is_better,
    longest_seconds,
    shortest_from_depot,
)
from ....compiler.lowering import Lowered
from ....instances.model.zone import NO_WAY_M
from ....kernels.depot.completion import bound_starts
from ....kernels.jit import Array
from ....kernels.legs import FROM_RATES

_BANDS, _PRICED_LEVELS = 128, 16
# With the battery: its bands, those of payload, and the steps.
_LEVELS, _WIDE_BANDS, _MOST_BATTERY_STEPS = 96, 64, 250_000_000


class LeastLegs:
    def __init__(self, lowered: Lowered, tariff: Any) -> None:
        physics, places, legs = lowered.physics, lowered.places, lowered.physics.legs
        seconds, kwh = least_legs(legs, 0)
        if legs.source == FROM_RATES:
            kwh += legs.rates["kwh_per_second_hovered"].min() * places["hovering"] * (places["collects"] == 0)
        is_one_stop = (places["split"][:, None] == places["split"]) & (places["split"] > 0)
        kwh[is_one_stop] = 0.0
        self.kwh, self.battery_kwh = kwh * (1 - 1e-9), physics.battery_kwh * (1 + 1e-8)
        self.seconds: Array = np.where(is_one_stop, 0.0, seconds + places["service"][:, None])
        """From the start of one service to that of the next."""
        self.energies: Array = tariff["per_kwh"] * self.kwh
        self.costs: Array = tariff["per_metre"] * legs.distance
        self.costs[_are_impossible(lowered, seconds) & ~is_one_stop] = np.inf
        np.fill_diagonal(self.costs, np.inf)
        whole = self.costs + self.energies
        self._per_trip = float(tariff["per_trip"])
        self.round_trips = shortest_from_depot(whole) + shortest_from_depot(whole.T) + tariff["per_trip"]
        """The least that a trip through each place costs."""
        ranks = [np.argsort(np.argsort(self.costs, axis=axis), axis=axis).astype(np.int16) for axis in (0, 1)]
        self.ranks: Array = np.minimum(*ranks)
        """Of each leg by its cost: the better of those from its origin and those to its destination."""
        self.ranks[0] = self.ranks[:, 0] = 0
        bands = min(physics.capacity + 1, _BANDS)
        self.band_width = -(-(physics.capacity + 1) // bands)
        self._scales = energy_scales(legs, np.arange(0, physics.capacity + 1, self.band_width))
        self._weights, self._most_stops = places["weight"], physics.max_parcels + 1
        self.wide_band_width = -(-len(self._scales) // _WIDE_BANDS) * self.band_width
        self.bands_per_kwh = _LEVELS / self.battery_kwh
        self._no_steps = np.where(self.costs < np.inf, 0.0, np.inf)
        steps = self._no_steps + self.kwh * self.bands_per_kwh
        # Counting the battery pays only if a trip of as many short hops as the payload allows would run flat.
        binds = np.median(steps[1:].min(axis=1)) * physics.max_parcels > _LEVELS / 2 and kwh.any()
        self._steps = steps if binds else None
        self._levels = int(
            np.clip(_MOST_BATTERY_STEPS // (_WIDE_BANDS * np.isfinite(steps).sum() + 1), 16, _LEVELS)
        )
        self.bands_per_kwh *= self._levels / _LEVELS
        steps *= self._levels / _LEVELS
        times = np.concatenate([places["opens"], places["closes"], places["release"]])
        self.day_ends = float(times[times < np.inf].max())
        waits_matter = physics.greatest_waiting_rate > 0 or places["longest_wait"].min() < np.inf
        self.lighter_is_better = lighter_is_better(legs, bool(waits_matter))

    def charges(self, rewards: Array) -> Array:
        """On the legs from each place: the price of a trip at the depot, and elsewhere less the reward."""
        return np.append(self._per_trip, -rewards[1:])[:, None]

    def starts(self, charges: Array) -> tuple[Array, Array]:
        """As in `Charges`: by payload, and by that with the battery."""
        legs, by_battery = self.costs + charges, np.empty((0, 0, 0))
        if self._steps is not None:
            by_battery = self._table(legs, self.energies, self._steps, self.wide_band_width, self._levels)
        return self._by_payload(legs, self.energies)[:, :, 0], by_battery

    def priced_starts(self, charges: Array, price: float) -> Array:
        """[payload band, order, band of the battery used]. Far quicker than `starts` with many orders.

        A start that fits in the rest of the battery gains nothing by paying this price for each battery that
        it uses, and being paid for that rest.
        """
        legs = self.costs + charges
        starts = self._by_payload(legs, self.energies)
        if self._steps is None:
            return starts
        priced = self._by_payload(legs, self.energies + price / self.battery_kwh * self.kwh)
        return np.maximum(starts, priced - price * (1 - np.arange(_PRICED_LEVELS) / _PRICED_LEVELS))

    def cheapest_walks(self, rewards: Array) -> Array:
        """By last stop, the least reduced cost of a walk that keeps only the payload limit."""
        legs = self.costs + self.charges(rewards)
        starts = self._by_payload(legs, self.energies)[:, :, 0]
        bands = np.minimum(self._weights // self.band_width, len(starts) - 1)
        least: Array = legs[:, 0] + self.energies[:, 0] + starts[bands, np.arange(len(legs))]
        return least

    @property
    def shares(self) -> Array:
        """Of a full load, as `cheapest_walks` counts them."""
        shares: Array = self._weights // self.band_width / max(len(self._scales) - 1, 1)
        return shares

    def _by_payload(self, legs: Array, energies: Array) -> Array:
        return self._table(legs, energies, self._no_steps, self.band_width, 1)

    def _table(self, legs: Array, energies: Array, steps: Array, width: int, levels: int) -> Array:
        scales = self._scales[:: width // self.band_width].copy()
        starts: Array = np.empty((len(scales), len(legs), levels))
        work = np.empty(starts.shape), np.empty(starts.shape, np.int64), np.empty(levels)
        bound_starts(legs, energies, scales, self._weights // width, steps, self._most_stops, starts, *work)
        return starts


def _are_impossible(lowered: Lowered, seconds: Array) -> Array:
    physics, places, legs = lowered.physics, lowered.places, lowered.physics.legs
    leaves = np.maximum(places["opens"], places["release"]) + places["service"]
    are_impossible: Array = leaves[:, None] + seconds > places["closes"] + 1e-6
    are_impossible |= (legs.distance >= NO_WAY_M) | (
        places["weight"][:, None] + places["weight"] > physics.capacity
    )
    are_impossible[1:, 1:] |= places["release"][1:] > places["closes"][1:, None] + 1e-6
    arrives = (places["closes"] + places["service"])[:, None] + longest_seconds(legs)
    are_impossible |= arrives + places["longest_wait"] < places["opens"] - 1e-6
    return are_impossible


def most_gained(least: Array, round_trips: Array, ceiling: float) -> float:
    """The least sum of reduced costs in a plan that costs at most the ceiling, given the least for each end.

    An order is that end of one trip at most, which costs at least its round trip.
    """
    gains, costs = np.minimum(least[1:], 0.0), round_trips[1:]
    ranked = np.argsort(gains / np.maximum(costs, 1e-9))
    spent_before = np.concatenate([[0.0], np.cumsum(costs[ranked])[:-1]])
    return float(gains[ranked][spent_before <= ceiling].sum())
