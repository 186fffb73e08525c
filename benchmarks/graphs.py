"""Compiling and reusing graphs, and what energy models change."""

import os
import statistics
import tempfile
import time
from dataclasses import replace

import polars as pl
from exact import set_a_runs
from harness import DATA, measure, published, show, tabulate, watch

import loadgraph

REPEATS = 5


def _hover_power(leg, payload_kg):
    """The convex model of Set A, as a user would write it."""
    return 101.04379698222927 * (3 + payload_kg) ** 1.5 * leg.seconds / 3.6e6


def compiling(only):
    """A cold compilation and a cache hit, by energy model: the median of five."""
    published("set_a")
    convex = loadgraph.load_drone("cheng")
    drones = {
        "convex": convex,
        # This battery gives Kirschstein's hungrier model a graph of about the convex model's size.
        "kirschstein": replace(loadgraph.load_drone("cheng", "kirschstein"), battery_kwh=0.55),
        "black box": replace(convex, energy=_hover_power),
    }

    def runs():
        for name, model in (("45_1", "convex"), *(("35_1", model) for model in drones)):
            problem = replace(
                loadgraph.read_problem(DATA / "set_a" / f"Set_A1_Cust_{name}.txt"), drone=drones[model]
            )
            cold, hit = [], []
            for _ in range(REPEATS):
                with tempfile.TemporaryDirectory() as os.environ["LOADGRAPH_CACHE"]:
                    with watch() as first:
                        trips = len(loadgraph.compile_graph(problem).trips)
                    started = time.perf_counter()
                    loadgraph.compile_graph(problem)
                    hit.append(time.perf_counter() - started)
                    cold.append(first["seconds"])
            figures = {
                "compile_s": statistics.median(cold),
                "hit_s": statistics.median(hit),
                "peak_mb": first["peak_mb"],
            }
            yield {"instance": problem.name, "model": model, "trips": trips, **figures}

    show(tabulate("compiling", runs()))


def linear_model(only):
    """How many optimal linear plans overdraw the battery under the convex model: 10 to 30 customers."""

    def runs():
        for problem, row in set_a_runs(only):
            if len(problem.orders) <= 30 and row["objective"] != "E":
                linear = replace(problem, drone=loadgraph.load_drone("cheng", "linear"))
                figures, plan = measure(linear, objective=row["objective"])
                fails = any(fault.kind == "battery" for fault in loadgraph.check_plan(problem, plan))
                yield figures | {"objective": row["objective"], "fails": fails}

    table = tabulate("linear-model", runs())
    show(
        table.group_by("objective").agg(
            runs=pl.len(), proven=(pl.col("status") == "optimal").sum(), fail=pl.col("fails").sum()
        )
    )
