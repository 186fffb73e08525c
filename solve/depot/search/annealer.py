"""Drive the ruin-and-recreate kernel: independent runs on each thread, in short pieces."""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ....instances.model.plan import Objective
from ....kernels.depot import ruin_recreate as kernels
from ....kernels.depot.solution import MARGIN, NOWHERE, SLOT, TOTALS, Solution
from ....runtime.budget import Budget
from ....runtime.incumbent import Incumbent
from ...annealing import CoolingSchedule
from ..day import Day
from ..job import Job
from ..routes import Hint, Route
from .setup import SearchSetup

# About how much slower an iteration is when legs are asked of Python.
CALLBACK_SLOWDOWN = 30
# Temperatures, in units of the cost of a hop to a near neighbour.
_HOT, _COLD = 2.5, 0.03
# A run from a given plan stays cool enough to keep most of it.
_WARM = 0.15
_CROSSING = 0.6
# Longer runs gain less than fresh starts do.
_ITERATIONS_PER_ORDER_SQUARED = 60
# How often a better plan is offered during a run.
_SHOWING_SECONDS = 1.0


class Annealer:
    """One thread's search. It remembers its best plan across fresh starts."""

    def __init__(self, setup: SearchSetup, seed: int, stream: int = 0) -> None:
        self._setup, self._physics = setup, setup.day.lowered(0).physics
        self._warmest, self._shown = math.inf, (time.monotonic(), (math.inf, math.inf))
        self._random = np.random.default_rng([seed, stream])
        self._search = setup.new_search(self._random.integers(0, 2**63, 1, dtype=np.uint64))
        self._solution = self._empty_solution((math.inf, math.inf))
        self._cooling = CoolingSchedule(self._anneal, _HOT * setup.hop_cost, _COLD * setup.hop_cost)

    @property
    def rank(self) -> tuple[float, float]:
        """The stakes of the orders left out, then the value, of the best plan: smaller is better."""
        totals = self._solution.totals[0]
        return float(totals["best_loss"]), float(totals["best_value"])

    @property
    def longest_run(self) -> int:
        return max(2000, _ITERATIONS_PER_ORDER_SQUARED * len(self._solution.pending) ** 2)

    @property
    def routes(self) -> list[Route] | None:
        """The best plan, if it serves as many orders as it must."""
        if self.rank[0] == math.inf or (self.rank[0] and not self._setup.may_leave_out):
            return None
        stops = self._search.best[: np.argmin(self._search.best["visit"])]
        return [
            Route(
                tuple(trip["visit"].tolist()),
                *trip[["speed", "pool", "departure", "charge_start"]][0].tolist(),
            )
            for trip in np.split(stops, np.flatnonzero(stops["starts_trip"]))[1:]
        ]

    @property
    def left_out(self) -> list[int]:
        """The orders that the best plan lacks."""
        visits = self._search.best["visit"][: np.argmin(self._search.best["visit"])]
        places: list[int] = np.setdiff1d(
            np.arange(1, self._setup.day.orders + 1), self._physics.visits["order"][visits]
        ).tolist()
        return places

    def prepare(self) -> None:
        """Load or compile the kernels, so that the first timed piece does not seem slow."""
        kernels.anneal(self._physics, self._search, self._solution, 0, 1.0)

    def start_afresh(self, routes: Sequence[Route] = ()) -> None:
        """From nothing, or from as many of the routes as still fly."""
        self._solution = self._empty_solution(self.rank)
        self._warmest = _WARM * self._setup.hop_cost if routes else math.inf
        for route in routes:
            self._search.candidate[: len(route.stops)] = route.stops
            kernels.adopt_trip(self._physics, self._search, self._solution, len(route.stops), route.pool)

    def start_near(self, hint: Hint, may_cross: bool = True) -> None:
        """From a rounding of the relaxation, often crossed with the best plan."""
        if may_cross and self._random.random() < _CROSSING:
            hint = hint.with_plan(self.routes or [], self._random.uniform(0.3, 1.0))
        self.start_afresh(hint.rounded(self._physics.visits["order"], self._random))

    def cool(
        self,
        budget: Budget,
        iterations: float,
        seconds: float = math.inf,
        after_step: Callable[[], None] = lambda: None,
    ) -> None:
        self._cooling.cool(budget, iterations, seconds, after_step)

    def show(self, incumbent: Incumbent) -> None:
        """Offer the best plan, if it is new and the last was offered a while ago."""
        if time.monotonic() > self._shown[0] + _SHOWING_SECONDS and self.rank < self._shown[1]:
            incumbent.offer(self.routes)
            self._shown = time.monotonic(), self.rank

    def describe(self) -> str:
        loss, value = self.rank
        return (
            f"best plan {value:,.2f}"
            if loss == 0 or self._setup.may_leave_out
            else "no plan serves every order yet"
        )

    def run(
        self, budget: Budget, iterations: int | None, routes: Sequence[Route], after_step: Callable[[], None]
    ) -> None:
        """Cool again and again. With a count of iterations, the clock decides nothing but when to stop."""
        longest = self.longest_run

        def tell() -> None:
            budget.progress(f"Searching: {self.describe()}")
            after_step()

        while not budget.is_spent and self._cooling.iterations < (iterations or math.inf):
            self.start_afresh(routes)
            routes = ()
            if iterations is None:
                self._cooling.cool(budget, longest, budget.remaining, tell)
            else:
                self._cooling.cool(
                    budget, min(longest, iterations - self._cooling.iterations), math.inf, tell
                )

    def _anneal(self, count: int, temperature: float) -> None:
        kernels.anneal(self._physics, self._search, self._solution, count, min(temperature, self._warmest))
        self._setup.day.network.raise_model_failure()

    def _empty_solution(self, best: tuple[float, float]) -> Solution:
        day, fleets = self._setup.day, self._setup.fleets
        orders, drones = day.orders, len(fleets.drones)
        longest = max(1, *(part.physics.max_parcels for part in day.network.parts))
        most_trips = int(fleets.pools["most_trips"].max())
        totals = np.zeros(1, TOTALS)
        totals["deadline"], totals["penalty"] = math.inf, 4 * self._search.least_penalty
        totals["pending"] = orders
        totals["best_loss"], totals["best_value"] = best
        return Solution(
            fleets=fleets,
            slots=np.zeros(orders + 2, SLOT),
            stops=np.zeros((orders + 1, longest), np.int16),
            places=np.zeros((orders + 1, longest + 1), np.int16),
            margins=np.zeros((orders + 1, longest + 1), MARGIN),
            hops=np.zeros((orders + 1, longest + 1), np.float32),
            chains=np.zeros((drones, 2 * most_trips + 1), np.int64),
            lengths=np.zeros(drones, np.int64),
            trips_in=np.zeros(len(fleets.pools), np.int64),
            slot_of=np.full(orders + 1, NOWHERE, np.int64),
            pending=np.arange(1, orders + 1),
            totals=totals,
            old_slots=np.zeros(orders + 1, SLOT),
            old_stops=np.zeros((orders + 1, longest), np.int16),
            old_chains=np.zeros((drones, most_trips), np.int16),
            old_lengths=np.full(drones, NOWHERE, np.int64),
            saved_slots=np.zeros(orders + 1, np.int64),
            saved_drones=np.zeros(drones, np.int64),
        )


