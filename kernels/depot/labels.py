"""The labels of pricing: suffixes with their reduced cost, and when one is as good as another.

A label remembers only the orders near its first stop, so that a trip may come back to one that it has left
far behind (an ng-route: Baldacci, Mingozzi and Roberti, 2011). Every real trip is among these, so bounds
hold.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from ..jit import Array, as_int, inlined, kernel, step
from ..physics import Physics
from .extension import (
    Suffix,
    can_be_collected,
    can_be_reached,
    dearer_waiting,
    first_start,
    is_one_stop,
    prepend,
)

# A rank-one cut takes four bits of a word: three for its sum so far, and the highest to catch a carry.
CUTS_A_WORD, CUT_WORDS = 15, 20
MOST_CUTS = CUTS_A_WORD * CUT_WORDS
_HIGH_BITS = int("8" * CUTS_A_WORD, 16)
MOST_NEIGHBOURS = 63
NOT_NEAR = -1

LABEL = np.dtype(
    [
        ("reduced", "f8"),
        ("payload", "i8"),
        ("kwh", "f8"),
        ("latest", "f8"),
        ("remembered", "i8"),  # a bit for each neighbour of its first stop
        ("soonest", "f8"),
        ("release", "f8"),
        ("uncollected", "i8"),
        ("earliest_return", "f8"),
        ("duration", "f8"),
        ("through", "f8"),  # the least reduced cost of a whole trip that ends so, as far as is known
        ("distance", "f8"),
        ("toll", "f8"),  # for the peaks that it spans, whatever comes before it
        (
            "prepaid",
            "f8",
        ),  # of the cuts charged at its first stop, the half that a start's bound counts again
        ("link", "i4"),
        ("parent", "i4"),  # the link of its rest
        ("stop", "i2"),
        ("size", "i2"),
        ("peak", "i4"),  # the last of those whose toll is up to the start of the trip
        ("sums", "i8", CUT_WORDS),  # for each cut, the weights of its orders that have yet to be charged
    ]
)

# A trip that must leave before the one time, and cannot be back before the other, is charged for the fleet's
# time. `tolls` adds up those charges from the first peak, which stands for the start of the day.
PEAK = np.dtype([(name, "f8") for name in ("leaves_by", "back_from", "tolls")])

# What a scan for a dominating label reads: its resources coarsely, twelve bits each, the highest left clear.
GLANCE = np.dtype([("value", "f8"), ("resources", "i8"), ("remembered", "i8")])
_STEPS, _CARRIES = 2047, sum(1 << 12 * field + 11 for field in range(5))


class Cuts(NamedTuple):
    """Rank-one cuts, packed as a label's sums are."""

    weights: Array  # [order, word]
    divisors: Array  # [word]
    memory: Array  # [from, to, word]: all bits of the cuts that remember across this leg
    charges: Array  # [word, cut]


class Charges(NamedTuple):
    """What the trips of one pool and speed are charged."""

    pool: int
    speed: int
    tariff: Array  # TARIFF[1]
    surcharges: Array
    legs: Array  # [from, to]: by the duals, less the reward of `from`; infinite if the leg is ruled out
    least: Array  # [from, to]: that, and the least that the leg costs
    peaks: Array  # PEAK
    ways_out: Array  # [order]: the least seconds from the depot
    starts: Array  # [peak, payload band, order]: the least that a trip is charged until there
    band_width: int
    battery_starts: Array  # [peak, wide band, order, band of kWh used]; empty if the battery seldom binds
    wide_band_width: int
    bands_per_kwh: float
    day_ends: float
    neighbours: Array  # [order, bit]
    bits: Array  # [order, other order], or NOT_NEAR
    cuts: Cuts
    round_trips: Array  # [order]: what a trip there costs at the least
    is_timed: bool  # a trip's return and duration count, beyond its windows
    lighter_is_better: bool


@inlined
def suffix_of(label: Any) -> Suffix:
    return Suffix(
        as_int(label.stop),
        label.payload,
        label.uncollected,
        label.distance,
        label.kwh,
        label.soonest,
        label.latest,
        label.earliest_return,
        label.duration,
        label.release,
    )


@inlined
def promise(charges: Charges, label: Any, order: int) -> float:
    """No trip that ends so has a lower reduced cost."""
    start, table = least_start(charges, label, label.payload, order), charges.battery_starts
    if len(table):
        band, level = label.payload // charges.wide_band_width, int(label.kwh * charges.bands_per_kwh)
        start = max(start, label.toll + table[label.peak, band, order, level])
    return float(label.reduced - label.prepaid + start)


