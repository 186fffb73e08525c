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
    offsets, trips, is_counted, stop_offsets, stops = (
        support.offsets,
        support.trips,
        support.is_counted,
        support.stop_offsets,
        support.stops,
    )
    for other in range(len(members)):
        first = offsets[members[other]]
        for index in range(first, first if other == position else offsets[members[other] + 1]):
            trip = trips[index]
            if not is_counted[trip] and _rest(support, trip, divisor) + weight >= divisor:
                is_counted[trip], share = True, support.shares[trip]
                for at in range(stop_offsets[trip], stop_offsets[trip + 1]):
                    gains[stops[at]] += share
    for member in members:
        gains[member] = 0.0
    for order in range(len(gains)):
        if gains[order] > best_gain + 1e-6:
            best, best_gain = order, gains[order]
        gains[order] = 0.0
    for trip in range(len(is_counted)):
        is_counted[trip] = False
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
    first, end = as_int(support.stop_offsets[trip]), as_int(support.stop_offsets[trip + 1])
    return as_int(support.stops[first + below(random, end - first)])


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
    support, orders, untouched = refer_to(support), len(weights) - 1, support.gains
    for seed in range(1, orders + 1):
        touching, weight, chosen = 0.0, 0, seed
        for order in range(1, orders + 1):
            untouched[order] = 1.0
        for size in range(1, orders):
            ranks[seed, chosen], untouched[chosen] = size, np.inf
            touching, weight = touching + _touch(support, chosen, untouched), weight + weights[chosen]
            shortfall = (weight + capacity - 1) // capacity - touching
            if shortfall > shortfalls[seed] + 1e-6:
                shortfalls[seed], sizes[seed] = shortfall, size
            best, per_weight = np.inf, 1 / capacity
            for order in range(1, orders + 1):
                loss = untouched[order] - weights[order] * per_weight
                if loss < best:
                    best, chosen = loss, order
        for trip in range(len(support.is_counted)):
            support.is_counted[trip] = False
    for order in range(1, orders + 1):
        untouched[order] = 0.0


@inlined
def _touch(support: Support, order: int, untouched: Array) -> float:
    """The shares of the order's trips that were not counted before."""
    total = 0.0
    for index in range(support.offsets[order], support.offsets[order + 1]):
        trip = support.trips[index]
        if not support.is_counted[trip]:
            support.is_counted[trip], total = True, total + support.shares[trip]
            for at in range(support.stop_offsets[trip], support.stop_offsets[trip + 1]):
                untouched[support.stops[at]] -= support.shares[trip]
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
