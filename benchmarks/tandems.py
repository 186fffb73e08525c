"""Trucks that carry drones."""

import itertools
import time
from dataclasses import replace

import numpy as np
import polars as pl
from harness import DATA, RESULTS, measure, proof_summary, published, show, tabulate

import loadgraph
from loadgraph import Settings, read_problem
from loadgraph.compiler.tandem.lowering import lower_tandem
from loadgraph.instances.model.tandem import TIMED_DRONE
from loadgraph.instances.presets.tandem_rules import SIDEKICK, preset
from loadgraph.runtime.budget import Budget
from loadgraph.solve.tandem.job import TandemJob
from loadgraph.solve.tandem.search import drive_without_drones
from loadgraph.solve.tandem.split import SplitAnnealer

ALL_SPEEDS = "8/10/12/14/16"
TEN, FIVE = range(1, 11), range(1, 6)


def _warm_up():
    for rules, trucks in (("sidekick", 1), ("speed-selection", 1), ("speed-selection", 2)):
        tandem = replace(_sidekick_instance(10, 20), **preset(rules, TIMED_DRONE) | {"trucks": trucks})
        measure(tandem)
    measure(_sidekick_instance(5, 20), method="savings")


def _measure(problem, **options):
    """With the CPU time of all threads, which other work on the machine hardly changes."""
    started = time.process_time()
    figures, plan = measure(problem, **options)
    saving = plan.truck_only and 100 * (1 - plan.objective / plan.truck_only)
    return figures | {"cpu_seconds": time.process_time() - started, "saving_percent": saving}


def _summary(table, *groups):
    show(
        table.group_by(*groups, maintain_order=True).agg(
            runs=pl.len(),
            proven=(pl.col("status") == "optimal").sum(),
            mean_gap=pl.col("gap").mean(),
            max_gap=pl.col("gap").max(),
            saving=pl.col("saving_percent").mean(),
            mean_s=pl.col("seconds").mean(),
            max_s=pl.col("seconds").max(),
            mean_cpu_s=pl.col("cpu_seconds").mean(),
            peak_mb=pl.col("peak_mb").max(),
        )
    )


def _sioux_falls(name, drones):
    return read_problem(DATA / "sioux_falls" / f"{name}.json", Settings(drones=drones))


def speed_selection(only):
    """The ten instances of 20 customers, with one and two drones."""
    rows = published("speed_selection_costs")
    _warm_up()
    names = [f"SF_20_{number}" for number in range(1, 11)]
    runs = (
        measure(_sioux_falls(name, drones), time_limit=300)[0] | {"drones": drones}
        for drones in (1, 2)
        for name in names
        if only in f"{name} {drones}"
    )
    means = {
        int(row["drones"]): float(row["value"])
        for row in rows
        if row["instance"] == "SF_20_mean" and row["speeds_mps"] == ALL_SPEEDS
    }
    summary = (
        tabulate("speed-selection", runs)
        .group_by("drones")
        .agg(
            proven=(pl.col("status") == "optimal").sum(),
            mean_cost=pl.col("value").mean(),
            mean_s=pl.col("seconds").mean(),
            max_s=pl.col("seconds").max(),
            peak_mb=pl.col("peak_mb").max(),
        )
    )
    show(summary.with_columns(published=pl.col("drones").replace_strict(means)).sort("drones"))


def speed_selection_large(only):
    """30 to 50 customers against the best known costs: 8 s each, and 120 s if that is not enough."""
    rows = [row for row in published("speed_selection_costs") if row["max_hover_s"] and row["drones"] != "0"]
    _warm_up()

    def runs():
        for row in rows:
            if only in f"{row['instance']} {row['drones']}":
                for seconds in (8, 120):
                    figures, plan = measure(
                        _sioux_falls(row["instance"], int(row["drones"])), time_limit=seconds
                    )
                    if plan.objective <= float(row["value"]) + 0.15:
                        break
                (RESULTS / "plans").mkdir(parents=True, exist_ok=True)
                loadgraph.write_plan(plan, RESULTS / "plans" / f"{row['instance']}-{row['drones']}.json")
                yield figures | {
                    "drones": int(row["drones"]),
                    "best_known": float(row["value"]),
                    "above": plan.objective - float(row["value"]),
                }

    table, above = tabulate("speed-selection-large", runs()), pl.col("above")
    figures = {
        "within": (above <= 0.15).sum(),
        "beaten": (above < -0.15).sum(),
        "mean": above.mean(),
        "worst": above.max(),
        "max_s": pl.col("seconds").max(),
    }
    show(table.group_by("orders", "drones").agg(**figures).sort("orders", "drones"))
    show(table.filter(above.abs() > 0.15).select("instance", "drones", "value", "best_known", "above"))


