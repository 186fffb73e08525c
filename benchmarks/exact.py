"""Proofs for drones that fly from a depot."""

import polars as pl
from harness import DATA, measure, proof_summary, published, show, tabulate

import loadgraph

# The published optima have two decimals.
TOLERANCE = 0.011


def set_a_runs(only=""):
    for row in published("set_a"):
        if only in f"{row['instance']} {row['objective']}":
            yield loadgraph.read_problem(DATA / "set_a" / f"{row['instance']}.txt"), row


def _against_reference(problem, row, **options):
    figures, _ = measure(problem, objective=row["objective"], time_limit=60, **options)
    reference = float(row["optimum"])
    if (figures["bound"] or 0) > reference + TOLERANCE:
        raise SystemExit(f"{problem.name}: the bound {figures['bound']} is above the optimum {reference}")
    matches = abs((figures["value"] or 0) - reference) <= TOLERANCE
    return figures | {"objective": row["objective"], "reference": reference, "matches": matches}


def set_a(only):
    """All 255 runs of Set A."""
    proof_summary(tabulate("set-a", (_against_reference(*run) for run in set_a_runs(only))), "orders")


def set_b(only):
    """All 162 runs of Set B."""

    def runs():
        for row in published("set_b"):
            if only in row["instance"]:
                settings = loadgraph.Settings(customers=int(row["customers"]))
                yield _against_reference(
                    loadgraph.read_problem(DATA / "solomon" / f"{row['instance']}.txt", settings), row
                )

    proof_summary(tabulate("set-b", runs()), "orders")


def milp(only):
    """The default beside the paper's MILP on both back ends, each capped at 60 s: A1, 20 to 30 customers."""

    def runs():
        for problem, row in set_a_runs(only):
            if "A1" in problem.name and 20 <= len(problem.orders) <= 30 and row["objective"] == "R+E":
                ours = _against_reference(problem, row)
                theirs = {
                    name: _against_reference(problem, row, method="milp", backend=name)
                    for name in ("scip", "cp-sat")
                }
                yield ours | {name: min(60.0, figures["seconds"]) for name, figures in theirs.items()}

    table = tabulate("milp", runs()).with_columns(better=pl.min_horizontal("scip", "cp-sat"))
    show(
        table.select(
            ((pl.col(name) / pl.col("seconds")).log().mean().exp()).alias(f"times faster than {name}")
            for name in ("scip", "cp-sat", "better")
        )
    )
    show(table.select((pl.col(name) < 60).sum().alias(f"proven by {name}") for name in ("scip", "cp-sat")))


def generated(only):
    """100 and 150 customers, both types, seeds 1 to 3, in five minutes each."""
    problems = (
        loadgraph.generate_problem(size, layout, seed)
        for size in (100, 150)
        for layout in (2, 1)
        for seed in (1, 2, 3)
    )
    table = tabulate(
        "generated", (measure(problem, time_limit=300)[0] for problem in problems if only in problem.name)
    )
    show(
        table.select(
            "instance",
            "status",
            "value",
            "bound",
            (100 * pl.col("gap")).alias("gap_percent"),
            "seconds",
            "peak_mb",
        )
    )
