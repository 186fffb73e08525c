"""Rank-one cuts with a limited memory, which labels can count (Pecin et al., 2017)."""

import itertools
import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....kernels.depot.labels import CUTS_A_WORD, Cuts, count_cuts
from ....kernels.jit import Array
from ..exact.rows import SetRow


class RankOneRow(NamedTuple):
    """A trip counts as in the cut, but forgets its sum on any leg that is not remembered.

    That weakens the cut, but lets far more labels be compared.
    """

    cut: SetRow
    memory: frozenset[tuple[int, int]]
    upper: float
    lower: float = -math.inf

    @classmethod
    def of(cls, cut: SetRow, trips: Sequence[list[int]]) -> "RankOneRow":
        """It remembers just the legs that make it count in full for these trips, both ways."""
        legs, weights = (
            set(itertools.permutations(cut.orders, 2)),
            dict(zip(cut.orders, cut.weights, strict=True)),
        )
        for trip in trips:
            positions = [position for position, order in enumerate(trip) if order in weights]
            for first, last in _shortest_stretches(
                positions, [weights[trip[at]] for at in positions], cut.divisor
            ):
                for leg in itertools.pairwise(trip[first : last + 1]):
                    legs |= {leg, leg[::-1]}
        return cls(cut, frozenset(legs), cut.upper)


def _shortest_stretches(positions: list[int], weights: list[int], divisor: int) -> list[tuple[int, int]]:
    """Of a trip, which together count as often as the whole of it."""
    count = sum(weights) // divisor
    if not count:
        return []
    if count > 1:
        return [(positions[0], positions[-1])]
    spans = [
        (positions[first], positions[last])
        for first, last in itertools.combinations(range(len(positions)), 2)
        if sum(weights[first : last + 1]) >= divisor
    ]
    return [min(spans, key=lambda span: span[1] - span[0])]


class RankOneTable:
    def __init__(self, rows: Sequence[RankOneRow], places: int) -> None:
        self._places, self._divisors = places, np.array([row.cut.divisor for row in rows], np.int64)
        members = [
            (index, order, weight)
            for index, row in enumerate(rows)
            for order, weight in zip(row.cut.orders, row.cut.weights, strict=True)
        ]
        self._members = np.array(members, np.int64).reshape(-1, 3)
        self._legs = np.array(
            [origin * places + destination for row in rows for origin, destination in row.memory], np.int64
        )
        self._rows_of_legs = np.repeat(np.arange(len(rows)), np.array([len(row.memory) for row in rows], int))

    def entries(self, orders: Array) -> Array:
        """[trip, row]."""
        counts = np.zeros((len(orders), len(self._divisors)), np.float32)
        if counts.size:
            count_cuts(self._all, orders, counts)
        return counts

    @cached_property
    def _all(self) -> Cuts:
        return self.charging(np.ones(len(self._divisors)))

    def charging(self, charges: Array) -> Cuts:
        """A cut that charges nothing need not be counted."""
        is_kept, places = charges > 0, self._places
        words, fields = np.divmod(np.cumsum(is_kept) - 1, CUTS_A_WORD)
        count = int(words.max(initial=-1)) + 1
        weights, memory = np.zeros((places, count), np.int64), np.zeros((places**2, count), np.int64)
        rows, orders, amounts = self._members[is_kept[self._members[:, 0]]].T
        np.add.at(weights, (orders, words[rows]), amounts << 4 * fields[rows])
        is_remembered = is_kept[self._rows_of_legs]
        rows = self._rows_of_legs[is_remembered]
        np.add.at(memory.reshape(-1), self._legs[is_remembered] * count + words[rows], 7 << 4 * fields[rows])
        divisors, prices = np.ones((count, CUTS_A_WORD), np.int64), np.zeros((count, CUTS_A_WORD))
        divisors.flat[: is_kept.sum()], prices.flat[: is_kept.sum()] = (
            self._divisors[is_kept],
            charges[is_kept],
        )
        packed = (divisors << 4 * np.arange(CUTS_A_WORD)).sum(axis=1)
        return Cuts(weights, packed, memory.reshape(places, places, count), prices)


def least_charges(cuts: Cuts) -> Array:
    """[from, to]. Two orders whose weights reach a cut's divisor pay its charge if they follow each other.

    In a run of such legs, at least every other one pays, so each is charged half.
    """
    fields, places = 4 * np.arange(CUTS_A_WORD), len(cuts.weights)
    weights = (cuts.weights[:, :, None] >> fields & 7).reshape(places, -1)
    divisors = (cuts.divisors[:, None] >> fields & 7).ravel()
    which, orders = np.nonzero(weights.T)
    one, other = np.nonzero(which[:, None] == which)
    which, origins, destinations = which[one], orders[one], orders[other]
    pays = weights[origins, which] + weights[destinations, which] >= divisors[which]
    halves = np.bincount(origins * places + destinations, pays * cuts.charges.flat[which] / 2, places**2)
    return halves.reshape(places, places)
