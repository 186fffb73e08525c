"""Drive the labelling kernel: hold its memory, make a pass over some of the arcs, and read routes from it."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...compiler.tandem.states import StateGraph, build_state_graph, without_limits
from ...kernels.jit import Array
from ...kernels.tandem import labelling as kernels
from ...kernels.tandem.labelling import LABEL, LEAVING, MEETING, NONE, Arcs, Labels
from ...runtime.budget import Budget
from .job import TandemJob
from .routes import Route, RouteSortie

_MOST_IN_A_BUCKET, _HASH_SLOTS = 1 << 20, 1 << 17
_LAYERS_HELD, _LABELS_MARKED = 10, 3
_MEMORY_SHARE = 0.4  # of the budget, for each direction


class TooManyLabelsError(Exception):
    """A pass needs more memory than it was given."""


class Subgraph:
    """Some arcs of the state graph, sorted for each direction."""

    def __init__(self, graph: StateGraph, numbers: Array) -> None:
        self.numbers = numbers
        ends = graph.tails[numbers], graph.heads[numbers]
        is_used = graph.forward.states["errand"] == 0
        is_used[ends[0]] = is_used[ends[1]] = True
        self.arcs: list[Arcs] = []
        self._orders: list[Array] = []
        for direction, (sources, targets) in ((graph.forward, ends), (graph.backward, ends[::-1])):
            states = np.flatnonzero(is_used)
            states = states[np.argsort(direction.states["stage"][states], kind="stable")]
            positions = np.zeros(len(is_used), np.uint16)
            positions[states] = np.arange(len(states))
            order = np.argsort(positions[targets], kind="stable")
            first = np.append(0, np.bincount(positions[targets], minlength=len(states)).cumsum())
            self.arcs.append(Arcs(states, first, sources[order], np.zeros(len(order))))
            self._orders.append(order)

    def bounds(self, is_backward: bool) -> Array:
        """Of the last pass in that direction, for each of `numbers`."""
        bounds = np.empty(len(self.numbers))
        bounds[self._orders[is_backward]] = self.arcs[is_backward].bounds
        return bounds


class Path(NamedTuple):
    """An ng-route."""

    cost: float
    states: Array
    """Going forwards."""
    visits: Array
    """How often, for each place."""


class Labeller:
    def __init__(self, job: TandemJob, budget: Budget) -> None:
        self._job, self._budget, self.graph = (
            job,
            budget,
            build_state_graph(job.lowered, job.cost_rates, job.sorties),
        )
        self.places, states = len(job.data.sites) + 1, len(self.graph.forward.states)
        self.capacity = min(2**31 - 1, int(_MEMORY_SHARE * job.budget.max_memory_gb * 1e9 / LABEL.itemsize))
        self.stores = [
            Labels(
                np.empty(self.capacity, LABEL),
                np.zeros((self.places + 1, states), kernels.BUCKET),
                np.zeros(1, np.int64),
            )
            for _ in range(2)
        ]
        for store in self.stores:
            store.buckets["truck"][0] = store.buckets["blend"][0] = math.inf
        self.is_open = np.ones((self.places + 1, states), bool)
        """[visits, state]. Closed ones are on no route that beats the best plan."""
        self.is_open[2:, self.graph.forward.origin] = self.is_open[:-1, self.graph.backward.origin] = False
        self.ignores_limits = False
        """Far fewer labels differ if a sortie's length does not matter, but their routes may not fly."""
        self._room = (
            np.empty(_MOST_IN_A_BUCKET, LABEL),
            np.empty(_MOST_IN_A_BUCKET, kernels.HEAP_ENTRY),
            *np.zeros((2, _HASH_SLOTS), np.int32),
            np.empty(_MOST_IN_A_BUCKET, np.int32),
        )

    def label(
        self,
        subgraph: Subgraph,
        is_backward: bool,
        multipliers: Array,
        memories: Array,
        cutoff: float = math.inf,
        *,
        keeps_labels: bool = True,
        closes_states: bool = False,
        riding_dominates: bool = False,
        has_bounds: bool = False,
        has_labels: bool = False,
        most_labels: float = math.inf,
        roads: Array | None = None,
        horizon: int | None = None,
    ) -> float:
        """The least Lagrangian cost of an ng-route, or the cutoff. `memories` is [place, order].

        Without `keeps_labels` old layers are written over, and only their buckets' clocks remain.
        In `roads`, [errand, origin, destination], it marks the drives of the best ways to each meeting.
        With a `horizon` it does only that, for so many visits from a start at any place.
        """
        job, own, arcs = self._job, self.stores[is_backward], subgraph.arcs[is_backward]
        bits = np.zeros((self.places, 128), bool)
        bits[:, : self.places] = memories
        words = np.packbits(bits, axis=1, bitorder="little").view("<i8")
        total = float(multipliers.sum())
        run = kernels.Pass(
            multipliers,
            words,
            self.is_open,
            cutoff - total,
            closes_states,
            riding_dominates,
            horizon is not None,
            has_bounds,
            has_labels,
            *self._room,
        )
        data, direction = job.data, self.graph.backward if is_backward else self.graph.forward
        if self.ignores_limits:
            data, direction = without_limits(data, direction)
        arcs.bounds[:], own.filled[0], capacity = math.inf, 0, int(min(self.capacity, most_labels))
        opposite, layer_start = self.stores[not is_backward], 0
        for visits in range(1, (horizon or self.places) + 1):
            self._budget.check()
            room, count = capacity, int(own.filled[0])
            if (
                not keeps_labels
                and visits > _LAYERS_HELD
                and count > min(capacity / 2, _LAYERS_HELD * (count - layer_start) + 1e5)
            ):
                room, own.filled[0] = layer_start, 0
            layer_start = int(own.filled[0])
            if not kernels.label_layer(
                data, job.cost_rates, direction, arcs, own, opposite, run, visits, room
            ):
                raise TooManyLabelsError
            if roads is not None:
                kernels.mark_roads(direction.states, own, visits, _LABELS_MARKED, roads)
        return min(cutoff, float(self._finished(is_backward, self.places)["truck"]) + total)

    def _finished(self, is_backward: bool, visits: int) -> Array:
        end = self.graph.forward if is_backward else self.graph.backward
        bucket: Array = self.stores[is_backward].buckets[visits, end.origin]
        return bucket

    def finished_labels(self, visits: int) -> tuple[int, Array]:
        """Of the last forward pass, those that are home after so many visits, and the index of the first."""
        bucket = self._finished(False, visits)
        return int(bucket["first"]), self.stores[False].labels[bucket["first"] : bucket["end"]]

    def best_paths(self, is_backward: bool, multipliers: Array, most: int) -> list[Path]:
        """Of the last pass in that direction, which must have kept its labels."""
        bucket, states = self._finished(is_backward, self.places), self.graph.forward.states
        first, paths = int(bucket["first"]), []
        for index, path in enumerate(self.trace(is_backward, first, min(most, bucket["end"] - first)), first):
            left = states[path[states["stage"][path] == LEAVING]]
            launched = states["order"][path[1:][states["stage"][path[:-1]] == MEETING]]
            visits = np.bincount(np.append(left["place"], launched), minlength=self.places)
            visits[0] = visits[-1] = 1
            cost = self.stores[is_backward].labels[index]["truck"] + multipliers @ visits
            paths.append(Path(float(cost), path, visits))
        return paths

    def trace(self, is_backward: bool, first: int, count: int) -> list[Array]:
        paths = np.full((count, 3 * self.places), NONE)
        kernels.trace_paths(self.stores[is_backward].labels, first, paths)
        return [path[path != NONE][:: 1 if is_backward else -1] for path in paths]

    def route(self, path: Array) -> Route:
        states, speeds = self.graph.forward.states[path], self.graph.forward.speeds
        meetings = np.flatnonzero(states["stage"] == MEETING).tolist()
        places, orders = (states["place"] % (self.places - 1)).tolist(), states["order"].tolist()
        sorties = (
            RouteSortie(
                places[first], orders[first + 1], places[last], int(speeds[states["errand"][first + 1]])
            )
            for first, last in pairwise(meetings)
            if orders[first + 1]
        )
        return Route(tuple(states["place"][states["stage"] == LEAVING][1:].tolist()), tuple(sorties))

    def cycles(self, path: Path) -> list[tuple[int, list[int]]]:
        """For each repeated visit, the order and the places that must all remember it to rule that out."""
        if path.visits.max() == 1:
            return []
        states, cycles = self.graph.forward.states[path.states], []
        for order in np.flatnonzero(path.visits > 1).tolist():
            there = np.flatnonzero((states["place"] == order) | (states["order"] == order)).tolist()
            cycles += [
                (order, sorted(set(states["place"][one + 1 : other].tolist())))
                for one, other in pairwise(there)
                if other > one + 1
            ]
        return cycles