def solve_by_search(job: Job, briefly: bool = False) -> None:
    """Each thread makes the given iterations, or works until the time limit."""
    day, budget, iterations = job.day, job.budget, job.options.iterations
    setup = SearchSetup(day, job.objective, job.stakes)
    # A model that answers from Python holds the interpreter, so more threads would only queue for it.
    streams = range(1 if day.network.asks_python else budget.threads)
    annealers = [Annealer(setup, job.options.seed, stream) for stream in streams]
    if iterations is None and (briefly or budget.remaining == math.inf):
        iterations = default_iterations(day)

    def show() -> None:
        if budget.is_watched:
            annealers[0].show(job.incumbent)

    budget.progress("Searching")
    annealers[0].prepare()
    shared = budget.part()
    with ThreadPoolExecutor(len(annealers)) as pool:
        try:
            others = [
                pool.submit(annealer.run, shared, iterations, job.start, lambda: None)
                for annealer in annealers[1:]
            ]
            annealers[0].run(shared, iterations, job.start, show)
            for other in others:
                other.result()
        finally:
            shared.stopped.set()
    offer_best(job, min(annealers, key=lambda annealer: annealer.rank))


def offer_best(job: Job, annealer: Annealer) -> None:
    if not job.incumbent.offer(annealer.routes) and annealer.rank[0] < math.inf:
        job.left_out = min(filter(None, (job.left_out, annealer.left_out)), key=len, default=[])


def first_full_plan(
    day: Day, budget: Budget, objective: Objective = Objective.DISTANCE, effort: float = 1.0
) -> list[Route] | None:
    """Any plan that serves every order. None proves nothing."""
    annealer = Annealer(SearchSetup(day, objective), seed=0)
    iterations = effort * default_iterations(day) / 8
    for share in (0.02, 0.2, 0.8):
        annealer.cool(budget, share * iterations)
        if annealer.routes:
            return annealer.routes
        budget.check()
    return None


def default_iterations(day: Day) -> int:
    """Without a time limit: a fraction of a second for small problems, and under a minute for the largest."""
    orders = day.orders
    iterations = max(min(4000 * orders, 200_000), 60 * orders)
    return max(iterations // CALLBACK_SLOWDOWN, orders) if day.network.asks_python else iterations