def min_cost(only):
    """Özel's 360 rows of 14 and 15 nodes, and the 20 runs of Table 6.10 with 19."""
    rows = published("min_cost")
    rows += [
        {
            "instance": f"uniform-{number}-n20",
            "n": 19,
            "alpha_pct": percent,
            "truck_time_per_distance": 2,
            "truck_cost": 4,
            "truck_wait_cost": wait,
        }
        for number, percent, wait in itertools.product(range(61, 66), (25, 50), (2, 3))
    ]
    _warm_up()

    def runs():
        for row in rows:
            names = {
                "endurance_percentile": "alpha_pct",
                "truck_pace": "truck_time_per_distance",
                "truck_cost": "truck_cost",
                "wait_cost": "truck_wait_cost",
            }
            stated = {name: float(row[column]) for name, column in names.items()}
            if only in f"{row['instance']} {row['n']}":
                problem = read_problem(
                    DATA / "agatz" / f"{row['instance']}.txt", Settings(customers=int(row["n"]) - 1, **stated)
                )
                figures, _ = measure(problem, time_limit=60)
                yield (
                    figures
                    | stated
                    | {
                        "matches": abs(figures["value"] - float(row["computed"])) < 1e-3
                        if "computed" in row
                        else None
                    }
                )

    proof_summary(tabulate("min-cost", runs()), "orders")


def _sidekick_instance(customers, endurance_minutes, seed=1):
    """Like Murray and Chu's: a square of 8 miles, city blocks at 25 mph, and a drone at 35 mph."""
    points = np.random.default_rng(seed).uniform(0, 8, (customers + 1, 2))
    apart = np.abs(points[:, None] - points)
    places = [
        loadgraph.Order(id=str(number), x=x, y=y, weight_kg=0)
        for number, (x, y) in enumerate(points.tolist())
    ]
    air = loadgraph.Problem(
        name=f"sidekick-{customers}-{endurance_minutes:g}-{seed}",
        depot=loadgraph.Depot(x=places[0].x, y=places[0].y),
        orders=places[1:],
        drone=TIMED_DRONE,
        drones=1,
        waiting="hover",
        flight_seconds=np.linalg.norm(apart, axis=2) * 3600 / 35,
    )
    fields = preset(SIDEKICK, TIMED_DRONE)
    fields["rules"] = replace(fields["rules"], endurance_seconds=60 * endurance_minutes)
    road = apart.sum(axis=2)
    return loadgraph.Tandem(
        air=air,
        road_metres=road,
        road_seconds=road * 3600 / 25,
        truck_service_seconds=np.zeros(len(points)),
        time_unit_seconds=60,
        **fields,
    )


def sidekick(only):
    """Murray and Chu's 36 instances."""
    rows = [row for row in published("sidekick") if only in row["instance"]]
    _warm_up()
    runs = (
        (measure(read_problem(DATA / "murray_chu" / row["instance"], Settings(endurance=20)))[0], row)
        for row in rows
    )
    proof_summary(
        tabulate(
            "sidekick",
            (run | {"matches": abs(run["value"] - float(row["value"])) < 1e-3} for run, row in runs),
        )
    )


def _poikonen(nodes, number, ratio=2, **settings):
    if not (DATA / "poikonen").is_dir():
        raise SystemExit(f"Skipped: the public instances are not in {DATA}; set LOADGRAPH_DATA")
    path = DATA / "poikonen" / f"poi-{nodes}-{number}.txt"
    return read_problem(path, Settings(speed_ratio=ratio, **settings))


def _proofs(sizes, numbers, seconds):
    for (nodes, ratio), number in itertools.product(sizes, numbers):
        yield f"tsp-d, {nodes} nodes, ratio {ratio}", _poikonen(nodes, number, ratio), {"time_limit": seconds}


def _beyond_proofs(numbers):
    for number in numbers:
        yield "tsp-d, 100 nodes", _poikonen(100, number), {"time_limit": 60}


def _sidekicks(numbers):
    for minutes, number in itertools.product((20, 40), numbers):
        yield f"sidekick, 30, {minutes} min", _sidekick_instance(30, minutes, number), {"time_limit": 60}


