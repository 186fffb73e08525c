"""Find rows that a fractional plan violates."""

from typing import NamedTuple

import numpy as np

from ..jit import Array, as_int, inlined, kernel, spliced
from ..random_numbers import below
from ..reference import refer_to


class Support(NamedTuple):
    """The trips of a fractional plan."""

    shares: Array  # [trip]
    offsets: Array  # order o is in trips[offsets[o] : offsets[o + 1]]
    trips: Array
    stop_offsets: Array  # and likewise the orders of each trip
    stops: Array
    sums: Array  # [trip], zero between calls
    is_counted: Array  # [trip], likewise
    gains: Array  # [order], likewise


@kernel
def find_rank_one(
    support: Support, weights: Array, divisor: int, random: Array, sets: Array, sides: Array
) -> None:
    """For each row of `sets`, orders to give the weights to, and the left side of their cut.

    A random walk from the row's first order gives a start; single exchanges then raise the left side.
    """
    support, size = refer_to(support), len(weights)
    for attempt in range(len(sets)):
        members, side = sets[attempt], 0.0
        for position in range(1, size):
            members[position] = 0
        for position in range(size):
            for _ in range(20 if position else 0):
                order = _neighbour(support, members[below(random, position)], random)
                if not _holds(members, order):
                    members[position] = order
                    break
            side += _gain(support, members[position], weights[position], divisor)
            _add(support, members[position], weights[position])
        position = unchanged = 0
        while unchanged < size:
            old, weight = members[position], weights[position]
            _add(support, old, -weight)
            old_gain = _gain(support, old, weight, divisor)
            members[position], gain = _best_exchange(support, members, position, weight, divisor, old_gain)
            _add(support, members[position], weight)
            side += gain - old_gain
            unchanged = unchanged + 1 if members[position] == old else 1
            position = (position + 1) % size
        for position in range(size):
            _add(support, members[position], -weights[position])
        sides[attempt] = 0.0 if _holds(members, members[0] * 0) else side


@spliced
def _best_exchange(
    support: Support, members: Array, position: int, weight: int, divisor: int, old_gain: float
) -> tuple[int, float]:
    """The order that gains most in this position. Only the trips of the other members can gain."""
    best, best_gain, gains = members[position], old_gain, support.gains
    for is_reading in (False, True):
        for other in range(len(members)):
            first, end = support.offsets[members[other]], support.offsets[members[other] + 1]
            for index in range(first, first if other == position else end):
                trip = support.trips[index]
                if support.is_counted[trip] != is_reading or _rest(support, trip, divisor) + weight < divisor:
                    continue
                support.is_counted[trip] = not is_reading
                for at in range(support.stop_offsets[trip], support.stop_offsets[trip + 1]):
                    order = support.stops[at]
                    if is_reading and gains[order] > best_gain + 1e-6 and not _holds(members, order):
                        best, best_gain = as_int(order), gains[order]
                    gains[order] = 0.0 if is_reading else gains[order] + support.shares[trip]
    return best, best_gain


@inlined
def _rest(support: Support, trip: int, divisor: int) -> int:
    """Of its sum, which is small: a division would take longer."""
    rest: int = support.sums[trip]
    while rest >= divisor:
        rest -= divisor
    return rest


@inlined
def _neighbour(support: Support, order: int, random: Array) -> int:
    count = support.offsets[order + 1] - support.offsets[order]
    if count == 0:
        return order
    trip = support.trips[support.offsets[order] + below(random, count)]
    first = support.stop_offsets[trip]
    return as_int(support.stops[first + below(random, support.stop_offsets[trip + 1] - first)])


@inlined
def _holds(members: Array, order: int) -> bool:
    for member in members:
        if member == order:
            return True
    return False


@inlined
def _gain(support: Support, order: int, weight: int, divisor: int) -> float:
    gain = 0.0
    for index in range(support.offsets[order], support.offsets[order + 1]):
        trip = support.trips[index]
        if _rest(support, trip, divisor) + weight >= divisor:
            gain += support.shares[trip]
    return gain


@inlined
def _add(support: Support, order: int, weight: int) -> None:
    for index in range(support.offsets[order], support.offsets[order + 1]):
        support.sums[support.trips[index]] += weight


@kernel
def find_heavy_sets(
    support: Support, weights: Array, capacity: int, ranks: Array, sizes: Array, shortfalls: Array
) -> None:
    """From each order, grow the set that the fewest trips touch for its weight.

    ranks[seed] gets the step at which each order joined; the set of the first sizes[seed] steps is touched by
    shortfalls[seed] fewer trips than its weight needs.
    """
    orders = len(weights) - 1
    for seed in range(1, orders + 1):
        touching, weight, chosen = 0.0, 0, seed
        for size in range(1, orders):
            ranks[seed, chosen] = size
            touching += _untouched(support, chosen)
            _add(support, chosen, size)
            weight += weights[chosen]
            shortfall = (weight + capacity - 1) // capacity - touching
            if shortfall > shortfalls[seed] + 1e-6:
                shortfalls[seed], sizes[seed] = shortfall, size
            best = np.inf
            for order in range(1, orders + 1):
                if ranks[seed, order] > orders:
                    loss = _untouched(support, order) - weights[order] / capacity
                    if loss < best:
                        best, chosen = loss, order
        for trip in range(len(support.sums)):
            support.sums[trip] = 0


@inlined
def _untouched(support: Support, order: int) -> float:
    total = 0.0
    for index in range(support.offsets[order], support.offsets[order + 1]):
        if support.sums[support.trips[index]] == 0:
            total += support.shares[support.trips[index]]
    return total


@kernel
def grow_sets(ties: Array, weights: Array, capacity: int, pull: Array, ranks: Array, entries: Array) -> None:
    """From each order, grow a set by the order most tied to it, heavy ones first.

    `ties` is the flow between two places, both ways. ranks[seed] gets the step at which each order joined,
    and entries[seed, step] how often trips then enter the set.
    """
    places = len(weights)
    for seed in range(1, places):
        chosen, entered = seed, 0.0
        for order in range(places):
            pull[order] = 0.0
        for size in range(1, places):
            entered += 1 - pull[chosen]
            ranks[seed, chosen], entries[seed, size], added, best = size, entered, chosen, -np.inf
            for order in range(1, places):
                pull[order] += ties[added, order]
                score = pull[order] + (pull[order] > 1e-6) * (seed % 3) / 2 * weights[order] / capacity
                if ranks[seed, order] >= places and score > best:
                    best, chosen = score, order
