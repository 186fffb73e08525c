"""The commands that write files to start from."""

from pathlib import Path
from typing import Annotated

import typer

from ..instances.files import require_writable, write_text
from ..instances.generator import generate_problem
from ..instances.set_a import format_set_a
from .terminal import say


def generate(
    customers: Annotated[int, typer.Option(metavar="N", help="The number of orders.")],
    layout: Annotated[
        int, typer.Option("--type", metavar="1|2", help="The depot is in a corner (1) or the middle (2).")
    ] = 1,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same file.")] = 1,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Default: standard output.")] = None,
) -> None:
    """Write a random instance in the Set A format, by Cheng et al.'s recipe."""
    text = format_set_a(generate_problem(customers, layout, seed))
    if out is None:
        print(text, end="", flush=True)
        return
    require_writable(out)
    write_text(out, text)
    say(f"Wrote {out}", aside=True)