@inlined
def least_start(charges: Charges, label: Any, payload: int, order: int) -> float:
    """What is yet to be charged to a trip that has this payload at the order, and later ends as the label."""
    return float(label.toll + charges.starts[label.peak, payload // charges.band_width, order])


@inlined
def _span_peaks(charges: Charges, suffix: Suffix, order: int, label: Any) -> None:
    peaks, leaves, before_start, before_end = charges.peaks, suffix.latest - charges.ways_out[order], 0, 0
    for peak in range(1, len(peaks)):
        before_start += leaves >= peaks[peak].leaves_by
        before_end += suffix.earliest_return >= peaks[peak].back_from
    label.peak = min(before_start, before_end)
    label.toll = peaks[before_end].tolls - peaks[label.peak].tolls


@step
def extend(physics: Physics, charges: Charges, rest: Any, stop: int, threshold: float, label: Any) -> bool:
    """Write the label that visits `stop` first. False if no trip below the threshold can end so."""
    here, there, tariff = physics.visits[stop], physics.visits[rest.stop], charges.tariff[0]
    order, bit = here.order, charges.bits[there.order, here.order]
    if (bit != NOT_NEAR and rest.remembered >> bit & 1) or (
        is_one_stop(here, there) and there.order != order + 1
    ):
        return False
    suffix = prepend(physics, suffix_of(rest), stop, charges.speed)
    if not (
        can_be_collected(physics, suffix.uncollected, physics.max_parcels - rest.size - 1)
        and can_be_reached(physics, suffix, charges.speed)
    ):
        return False
    reduced = rest.reduced + charges.legs[order, there.order]
    reduced += tariff.per_metre * (suffix.distance - rest.distance) + tariff.per_kwh * (suffix.kwh - rest.kwh)
    if len(charges.surcharges) and not is_one_stop(here, there):
        reduced += charges.surcharges[order]
    label.prepaid = 0.0
    label.reduced, label.payload, label.kwh, label.latest = reduced, suffix.payload, suffix.kwh, suffix.latest
    _span_peaks(charges, suffix, order, label)
    room, cuts = threshold - promise(charges, label, order), charges.cuts
    if not room > 0:
        return False
    for word in range(len(cuts.divisors)):
        sums = (rest.sums[word] & cuts.memory[order, there.order, word]) + cuts.weights[order, word]
        label.sums[word], full = carry(sums, cuts.divisors[word])
        label.reduced += _charged(cuts, word, full)
    label.prepaid = (label.reduced - reduced) / 2
    if label.prepaid >= room:
        return False
    remembered, left = as_int(1), rest.remembered
    while left:
        bit = charges.bits[order, charges.neighbours[there.order, trailing_zeros(left)]]
        remembered, left = remembered | (0 if bit == NOT_NEAR else 1 << bit), left & (left - 1)
    label.remembered, label.stop, label.size, label.through = remembered, stop, rest.size + 1, np.inf
    label.uncollected, label.distance = suffix.uncollected, suffix.distance
    label.soonest, label.release = first_start(physics, suffix), suffix.release
    label.earliest_return, label.duration = suffix.earliest_return, suffix.duration
    return True


@inlined
def carry(sums: int, divisors: int) -> tuple[int, int]:
    """Take the divisor from each sum that has reached it. Also the highest bits of those."""
    full = ((sums | _HIGH_BITS) - divisors) & _HIGH_BITS
    return sums - (divisors & (full - (full >> 3))), full


@inlined
def _charged(cuts: Cuts, word: int, bits: int) -> float:
    total = 0.0
    while bits:
        total, bits = total + cuts.charges[word, trailing_zeros(bits) >> 2], bits & (bits - 1)
    return total


@inlined
def usage(physics: Physics, payload: int, kwh: float) -> float:
    """The share of a trip that is used up."""
    return float(max(payload / max(physics.capacity, 1), kwh / physics.battery_kwh))


@inlined
def coarse_resources(physics: Physics, charges: Charges, label: Any) -> int:
    opens, resources = physics.visits[0].opens, as_int(0)
    per_second = 1 / max(charges.day_ends - opens, 1.0)
    for share in (
        label.payload / max(physics.capacity, 1),
        label.kwh / physics.battery_kwh,
        1 - (label.latest - opens) * per_second,
        (label.soonest - opens) * per_second,
        (label.release - opens) * per_second,
    ):
        resources = resources << 12 | as_int(min(max(share, 0.0), 1.0) * _STEPS)
    return resources


@inlined
def may_be_as_free(glance: Any, resources: int, remembered: int) -> bool:
    """All five at once: a field that is larger borrows its highest bit."""
    return bool(
        (~((resources | _CARRIES) - glance.resources) & _CARRIES) | (glance.remembered & ~remembered) == 0
    )


@inlined
def is_as_free(one: Any, other: Any) -> bool:
    """Whether, by the main resources, whatever may come before the other may come before this one."""
    return bool(
        (one.payload <= other.payload)
        & (one.kwh <= other.kwh)
        & (one.latest >= other.latest)
        & (one.remembered & ~other.remembered == 0)
        & (one.soonest <= other.soonest)
        & (one.release <= other.release)
    )


@step
def handicap(physics: Physics, charges: Charges, one: Any, other: Any, most: float) -> float:
    """Of a label that is as free: how much dearer a start can be before it.

    Infinite if one may fail, or if it is more than the most that matters.
    """
    if (
        one.uncollected != other.uncollected
        or one.size > other.size
        or (one.payload != other.payload and not charges.lighter_is_better)
        or (charges.is_timed and one.earliest_return > other.earliest_return)
        or (charges.is_timed and one.duration > max(other.duration, other.earliest_return - other.latest))
    ):
        return np.inf
    waiting = dearer_waiting(physics, one, other)
    total: float = charges.tariff[0].per_kwh * waiting
    cuts = charges.cuts
    for word in range(len(cuts.divisors)):
        total += _charged(cuts, word, ~((other.sums[word] | _HIGH_BITS) - one.sums[word]) & _HIGH_BITS)
        if total > most:
            return np.inf
    return total if one.kwh + waiting <= other.kwh else np.inf


@kernel
def count_cuts(cuts: Cuts, orders: Array, counts: Array) -> None:
    """counts[trip, cut], as labels charge them. `orders` is [trip, position], and zero beyond the last."""
    for trip in range(len(orders)):
        for word in range(len(cuts.divisors)):
            sums = after = 0
            for position in range(orders.shape[1] - 1, -1, -1):
                order = orders[trip, position]
                sums = (sums & cuts.memory[order, after, word]) + cuts.weights[order, word]
                (sums, full), after = carry(sums, cuts.divisors[word]), order
                while full:
                    counts[trip, CUTS_A_WORD * word + (trailing_zeros(full) >> 2)] += 1
                    full &= full - 1
