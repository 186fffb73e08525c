"""The exact method for one truck with one drone: decremental state-space relaxation over ng-routes.

Each round finds multipliers on a small core of the arcs, and a pass over all arcs makes their bound valid.
Once the gap is small, memories grow at fixed multipliers until they are full. Each of those passes is pruned
by the one before, which went the other way, and removes the arcs and states of no better plan. If they take
too many labels, memories grow only to forbid the cycles that hold the bound down, and another round follows.

Windows, charging and limits on stops are left out. With them the result is a bound, and perhaps no proof.
"""

import contextlib
import math
from typing import Any

import numpy as np

from ...kernels.jit import Array
from ...kernels.tandem.labelling import LABEL
from ...runtime.budget import Budget
from .job import TandemJob
from .labelling import Labeller, Path, Subgraph, TooManyLabelsError
from .multipliers import Bundle, Cut

_FIRST_MEMORY, _MEMORY_GROWTH = 4, 1.35
_MOST_ROUNDS, _ROUNDS_FOR_A_BOUND = 30, 2
_HORIZON, _PATHS_A_PASS, _STEPS_A_CORE, _CORES_A_SURVEY = 12, 6, 10, 4
# In units of an order's cost. Under this gap, filling the memories is quicker than raising the bound.
_SMALL_GAP = 3.5
_FIRST_LABELS = 3_000_000
# Beyond this, a first bound comes much sooner with one order less in each memory.
_MOST_PLACES_FOR_FIRST_MEMORY = 70
# With more, the first bound leaves out the range of the drone.
_MANY_ARCS = 400_000
# Up to here, full memories from the start are quicker than multipliers.
MOST_ORDERS_DIRECTLY = 10
LEAST_BYTES = 1_000_000 * LABEL.itemsize


