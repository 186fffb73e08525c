"""Do long work in a thread of its own, so that Ctrl-C and time limits reach it even inside a solver."""

import contextlib
import logging
import math
import sys
import threading
import time
from collections.abc import Callable
from functools import cache, partial
from typing import Protocol

from threadpoolctl import ThreadpoolController

from .budget import WORKER_NAME, Budget, OutOfTimeError, Progress, available_cores
from .compile_clock import is_compiling, working_clock

# Work that has not wound up by then is left behind; it ends by itself at its next look at the budget.
_GRACE_SECONDS = 0.7
# Loading the kernels takes a large part of a shorter limit, and would leave no time for a first plan.
_SHORT_LIMIT_SECONDS = 1.5
_SPARE_GB = 3.0
_LONG_WAIT_SECONDS = 15.0
_FIRST_RUN = "Compiling the kernels to machine code; this happens once and takes up to a minute"

log = logging.getLogger("loadgraph")


def _peak_gb() -> float:
    if sys.platform != "linux":
        return 0.0
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


class Limits(Protocol):
    @property
    def time_limit(self) -> float | None: ...
    @property
    def threads(self) -> int | None: ...
    @property
    def max_memory_gb(self) -> float: ...


class Supervisor:
    def __init__(self, limits: Limits, progress: Progress | None, default_seconds: float = math.inf) -> None:
        self._progress, self._line = progress, "Starting"
        self.budget = Budget(
            seconds=limits.time_limit or default_seconds,
            threads=limits.threads or available_cores(),
            max_memory_gb=limits.max_memory_gb,
            progress=self._hear,
            clock=partial(
                working_clock, counts_loading=(limits.time_limit or math.inf) >= _SHORT_LIMIT_SECONDS
            ),
        )
        self.interrupted = False
        self._owes_hint = progress is not None and not limits.time_limit and default_seconds < math.inf

    def run(
        self,
        work: Callable[[], object],
        meanwhile: Callable[[], None] = lambda: None,
        stop: threading.Event | None = None,
    ) -> None:
        """Return when the work or the budget ends. Any other error of the work is raised here.

        `stop` does what Ctrl-C does.
        """
        failures: list[BaseException] = []
        done = threading.Event()

        def guarded() -> None:
            try:
                with contextlib.suppress(OutOfTimeError):
                    work()
            except BaseException as error:
                failures.append(error)
            done.set()

        worker = threading.Thread(target=guarded, name=WORKER_NAME, daemon=True)
        try:
            # The matrices are small, and BLAS's own threads would spin on the cores that the search needs.
            with _libraries().limit(limits=1, user_api="blas"):
                worker.start()
                self._wait(done, meanwhile, stop)
        except KeyboardInterrupt:
            self.interrupted = True
            self.budget.stopped.set()
            done.wait(_GRACE_SECONDS)
        finally:
            self.budget.stopped.set()
        if done.is_set():
            worker.join()
        if failures:
            raise failures[0]

    def _wait(
        self, done: threading.Event, meanwhile: Callable[[], None], stop: threading.Event | None
    ) -> None:
        give_up_at = math.inf
        # A solver's own search knows nothing of the budget.
        most_gb = _peak_gb() + 2 * self.budget.max_memory_gb + _SPARE_GB
        while not done.wait(0.1) and time.monotonic() < give_up_at:
            if stop and stop.is_set():
                raise KeyboardInterrupt
            meanwhile()
            if self._progress:
                self._progress(_FIRST_RUN if is_compiling() else self._line)
            if self._owes_hint and self.budget.elapsed > _LONG_WAIT_SECONDS:
                self._owes_hint = False
                log.info(
                    "This may take up to %g s. Ctrl-C keeps the best plan; --time-limit or --gap ends sooner",
                    self.budget.seconds,
                )
            if _peak_gb() > most_gb and not self.budget.is_spent:
                log.warning("The work took far more memory than --max-memory allows, so it stops here")
                self.budget.stopped.set()
            if self.budget.is_spent and give_up_at == math.inf:
                give_up_at = time.monotonic() + _GRACE_SECONDS

    def _hear(self, line: str) -> None:
        self._line = line
