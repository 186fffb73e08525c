"""Find trips of low reduced cost without a graph, by labelling backwards from the depot."""

from typing import Any, NamedTuple

import numpy as np

from ..jit import Array, as_int, inlined, kernel, spliced, step
from ..physics import Physics
from ..reference import refer_to
from ..sorting import rank
from .extension import complete, dearer_waiting, may_precede
from .labels import (
    NOT_NEAR,
    Charges,
    coarse_resources,
    extend,
    handicap,
    is_as_free,
    least_start,
    may_be_as_free,
    promise,
    suffix_of,
    usage,
)
from .pools import trip_cost
from .reduced_costs import Duals, cheapest_departure

# RELAXED keeps every ng-route that nothing dominates. BEAM keeps a few real trips for each stop and size.
# LISTING keeps every real trip below the threshold, but for dearer orderings of one load.
RELAXED, BEAM, LISTING = range(3)
DONE, GOING_ON, FULL, SIZE_DONE = range(4)
_GLANCES_A_UNIT = 4
# The labels of one size and first stop.
BLOCK = np.dtype([("first", "i8"), ("end", "i8"), ("least", "f8")])
CURSOR = np.dtype([("size", "i8"), ("stop", "i8"), ("labels", "i8"), ("links", "i8"), ("work", "i8")])
# All that remains of a label once the longer ones are made: its first stop, and the link of its rest.
LINK = np.dtype([("parent", "i4"), ("stop", "i2")])


class Labelling(NamedTuple):
    """A pass in progress. The labels of size 0 are the ways home."""

    mode: int
    width: int  # of the beam
    threshold: float
    cursor: Array  # CURSOR[1]
    labels: Array  # LABEL
    glances: Array  # GLANCE, for each label: the value is its reduced cost
    links: Array  # LINK
    blocks: Array  # BLOCK[size, visit]
    candidates: Array  # LABEL
    keys: Array
    ranks: Array
    path: Array  # room for a trip's visits
    option: Array  # OPTION[1]
    hashes: Array  # [order]
    guides: Array  # for LISTING: relaxed labels with `through` known, by visit and then by falling cost to go
    guide_glances: Array  # the value is the cost to go
    first_guides: Array  # [visit]


@kernel
def label(physics: Physics, charges: Charges, duals: Duals, state: Labelling, work: int) -> int:
    """Go on for about so much work. A listing also pauses after each size, so that shorter labels can go.

    Each label's `through` is the reduced cost of the trip that starts there.
    """
    physics, charges, duals, state = refer_to(physics), refer_to(charges), refer_to(duals), refer_to(state)
    cursor = state.cursor[0]
    work += cursor.work
    while cursor.work < work:
        if cursor.stop == len(physics.visits):
            if state.blocks[cursor.size, 1].first == cursor.labels or cursor.size + 1 == len(state.blocks):
                return DONE
            cursor.size, cursor.stop = cursor.size + 1, 1
            if state.mode == LISTING:
                return SIZE_DONE
        count = _gather(physics, charges, state, cursor.size, cursor.stop)
        if count < 0 or cursor.labels + count > len(state.labels) or cursor.links + count > len(state.links):
            return FULL
        _keep(physics, charges, duals, state, count)
        cursor.stop += 1
    return GOING_ON


