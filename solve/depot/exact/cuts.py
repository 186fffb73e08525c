"""Rows that a fractional plan violates: an overdrawn fleet, rank-one cuts, and heavy sets of orders."""

from collections.abc import Sequence

import numpy as np

from ....compiler.payloads import Payloads
from ....kernels.depot.reduced_costs import AIRBORNE_MARGIN
from ....kernels.depot.separation import Support, find_heavy_sets, find_rank_one
from ....kernels.jit import Array
from .master import ZERO, Relaxation
from .resources import Resources
from .rows import SetRow, TimeRow, airborne, held, is_among
from .trip_table import is_flown

_LEAST_VIOLATION = 0.05
_CUTS_ON_AN_ORDER = 6
# Weights and divisor of each rank-one cut on up to five rows that no other implies (Pecin et al., 2017).
_PATTERNS = (
    ((1, 1, 1), 2),
    ((2, 1, 1, 1), 3),
    ((1, 1, 1, 1, 1), 2),
    ((1, 1, 1, 1, 1), 3),
    ((2, 2, 2, 1, 1), 3),
    ((2, 2, 1, 1, 1), 4),
    ((3, 1, 1, 1, 1), 4),
    ((3, 3, 2, 2, 1), 4),
    ((3, 2, 2, 1, 1), 5),
)


def overdrawn_times(relaxation: Relaxation, resources: Sequence[Resources]) -> list[TimeRow]:
    rows = []
    for shared in resources:
        for pool in shared.pools:
            rows += _peaks(relaxation, shared.ready[shared.drone_pools == pool], TimeRow(0, 0, (pool,)))
        if shared.stock:
            kind = TimeRow(0, 0, shared.pools, shared.swap_seconds)
            rows += _peaks(relaxation, np.array(shared.stock.full_at), kind)
    return rows


def _peaks(relaxation: Relaxation, ready: Array, kind: TimeRow) -> list[TimeRow]:
    """Of the number in use, unless moving departures within their windows removes them."""
    is_own = is_flown(relaxation.columns.options) & is_among(relaxation.columns.options, kind.pools)
    options, shares = relaxation.columns.options[is_own], relaxation.shares[is_own]
    departures, durations = relaxation.columns.departures[is_own], held(options, kind.swap_seconds)
    events = np.unique(np.concatenate([departures, departures + durations - AIRBORNE_MARGIN, ready]))
    times = (events[1:] + events[:-1]) / 2
    at_hand = np.searchsorted(np.sort(ready), times + AIRBORNE_MARGIN)
    excess = airborne(times, departures, durations) @ shares - at_hand
    if excess.max(initial=0) < 1e-3 or (
        ready.max(initial=0) <= options["earliest"].min()
        and _can_be_levelled(options, durations, shares, len(ready))
    ):
        return []
    padded = np.concatenate([[-np.inf], excess, [-np.inf]])
    peaks = np.flatnonzero((excess >= 1e-3) & (excess > padded[:-2]) & (excess >= padded[2:]))
    chosen: list[TimeRow] = []
    for peak in peaks[np.argsort(-excess[peaks])].tolist():
        if all(abs(times[peak] - other.time) > durations.mean() / 8 for other in chosen):
            chosen.append(kind._replace(time=float(times[peak]), upper=int(at_hand[peak])))
    return chosen


def _can_be_levelled(options: Array, durations: Array, shares: Array, drones: int) -> bool:
    """Place the least flexible trips first, each where the air is emptiest, on a grid rounded outwards."""
    cells, start = 256, options["earliest"].min()
    latest = np.minimum(options["latest"], options["earliest"].max() + durations.sum())
    width = ((latest + durations).max() - start) / cells
    firsts = ((options["earliest"] - start) / width).astype(int)
    lasts = ((latest - start) / width).astype(int)
    lengths = (durations / width).astype(int) + 2
    load = np.zeros(2 * cells + 4)
    for trip in np.argsort(lasts - firsts).tolist():
        first, length = firsts[trip], lengths[trip]
        crowding = np.concatenate([[0], np.cumsum(load[first : lasts[trip] + length] ** 4)])
        first += int((crowding[length:] - crowding[:-length]).argmin())
        load[first : first + length] += shares[trip]
    return bool(load.max() <= drones + ZERO)


def rank_one_cuts(relaxation: Relaxation, random: Array, most: int, patterns: int = 0) -> list[SetRow]:
    """Of the first few patterns, or of all."""
    support = _support(relaxation, relaxation.shares < 1 - ZERO)
    seeds = np.flatnonzero(np.diff(support.offsets))
    found: dict[SetRow, float] = {}
    for weights, divisor in _PATTERNS[: patterns or None]:
        sets = np.zeros((len(seeds) * (6 if len(weights) == 3 else 2), len(weights)), np.int64)
        sets[:, 0] = np.resize(seeds, len(sets))
        sides = np.empty(len(sets))
        find_rank_one(support, np.array(weights), divisor, random, sets, sides)
        violations = sides - sum(weights) // divisor
        for at in np.argsort(-violations)[: min(3 * most, int(np.sum(violations > _LEAST_VIOLATION)))]:
            # Cuts on more orders make denser rows, so they must be violated by more.
            found[SetRow.rank_one(sets[at].tolist(), weights, divisor)] = violations[at] / len(weights)
    uses = [0] * (len(support.offsets) - 1)
    cuts = []
    for cut in sorted(found, key=found.__getitem__, reverse=True):
        if all(uses[order] < _CUTS_ON_AN_ORDER for order in cut.orders):
            cuts.append(cut)
            for order in cut.orders:
                uses[order] += 1
    return cuts[:most]


def heavy_set_cuts(relaxation: Relaxation, payloads: Payloads, most: int) -> list[SetRow]:
    """Orders that weigh more than k full loads need more than k trips."""
    weights = payloads.heavier_way
    places = len(weights)
    if payloads.capacity == 0:
        return []
    ranks, sizes, shortfalls = np.full((places, places), places), np.zeros(places, np.int64), np.zeros(places)
    support = _support(relaxation, relaxation.shares > 0)
    find_heavy_sets(support, weights, payloads.capacity, ranks, sizes, shortfalls)
    cuts: dict[SetRow, None] = {}
    for seed in np.argsort(-shortfalls)[: int(np.sum(shortfalls > 2 * _LEAST_VIOLATION))]:
        orders = np.flatnonzero(ranks[seed] <= sizes[seed])
        cuts[SetRow.touched(orders.tolist(), -(-int(weights[orders].sum()) // payloads.capacity))] = None
    return list(cuts)[:most]


def _support(relaxation: Relaxation, chosen: Array) -> Support:
    served = relaxation.columns.served[chosen]
    orders, trips = np.nonzero(served.T)
    by_trip, stops = np.nonzero(served)
    return Support(
        shares=relaxation.shares[chosen],
        offsets=np.searchsorted(orders, np.arange(served.shape[1] + 1)),
        trips=trips.astype(np.uint32),
        stop_offsets=np.searchsorted(by_trip, np.arange(len(served) + 1)).astype(np.uint64),
        stops=stops.astype(np.uint32),
        sums=np.zeros(len(served), np.int64),
        is_counted=np.zeros(len(served), bool),
        gains=np.zeros(served.shape[1]),
    )
