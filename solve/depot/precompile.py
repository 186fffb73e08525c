"""On a first solve, a second process compiles some of the kernels while this one compiles the others.

Numba compiles on one thread only. The helper leaves its machine code on disk; if it fails, the kernels are
compiled here as usual.
"""

import contextlib
import gc
import math
import subprocess
import sys
from collections.abc import Callable, Iterator

import numpy as np

from ...compiler.depot.build import build_graph
from ...compiler.depot.network import lower_network
from ...instances.presets.generator import generate_problem
from ...kernels.depot.reduced_costs import OPTION, Trips
from ...kernels.simplex import optimise
from ...runtime.budget import Budget
from ...runtime.compile_clock import compiling_elsewhere, is_compiled
from ..options import Options
from .day import Day
from .job import Job

_LOOK_SECONDS = 0.05


@contextlib.contextmanager
def helping(budget: Budget, with_graphs: bool) -> Iterator[Callable[[], None]]:
    """With the kernels of the tree, and perhaps of graphs. It gives a function that waits for them."""
    helper = None
    if budget.threads > 1 and optimise.stats.cache_path and not is_compiled(optimise):  # type: ignore[attr-defined]
        with contextlib.suppress(OSError):
            command = [sys.executable, "-P", "-m", __name__, *["graphs"] * with_graphs]
            helper = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
            )

    def wait() -> None:
        with compiling_elsewhere():
            while helper and helper.poll() is None and not budget.stopped.wait(_LOOK_SECONDS):
                budget.check()

    try:
        yield wait
    finally:
        if helper:
            helper.kill()
            helper.wait()


class _AnyPlan:
    cutoff = math.inf

    def offer(self, routes: object, cost: float) -> None:
        self.cutoff = 0.0

    def hear(self, bound: float) -> None:
        pass


def compile_kernels(with_graphs: bool) -> None:
    """By using each on a day of three orders."""
    from .exact.fleet_sizes import explore

    day = Day.of(lower_network(generate_problem(3), Budget()))
    if with_graphs:
        build_graph(day.lowered(0), Budget())
    stops, options = np.arange(1, 4, dtype=np.int16), np.zeros(3, OPTION)
    options["cost"], options["duration"], options["latest"] = 1.0, 1.0, 100.0
    table = Trips(np.arange(4), stops, stops, options)
    explore(Job(day, Options(), Budget()), table, _AnyPlan())


if __name__ == "__main__":
    gc.disable()
    compile_kernels("graphs" in sys.argv)
