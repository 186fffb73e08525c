"""Completion bounds: the least that a trip is charged from the depot to the start of a suffix.

A leg costs `legs`; times the payload band's scale, it also costs `energies` and uses `steps` bands of the
battery. A walk may repeat an order, but not after one step.
"""

from typing import Any, NamedTuple

import numpy as np

from ..jit import Array, as_int, inlined, kernel

# Rows of the battery's bands are read in whole vectors, so they end with as many that cannot be reached.
PADDING = 8


class Walks(NamedTuple):
    """Each is [payload band, order], or [payload band, order, battery band]."""

    best: Array
    others: Array  # the best from any place other than `came_from`
    came_from: Array


@kernel
def bound_by_payload(
    legs: Array, energies: Array, scales: Array, rises: Array, most_stops: int, walks: Walks
) -> None:
    bands, places = walks.best.shape
    for band in range(bands - 1, -1, -1):
        scale, best, others, came_from = (
            scales[band],
            walks.best[band],
            walks.others[band],
            walks.came_from[band],
        )
        for to in range(places):
            best[to], others[to], came_from[to] = legs[0, to] + scale * energies[0, to], np.inf, 0
        # Orders lighter than a band may leave a walk in it, so it grows there one stop at a time.
        for round_number in range(most_stops):
            changes = 0
            for via in range(1, places):
                above = band + rises[via]
                if above >= bands or (round_number and rises[via]) or walks.best[above, via] == np.inf:
                    continue
                first, second = walks.best[above, via], walks.others[above, via]
                back, costs, rates = walks.came_from[above, via], legs[via], energies[via]
                for to in range(places):
                    value = (second if to == back else first) + costs[to] + scale * rates[to]
                    changes += _improve(best, others, came_from, to, via, value)
            if not changes:
                break
        best[0] = np.inf


@kernel
def bound_by_battery(
    legs: Array, energies: Array, steps: Array, scales: Array, rises: Array, most_stops: int, walks: Walks
) -> None:
    """In single precision, which takes twice as many bands at once."""
    bands, places, levels = walks.best.shape
    levels -= PADDING
    for band in range(bands - 1, -1, -1):
        scale = scales[band]
        for to in range(places):
            best, others, came_from = walks.best[band, to], walks.others[band, to], walks.came_from[band, to]
            cost, last = legs[0, to] + scale * energies[0, to], min(levels - scale * steps[0, to], levels - 1)
            for level in range(len(best)):
                best[level], others[level], came_from[level] = cost if level <= last else np.inf, np.inf, 0
        for round_number in range(most_stops):
            changes = 0
            for via in range(1, places):
                above = band + rises[via]
                if above >= bands or (round_number and rises[via]):
                    continue
                firsts, seconds = walks.best[above, via], walks.others[above, via]
                backs, reach = walks.came_from[above, via], levels
                while reach and firsts[reach - 1] == np.inf:
                    reach -= 1
                for to in range(1, places):
                    if not (legs[via, to] < np.inf and scale * steps[via, to] < reach):
                        continue
                    used = as_int(scale * steps[via, to])
                    cost = np.float32(legs[via, to] + scale * energies[via, to])
                    best, others = walks.best[band, to], walks.others[band, to]
                    came_from, shift = walks.came_from[band, to], np.uint64(used)
                    changed, here, there = np.int32(0), np.int32(via), np.int32(to)
                    for level in range(np.uint64(reach - used + PADDING - 1 & -PADDING)):
                        first, second = firsts[level + shift], seconds[level + shift]
                        value = (second if backs[level + shift] == there else first) + cost
                        changed = np.int32(
                            changed | np.int32(_improve(best, others, came_from, level, here, value))
                        )
                    changes += as_int(changed)
            if not changes:
                break


@inlined
def _improve(best: Array, others: Array, came_from: Array, at: int, via: Any, value: float) -> bool:
    """Without branches, so that several are taken at once."""
    first, second, was = best[at], others[at], came_from[at]
    dearer = value if value > first else first
    lowered = dearer if (was != via) & (dearer < second) else second
    best[at], others[at] = value if value < first else first, lowered
    came_from[at] = via if value < first else was
    return bool((value < first) | (lowered < second))
