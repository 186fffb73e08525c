"""Ways to split a fractional plan so that neither side allows it."""

import math
from typing import NamedTuple

import numpy as np

from ....kernels.depot.reduced_costs import Trips
from ....kernels.jit import Array
from .master import ZERO, Master, Relaxation
from .trip_table import orders_of, served_among


class Pairing(NamedTuple):
    """Two orders fly together, or apart (Ryan and Foster)."""

    orders: tuple[int, int]
    together: bool


class Allotment(NamedTuple):
    """An order is served by a pool, or by another."""

    order: int
    pool: int
    served: bool


class Choice(NamedTuple):
    """A trip is flown, or is not."""

    trip: int
    flown: bool


class TripCount(NamedTuple):
    least: float
    most: float


Decision = Pairing | Allotment | Choice | TripCount


def allowed(decision: Decision, trips: Trips, rows: Array, orders: int) -> Array:
    """Which of these trips a plan may still fly."""
    if isinstance(decision, Pairing):
        served = served_among(trips, rows, orders, decision.orders)
        return np.not_equal(served, 1 if decision.together else 2)
    if isinstance(decision, Allotment):
        is_own = trips.options["pool"][rows] == decision.pool
        is_free: Array = (served_among(trips, rows, orders, (decision.order,)) == 0) | (
            is_own == decision.served
        )
        return is_free
    if isinstance(decision, TripCount):
        return np.ones(len(rows), bool)
    is_it: Array = rows == decision.trip
    if not decision.flown:
        return ~is_it
    return is_it | (served_among(trips, rows, orders, orders_of(trips, decision.trip)) == 0)  # type: ignore[no-any-return]


def trip_shares(relaxation: Relaxation) -> tuple[Array, Array]:
    """The trips in use and their shares, over all departure times."""
    trips, which = np.unique(relaxation.columns.trips, return_inverse=True)
    return trips, np.bincount(which, relaxation.shares)


class Brancher:
    """Tries likely pairs on the columns at hand, and remembers what each gained."""

    def __init__(self) -> None:
        self._scores: dict[tuple[int, int], float] = {}

    def split(
        self, master: Master, relaxation: Relaxation, room: float, trials: int
    ) -> tuple[Decision, Decision]:
        """The more promising side first. `room` is the distance from the bound to the cutoff."""
        count = float(relaxation.shares.sum())
        if 0.02 < count % 1 < 0.98:
            fewer, more = TripCount(0, math.floor(count)), TripCount(math.ceil(count), math.inf)
            return (more, fewer) if count % 1 > 0.3 else (fewer, more)
        served = relaxation.columns.served
        together = np.triu(served.T @ (served * relaxation.shares[:, None]), k=1)
        doubt = np.minimum(together, 1 - together)
        by_pool = np.eye(len(master.day.pools))[relaxation.columns.options["pool"]]
        allotted = served.T @ (by_pool * relaxation.shares[:, None])
        pool_doubt = np.minimum(allotted, 1 - allotted)
        if pool_doubt.max() > max(10 * ZERO, doubt.max()):
            order, pool = map(int, np.unravel_index(pool_doubt.argmax(), pool_doubt.shape))
            return Allotment(order, pool, True), Allotment(order, pool, False)
        if doubt.max() <= 10 * ZERO:
            trips, shares = trip_shares(relaxation)
            trip = int(trips[np.minimum(shares, 1 - shares).argmax()])
            return Choice(trip, True), Choice(trip, False)
        firsts, seconds = np.nonzero(doubt > max(10 * ZERO, 0.4 * doubt.max()))
        ranked = np.argsort(-doubt[firsts, seconds], kind="stable")
        pairs: list[tuple[int, int]] = list(
            zip(firsts[ranked].tolist(), seconds[ranked].tolist(), strict=True)
        )
        known = sorted(
            (pair for pair in pairs if pair in self._scores), key=self._scores.__getitem__, reverse=True
        )
        fresh = [pair for pair in pairs if pair not in self._scores]
        shortlist = list(dict.fromkeys(known[: (trials + 1) // 2] + fresh + known))[: max(1, trials)]
        best = shortlist[0] if trials < 2 else self._try(master, relaxation, shortlist, room)
        return Pairing(best, True), Pairing(best, False)

    def _try(
        self, master: Master, relaxation: Relaxation, pairs: list[tuple[int, int]], room: float
    ) -> tuple[int, int]:
        scores: dict[tuple[int, int], float] = {}
        for pair in pairs:
            served = master.columns.served[:, pair].sum(axis=1)
            score = 1.0
            for barred in (2, 1):
                gain = master.probe(served == barred, relaxation.bound + room) - relaxation.bound
                score *= min(max(gain / room, 1e-4), 1.0)
                if score < max(scores.values(), default=0.0):
                    break
            scores[pair] = score
            self._scores[pair] = (score + self._scores.get(pair, score)) / 2
            if score == 1.0:
                break
        return max(scores, key=scores.__getitem__)