class Dssr:
    def __init__(self, job: TandemJob, budget: Budget) -> None:
        self._job, self._budget, self._labeller = job, budget, Labeller(job, budget)
        graph, count = self._labeller.graph, self._labeller.places
        apart = graph.forward.drive + graph.backward.drive
        apart[:, [0, -1]] = math.inf
        np.fill_diagonal(apart, -1.0)
        self._ranks = np.argsort(np.argsort(apart, axis=1, kind="stable"), axis=1)
        """[place, order]: zero for itself, one for the nearest."""
        self._memories = self._ranks <= _FIRST_MEMORY - (count > _MOST_PLACES_FOR_FIRST_MEMORY)
        self._memories[[0, -1]] = True  # so that many paths finish
        self._alive = Subgraph(graph, np.arange(len(graph.tails)))
        self._riding = np.flatnonzero(
            graph.forward.states["errand"][np.maximum(graph.tails, graph.heads)] == 0
        )
        self._roads = np.zeros((len(graph.forward.speeds), count, count), bool)
        """[errand, origin, destination]: the drives of the core."""
        self._roads[0] = (self._ranks <= _FIRST_MEMORY) | (self._ranks.T <= _FIRST_MEMORY)
        self._cost_step, self._is_backward, self._is_finished = _cost_step(job), False, False
        rides = (
            graph.forward.arc_cost + job.cost_rates.per_second * graph.forward.drive + graph.forward.service
        )
        shares = np.where((self._ranks > 0) & (self._ranks <= 2), np.abs(rides), 0.0).sum(axis=1)
        shares[[0, -1]] = 0.0
        cost = min(job.incumbent.best.value * job.scale, 0.6 * shares.sum()) or 1.0
        self._bundle = Bundle(shares * 0.8 * cost / (shares.sum() or 1.0), cost / count)

    def solve(self) -> None:
        """Until the relaxation is solved, the rounds end, or the labels outgrow the memory."""
        labeller, bundle, whole = self._labeller, self._bundle, self._alive
        with contextlib.suppress(TooManyLabelsError):
            if labeller.places - 2 <= MOST_ORDERS_DIRECTLY:
                self._pass(np.ones_like(self._memories), riding_dominates=True)
            forward = labeller.graph.forward
            if len(whole.numbers) > _MANY_ARCS and (forward.limits_flight or forward.limits_wait):
                self._bound_without_limits(whole)
            for turn in range(_MOST_ROUNDS if self._job.is_plain else _ROUNDS_FOR_A_BOUND):
                if self._is_finished:
                    return
                self._find_multipliers(whole)
                bound = self._survey(whole)
                # With rules left out, the gap stays too wide to prune by.
                if self._job.is_plain and self._cutoff - bound < (_SMALL_GAP + turn / 2) * bundle.unit:
                    with contextlib.suppress(TooManyLabelsError):
                        self._fill_memories(_FIRST_LABELS * 2**turn)
                    whole = Subgraph(labeller.graph, np.union1d(self._alive.numbers, self._riding))
                    self._forbid_cycles(_FIRST_MEMORY + 2 + turn)
                    bundle.keep(np.zeros(len(bundle.cuts), bool))  # their arcs may be gone
                elif bundle.value - bound < 0.2 * (self._cutoff - bound):
                    self._forbid_cycles(_FIRST_MEMORY + 2 + turn)

    def _bound_without_limits(self, whole: Subgraph) -> None:
        """It comes in half the time, and its multipliers are a good start."""
        self._labeller.ignores_limits = True
        self._find_multipliers(whole)
        self._survey(whole)
        self._labeller.ignores_limits = False
        self._bundle.keep(np.zeros(len(self._bundle.cuts), bool))

    @property
    def _cutoff(self) -> float:
        """If costs are whole numbers, a better plan is better by one."""
        job = self._job
        best = job.incumbent.best.value * job.scale - self._cost_step * (1 - 1e-4)
        deadline = job.data.deadline + 1e-6 if job.cost_rates.is_makespan else math.inf
        return min(best, job.incumbent.cutoff * job.scale, deadline)

    def _find_multipliers(self, whole: Subgraph) -> None:
        """On the core, which short passes over all arcs keep up to date. It leaves time for a survey."""
        places = self._labeller.places
        for _ in range(_CORES_A_SURVEY):
            started = self._budget.elapsed
            self._widen_core(whole, min(_HORIZON, places))
            survey_seconds = 1.6 * (self._budget.elapsed - started) * places / _HORIZON
            if self._ascend(self._core(whole), self._budget.part(self._budget.remaining - survey_seconds)):
                return

    def _survey(self, whole: Subgraph) -> float:
        """A whole pass that closes nothing, and so may let riding dominate."""
        bound = self._widen_core(whole, None)
        self._prove(min(bound, self._cutoff))
        return bound

    def _widen_core(self, whole: Subgraph, horizon: int | None) -> float:
        """By the drives that the multipliers favour. Without a horizon, the result is a valid bound."""
        self._budget.progress(f"Raising the bound: {self._job.incumbent.describe()}")
        self._is_backward, roads = not self._is_backward, np.zeros_like(self._roads)
        bound = self._labeller.label(
            whole,
            self._is_backward,
            self._bundle.multipliers,
            self._memories,
            keeps_labels=False,
            riding_dominates=True,
            roads=roads,
            horizon=horizon,
        )
        self._roads |= roads.transpose(0, 2, 1) if self._is_backward else roads
        return bound

    def _core(self, whole: Subgraph) -> Subgraph:
        graph, roads = self._labeller.graph, self._roads
        roads[0] = roads.any(axis=0)
        tails, heads = (graph.forward.states[ends[whole.numbers]] for ends in (graph.tails, graph.heads))
        errands, is_on_the_way = (
            np.maximum(tails["errand"], heads["errand"]),
            np.any(roads | roads.transpose(0, 2, 1), axis=2),
        )
        is_kept = np.where(
            tails["place"] == heads["place"],
            is_on_the_way[errands, tails["place"]],
            roads[errands, tails["place"], heads["place"]],
        )
        return Subgraph(graph, whole.numbers[is_kept])

    def _ascend(self, core: Subgraph, budget: Budget) -> bool:
        """Whether more steps would be of no use."""
        labeller, bundle = self._labeller, self._bundle

        def price(multipliers: Array) -> list[Cut]:
            self._is_backward = not self._is_backward
            labeller.label(core, self._is_backward, multipliers, self._memories, riding_dominates=True)
            paths = labeller.best_paths(self._is_backward, multipliers, _PATHS_A_PASS)
            self._offer(paths)
            return [Cut(path, labeller.cycles(path)) for path in paths]

        return bundle.ascend(price, self._cutoff, _STEPS_A_CORE, budget)

    def _forbid_cycles(self, most_remembered: int) -> None:
        """Those of the bundle's mixture, the shortest first, while the memories have room."""
        bundle, memories = self._bundle, self._memories
        mixed = [cut for cut, weight in zip(bundle.cuts, bundle.weights, strict=True) if weight > 0.005]
        for order, places in sorted(
            (cycle for cut in mixed for cycle in cut.cycles), key=lambda cycle: len(cycle[1])
        ):
            if np.all(memories[places, order] | (memories[places].sum(axis=1) <= most_remembered)):
                memories[places, order] = True
        bundle.keep(
            np.array(
                [
                    not any(memories[places, order].all() for order, places in cut.cycles)
                    for cut in bundle.cuts
                ],
                bool,
            )
        )

    def _pass(self, memories: Array, **options: Any) -> None:
        """Over all arcs that are left, so its bound is valid, and so is what it rules out."""
        labeller, job, cutoff, multipliers = self._labeller, self._job, self._cutoff, self._bundle.multipliers
        job.budget.progress(f"Closing the gap: {job.incumbent.describe()}")
        self._is_backward = not self._is_backward
        bound = labeller.label(
            self._alive,
            self._is_backward,
            multipliers,
            memories,
            cutoff,
            closes_states=not options.get("riding_dominates"),
            **options,
        )
        if bound < cutoff and options.get("keeps_labels", True):
            paths = labeller.best_paths(self._is_backward, multipliers, _PATHS_A_PASS)
            self._offer(paths)
            self._is_finished = paths[0].visits.max() == 1
        self._prove(bound)
        if options.get("has_bounds") and not self._is_finished:
            bounds = self._alive.bounds(self._is_backward) + multipliers.sum()
            self._alive = Subgraph(labeller.graph, self._alive.numbers[bounds < cutoff])

    def _prove(self, bound: float) -> None:
        job = self._job
        if bound >= self._cutoff:
            self._is_finished = True
            bound = math.inf if job.incumbent.best.layout is None else bound
        if self._cost_step and bound < math.inf:
            bound = math.ceil(bound - 1e-6 - 1e-11 * abs(bound))
        job.incumbent.prove(bound / job.scale)

    def _offer(self, paths: list[Path]) -> None:
        for path in paths:
            if path.visits.max() == 1 and path.cost < self._cutoff:
                self._job.incumbent.offer([self._labeller.route(path.states)])

    def _fill_memories(self, most_labels: int) -> None:
        size, has_labels = 0.0, False
        if not self._is_finished:
            self._pass(self._memories, has_bounds=True, keeps_labels=False)
        while not self._is_finished:
            memories = self._memories | (self._ranks <= size)
            self._pass(memories, has_bounds=True, has_labels=has_labels, most_labels=most_labels)
            size, has_labels = _MEMORY_GROWTH * max(size, self._memories[1:-1].sum(axis=1).mean()), True


def _cost_step(job: TandemJob) -> float:
    """One if every plan's cost is a whole number, else zero."""
    data, cost_rates = job.data, job.cost_rates
    handling = (
        data.sites[name] for name in ("truck_service", "drone_service", "launch_seconds", "recovery_seconds")
    )
    figures = [data.drive, data.out["seconds"], data.back["seconds"], *handling, cost_rates.arc_cost]
    is_whole = cost_rates.per_second % 1 == 0 and not any(np.any(values % 1) for values in figures)
    return float(is_whole and job.is_plain and not (cost_rates.per_kwh or cost_rates.per_second_airborne))
