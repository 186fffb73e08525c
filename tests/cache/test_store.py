"""What hits, what misses, and that nothing is ever misread."""

import json
import os

import polars as pl
import pytest

from loadgraph.cache.store import GraphStore
from support.command import loadgraph
from support.samples import FIVE_ORDERS


def solve(path, *options):
    return loadgraph("solve", path, "--json", *options)


@pytest.mark.parametrize(
    "options",
    [
        "--objective R",
        "--objective makespan",
        "--energy-price 5",
        "--drones 3",
        "--method milp",
        "--swap-time 9",
    ],
)
def test_what_is_not_physics_hits(orders_file, options):
    assert solve(orders_file).json["cache"] == "miss"
    assert (
        solve(orders_file.rename(orders_file.with_name("other.dat")), *options.split()).json["cache"] == "hit"
    )


@pytest.mark.parametrize(
    "options",
    [
        "--energy linear",
        "--battery-kwh 0.26",
        "--reserve 0.01",
        "--no-windows",
        "--waiting hover",
        "--waiting ground",
        "--customers 4",
        "--speeds 1,2",
        "--loaded-speed 0.99",
        "--wind 0.1,90",
        "--takeoff-landing-time 1",
        "--service-time 1",
        "--max-parcels 1",
    ],
)
def test_physics_misses(orders_file, options):
    solve(orders_file)
    assert solve(orders_file, *options.split()).json["cache"] == "miss"


def test_an_edited_order_misses(orders_file):
    solve(orders_file)
    orders_file.write_text(FIVE_ORDERS.replace("\t0.7\t", "\t0.7000001\t"))
    assert solve(orders_file).json["cache"] == "miss"


def test_a_function_is_known_by_its_answers(orders_file, tmp_path):
    """The edit is to a file that the function reads, which no hash of its source would see."""
    rate, model = tmp_path / "rate.txt", tmp_path / "model.py"
    model.write_text(
        f"RATE = float(open({str(rate)!r}).read())\ndef energy_kwh(leg, kg): return RATE * leg.seconds\n"
    )
    results = []
    for value in ("1e-4", "1e-4", "2e-4"):
        rate.write_text(value)
        results.append(solve(orders_file, "--energy", model).json)
    assert [result["cache"] for result in results] == ["miss", "hit", "miss"]
    assert results[2]["objective"] > results[0]["objective"]


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


@pytest.mark.parametrize("name", ["manifest.json", "trips.arrow", "arcs.arrow"])
@pytest.mark.parametrize(
    "damage", [flip_a_bit, os.unlink, lambda path: os.truncate(path, 40), lambda path: os.truncate(path, 0)]
)
def test_a_damaged_entry_is_rebuilt_with_a_notice(orders_file, cache_folder, name, damage):
    first = solve(orders_file).json
    damage(next(cache_folder.glob(f"*/{name}")))
    again = solve(orders_file)
    assert (again.json["cache"], again.json["objective"]) == ("miss", first["objective"])
    assert "building it again" in again.err
    assert solve(orders_file).json["cache"] == "hit"


def test_an_entry_of_an_older_format_is_rebuilt(orders_file, cache_folder):
    solve(orders_file)
    manifest = next(cache_folder.glob("*/manifest.json"))
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format": 0}))
    again = solve(orders_file)
    assert again.json["cache"] == "miss"
    assert "has format 0" in again.err


def test_entries_are_arrow_files_that_polars_opens(orders_file, cache_folder):
    compiled = loadgraph("compile", orders_file, "--json").json
    assert {path.suffix for path in cache_folder.glob("*/*")} == {".arrow", ".json"}
    assert len(pl.read_ipc(f"{compiled['folder']}/arcs.arrow")) == compiled["arcs"]


def test_the_least_recently_used_is_evicted(orders_file, monkeypatch):
    def compile_with(battery):
        return loadgraph("compile", orders_file, "--json", "--battery-kwh", battery).json["key"]

    first, second = compile_with(1), compile_with(2)
    for age, key in enumerate((first, second)):
        os.utime(GraphStore().path_of(key), (age, age))
    monkeypatch.setenv("LOADGRAPH_CACHE_GB", str(2.5 * GraphStore().entries()[0].bytes / 1e9))
    kept = {compile_with(1), compile_with(3)}
    assert {entry["key"] for entry in loadgraph("cache", "list", "--json").json["entries"]} == kept


def test_prune_removes_the_damaged_and_keeps_the_sound(orders_file, cache_folder):
    solve(orders_file)
    flip_a_bit(next(cache_folder.glob("*/trips.arrow")))
    solve(orders_file, "--no-windows")
    assert len(loadgraph("cache", "prune", "--json").json["removed"]) == 1
    assert solve(orders_file, "--no-windows").json["cache"] == "hit"
    assert len(loadgraph("cache", "prune", "--max-gb", 0, "--json").json["removed"]) == 1


def test_clear_deletes_only_what_it_wrote(orders_file, cache_folder):
    solve(orders_file)
    (cache_folder / "graph-notes").mkdir()
    theirs = {cache_folder / "graph-notes" / "trips.arrow", cache_folder / "notes.txt"}
    for path in theirs:
        path.write_text("mine")
    assert "Removed 1 graph" in loadgraph("cache", "clear").out
    assert {path for path in cache_folder.rglob("*") if path.is_file()} == theirs
