"""The commands that make and check plans."""

import time
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated

import typer

from ..instances.files import require_writable
from ..instances.plan import Plan, Status
from ..instances.plan_file import plan_to_json, read_plan, write_plan
from ..instances.reading import Settings, input_files, read_problem
from ..report.plan_text import describe_check, describe_plan
from ..solve.checker import check_plan, is_made_for
from ..solve.goal import Options
from .groups import with_options
from .options import AsJson, ProblemFile, problem_options, solve_options
from .terminal import ExitCode, answer, finish, progress_line, say

PlanFile = Annotated[Path, typer.Argument(metavar="PLAN.json", help="A plan saved by 'solve --out'.")]


@with_options(settings=problem_options, options=solve_options)
def solve(
    file: ProblemFile,
    settings: Settings,
    options: Options,
    out: Annotated[Path | None, typer.Option(metavar="PLAN.json", help="Save the plan.")] = None,
    as_json: AsJson = False,
) -> None:
    """Compile or reuse the graph, solve, check the plan and print it."""
    started = time.monotonic()
    problem = read_problem(file, settings)
    if out:
        require_writable(out, input_files(file, settings))
    from ..solve.pipeline import solve_problem

    if options.time_limit:
        left = options.time_limit - (time.monotonic() - started)
        options = replace(options, time_limit=max(left, options.time_limit / 2))
    with progress_line() as progress:
        plan = solve_problem(problem, options, progress)
    answer(as_json, plan_to_json(plan), describe_plan(problem, plan))
    if out and (plan.trips or not out.exists()):
        write_plan(plan, out)
    elif out:
        say(f"There is no plan, so {out} is left as it was", aside=True)
    finish(_exit_code(plan))


def _exit_code(plan: Plan) -> ExitCode:
    if plan.interrupted:
        return ExitCode.INTERRUPTED
    codes = {Status.INFEASIBLE: ExitCode.INFEASIBLE, Status.UNKNOWN: ExitCode.NO_PLAN}
    return codes.get(plan.status, ExitCode.PLAN)


@with_options(settings=problem_options)
def check(file: ProblemFile, plan_file: PlanFile, settings: Settings, as_json: AsJson = False) -> None:
    """Fly a plan again from the input alone, and list every rule that it breaks."""
    problem, plan = read_problem(file, settings), read_plan(plan_file)
    if not is_made_for(problem, plan):
        say("The plan was made for other orders or physics; it is flown from its departure times", aside=True)
    violations = check_plan(problem, plan)
    fields = {"valid": not violations, "violations": [asdict(violation) for violation in violations]}
    answer(as_json, fields, describe_check(plan, [violation.message for violation in violations]))
    finish(ExitCode.FAILED_CHECK if violations else ExitCode.PLAN)
