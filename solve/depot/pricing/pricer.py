"""Drive the labelling kernel over every pool and speed."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....kernels.depot import pricing as kernels
from ....kernels.depot.labels import GLANCE, LABEL, MOST_NEIGHBOURS, PEAK, Charges
from ....kernels.depot.reduced_costs import OPTION
from ....kernels.jit import Array
from ....runtime.budget import Budget
from ..day import Day
from .columns import Paths
from .completion import Starts
from .legs import LeastLegs, most_gained
from .neighbourhoods import Neighbourhoods
from .peaks import peaks_of
from .rank_one import least_charges
from .rewards import Rewards

_BEAM_LEGS = 10
# A unit of work takes a few nanoseconds.
_PIECE = 5_000_000
_MOST_CANDIDATES = 400_000
# Of the budget of memory, for the labels of one pass.
_MEMORY_SHARE = 0.25
_MANY_GUIDES, _LABELS_A_GUIDE = 80_000, 3
# Of completion bounds, for later passes.
_MOST_BYTES_KEPT = 1e8


class TooManyLabelsError(Exception):
    """A pass would take more memory or work than it was given."""


class Priced(NamedTuple):
    paths: Paths
    least: Array
    """For each first stop, the least reduced cost found, or else the threshold."""


class Pricer:
    def __init__(self, day: Day, tariffs: Array, budget: Budget) -> None:
        self._day, self._tariffs, self.budget = day, tariffs, budget
        a_pool_of = {pool.fleet: index for index, pool in enumerate(day.pools)}
        self._legs = {fleet: LeastLegs(day.lowered(pool), tariffs[pool]) for fleet, pool in a_pool_of.items()}
        self._round_trips = np.min([legs.round_trips for legs in self._legs.values()], axis=0)
        places = day.orders + 1
        self.neighbourhoods = Neighbourhoods(
            day.lowered(0).physics.legs.distance, next(iter(self._legs.values())).costs, MOST_NEIGHBOURS
        )
        self._hashes = np.random.default_rng(0).integers(0, 2**52, places)
        self._store = self._new_store()
        self._candidates = (
            np.empty(_MOST_CANDIDATES, LABEL),
            np.empty(_MOST_CANDIDATES),
            np.empty(_MOST_CANDIDATES, np.int64),
        )
        self._starts: dict[int, tuple[Rewards, Starts]] = {}
        self.work = 0
        """Of the last call."""

    def bound(self, rewards: Rewards, least: Array, ceiling: float) -> float:
        """For plans that cost at most the ceiling."""
        return rewards.value + most_gained(least, self._round_trips, ceiling)

    def price(
        self,
        rewards: Rewards,
        threshold: float,
        most: int,
        width: int = 0,
        work: float = np.inf,
        is_blind: bool = True,
    ) -> Priced:
        """The best trips of a beam of this width; with none, of all ng-routes."""
        parts, least, self.work = [], np.full(self._day.orders + 1, threshold), 0
        for charges in self._all_charges(rewards, width, is_blind and width > 0):
            state = self._start(
                charges, kernels.BEAM if width else kernels.RELAXED, threshold, width, self._store
            )
            self._advance(charges, rewards, state, work)
            labels = state.labels[: state.cursor["labels"][0]]
            rows = np.flatnonzero(labels["through"] < threshold)
            values, firsts = (
                labels["through"][rows],
                self._day.lowered(0).physics.visits["order"][labels["stop"][rows]],
            )
            np.minimum.at(least, firsts, values)
            parts.append(self._paths(charges, rewards, state, rows[varied(values, firsts, most)]))
        return Priced(Paths.joined(*parts), least)

    def list_within(self, rewards: Rewards, gap: float, work: float) -> tuple[Paths, Array]:
        """Every trip whose reduced cost is below the gap, and those costs."""
        parts, reduced, self.work = [], [], 0
        for charges in self._all_charges(rewards):
            relaxed = self._start(charges, kernels.RELAXED, gap, 0, self._store)
            self._advance(charges, rewards, relaxed, work)
            # A store of its own, so that its memory is given back.
            state = self._start(charges, kernels.LISTING, gap, 0, self._new_store())
            if self._needs_guides(charges, rewards, int(relaxed.cursor["labels"][0])):
                charges, state = self._guided(charges, relaxed, state)
            for first in self._sizes(charges, rewards, state, work):
                values = state.labels["through"][first : state.cursor["labels"][0]]
                parts.append(self._paths(charges, rewards, state, first + np.flatnonzero(values < gap)))
                reduced.append(values[values < gap])
        return Paths.joined(*parts), np.concatenate(reduced)

    def _needs_guides(self, charges: Charges, rewards: Rewards, guides: int) -> bool:
        """Many are slow to scan. A listing of no gap shows whether the completion bounds will do instead."""
        if guides <= _MANY_GUIDES:
            return True
        labels, glances, links = self._new_store()
        store = labels, glances, links[: _LABELS_A_GUIDE * guides]
        try:
            list(self._sizes(charges, rewards, self._start(charges, kernels.LISTING, 0.0, 0, store), np.inf))
        except TooManyLabelsError:
            return True
        return False

    def _sizes(
        self, charges: Charges, rewards: Rewards, state: kernels.Labelling, work: float
    ) -> Iterator[int]:
        """Of a listing: the first label of each size, once all of that size are made."""
        verdict = kernels.SIZE_DONE
        while verdict == kernels.SIZE_DONE:
            first = int(state.cursor["labels"][0])
            verdict = self._advance(charges, rewards, state, work)
            yield first
            _drop_labels(state, first)

    def _new_store(self) -> tuple[Array, Array, Array]:
        """Pages that are never written cost nothing."""
        room = max(100_000, int(_MEMORY_SHARE * self.budget.max_memory_gb * 1e9 / LABEL.itemsize))
        return np.empty(room, LABEL), np.empty(room, GLANCE), np.empty(min(4 * room, 2**31 - 1), kernels.LINK)

    def _all_charges(self, rewards: Rewards, width: int = 0, is_blind: bool = False) -> Iterator[Charges]:
        """A blind beam has only short legs and no bounds. Any other is guided by the last bounds."""
        for index, pool in enumerate(self._day.pools):
            if not pool.ready:
                continue
            legs, physics = self._legs[pool.fleet], self._day.lowered(index).physics
            charged = np.array(rewards.legs)
            charged[0] += self._tariffs[index]["per_trip"] + rewards.by_pool[index]
            moments = rewards.timing.moments[rewards.timing.first_moments[index] :]
            duals, starts = self._starts.get(index, (None, None))
            if is_blind:
                charged[legs.ranks >= _BEAM_LEGS + width // 2] = np.inf
                starts = Starts(np.zeros(1, PEAK), np.full((1, 1, len(charged)), -np.inf))
            elif starts is None or not (width or duals is rewards):
                peaks = peaks_of(moments, float(self._tariffs[index]["swap_seconds"]), legs)
                least = charged + legs.costs + least_charges(rewards.cuts)
                starts = legs.completion.starts(least, peaks, legs.last_departures)
                if starts.by_battery.nbytes * len(self._day.pools) < _MOST_BYTES_KEPT:
                    self._starts[index] = rewards, starts
            charges = Charges(
                index,
                0,
                self._tariffs[index : index + 1],
                pool.surcharges,
                charged,
                charged + legs.costs + legs.energies,
                starts.peaks,
                legs.ways_out,
                starts.by_payload,
                physics.capacity + 1 if is_blind else legs.completion.band_width,
                starts.by_battery,
                legs.completion.wide_band_width,
                legs.completion.bands_per_kwh,
                legs.day_ends,
                self.neighbourhoods.members,
                self.neighbourhoods.bits,
                rewards.cuts,
                legs.round_trips,
                bool(moments["time"][0] < np.inf or physics.longest_trip < np.inf),
                legs.lighter_is_better,
            )
            yield from (charges._replace(speed=speed) for speed in range(physics.speeds))

    def _start(
        self, charges: Charges, mode: int, threshold: float, width: int, store: tuple[Array, Array, Array]
    ) -> kernels.Labelling:
        lowered, labels = self._day.lowered(charges.pool), store[0]
        physics, homes = lowered.physics, len(lowered.physics.pickup_sums)
        labels[:homes] = np.zeros(1, LABEL)
        labels["uncollected"][:homes], labels["through"][:homes] = physics.pickup_sums, np.inf
        for name, value in (
            ("soonest", -np.inf),
            ("latest", lowered.places[0]["closes"]),
            *((name, lowered.places[0]["opens"]) for name in ("earliest_return", "release")),
        ):
            labels[name][:homes] = value
        blocks = np.zeros((max(physics.max_parcels, 1) + 1, len(physics.visits)), kernels.BLOCK)
        blocks["least"], blocks[0, 0] = np.inf, (0, homes, 0.0)
        return kernels.Labelling(
            mode,
            width,
            float(threshold),
            np.array([(1, 1, homes, 0, 0)], kernels.CURSOR),
            *store,
            blocks,
            *self._candidates,
            np.zeros(len(blocks), np.int16),
            np.zeros(1, OPTION),
            self._hashes,
            labels[:0],
            store[1][:0],
            np.zeros(len(physics.visits) + 1, np.int64),
        )

    def _advance(self, charges: Charges, rewards: Rewards, state: kernels.Labelling, work: float) -> int:
        lowered, cursor = self._day.lowered(charges.pool), state.cursor[0]
        verdict, piece = kernels.GOING_ON, _PIECE // 1000 if lowered.callback else _PIECE
        while verdict == kernels.GOING_ON and self.work < work:
            self.budget.check()
            cursor["work"] = 0
            verdict = kernels.label(lowered.physics, charges, rewards.timing, state, piece)
            self.work += int(cursor["work"])
            lowered.raise_model_failure()
        if verdict in (kernels.GOING_ON, kernels.FULL):
            raise TooManyLabelsError
        return verdict

    def _guided(
        self, charges: Charges, state: kernels.Labelling, listing: kernels.Labelling
    ) -> tuple[Charges, kernels.Labelling]:
        """By a relaxed pass: without the legs that no trip needs, and with its labels as guides."""
        lowered, labels = self._day.lowered(charges.pool), state.labels[: state.cursor["labels"][0]]
        through, floor = np.full(charges.legs.shape, np.inf), min(labels["through"].min(), state.threshold)
        stride = 20 if lowered.callback else 1000
        for end in range(len(labels), 0, -stride):
            self.budget.check()
            kernels.look_back(
                lowered.physics, charges, state, max(0, end - stride), end, float(floor), through
            )
            lowered.raise_model_failure()
        ranked = np.lexsort((labels["reduced"] - labels["through"], labels["stop"]))
        guides, glances = labels.take(ranked), state.glances.take(ranked)
        glances["value"] = guides["through"] - guides["reduced"]
        firsts = np.searchsorted(guides["stop"], np.arange(len(lowered.physics.visits) + 1))
        return (
            charges._replace(least=np.where(through < state.threshold, charges.least, np.inf)),
            listing._replace(guides=guides, guide_glances=glances, first_guides=firsts),
        )

    def _paths(self, charges: Charges, rewards: Rewards, state: kernels.Labelling, rows: Array) -> Paths:
        width = int(state.labels["size"][rows].max(initial=1))
        paths = Paths(
            np.zeros((len(rows), width), np.int16), np.empty(len(rows), OPTION), np.empty(len(rows))
        )
        kernels.write_trips(
            self._day.lowered(charges.pool).physics, charges, rewards.timing, state, rows, *paths
        )
        return paths


def _drop_labels(state: kernels.Labelling, count: int) -> None:
    """The first so many, which are all shorter than the others."""
    cursor = state.cursor[0]
    cursor["labels"] -= count
    # As bytes, which NumPy moves without a copy.
    store = state.labels.view(np.uint8)
    store[: cursor["labels"] * LABEL.itemsize] = store[count * LABEL.itemsize :][
        : cursor["labels"] * LABEL.itemsize
    ]
    state.blocks["first"] -= count
    state.blocks["end"] -= count


def varied(values: Array, firsts: Array, most: int) -> Array:
    """The best for each first stop, then the second best for each, and so on."""
    ranked = np.lexsort((values, firsts))
    turns = np.arange(len(ranked)) - np.searchsorted(firsts[ranked], firsts[ranked])
    picked: Array = ranked[np.lexsort((values[ranked], turns))[:most]]
    return picked
