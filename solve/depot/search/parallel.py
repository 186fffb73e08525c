"""The search that runs on the other threads while pricing works, and on all of them afterwards."""

import contextlib
import math
import threading
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Self

from ..job import Job
from .annealer import CALLBACK_SLOWDOWN, Annealer, default_iterations, offer_best
from .setup import SearchSetup

_FIRST_ITERATIONS_PER_ORDER, _MOST_FIRST_ITERATIONS = 60, 15_000
# Each run is so many times as long as the last, until one would take most of the time that is left.
_GROWTH = 5
# Runs from a relaxation are short and many.
_HINTED_ITERATIONS_PER_ORDER, _HINTED_GROWTH = 150, 1.05
_SECONDS_AN_ORDER = 0.01
# On one thread, the search takes turns with pricing, for about this share of the time.
_SHARED_THREAD_SHARE = 0.1


class ParallelSearch:
    def __init__(self, job: Job, expects_hints: bool) -> None:
        self.expects_hints = expects_hints
        """While it does, no long run is begun."""
        self._job, self.budget = job, job.budget.part()
        self._setup = SearchSetup(job.day, job.objective, job.stakes)
        self._spare_threads = 0 if job.day.network.asks_python else job.budget.threads - 1
        self._pool = ThreadPoolExecutor(max(1, self._spare_threads))
        self._running: list[Future[list[None]]] = []
        self._own_runs: Iterator[None] = iter(())
        self._own_seconds = 0.0
        self._has_tried, self._may_run = threading.Event(), threading.Event()
        self._may_run.set()
        self._iterations = job.options.iterations
        if self._iterations is None and job.budget.remaining == math.inf:
            self._iterations = default_iterations(job.day)

    def __enter__(self) -> Self:
        annealers = [self._new_annealer(stream) for stream in range(self._spare_threads)]
        self._running = [self._pool.submit(list, self._runs(annealer)) for annealer in annealers]
        if not annealers:
            self._own_runs = self._runs(self._new_annealer(0))
        return self

    def __exit__(self, *_: object) -> None:
        self.budget.stopped.set()
        self._pool.shutdown()

    @property
    def usual_seconds(self) -> float:
        """About how long it takes, if it ends by itself."""
        return math.inf if self._iterations is None else _SECONDS_AN_ORDER * self._job.day.orders + 2

    @contextlib.contextmanager
    def lend_threads(self) -> Iterator[int]:
        """The search rests meanwhile."""
        if self._spare_threads:
            self._may_run.clear()
        try:
            yield self._spare_threads
        finally:
            self._may_run.set()

    def await_first_plan(self) -> None:
        self.collect()
        while not (self._has_tried.wait(0.02) or self.budget.is_spent):
            self.collect()

    def collect(self) -> None:
        """Raise what went wrong on another thread. With no other, search here if it is time."""
        if self._own_seconds <= _SHARED_THREAD_SHARE * (started := self.budget.elapsed):
            next(self._own_runs, None)
            self._own_seconds += self.budget.elapsed - started
        for running in self._running:
            if running.done():
                running.result()

    def finish(self) -> None:
        """Unless the job is settled, join in from the best plan until the others end."""
        job = self._job
        if job.incumbent.is_settled:
            return
        list(self._own_runs)
        if self._iterations is None:
            annealer = self._new_annealer(self._spare_threads)
            while not (self.budget.is_spent or job.incumbent.is_settled):
                annealer.start_afresh(
                    sorted(job.incumbent.best.layout or [], key=lambda route: route.departure or 0.0)
                )
                self._cool(annealer, annealer.longest_run, self.budget.remaining)
        for running in () if job.incumbent.is_settled else self._running:
            running.result()

    def _new_annealer(self, stream: int) -> Annealer:
        annealer = Annealer(self._setup, self._job.options.seed, stream)
        annealer.prepare()
        return annealer

    def _runs(self, annealer: Annealer) -> Iterator[None]:
        """It pauses after each."""
        job, budget, left = self._job, self.budget, self._iterations or math.inf
        slowdown = CALLBACK_SLOWDOWN if job.day.network.asks_python else 1
        first = max(1, min(_FIRST_ITERATIONS_PER_ORDER * job.day.orders, _MOST_FIRST_ITERATIONS) // slowdown)
        fresh, hinted = float(first), _HINTED_ITERATIONS_PER_ORDER * job.day.orders / slowdown
        seconds, routes = budget.remaining / 10, job.start
        try:
            while left > 0 and not (budget.is_spent or job.incumbent.is_settled):
                started, hint, is_draft = budget.elapsed, job.hint, False
                with contextlib.suppress(IndexError):
                    hint, is_draft = job.drafts.pop(), True
                iterations = min(hinted if hint else fresh, annealer.longest_run, left)
                if hint:
                    annealer.start_near(hint, may_cross=not is_draft)
                else:
                    annealer.start_afresh(routes)
                self._cool(annealer, iterations, seconds if self._iterations is None else math.inf)
                self._has_tried.set()
                left, routes = left - iterations, []
                # A run that leaves too little for a longer one might as well take it all.
                is_last = (
                    budget.elapsed - started
                ) * _GROWTH**2 > budget.remaining or left < fresh * _GROWTH**2
                if hint:
                    hinted *= _HINTED_GROWTH
                elif self.expects_hints:
                    fresh *= _HINTED_GROWTH
                else:
                    fresh = annealer.longest_run if is_last else fresh * _GROWTH
                yield
                seconds = budget.remaining
        finally:
            self._has_tried.set()

    def _cool(self, annealer: Annealer, iterations: float, seconds: float) -> None:
        def after_step() -> None:
            annealer.show(self._job.incumbent)
            self._may_run.wait()
            if self._job.incumbent.is_settled:
                self.budget.stopped.set()

        annealer.cool(self.budget, iterations, seconds, after_step)
        offer_best(self._job, annealer)