@spliced
def _gather(physics: Physics, charges: Charges, state: Labelling, size: int, stop: int) -> int:
    """Put the visit before each shorter label. The count of candidates, or -1 if there is no room."""
    here, threshold, count, cursor = physics.visits[stop], state.threshold, as_int(0), state.cursor[0]
    room, least = physics.capacity - here.weight, charges.least[here.order]
    best_start = charges.starts[0, min(here.weight, physics.capacity) // charges.band_width, here.order]
    # Without bounds, a beam ranks a label as if the rest of the trip earned its share of the way out and
    # home.
    is_guided = state.mode == BEAM and best_start > -np.inf
    worst, slope = np.inf, charges.round_trips[here.order] * (state.mode == BEAM and not is_guided)
    cursor.work += len(physics.visits)
    for following in range(len(physics.visits) if room >= 0 else 0):
        block, leg = state.blocks[size - 1, following], least[physics.visits[following].order]
        if block.least + leg == np.inf or block.least + leg + best_start >= threshold:
            continue
        cursor.work += block.end - block.first
        for row in range(block.first, block.end):
            rest = state.labels[row]
            if (
                rest.payload > room
                or rest.reduced + leg + least_start(charges, rest, rest.payload + here.weight, here.order)
                >= threshold
            ):
                continue
            if (
                slope
                and rest.reduced + leg + slope * usage(physics, rest.payload + here.weight, rest.kwh) >= worst
            ):
                continue
            new = state.candidates[count]
            cursor.work += 10
            if not extend(physics, charges, rest, stop, threshold, new):
                continue
            new.parent, state.keys[count] = rest.link, new.reduced
            if state.mode != RELAXED and not _is_real(physics, charges, state, new, count):
                continue
            if state.mode == BEAM:
                state.keys[count] = new.reduced + slope * usage(physics, new.payload, new.kwh)
                if is_guided:
                    state.keys[count] = promise(charges, new, here.order)
            elif state.mode == LISTING and _is_ruled_out(physics, charges, state, new):
                continue
            count += 1
            if state.mode == BEAM and count == 4 * state.width:
                count = 2 * state.width
                worst = _keep_best(state, count)
                threshold = worst if is_guided else threshold
            if count == len(state.candidates):
                return as_int(-1)
    return count


@inlined
def _keep_best(state: Labelling, count: int) -> float:
    """Of twice as many candidates. The worst key that is left."""
    rank(state.keys, state.ranks, 2 * count)
    for index in range(count):
        state.candidates[2 * count + index] = state.candidates[state.ranks[index]]
    for index in range(count):
        state.candidates[index] = state.candidates[2 * count + index]
    return float(state.keys[count - 1])


@step
def _path_of(state: Labelling, new: Any) -> int:
    state.path[0], row = new.stop, new.parent
    for position in range(1, new.size):
        state.path[position], row = state.links[row].stop, state.links[row].parent
    return as_int(new.size)


@step
def _is_real(physics: Physics, charges: Charges, state: Labelling, new: Any, index: int) -> bool:
    """Whether it serves no order twice. It then remembers all its neighbours, and its key names its load."""
    size, order, name = _path_of(state, new), physics.visits[new.stop].order, as_int(0)
    for position in range(1, size):
        other = physics.visits[state.path[position]].order
        if other == order:
            return False
        name ^= state.hashes[other]
        new.remembered |= 0 if charges.bits[order, other] == NOT_NEAR else 1 << charges.bits[order, other]
    state.keys[index] = name
    return may_precede(physics, as_int(new.stop), state.path[1:size])


@inlined
def _is_ruled_out(physics: Physics, charges: Charges, state: Labelling, new: Any) -> bool:
    """Every start that suits it suits a guide too, whose best trip is known."""
    needed, first = state.threshold - new.reduced, state.first_guides[new.stop]
    resources, row, end = coarse_resources(physics, charges, new), first, state.first_guides[new.stop + 1]
    while row < end and state.guide_glances[row].value >= needed:
        if (
            may_be_as_free(state.guide_glances[row], resources, new.remembered)
            and is_as_free(state.guides[row], new)
            and _is_within(physics, charges, state.guides[row], new, state.guide_glances[row].value - needed)
        ):
            break
        row += 1
    state.cursor[0].work += (row - first) // _GLANCES_A_UNIT
    return bool(row < end and state.guide_glances[row].value >= needed)


@spliced
def _keep(physics: Physics, charges: Charges, duals: Duals, state: Labelling, count: int) -> None:
    cursor = state.cursor[0]
    block, order = state.blocks[cursor.size, cursor.stop], physics.visits[cursor.stop].order
    block.first = block.end = cursor.labels
    rank(state.keys, state.ranks, count)
    first_of_load, last_winner = as_int(0), as_int(-1)
    for index in range(count):
        new = state.candidates[state.ranks[index]]
        if state.mode == LISTING:
            first_of_load = first_of_load if state.keys[index] == state.keys[first_of_load] else index
            if _has_better_ordering(physics, charges, state, first_of_load, index, count):
                continue
        else:
            winner = _dominator(physics, charges, state, new, last_winner)
            if winner >= 0:
                last_winner = winner
                continue
        new.link, link = cursor.links, state.links[cursor.links]
        link.parent, link.stop, cursor.links = new.parent, new.stop, cursor.links + 1
        state.labels[block.end], glance = new, state.glances[block.end]
        glance.value, glance.remembered = new.reduced, new.remembered
        glance.resources = coarse_resources(physics, charges, new)
        if new.reduced + charges.least[0, order] < state.threshold:
            state.labels[block.end].through = close(physics, charges, duals, state, new)[0]
        block.end, block.least = block.end + 1, min(block.least, new.reduced)
        if state.mode == BEAM and block.end - block.first == state.width:
            break
    cursor.labels = block.end


@inlined
def _dominates(physics: Physics, charges: Charges, one: Any, other: Any) -> bool:
    return is_as_free(one, other) and _is_within(physics, charges, one, other, other.reduced - one.reduced)


@inlined
def _is_within(physics: Physics, charges: Charges, one: Any, other: Any, lead: float) -> bool:
    return handicap(physics, charges, one, other, lead) <= lead


@inlined
def _dominator(physics: Physics, charges: Charges, state: Labelling, new: Any, guess: int) -> int:
    """Outside a beam, each block is sorted by reduced cost."""
    if guess >= 0 and _dominates(physics, charges, state.labels[guess], new):
        return guess
    resources, remembered = coarse_resources(physics, charges, new), new.remembered
    dearest, glances = new.reduced if state.mode == RELAXED else np.inf, state.glances
    for size in range(new.size, 0 if state.mode == RELAXED else new.size - 1, -1):
        block = state.blocks[size, new.stop]
        row, end = block.first, block.end
        while row < end and glances[row].value <= dearest:
            if may_be_as_free(glances[row], resources, remembered) and _dominates(
                physics, charges, state.labels[row], new
            ):
                state.cursor[0].work += (row - block.first) // _GLANCES_A_UNIT
                return as_int(row)
            row += 1
        state.cursor[0].work += (row - block.first) // _GLANCES_A_UNIT
    return as_int(-1)


@inlined
def _has_better_ordering(
    physics: Physics, charges: Charges, state: Labelling, first: int, index: int, count: int
) -> bool:
    """By true cost, and in all that a schedule can depend on. Some best plan has no such suffix."""
    new, tariff = state.candidates[state.ranks[index]], charges.tariff[0]
    for at in range(first, count):
        if state.keys[at] != state.keys[index]:
            break
        old = state.candidates[state.ranks[at]]
        saved = tariff.per_metre * (new.distance - old.distance) + tariff.per_kwh * (new.kwh - old.kwh)
        if (
            saved > 1e-9 * tariff.per_metre * new.distance
            and is_as_free(old, new)
            and old.uncollected == new.uncollected
            and old.earliest_return <= new.earliest_return
            and old.duration <= max(new.duration, new.earliest_return - new.latest)
            and old.kwh + dearer_waiting(physics, old, new) <= new.kwh
            and old.distance <= new.distance
            and _is_same_load(physics, state, old, new)
        ):
            return True
    return False


@inlined
def _is_same_load(physics: Physics, state: Labelling, one: Any, other: Any) -> bool:
    """Their keys are equal, which leaves little doubt."""
    size, row, shared = _path_of(state, one), other.parent, 1
    for _ in range(1, size):
        for position in range(1, size):
            shared += (
                physics.visits[state.path[position]].order == physics.visits[state.links[row].stop].order
            )
        row = state.links[row].parent
    return shared == size


@step
def close(
    physics: Physics, charges: Charges, duals: Duals, state: Labelling, first: Any
) -> tuple[float, float]:
    """The reduced cost and best departure of the trip that starts there.

    It is left in `path` and `option`.
    """
    stops, tariff, option = state.path[: _path_of(state, first)], charges.tariff[0], state.option[0]
    flown = complete(physics, suffix_of(first), stops, charges.speed)
    if flown.kwh == np.inf:
        return np.inf, 0.0
    option.cost = trip_cost(physics, tariff, charges.surcharges, stops, flown)
    option.earliest, option.latest, option.duration = (
        flown.earliest,
        flown.latest,
        flown.duration + tariff.swap_seconds,
    )
    option.charge, option.pool, option.speed = (
        flown.kwh * tariff.charge_seconds_per_kwh,
        charges.pool,
        charges.speed,
    )
    charge, departure = cheapest_departure(duals, option)
    charge += tariff.per_metre * (flown.distance - first.distance) + tariff.per_kwh * (flown.kwh - first.kwh)
    return first.reduced + charge + charges.legs[0, physics.visits[first.stop].order], departure


@kernel
def write_trips(
    physics: Physics,
    charges: Charges,
    duals: Duals,
    state: Labelling,
    rows: Array,
    stops: Array,
    options: Array,
    departures: Array,
) -> None:
    """Those that start at these labels. `stops` is [trip, position], and zero beyond the last."""
    physics, charges, duals, state = refer_to(physics), refer_to(charges), refer_to(duals), refer_to(state)
    for trip in range(len(rows)):
        departures[trip] = close(physics, charges, duals, state, state.labels[rows[trip]])[1]
        options[trip] = state.option[0]
        for position in range(state.labels[rows[trip]].size):
            stops[trip, position] = state.path[position]


@kernel
def look_back(
    physics: Physics, charges: Charges, state: Labelling, first: int, end: int, floor: float, legs: Array
) -> None:
    """After a relaxed pass, and the longest labels first: set `through` to the best of any trip that ends so.

    A longer label that was dropped has one that dominates it, and its trips are dearer than that one's by at
    least as much as it is itself. `floor` is the least reduced cost of all. `legs` gets each leg's best trip.
    """
    physics, charges, state = refer_to(physics), refer_to(charges), refer_to(state)
    new, threshold = state.candidates[0], state.threshold
    for row in range(end - 1, first - 1, -1):
        rest = state.labels[row]
        order = physics.visits[rest.stop].order
        legs[0, order], best = min(legs[0, order], rest.through), min(rest.through, threshold)
        for stop in range(1, len(physics.visits) if rest.size + 1 < len(state.blocks) else 0):
            here = physics.visits[stop]
            payload, enough = rest.payload + here.weight, min(threshold, max(best, legs[here.order, order]))
            if (
                payload > physics.capacity
                or rest.reduced
                + charges.least[here.order, order]
                + least_start(charges, rest, payload, here.order)
                >= enough
                or not extend(physics, charges, rest, stop, enough, new)
            ):
                continue
            through, resources = promise(charges, new, here.order), coarse_resources(physics, charges, new)
            for size in range(new.size, 0, -1):
                block = state.blocks[size, stop]
                for at in range(block.first, block.end):
                    if state.glances[at].value > new.reduced or through >= enough:
                        break
                    if may_be_as_free(state.glances[at], resources, new.remembered):
                        old = state.labels[at]
                        bound = (old.through if size == new.size else floor) + new.reduced - old.reduced
                        if bound > through and is_as_free(old, new):
                            through = max(
                                through, bound - handicap(physics, charges, old, new, bound - through)
                            )
            best, legs[here.order, order] = min(best, through), min(legs[here.order, order], through)
        rest.through = max(best, floor)
