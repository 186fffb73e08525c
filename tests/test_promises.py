"""What a release fixed must keep working. Add to tests/samples/interface.json; never take from it."""

import dataclasses
import inspect
import json
import shutil
from pathlib import Path

import polars as pl
import pytest
import typer

import loadgraph as package
from loadgraph.cli.app import build_app
from support.command import loadgraph

SAMPLES = Path(__file__).parent / "samples"


def commands(group, prefix=""):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{name} ")
        else:
            yield (
                prefix + name,
                [flag for parameter in command.params for flag in parameter.opts if flag[0] == "-"],
            )


def interface():
    """Parameters of functions and classes, in order, and the flags of commands."""
    public = {
        name: getattr(package, name)
        for name in package.__all__
        if name not in ("InputError", "Tandem", "Graph")
    }
    return {
        "python": {name: list(inspect.signature(item).parameters) for name, item in public.items()},
        "commands": dict(commands(typer.main.get_command(build_app()))),
    }


def test_the_interface_is_the_pinned_one():
    assert interface() == json.loads((SAMPLES / "interface.json").read_text())
    assert issubclass(package.InputError, ValueError)
    assert all(map(dataclasses.is_dataclass, (package.Tandem, package.Graph)))


@pytest.mark.parametrize(("name", "options"), [("plan-1.json", []), ("truck-plan-1.json", ["--truck"])])
def test_a_stored_plan_opens_whole_and_holds_for_its_stored_scenario(tmp_path, name, options):
    package.write_plan(package.read_plan(SAMPLES / name), tmp_path / name)
    stored = json.loads((SAMPLES / name).read_text())
    assert stored.items() <= json.loads((tmp_path / name).read_text()).items()
    assert (
        loadgraph(
            "export", SAMPLES / "scenario-1.toml", SAMPLES / name, *options, "--out", tmp_path / "a.csv"
        ).code
        == 0
    )
    again = loadgraph("solve", SAMPLES / "scenario-1.toml", *options, "--json").json
    assert again.keys() >= stored.keys()
    assert again["objective"] == pytest.approx(stored["objective"])


@pytest.mark.parametrize("model", ["convex", "linear", "stolaroff", "kirschstein"])
def test_a_stored_drone_opens_whole(model):
    drone = package.load_drone(SAMPLES / "drone-1.toml", model)
    assert type(drone.energy).__name__.lower() == model
    assert dataclasses.astuple(drone)[:3] + dataclasses.astuple(drone)[5:] == (25, 3.5, 14, 0.1, 12, 30, 50)


def test_a_stored_study_is_continued_without_loss(orders_file, tmp_path):
    out = Path(shutil.copy(SAMPLES / "study-1.csv", tmp_path))
    stored = pl.read_csv(out, infer_schema=False)
    assert loadgraph("sweep", orders_file, "--out", out).code == 0
    assert pl.read_csv(out, infer_schema=False).select(stored.columns).head(-1).equals(stored)
