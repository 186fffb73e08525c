"""A fleet's windows, waits and moments in whole ticks, rounded in a walk's favour."""

import numpy as np

from ....compiler.lower_bounds import longest_seconds, shortest_from_depot
from ....compiler.lowering import Lowered
from ....kernels.depot.reduced_costs import AIRBORNE_MARGIN
from ....kernels.depot.walks import FULL_SCALE, TICKS_A_DELAY
from ....kernels.jit import Array
from .legs import LeastLegs

# Of the usual window. Deadlines that are nearer to each other count as one.
_HASTE_STEP = 1 / 8


class WalkClock:
    def __init__(self, lowered: Lowered, legs: LeastLegs, moments: Array, places: Array) -> None:
        """It fills in the times of the places."""
        visits, self._moments = lowered.places, moments
        self._start = start = visits["opens"][0]
        self._tick = max(legs.day_ends - start, 1.0) / (FULL_SCALE - 2)
        self.legs = np.minimum(legs.seconds / self._tick, FULL_SCALE).astype(np.int16)
        out, home = shortest_from_depot(legs.seconds), shortest_from_depot(legs.seconds.T)
        soonest = np.maximum(visits["opens"], np.maximum(visits["release"], start) + out)
        latest = np.minimum(visits["closes"], visits["closes"][0] - home)
        places["least_haste"] = FULL_SCALE - np.ceil(self._ticks_at(latest + 1e-6))
        places["most_haste"] = FULL_SCALE - np.floor(self._ticks_at(soonest))
        places["moments"] = np.searchsorted(moments, soonest + home - 2 * AIRBORNE_MARGIN)
        last_opens = np.full(len(places), start)
        np.maximum.at(last_opens, lowered.physics.visits["order"], lowered.physics.visits["opens"])
        places["opens"] = np.ceil(self._ticks_at(last_opens + 1e-6) / TICKS_A_DELAY)
        too_soon = visits["opens"] - visits["longest_wait"] - _longest_without_waits(lowered, legs)
        places["least_delay"] = self._ticks_at(too_soon - 1e-6) // TICKS_A_DELAY
        self.hastes = _rounded_hastes(places)

    def charged(self, charges: Array) -> tuple[Array, Array]:
        """As in `Walking`, from what each moment charges."""
        totals = np.append(0.0, np.cumsum(charges))
        return totals, totals[np.searchsorted(self._moments, self.latest(np.arange(FULL_SCALE + 1)), "right")]

    def latest(self, hastes: Array) -> Array:
        return np.where(hastes > 0, self._start + (FULL_SCALE - hastes) * self._tick, np.inf)

    def home_by(self, moments: Array) -> Array:
        """Just after so many of them."""
        times: Array = np.append(self._start, self._moments + 2 * AIRBORNE_MARGIN)[moments]
        return times

    def _ticks_at(self, times: Array) -> Array:
        ticks: Array = np.clip((times - self._start) / self._tick, 0, FULL_SCALE)
        return ticks


def _longest_without_waits(lowered: Lowered, legs: LeastLegs) -> float:
    """Between two stops of a trip: the battery, at the slowest pace at which any leg uses it."""
    seconds = longest_seconds(lowered.physics.legs) + lowered.places["service"][:, None]
    counts = (legs.costs < np.inf) & ((legs.seconds > 0) | (lowered.places["split"] == 0))
    counts[0] = counts[:, 0] = False
    with np.errstate(divide="ignore"):
        pace = np.max(seconds[counts] / (legs.kwh[counts] + 1e-300), initial=1e-300)
    return min(float(pace) * legs.battery_kwh, lowered.physics.longest_trip)


def _rounded_hastes(places: Array) -> Array:
    """For each, one that an order asks for."""
    step = _HASTE_STEP * np.median(places["most_haste"] - places["least_haste"])
    hastes, last = np.zeros(FULL_SCALE + 1, np.int64), -np.inf
    for haste in np.unique(places["least_haste"][places["least_haste"] > 0]).tolist():
        if haste >= last + step:
            hastes[haste:], last = haste, haste
    return hastes
