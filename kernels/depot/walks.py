"""Cheapest walks under the main rules alone, with labels light enough for a thousand orders.

A walk is an ng-route whose payload, energy and time are rounded in its favour, so every trip is one. Labels
grow backwards, in order of payload, so that only a short front of each order's labels can still dominate.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from ..jit import Array, as_int, inlined, kernel
from ..reference import refer_to
from ..sorting import rank

# A state has a bit for each neighbour remembered, and then five resources, of which less is better.
# Haste is how long before the day's end service must start, and 0 for no limit. Delay is how long after the
# day's start it can start at the soonest, or a later wait would be too long. The last counts the moments
# that pass before the drone can be home.
FULL_SCALE, MOST_REMEMBERED, TICKS_A_DELAY, MOST_MOMENTS = 2**12 - 1, 11, 32, 15
_PAYLOAD, _ENERGY, _HASTE, _DELAY, _MOMENTS, _END = 11, 24, 37, 50, 58, 63
_MEMORY = 2**MOST_REMEMBERED - 1
_CARRIES = sum(1 << above - 1 for above in (_ENERGY, _HASTE, _DELAY, _MOMENTS, _END))
_BUT_PAYLOAD = ~(FULL_SCALE << _PAYLOAD)

WALK = np.dtype([("reduced", "f8"), ("state", "i8"), ("parent", "i4"), ("order", "i4")])
# The labels of one band of payload and first stop, and the cheapest whole walk that starts with one of them.
BAND = np.dtype(
    [("first", "i4"), ("end", "i4"), ("through", "f8"), ("best", "i4"), ("haste", "i2"), ("moments", "i2")]
)
PLACE = np.dtype(
    [
        ("weight", "i8"),
        ("rise", "i8"),  # in bands, and at least one
        ("least_haste", "i8"),
        ("most_haste", "i8"),
        ("opens", "i8"),  # as a delay; with no more than that, the drone may have waited here
        ("least_delay", "i8"),  # of the stops before it
        ("moments", "i8"),
        ("reach", "f8"),  # the least energy to get there, with no payload
    ]
)


class Ways(NamedTuple):
    """What the duals do not change."""

    places: Array  # PLACE
    energy: Array  # [from, to]: with no payload; the battery is FULL_SCALE
    ticks: Array  # [from, to]: from the start of one service to that of the next
    scales: Array  # [payload]: the factor on energy
    per_energy: float
    hastes: Array  # [haste]: rounded down, so that labels do not differ by a few seconds
    neighbours: Array  # [order, bit]
    bits: Array  # [order, other order], or negative


class Walking(NamedTuple):
    """A pass in progress."""

    legs: Array  # [from, to]: the cost without energy, less the reward of `from`
    charged_by_return: Array  # [moments]: what those charge a trip that is away at them
    charged_by_departure: Array  # [haste]: the same, of the moments until then
    following: Array  # [from, rank]: the places that may come next
    counts: Array  # [from]: of those
    starts: Array  # [payload band, order, energy band]: the least that a walk is charged until there
    start_bands: Array  # [payload]
    threshold: float
    width: int  # of a beam, or 0
    slopes: Array  # [order]: what a beam takes energy to be worth
    labels: Array  # WALK
    bands: Array  # BAND[band, order]
    cheapest: Array  # [band, order]
    lightest: Array  # likewise
    fronts: Array  # WALK[order, rank], by rising cost
    front_sizes: Array
    candidates: Array  # WALK
    keys: Array
    ranks: Array


@kernel
def walk_band(ways: Ways, state: Walking, band: int, count: int) -> int:
    """Add the labels of this band to the `count` that there are. The new count, or -1 if there is no room."""
    ways, state = refer_to(ways), refer_to(state)
    for order in range(1, len(ways.places)):
        block, found = state.bands[band, order], _gather(ways, state, band, order)
        if found == len(state.candidates) or count + found > len(state.labels):
            return -1
        rank(state.keys, state.ranks, found)
        block.first = count
        for index in range(found):
            new = state.candidates[state.ranks[index]]
            if state.width and count - block.first == state.width:
                break
            if not (index and _is_dominated(state, order, new)):
                state.labels[count] = new
                _join_front(state, order, new)
                state.cheapest[band, order] = min(state.cheapest[band, order], new.reduced)
                state.lightest[band, order] = min(state.lightest[band, order], _payload(new))
                _close(ways, state, count, block)
                count += 1
        block.end = count
    return count


@inlined
def _gather(ways: Ways, state: Walking, band: int, order: int) -> int:
    here, found, starts = ways.places[order], as_int(0), state.starts
    if here.rise > band:
        return found
    cheapest, legs, new = state.cheapest[band - here.rise], state.legs[order], state.candidates[0]
    lightest = state.lightest[band - here.rise]
    for at in range(state.counts[order]):
        there = state.following[order, at]
        if lightest[there] + here.weight >= len(ways.scales):
            continue
        dearest = state.threshold - starts[state.start_bands[lightest[there] + here.weight], order, 0]
        dearest -= legs[there] + ways.per_energy * ways.energy[order, there] * ways.scales[lightest[there]]
        if not cheapest[there] < dearest:
            continue
        block, bit = state.bands[band - here.rise, there], ways.bits[there, order]
        forbidden, energy, ticks = (
            (bit >= 0) << (bit & 15),
            ways.energy[order, there],
            ways.ticks[order, there],
        )
        for row in range(block.first, block.end):
            rest = state.labels[row]
            if rest.reduced >= dearest:
                continue
            aboard, haste = _payload(rest), rest.state >> _HASTE & FULL_SCALE
            payload, haste = aboard + here.weight, max(here.least_haste, haste + ticks * (haste > 0))
            delay = rest.state >> _DELAY & FULL_SCALE // TICKS_A_DELAY
            if rest.state & forbidden or payload >= len(ways.scales):
                continue
            if haste > min(here.most_haste, FULL_SCALE - TICKS_A_DELAY * delay):
                continue
            step = energy * ways.scales[aboard]
            used = (rest.state >> _ENERGY & FULL_SCALE) + step
            if used + here.reach * ways.scales[payload] > FULL_SCALE:
                continue
            new.reduced = rest.reduced + legs[there] + ways.per_energy * step
            moments = max(here.moments, rest.state >> _MOMENTS)
            away, level = _away(state, haste, moments), as_int(used) * starts.shape[2] // (FULL_SCALE + 1)
            if not new.reduced + away + starts[state.start_bands[payload], order, level] < state.threshold:
                continue
            new.state = payload << _PAYLOAD | as_int(used) << _ENERGY | _remembered(ways, rest, order)
            new.state |= ways.hastes[haste] << _HASTE | moments << _MOMENTS
            new.state |= (delay if delay > here.opens else here.least_delay) << _DELAY
            if _is_dominated(state, order, new):
                continue
            new.parent, new.order = row, order
            state.keys[found] = new.reduced + (away + state.slopes[order] * used if state.width else 0.0)
            found += 1
            if found == len(state.candidates):
                return found
            new = state.candidates[found]
    return found


@inlined
def _payload(label: Any) -> int:
    return as_int(label.state >> _PAYLOAD & FULL_SCALE)


@inlined
def _remembered(ways: Ways, rest: Any, order: int) -> int:
    remembered, left = as_int(1), rest.state & _MEMORY
    while left:
        bit = ways.bits[order, ways.neighbours[rest.order, trailing_zeros(left)]]
        remembered, left = remembered | (bit >= 0) << (bit & 15), left & (left - 1)
    return remembered


@inlined
def _is_as_free(one: int, other: int) -> bool:
    """A resource that is larger borrows the bit above its field."""
    return bool((~((other | _CARRIES | _MEMORY) - one) & _CARRIES) | (one & ~other & _MEMORY) == 0)


@inlined
def _is_dominated(state: Walking, order: int, new: Any) -> bool:
    front = state.fronts[order]
    for at in range(state.front_sizes[order]):
        if front[at].reduced > new.reduced:
            return False
        if _is_as_free(front[at].state, new.state):
            return True
    return False


@inlined
def _join_front(state: Walking, order: int, new: Any) -> None:
    """Later labels are heavier, so one that only its payload saved is of little more use here."""
    front, size = state.fronts[order], as_int(0)
    for at in range(min(state.front_sizes[order], len(front) - 1)):
        if front[at].reduced < new.reduced or not _is_as_free(new.state & _BUT_PAYLOAD, front[at].state):
            front[size] = front[at]
            size += 1
    state.front_sizes[order] = size + 1
    while size and front[size - 1].reduced > new.reduced:
        front[size] = front[size - 1]
        size -= 1
    front[size] = new


@inlined
def _away(state: Walking, haste: int, moments: int) -> float:
    return float(max(0.0, state.charged_by_return[moments] - state.charged_by_departure[haste]))


@inlined
def _close(ways: Ways, state: Walking, row: int, block: Any) -> None:
    first = state.labels[row]
    step = ways.energy[0, first.order] * ways.scales[_payload(first)]
    haste, moments = first.state >> _HASTE & FULL_SCALE, first.state >> _MOMENTS
    haste = min(haste + ways.ticks[0, first.order] * (haste > 0), FULL_SCALE)
    through = (
        first.reduced + state.legs[0, first.order] + ways.per_energy * step + _away(state, haste, moments)
    )
    if through < block.through and (first.state >> _ENERGY & FULL_SCALE) + step <= FULL_SCALE:
        block.through, block.best, block.haste, block.moments = through, row, haste, moments
