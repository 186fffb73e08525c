"""One fleet's legs before any duals: the least that each takes, and which cannot be flown."""

from typing import Any

import numpy as np

from ....compiler.lower_bounds import least_legs, lighter_is_better, longest_seconds, shortest_from_depot
from ....compiler.lowering import Lowered
from ....instances.model.zone import NO_WAY_M
from ....kernels.jit import Array
from ....kernels.legs import FROM_RATES
from .completion import Completion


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
        self.ways_out = shortest_from_depot(self.seconds) * (1 - 1e-9)
        """The least seconds from the depot."""
        self.last_departures: Array = places["closes"] - self.ways_out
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
        self.completion = Completion(lowered, self.costs, self.kwh, float(tariff["per_kwh"]))
        times = np.concatenate([places["opens"], places["closes"], places["release"]])
        self.day_ends = float(times[times < np.inf].max())
        waits_matter = physics.greatest_waiting_rate > 0 or places["longest_wait"].min() < np.inf
        self.lighter_is_better = lighter_is_better(legs, bool(waits_matter))

    def charged(self, rewards: Array) -> Array:
        """The costs: from the depot with the price of a trip, and from an order less its reward."""
        charged: Array = self.costs + np.append(self._per_trip, -rewards[1:])[:, None]
        return charged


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
