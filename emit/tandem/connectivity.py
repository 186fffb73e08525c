"""Sets of customers that a fractional tour reaches too little from the depot, by minimum cuts."""

from collections.abc import Iterator, Mapping

import numpy as np
from ortools.graph.python import max_flow

from ...kernels.jit import Array

_TICKS = 10**6
_LEAST_VIOLATION = 0.02


def connectivity_cuts(
    tails: Array, heads: Array, driven: Array, visited: Array, launch_sets: Mapping[int, set[int]]
) -> Iterator[tuple[int | None, set[int]]]:
    """A customer and a set round it that the tour should enter; no customer if it must anyway.

    Roads count in both directions, which serves the directed tour too: it leaves a set as often as it enters.
    """
    used, network = driven > 1e-6, max_flow.SimpleMaxFlow()
    capacities = np.rint(driven[used] * _TICKS).astype(np.int64)
    network.add_arcs_with_capacity(
        np.append(tails[used], heads[used]), np.append(heads[used], tails[used]), np.tile(capacities, 2)
    )
    network.add_arc_with_capacity(0, len(visited) - 1, 0)  # so that every place is a node

    def crossings(inside: set[int]) -> float:
        return float(driven[np.isin(tails, list(inside)) != np.isin(heads, list(inside))].sum())

    for order in range(1, len(visited)):
        if visited[order] < _LEAST_VIOLATION or network.solve(order, 0) != network.OPTIMAL:
            continue
        inside = set(network.get_source_side_min_cut())
        if order in launch_sets and crossings(lifted := inside | launch_sets[order]) < 2 - _LEAST_VIOLATION:
            yield None, lifted
        elif network.optimal_flow() / _TICKS < 2 * visited[order] - _LEAST_VIOLATION:
            yield order, inside
