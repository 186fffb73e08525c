"""Tables of the cheapest starts of one fleet's trips, which show that a suffix cannot pay."""

from typing import NamedTuple

import numpy as np

from ....compiler.lower_bounds import energy_scales
from ....compiler.lowering import Lowered
from ....kernels.depot.completion import PADDING, Walks, bound_by_battery, bound_by_payload
from ....kernels.jit import Array

_BANDS, _PRICED_LEVELS = 128, 16
# With the battery: its bands, those of payload, and the steps.
_LEVELS, _WIDE_BANDS, _MOST_BATTERY_STEPS = 64, 64, 250_000_000
_NO_BATTERY = np.empty((0, 0, 0, 0), np.float32)


class Starts(NamedTuple):
    """As in `Charges`."""

    peaks: Array
    by_payload: Array
    by_battery: Array = _NO_BATTERY


class Completion:
    """The `legs` of its methods are [from, to]: all that a leg is charged but its energy."""

    def __init__(self, lowered: Lowered, costs: Array, kwh: Array, per_kwh: float) -> None:
        physics, self._energies = lowered.physics, per_kwh * kwh
        self._weights, self._most_stops = lowered.places["weight"], physics.max_parcels + 1
        self.band_width = -(-(physics.capacity + 1) // min(physics.capacity + 1, _BANDS))
        self._scales = energy_scales(physics.legs, np.arange(0, physics.capacity + 1, self.band_width))
        self.wide_band_width = -(-len(self._scales) // _WIDE_BANDS) * self.band_width
        self._drains = np.where(costs < np.inf, kwh / (physics.battery_kwh * (1 + 1e-8)), 0.0)
        # Counting the battery pays only if a trip of as many short hops as the payload allows would run flat.
        hops = self._drains[1:].min(axis=1, where=costs[1:] < np.inf, initial=np.inf)
        self._binds = bool(np.median(hops) * physics.max_parcels > 0.5 and kwh.any())
        affordable = _MOST_BATTERY_STEPS // (_WIDE_BANDS * np.isfinite(costs).sum() + 1)
        self._levels = int(np.clip(affordable, 16, _LEVELS))
        self.bands_per_kwh = self._levels / (physics.battery_kwh * (1 + 1e-8))

    def starts(self, legs: Array, peaks: Array, last_departures: Array) -> Starts:
        """A trip either pays a peak's toll, or serves only orders that it can leave for after the peak."""
        tables = []
        for tabulate in (self._by_payload, self._by_battery)[: 1 + self._binds]:
            first = tabulate(legs, np.arange(len(legs)))
            tables.append(table := np.empty((len(peaks), *first.shape), first.dtype))
            table[0] = first
            for peak, toll in enumerate(np.diff(peaks["tolls"]).astype(first.dtype), start=1):
                late = np.union1d(0, np.flatnonzero(last_departures >= peaks["leaves_by"][peak]))
                np.add(table[peak - 1], toll, out=table[peak])
                table[peak][:, late] = np.minimum(table[peak][:, late], tabulate(legs, late))
        if self._binds:
            tables[1] -= self._rounding(legs, peaks)
        return Starts(peaks, *tables)

    def priced_starts(self, legs: Array, price: float) -> Array:
        """[payload band, order, band of the battery used]. Far quicker than `starts` with many orders.

        A start that fits in the rest of the battery gains nothing by paying this price for each battery that
        it uses, and being paid for that rest.
        """
        starts = self._walk(legs, self._energies, self._weights)[:, :, None]
        if not self._binds:
            return starts
        priced = self._walk(legs, self._energies + price * self._drains, self._weights)[:, :, None]
        return np.maximum(starts, priced - price * (1 - np.arange(_PRICED_LEVELS) / _PRICED_LEVELS))

    def cheapest_walks(self, legs: Array) -> Array:
        """By last stop, the least reduced cost of a walk that keeps only the payload limit."""
        starts = self._walk(legs, self._energies, self._weights)
        bands = np.minimum(self._weights // self.band_width, len(starts) - 1)
        least: Array = legs[:, 0] + self._energies[:, 0] + starts[bands, np.arange(len(legs))]
        return least

    @property
    def shares(self) -> Array:
        """Of a full load, as `cheapest_walks` counts them."""
        shares: Array = self._weights // self.band_width / max(len(self._scales) - 1, 1)
        return shares

    def _walk(self, legs: Array, energies: Array, weights: Array) -> Array:
        shape = len(self._scales), len(legs)
        walks = Walks(np.empty(shape), np.empty(shape), np.empty(shape, np.int64))
        bound_by_payload(legs, energies, self._scales, weights // self.band_width, self._most_stops, walks)
        return walks.best

    def _by_payload(self, legs: Array, places: Array) -> Array:
        between = np.ix_(places, places)
        return self._walk(legs[between], self._energies[between], self._weights[places])

    def _by_battery(self, legs: Array, places: Array) -> Array:
        between, rises = np.ix_(places, places), self._weights[places] // self.wide_band_width
        scales = self._scales[:: self.wide_band_width // self.band_width].copy()
        shape, steps = (
            (len(scales), len(places), self._levels + PADDING),
            self._levels * self._drains[between],
        )
        walks = Walks(np.empty(shape, np.float32), np.empty(shape, np.float32), np.empty(shape, np.int32))
        bound_by_battery(
            legs[between], self._energies[between], steps, scales, rises, self._most_stops, walks
        )
        return walks.best

    def _rounding(self, legs: Array, peaks: Array) -> float:
        """The most that single precision can add to a true start."""
        dearest = (np.abs(legs) + self._scales.max() * self._energies).max(where=legs < np.inf, initial=0.0)
        largest, sums = self._most_stops * dearest + peaks["tolls"][-1], self._most_stops + len(peaks)
        return float(np.finfo(np.float32).eps * sums * largest)
