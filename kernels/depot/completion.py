"""Completion bounds: the least that a trip is charged from the depot to the start of a suffix."""

import numpy as np

from ..jit import Array, as_int, inlined, kernel


@kernel
def bound_starts(
    legs: Array,
    energies: Array,
    scales: Array,
    rises: Array,
    steps: Array,
    most_stops: int,
    starts: Array,
    others: Array,
    came_from: Array,
    row: Array,
) -> None:
    """starts[payload band, order, battery band]: the cheapest walk to a suffix that has used so much.

    A leg costs `legs`; times the payload band's scale, it also costs `energies` and uses `steps` bands of the
    battery. A walk may repeat an order, but not after one step, so `others` keeps the best from any place
    other than `came_from`.
    """
    bands, places, levels = starts.shape
    for band in range(bands - 1, -1, -1):
        scale, best, runner_up, origin = scales[band], starts[band], others[band], came_from[band]
        for to in range(places):
            for level in range(levels):
                is_reached = level + scale * steps[0, to] <= levels
                best[to, level] = legs[0, to] + scale * energies[0, to] if is_reached else np.inf
                runner_up[to, level], origin[to, level] = np.inf, 0
        # Orders lighter than a band may leave a walk in it, so it grows there one stop at a time.
        for round_number in range(most_stops):
            changes = 0
            for via in range(1, places):
                above = band + rises[via]
                if above >= bands or (round_number and rises[via]):
                    continue
                for to in range(1, places):
                    if not (scale * steps[via, to] < levels and legs[via, to] < np.inf):
                        continue
                    used, cost = as_int(scale * steps[via, to]), legs[via, to] + scale * energies[via, to]
                    if levels == 1 and starts[above, via, 0] + cost >= runner_up[to, 0]:
                        continue
                    ways = starts[above, via, used:], others[above, via, used:], came_from[above, via, used:]
                    if _offer(*ways, to, cost, runner_up[to], row):
                        changes += _improve(best[to], runner_up[to], origin[to], via, row[: levels - used])
            if not changes:
                break


@inlined
def _offer(
    best: Array, runner_up: Array, origin: Array, to: int, cost: float, needed: Array, values: Array
) -> int:
    """The walks that go on to this place. Without branches, so that levels are taken several at once."""
    useful = 0
    for level in range(len(best)):
        first, second = best[level], runner_up[level]
        value = (second if origin[level] == to else first) + cost
        values[level] = value
        useful += value < needed[level]
    return useful


@inlined
def _improve(best: Array, runner_up: Array, origin: Array, via: int, values: Array) -> int:
    changes = 0
    for level in range(len(values)):
        value, first, second, was = values[level], best[level], runner_up[level], origin[level]
        lowered = second if was == via else min(second, max(value, first))
        best[level], runner_up[level] = min(value, first), lowered
        origin[level] = via if value < first else was
        changes += (value < first) | (lowered < second)
    return changes
