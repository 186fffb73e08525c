"""The names, fields and exit codes that scripts depend on."""

import json
import subprocess
import sys

import pytest

from support.command import finish, loadgraph, start
from support.samples import FIVE_ORDERS


def test_solve_prints_one_json_object(orders_file):
    result = finish(start("solve", orders_file, "--json", "--method", "milp"))
    plan = result.json
    assert (result.code, plan["status"], plan["cache"], plan["unserved"]) == (0, "optimal", "miss", [])
    assert "ERROR" not in result.err
    assert plan.keys() >= {"format", "objective", "bound", "gap"}
    assert plan["seconds"].keys() >= {"compile", "solve"}
    assert plan["trips"][0].keys() >= {"drone", "depart", "return", "distance", "energy_kwh"}
    assert plan["trips"][0]["stops"][0].keys() >= {"arrive", "start"}
    assert sorted(stop["id"] for trip in plan["trips"] for stop in trip["stops"]) == list("12345")


def test_a_person_can_read_the_plan(orders_file):
    text = loadgraph("solve", orders_file).out
    assert all(word in text for word in ("Drone 1", "Payload kg", "Battery", "5 orders", "optimal"))


def test_stats_has_its_fields(orders_file):
    fields = {"loads", "vertices", "arcs", "trips", "paper_vertices", "upmnr", "vertex_bound", "arc_bound"}
    assert loadgraph("stats", orders_file, "--json").json.keys() >= fields
    assert "R3" in loadgraph("stats", orders_file).out


def test_check_accepts_a_saved_plan_and_lists_violations(orders_file, tmp_path):
    saved = tmp_path / "plan.json"
    loadgraph("solve", orders_file, "--out", saved)
    assert loadgraph("check", orders_file, saved).code == 0
    plan = json.loads(saved.read_text())
    lost = plan["trips"].pop()["stops"][0]["id"]
    saved.write_text(json.dumps(plan))
    result = loadgraph("check", orders_file, saved)
    assert result.code == 1
    assert f"order {lost} is not served" in result.out


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--objective speed", "choose from distance"),
        ("--energy cubic", "choose from convex"),
        ("--drones 0", "1 or more"),
        ("--battery-kwh nan", "finite"),
        ("--customers 9", "the file has 5"),
        ("--drone zeppelin", "flycart-30"),
        ("--speeds 8,fast", "'fast'"),
        ("--wind 3", "2 numbers"),
        ("--time-limit -1", "above zero"),
        ("--out nowhere/plan.json", "does not exist"),
        ("--colour red", "No such option"),
    ],
)
def test_a_bad_option_exits_2(orders_file, options, words):
    result = loadgraph("solve", orders_file, *options.split())
    assert (result.code, result.out) == (2, "")
    assert words in result.err


def test_a_missing_file_exits_2_without_a_traceback(tmp_path):
    result = finish(start("solve", tmp_path / "absent.txt"))
    assert result.code == 2
    assert "absent.txt: no such file" in result.err
    assert "Traceback" not in result.err


def test_no_plan_exits_3_and_says_why(orders_file):
    result = loadgraph("solve", orders_file, "--battery-kwh", 0.07, "--json")
    assert (result.code, result.json["status"], result.json["objective"]) == (3, "infeasible", None)
    assert "% of the battery" in result.json["unserved"][0]["reason"]


@pytest.mark.parametrize(
    ("due", "method", "code"),
    [(800, "search", 4), (800, "trips", 3), (400, "search", 3)],
    ids=["nothing found", "proven by trips", "proven by workload"],
)
def test_a_fleet_too_small_exits_3_with_a_proof_and_4_without(orders_file, due, method, code):
    orders_file.write_text(
        FIVE_ORDERS.replace("400\t\t1500", "400\t\t400").replace("300\t\t900", f"{due}\t\t{due}")
    )
    assert loadgraph("solve", orders_file, "--drones", 1, "--method", method, "--iterations", 50).code == code


def test_output_never_replaces_an_input(orders_file):
    assert loadgraph("solve", orders_file, "--out", orders_file).code == 2
    assert orders_file.read_text() == FIVE_ORDERS


def test_help_imports_no_solver():
    script = "import sys; from loadgraph.cli.app import run; run(['solve', '--help']); print(*sys.modules)"
    modules = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "typer" in modules
    assert not {"numba", "ortools", "polars", "pyarrow"} & set(modules)
