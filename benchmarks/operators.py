"""An operator's days: from one depot, in a network, and under way."""

import itertools
import random
import tempfile
from dataclasses import replace
from pathlib import Path

from harness import DATA, measure, published, show, tabulate

import loadgraph
from loadgraph import Depot, Fleet, Order

HOUR = 3600
WAYS = {"defaults": {}, "ideal": {"ideal": True, "takeoff_landing_seconds": 60}}
COLUMNS = ("status", "value", "gap_percent", "seconds", "peak_mb")


def _with_gap(figures):
    return figures | {"gap_percent": None if figures["gap"] is None else 100 * figures["gap"]}


def _measure_day(path, drones, way):
    settings = loadgraph.Settings(drone="flycart-30", drones=drones, **WAYS[way])
    return _with_gap(measure(loadgraph.read_problem(path, settings), time_limit=60)[0]) | {"way": way}


def operator_days(only):
    """The shared order lists, with the defaults and as ideal flight, for at most 60 s."""
    published("set_a")

    def runs():
        for path in sorted(
            (DATA / "operator_days").glob("*.csv"), key=lambda path: int(path.stem.split("-")[0])
        ):
            for way in WAYS:
                if only in f"{path.stem} {way}":
                    yield _measure_day(path, int(path.stem.split("-")[2]), way)

    show(tabulate("operator-days", runs()).select("instance", "way", *COLUMNS))


def write_clusters(path, orders, hours, seed):
    """Like the shared lists: 4 kg on average within 5 km, most in five clusters, and windows on the hour."""
    draw, rows = random.Random(seed), ["id,lat,lon,weight_kg,from,to", "depot,52,5,,8:00,18:00"]
    clusters = [(draw.uniform(-3, 3), draw.uniform(-3, 3)) for _ in range(5)]
    for number in range(orders):
        middle, spread = (draw.choice(clusters), 0.5) if draw.random() < 0.7 else ((0, 0), 2.5)
        north, east = (min(max(draw.gauss(km, spread), -3.5), 3.5) for km in middle)
        kg, hour = min(0.4 + draw.expovariate(1 / 3.8), 14), draw.randint(9, 17 - hours)
        rows.append(
            f"N{number},{52 + north / 111:.5f},{5 + east / 68:.5f},{kg:.2f},{hour}:00,{hour + hours}:00"
        )
    path.write_text("\n".join(rows))
    return path


def fresh_days(only):
    """Made-up days of 100 orders that were not used for tuning, both ways, for at most 60 s."""

    def runs(folder):
        for seed, (hours, drones), way in itertools.product((1, 2, 3), ((1, 8), (2, 6)), WAYS):
            if only in f"{(name := f'100-{hours}h-seed{seed}')} {way}":
                yield _measure_day(write_clusters(folder / f"{name}.csv", 100, hours, seed), drones, way)

    with tempfile.TemporaryDirectory() as folder:
        show(tabulate("fresh-days", runs(Path(folder))).select("instance", "way", *COLUMNS))


def write_city(path, orders):
    """Orders spread evenly over 8 by 9 km, with windows of two hours that open at any minute."""
    draw, rows = random.Random(1), ["id,lat,lon,weight_kg,from,to", "depot,52,5,,7:00,20:00"]
    for number in range(orders):
        hour, minute = draw.randint(8, 16), draw.randint(0, 59)
        position = f"{52 + draw.uniform(-0.04, 0.04):.6f},{5 + draw.uniform(-0.06, 0.06):.6f}"
        rows.append(
            f"N{number},{position},{draw.randint(2, 30) / 2},{hour}:{minute:02},{hour + 2}:{minute:02}"
        )
    path.write_text("\n".join(rows))
    return path


def large_days(only):
    """Made-up cities of 1,000 to 10,000 orders, for 60 s."""

    def runs(folder):
        for orders, way in ((1000, "defaults"), (1000, "ideal"), (2000, "defaults"), (10_000, "defaults")):
            if only in f"{orders} {way}":
                yield _measure_day(write_city(folder / f"city-{orders}.csv", orders), orders // 20, way)

    with tempfile.TemporaryDirectory() as folder:
        show(tabulate("large-days", runs(Path(folder))).select("instance", "way", *COLUMNS))


def made_network(orders, depots, drones, spare_batteries, seed):
    """Clusters within 5 km of the hubs, windows of two hours, and two kinds of drone by turns.

    With no number of spare batteries, there is always a full one.
    """
    draw, kinds = random.Random(seed), [loadgraph.load_drone(name) for name in ("flycart-30", "matrice-600")]
    hubs = [
        Depot(
            id=f"hub {index}", x=4000 * (index % 2), y=4000 * (index // 2), opens=8 * HOUR, closes=18 * HOUR
        )
        for index in range(depots)
    ]
    fleets = [
        Fleet(
            id=f"fleet {index}",
            drone=kinds[index % 2],
            drones=drones,
            depot=hub.id,
            swap_seconds=180,
            per_metre=(1.0, 0.6)[index % 2],
            batteries=None if spare_batteries is None else drones + spare_batteries,
            charge_seconds=2 * HOUR,
        )
        for index, hub in enumerate(hubs)
    ]
    clusters = [
        (hub.x + draw.uniform(-2500, 2500), hub.y + draw.uniform(-2500, 2500))
        for hub in hubs
        for _ in range(3)
    ]
    made = []
    for number in range(orders):
        (x, y), opens = draw.choice(clusters), draw.randrange(17, 32) * HOUR / 2
        position = {"x": draw.gauss(x, 500), "y": draw.gauss(y, 500)}
        made.append(
            Order(
                id=f"order {number}",
                **position,
                weight_kg=round(draw.uniform(0.5, 7), 1),
                opens=opens,
                closes=opens + 2 * HOUR,
            )
        )
    return loadgraph.Problem(
        name=f"{orders}-{depots}-seed{seed}",
        depots=hubs,
        fleets=fleets,
        orders=made,
        profile=loadgraph.FlightProfile(),
    )


def network(only):
    """50 orders at two depots with scarce batteries, for at most 30 s; 1,000 at four, for 8 s."""

    def runs():
        for seed in range(11, 19):
            scarce, plenty = (made_network(50, 2, 2, spare, seed) for spare in (0, None))
            if only in scarce.name:
                figures, easy = measure(scarce, time_limit=30)[0], measure(plenty, time_limit=30)[0]
                yield _with_gap(figures) | {"with_plenty": easy["value"]}
        for seed in (1, 2):
            if only in (problem := made_network(1000, 4, 20, 10, seed)).name:
                yield _with_gap(measure(problem, time_limit=8)[0]) | {"with_plenty": None}

    show(tabulate("network", runs()).select("instance", "with_plenty", *COLUMNS))


def replan(only):
    """Five new orders at 10:00 on a day of 100, with a limit of 1.5 s; and what 20 s would give."""

    def runs():
        for seed in (1, 2, 3):
            whole = made_network(105, 2, 5, 3, seed)
            orders = sorted(whole.orders, key=lambda order: order.opens < 12 * HOUR)
            whole = replace(whole, orders=orders)
            if only in whole.name:
                _, plan = measure(replace(whole, orders=orders[5:]), time_limit=5)
                quick, slow = (
                    measure(whole, start_from=plan, now=10 * HOUR, time_limit=limit)[0] for limit in (1.5, 20)
                )
                yield _with_gap(quick) | {"in_20_s": slow["value"]}

    show(tabulate("replan", runs()).select("instance", "in_20_s", *COLUMNS))
