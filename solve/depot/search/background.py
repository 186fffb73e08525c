"""The search that runs beside the exact method and hands it ever better plans.

Its runs are the same for a seed, and each is collected at a fixed point of the exact method's own work. So
the threads' pace never decides which of several optimal plans is returned.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Self

from ....instances.model.plan import Objective
from ....kernels.depot.ruin_recreate import anneal
from ....runtime.compile_clock import is_compiled
from ..job import Job
from ..routes import Hint, Route
from .annealer import CALLBACK_SLOWDOWN, Annealer
from .setup import SearchSetup

_FIRST_ITERATIONS_PER_ORDER = 30
# Each run is so many times as long as the last.
_GROWTH, _HINTED_GROWTH = 2.0, 1.3
# For each order, about the iterations that fit in one round of the exact method.
_ITERATIONS_PER_ROUND = 6
# From this many orders up, a round grows faster than the search does.
_ORDERS_OF_A_QUICK_ROUND = 50
# On one thread the search takes time from the proof, so it runs this many times less often.
_SHARED_THREAD_PATIENCE = 3
# A small day is often proven in so few rounds, so a first solve need not wait for the search to compile.
FEW_ORDERS, _ROUNDS_ALONE = 25, 10


class BackgroundSearch:
    def __init__(self, job: Job) -> None:
        self._job, self._budget = job, job.budget.part()
        self._pool = ThreadPoolExecutor(1)
        self._has_thread = self._budget.threads > 1 and not job.day.network.asks_python
        self._iterations: float = _FIRST_ITERATIONS_PER_ORDER * job.day.orders
        self._collect: Callable[[], list[Route] | None] = lambda: None
        self._annealer: Annealer | None = None
        is_small = job.day.orders <= FEW_ORDERS and job.objective is not Objective.MAKESPAN
        self._rounds_to_wait = 0.0
        if is_small and not (job.options.allow_unserved or is_compiled(anneal)):
            self._rounds_to_wait = _ROUNDS_ALONE

    def __enter__(self) -> Self:
        if not self._rounds_to_wait:
            self._start()
        return self

    def _start(self) -> None:
        job = self._job
        self._annealer = Annealer(SearchSetup(job.day, job.objective, job.stakes), job.options.seed)
        self._annealer.prepare()
        self._begin_run(job.start)

    def __exit__(self, *_: object) -> None:
        self._budget.stopped.set()
        self._pool.shutdown()
        if self._annealer and not self._job.incumbent.is_settled:
            self._job.incumbent.offer(self._annealer.routes)

    def count_round(self) -> None:
        """Call once for each round of the exact method."""
        self._rounds_to_wait -= 1
        if self._rounds_to_wait >= 0:
            return
        if self._annealer is None:
            self._start()
        job, orders = self._job, self._job.day.orders
        job.incumbent.offer(self._collect())
        # Those relaxations do not minimise what the search does.
        hint = None if job.objective is Objective.MAKESPAN or any(job.incumbent.best.losses) else job.hint
        self._iterations *= _HINTED_GROWTH if hint else _GROWTH
        self._begin_run([], hint)
        each_round = _ITERATIONS_PER_ROUND * orders * max(1.0, orders / _ORDERS_OF_A_QUICK_ROUND) ** 1.5
        self._rounds_to_wait = (
            self._iterations / each_round * (1 if self._has_thread else _SHARED_THREAD_PATIENCE)
        )

    def _begin_run(self, routes: list[Route], hint: Hint | None = None) -> None:
        annealer = self._annealer
        assert annealer is not None
        iterations = self._iterations = min(self._iterations, annealer.longest_run)

        def run() -> list[Route] | None:
            """The best plan, if it is new."""
            rank = annealer.rank
            if hint:
                annealer.start_near(hint)
            else:
                annealer.start_afresh(routes)
            annealer.cool(
                self._budget, iterations / (CALLBACK_SLOWDOWN if self._job.day.network.asks_python else 1)
            )
            return annealer.routes if annealer.rank < rank else None

        self._collect = self._pool.submit(run).result if self._has_thread else run
