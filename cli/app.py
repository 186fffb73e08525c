"""The `loadgraph` command. Commands import the heavy stages when they run, so that `--help` is quick."""

import io
import os
import sys
import threading
from typing import Annotated

import typer

from .. import __version__
from ..compiler.budget import WORKER_NAME
from ..instances.errors import InputError
from . import caching, drones, graphs, planning, samples, studies
from .terminal import ExitCode, say, show_notices

app = typer.Typer(
    help="Plan deliveries for drones whose range depends on their load.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("solve")(planning.solve)
app.command("check")(planning.check)
app.command("export")(planning.export)
app.command("init")(samples.init)
app.command("demo")(samples.demo)
app.command("compile")(graphs.compile_file)
app.command("stats")(graphs.stats)
app.command("emit")(graphs.emit)
app.command("sweep")(studies.sweep)
app.command("frontier")(studies.frontier)
app.command("generate")(samples.generate)
app.command("drones")(drones.drones)
app.command("calibrate")(drones.calibrate)
app.add_typer(caching.app, name="cache")


def _print_version(is_asked: bool) -> None:
    if is_asked:
        say(f"loadgraph {__version__}")
        raise typer.Exit


@app.callback()
def _start(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    show_notices()


def run(arguments: list[str] | None = None) -> int:
    """The exit code."""
    try:
        app(arguments, prog_name="loadgraph")
    except InputError as error:
        say(f"Error: {error}", aside=True)
        return ExitCode.BAD_INPUT
    except MemoryError:
        say("Error: the machine ran out of memory; lower --max-memory, or solve fewer orders", aside=True)
        return ExitCode.NO_PLAN
    except KeyboardInterrupt:
        return ExitCode.INTERRUPTED
    except SystemExit as ending:
        return int(ending.code or 0)
    return ExitCode.PLAN


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    code = run()
    if any(thread.name == WORKER_NAME for thread in threading.enumerate()):
        os._exit(code)  # a solver that was left behind would hold up the interpreter's own exit
    sys.exit(code)
