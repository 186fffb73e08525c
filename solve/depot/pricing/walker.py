"""Drive the kernel of light labels for one fleet."""

from typing import Any

import numpy as np

from ....compiler.lower_bounds import energy_scales, shortest_from_depot
from ....compiler.lowering import Lowered
from ....kernels.depot.reduced_costs import OPTION
from ....kernels.depot.walks import BAND, FULL_SCALE, MOST_REMEMBERED, PLACE, WALK, Walking, Ways, walk_band
from ....kernels.jit import Array
from ....runtime.budget import Budget
from .columns import Paths
from .legs import LeastLegs
from .neighbourhoods import Neighbourhoods
from .pricer import Priced, TooManyLabelsError, varied
from .smoothing import SmoothDuals
from .walk_clock import WalkClock

_BANDS, _BEAM_BANDS = 128, 48
_BEAM_LEGS_A_LABEL = 7
_LONGEST_FRONT, _MOST_CANDIDATES, _WALKS_AN_ORDER = 512, 50_000, 4
# What a whole battery is taken to be worth, in round trips: by a beam, and by the completion bounds.
_BATTERY_WORTH, _BATTERY_PRICE = 0.7, 1.3


class Walker:
    def __init__(
        self, lowered: Lowered, legs: LeastLegs, tariff: Any, moments: Array, budget: Budget
    ) -> None:
        physics, self._legs, self._budget = lowered.physics, legs, budget
        self._most_parcels = physics.max_parcels
        neighbourhoods = Neighbourhoods(physics.legs.distance, legs.costs, MOST_REMEMBERED)
        self._unit = physics.capacity // (FULL_SCALE + 1) + 1
        scales = energy_scales(physics.legs, np.arange(0, physics.capacity + 1, self._unit))
        places, weights = np.zeros(len(legs.costs), PLACE), lowered.places["weight"]
        places["weight"] = np.where(weights > physics.capacity, len(scales), weights // self._unit)
        # No walk has more legs than bands, so this much is as good as no limit.
        battery_kwh = min(legs.battery_kwh, 1e9 * legs.kwh[legs.costs < np.inf].sum() + 1)
        energy = legs.kwh * (FULL_SCALE / battery_kwh)
        places["reach"] = shortest_from_depot(energy)
        self._clock = clock = WalkClock(lowered, legs, moments, places)
        self._ways = Ways(
            places,
            energy,
            clock.legs,
            scales,
            float(tariff["per_kwh"] * battery_kwh / FULL_SCALE),
            clock.hastes,
            neighbourhoods.members,
            neighbourhoods.bits,
        )
        self._starts = np.full(
            (-(-len(scales) * self._unit // legs.completion.band_width), len(places), 1), -np.inf
        )

    def bound_starts(self, duals: SmoothDuals) -> None:
        """An exact pass needs these bounds at its own duals. Beams are guided by the last ones."""
        round_trips = self._legs.round_trips[1:]
        usual = float(round_trips.sum(where=round_trips < np.inf)) / len(round_trips)
        self._starts = self._legs.completion.priced_starts(
            self._legs.charged(duals.rewards), _BATTERY_PRICE * usual
        )

    def price(self, duals: SmoothDuals, threshold: float, labels: Array, width: int = 0) -> Priced:
        """The best walks of a beam of this width; with none, of all."""
        state, count = self._start(duals, threshold, labels, width), 1
        for band in range(1, len(state.bands)):
            self._budget.check()
            if (count := walk_band(self._ways, state, band, count)) < 0:
                raise TooManyLabelsError
        bands, firsts = np.nonzero(state.bands["through"] < threshold)
        best = state.bands[bands, firsts]
        best = best[varied(best["through"], firsts, _WALKS_AN_ORDER * len(duals.rewards))]
        least = np.minimum(state.bands["through"].min(axis=0), threshold)
        return Priced(self._paths(duals, state, best), least)

    def _start(self, duals: SmoothDuals, threshold: float, labels: Array, width: int) -> Walking:
        legs, places, payloads = self._legs, self._ways.places, len(self._ways.scales)
        band_width = -(-payloads // (_BEAM_BANDS if width else _BANDS))
        bands = np.zeros((payloads // band_width + self._most_parcels + 1, len(places)), BAND)
        rises = np.maximum((places["weight"] + band_width // 2) // band_width, 1)
        places["rise"] = np.where(places["weight"] < payloads, rises, len(bands))
        is_open = (legs.costs < np.inf) & (legs.ranks < _BEAM_LEGS_A_LABEL * (width or len(places)))
        cheapest, lightest = np.full(bands.shape, np.inf), np.full(bands.shape, payloads)
        bands["through"], bands["end"][0, 0], labels[0] = np.inf, 1, (0.0, 0, 0, 0)
        cheapest[0, 0] = lightest[0, 0] = 0
        by_return, by_departure = self._clock.charged(duals.charges)
        return Walking(
            legs.charged(duals.rewards),
            by_return,
            by_departure,
            np.argsort(~is_open, axis=1, kind="stable").astype(np.int16),
            is_open.sum(axis=1),
            self._starts,
            np.arange(payloads) * self._unit // legs.completion.band_width,
            float(threshold),
            width,
            legs.round_trips * (_BATTERY_WORTH / FULL_SCALE),
            labels,
            bands,
            cheapest,
            lightest,
            np.empty((len(places), _LONGEST_FRONT), WALK),
            np.zeros(len(places), np.int64),
            np.empty(_MOST_CANDIDATES, WALK),
            np.empty(_MOST_CANDIDATES),
            np.empty(_MOST_CANDIDATES, np.int64),
        )

    def _paths(self, duals: SmoothDuals, state: Walking, best: Array) -> Paths:
        rows, stops = best["best"], list[Array]()
        while rows.any() or not stops:
            stops.append(state.labels["order"][rows])
            rows = state.labels["parent"][rows]
        orders, options = np.column_stack(stops).astype(np.int16), np.zeros(len(best), OPTION)
        away = state.charged_by_return[best["moments"]] - state.charged_by_departure[best["haste"]]
        options["cost"] = best["through"] + duals.rewards[orders].sum(axis=1) - np.maximum(away, 0.0)
        options["earliest"] = self._clock.home_by(best["moments"])
        options["latest"] = self._clock.latest(best["haste"])
        return Paths(orders, options, options["earliest"])
