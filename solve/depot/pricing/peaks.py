"""The times of day at which the duals charge most for a drone in the air."""

import numpy as np

from ....kernels.depot.labels import PEAK
from ....kernels.depot.reduced_costs import AIRBORNE_MARGIN
from ....kernels.jit import Array
from .legs import LeastLegs

_MOST_PEAKS = 6
# As a share of the cost of a round trip.
_LEAST_TOLL = 0.01


def peaks_of(moments: Array, swap_seconds: float, legs: LeastLegs) -> Array:
    """Of one pool's MOMENT rows. Those close together form one peak, which a trip must span whole to pay.

    Each peak costs a table of bounds, so the lesser ones are left out.
    """
    count = int(np.argmax(moments["time"] == np.inf))
    width, least_toll = np.median(legs.ways_out), _LEAST_TOLL * np.median(legs.round_trips)
    groups: list[list[float]] = []
    for time, charge in zip(moments["time"][:count], np.diff(moments["drones"][: count + 1]), strict=True):
        if charge <= 0:
            continue
        if not groups or time > groups[-1][0] + width:
            groups.append([time, time, 0.0])
        groups[-1][1:] = time, groups[-1][2] + charge
    dearest = sorted((group for group in groups if group[2] >= least_toll), key=lambda group: -group[2])
    peaks = np.zeros(1, PEAK)
    for first, last, toll in sorted(dearest[:_MOST_PEAKS]):
        limits = first - AIRBORNE_MARGIN, last - swap_seconds + 2 * AIRBORNE_MARGIN
        peaks = np.append(peaks, np.array((*limits, peaks["tolls"][-1] + toll * (1 - 1e-9)), PEAK))
    return peaks
