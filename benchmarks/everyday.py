"""What a user waits for outside the solver: starting, reading, drawing, stopping, and sweeping."""

import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from harness import DATA, ROOT, published, show, tabulate, watch
from operators import write_city

import loadgraph
from loadgraph.instances.formats.set_a import format_set_a

COMMAND = [sys.executable, "-m", "loadgraph"]
SMALL = ROOT / "examples" / "twenty-orders.txt"


def _process_seconds(*arguments, **environment):
    started = time.perf_counter()
    subprocess.run(
        [*COMMAND, *map(str, arguments)], env=os.environ | environment, check=True, capture_output=True
    )
    return time.perf_counter() - started


def _seconds_to_stop(after, *arguments):
    process = subprocess.Popen(
        [*COMMAND, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    time.sleep(after)
    started = time.perf_counter()
    process.send_signal(signal.SIGINT)
    if process.wait() not in (130, -signal.SIGINT):
        raise SystemExit(f"{arguments} ended with {process.returncode} before it was interrupted")
    return time.perf_counter() - started


def everyday(only):
    """Whole processes, but for reading and the report."""

    def figures(folder):
        os.environ["LOADGRAPH_CACHE"] = str(folder / "cache")
        fresh = {"NUMBA_CACHE_DIR": str(folder / "kernels")}
        yield "first solve, kernels compiled too", _process_seconds("solve", SMALL, **fresh)
        yield (
            "repeat solve, median of 7",
            statistics.median(_process_seconds("solve", SMALL, **fresh) for _ in range(7)),
        )
        yield "--help", _process_seconds("--help")
        made = {size: folder / f"{size}.txt" for size in (40, 150, 1000, 5000)}
        for size, path in made.items():
            path.write_text(format_set_a(loadgraph.generate_problem(size)))
        for size, method in ((40, "milp"), (150, "auto"), (1000, "auto"), (5000, "auto")):
            if method == "auto":
                yield (
                    f"--time-limit 6, {size} orders",
                    _process_seconds("solve", made[size], "--time-limit", 6),
                )
            stops = [
                _seconds_to_stop(after, "solve", made[size], "--method", method) for after in (0.5, 1.5, 4)
            ]
            yield f"Ctrl-C, {method}, {size} orders, worst of 3", max(stops)
        os.environ["NUMBA_CACHE_DIR"] = str(folder / "unused")
        yield "Ctrl-C while kernels compile", _seconds_to_stop(4, "solve", SMALL)
        del os.environ["NUMBA_CACHE_DIR"]
        with watch() as reading:
            problem = loadgraph.read_problem(
                write_city(folder / "city.csv", 5000), loadgraph.Settings(drone="flycart-30", drones=100)
            )
        yield "read 5,000 orders with windows", reading["seconds"]
        plan = loadgraph.solve_problem(problem, loadgraph.Options(iterations=5000))
        with watch() as drawing:
            from loadgraph.report.exports import write_report

            write_report(problem, plan, folder / "plan.html")
        yield f"their report ({len(plan.trips):,} trips)", drawing["seconds"]

    with tempfile.TemporaryDirectory() as folder:
        show(
            tabulate(
                "everyday", ({"what": what, "seconds": seconds} for what, seconds in figures(Path(folder)))
            )
        )


def sweep(only):
    """The 255 runs of Set A on one and on two local workers, each with a cold cache."""
    published("set_a")

    def runs():
        for workers in (1, 2):
            with tempfile.TemporaryDirectory() as folder:
                command = [
                    "sweep",
                    DATA / "set_a",
                    "--objective",
                    "R,E,R+E",
                    "--workers",
                    workers,
                    "--out",
                    f"{folder}/study.csv",
                ]
                yield {
                    "workers": workers,
                    "seconds": _process_seconds(*command, LOADGRAPH_CACHE=f"{folder}/cache"),
                }

    table = tabulate("sweep", runs())
    show(table.with_columns(speed_up=table["seconds"][0] / table["seconds"]))