def _two_trucks(numbers, customers=15):
    for number in numbers:
        sioux_falls = read_problem(
            DATA / "sioux_falls" / f"SF_20_{number}.json", Settings(customers=customers, trucks=2)
        )
        for name, tandem in (
            ("tsp-d", _poikonen(20, number, customers=customers, trucks=2)),
            ("sidekick", replace(_sidekick_instance(customers, 20, number), trucks=2)),
            ("speed-selection", sioux_falls),
            ("speed-selection makespan", replace(sioux_falls, objective="makespan")),
        ):
            yield f"two trucks, {customers}, {name}", tandem, {"time_limit": 60}


def _five_hundred(numbers):
    for number in numbers:
        yield "two drones, 500", replace(_sidekick_instance(500, 20, number), drones=2), {"time_limit": 28}


def _run(suite, only, *parts):
    """`--only` looks at the case and the instance."""
    _warm_up()
    runs = (
        {"case": case} | _measure(tandem, **options)
        for case, tandem, options in itertools.chain(*parts)
        if only in f"{case} {tandem.name}"
    )
    _summary(tabulate(suite, runs), "case")


def tsp_d(only):
    """Poikonen's instances of 20 to 40 nodes, to the proof."""
    _run("tsp-d", only, _proofs([(20, 1), (20, 2), (20, 3), (30, 2), (40, 2)], TEN, 300))


def tsp_d_large(only):
    """50 and 60 nodes for 5 minutes each, and 100 nodes for one."""
    _run("tsp-d-large", only, _proofs([(50, 2), (60, 2)], TEN, 300), _beyond_proofs(TEN))


def tsp_d_search(only):
    """10 s of search on the instances that the last runs of tsp-d and tsp-d-large proved."""
    proofs = [
        pl.read_csv(path) for name in ("tsp-d", "tsp-d-large") if (path := RESULTS / f"{name}.csv").exists()
    ]
    if not proofs:
        raise SystemExit("Skipped: run the suite tsp-d first")
    _warm_up()

    def runs():
        for proof in (row for table in proofs for row in table.iter_rows(named=True)):
            if proof["status"] == "optimal" and only in f"{proof['case']} {proof['instance']}":
                tandem = _poikonen(*proof["instance"].split("-")[1:], int(proof["case"][-1]))
                figures = _measure(tandem, method="search", time_limit=10)
                yield (
                    {"case": proof["case"]}
                    | figures
                    | {"above_percent": 100 * (figures["value"] / proof["value"] - 1)}
                )

    above = pl.col("above_percent")
    table = tabulate("tsp-d-search", runs()).group_by("case", maintain_order=True)
    show(table.agg(runs=pl.len(), optimal=(above < 1e-6).sum(), mean=above.mean(), worst=above.max()))


def _saving_of_split_tour(tandem):
    """In per cent, of the best split into sorties that keeps the order of a good tour."""
    budget = Budget()
    job = TandemJob(lower_tandem(tandem, budget), loadgraph.Options(), budget)
    (tour,) = drive_without_drones(job)
    cost, _ = SplitAnnealer(job, 0, may_fly=True).route(np.array([0, *tour.stops, 0]))
    return 100 * (1 - cost / job.scale / job.truck_only)


def tandem_sizes(only):
    """The sidekick with 30 and 100 customers, two trucks with 15, and two drones with 500."""
    hundred = _sidekick_instance(100, 20)
    methods = [
        (f"sidekick, 100, {method}", hundred, {"method": method, "time_limit": 60})
        for method in ("auto", "search", "savings")
    ]
    _run("tandem-sizes", only, _sidekicks(FIVE), _two_trucks(FIVE), methods, _five_hundred(FIVE[:3]))
    print(f"Sidekick, 100: splitting a good tour saves {_saving_of_split_tour(hundred):.1f}%")


def trucks_milp(only):
    """Two trucks with 8 and 15 customers, by set partitioning and by the MILP, for at most 20 s each."""
    runs = (
        (f"{case}, {method}", tandem, {"method": method, "time_limit": 20})
        for customers in (8, 15)
        for case, tandem, _ in _two_trucks(FIVE[:1], customers)
        for method in ("auto", "milp")
    )
    _run("trucks-milp", only, runs)


def tandem_quick(only):
    """A little of tsp-d, tsp-d-large and tandem-sizes, in under four minutes."""
    small, others = _proofs([(20, 1), (20, 2), (20, 3), (30, 2)], TEN[-3:], 30), TEN[-1:]
    parts = _proofs([(40, 2)], TEN[-3:], 30), _beyond_proofs(others), _sidekicks(others), _two_trucks(others)
    _run("tandem-quick", only, small, *parts, _five_hundred(others))
