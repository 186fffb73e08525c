"""From a problem to a checked plan: lower, compile or reuse, solve, check."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from ..cache.reuse import obtain_graph
from ..compiler.budget import Budget, Progress
from ..compiler.graph import Graph
from ..compiler.lowering import lower
from ..emit.arc_model import ArcModel
from ..emit.choices import Cover
from ..emit.linear import LinearModel
from ..instances.fingerprint import fingerprint
from ..instances.plan import Objective, Plan, Status
from ..instances.problem import Problem
from .checker import check_plan
from .goal import AUTO_SECONDS, Method, Options
from .job import Job
from .methods import choose_method, run_method
from .supervision import Supervisor
from .unservable import plainly_unservable

Result = TypeVar("Result")

log = logging.getLogger("loadgraph")


def solve_problem(problem: Problem, options: Options | None = None, progress: Progress | None = None) -> Plan:
    """The best plan found, checked. A time limit or Ctrl-C ends the work early, and is no error."""
    options = options or Options()
    method = choose_method(problem, options)
    has_default_limit = options.method is Method.AUTO and method is not Method.SEARCH
    supervisor = Supervisor(options, progress, AUTO_SECONDS if has_default_limit else math.inf)
    budget, jobs = supervisor.budget, []

    def work() -> None:
        jobs.append(job := Job(lower(problem, budget), options, budget))
        job.method = method
        job.rule_out(plainly_unservable(job.lowered))
        if not job.incumbent.is_settled:
            run_method(job)

    supervisor.run(work)
    plan = Plan(
        status=Status.UNKNOWN,
        minimised=Objective(options.objective),
        prices=problem.prices,
        method=method.value,
        interrupted=supervisor.interrupted,
        seconds={"compile": budget.elapsed, "solve": 0.0},
        fingerprint=fingerprint(problem),
    )
    plan = _explained(_with_results(plan, jobs[0]) if jobs else plan, problem)
    if plan.trips and (violations := check_plan(problem, plan)):
        raise RuntimeError(
            f"a plan failed the checker, which is a fault in loadgraph: {violations[0].message}"
        )
    if plan.status is Status.FEASIBLE and options.time_limit is None and budget.elapsed >= budget.seconds:
        log.info("Stopped at the default limit of %g s; --time-limit sets another", budget.seconds)
    return plan


def compile_graph(
    problem: Problem, options: Options | None = None, progress: Progress | None = None
) -> Graph:
    """The problem's graph, from the cache if it is there. Only threads and memory count among the options."""
    return obtain(problem, options or Options(), progress)[0]


def obtain(problem: Problem, options: Options, progress: Progress | None) -> tuple[Graph, bool]:
    """The graph, and whether it came from the cache."""
    return _to_the_end(options, progress, lambda budget: obtain_graph(lower(problem, budget), budget))


def linear_model(problem: Problem, options: Options, progress: Progress | None = None) -> LinearModel:
    """The model that `--method milp` solves."""

    def build(budget: Budget) -> LinearModel:
        lowered = lower(problem, budget)
        graph, _ = obtain_graph(lowered, budget)
        objective, cover = Objective(options.objective), Cover(options.cover)
        return ArcModel(lowered, graph, objective, cover, options.inequalities).builder.build()

    return _to_the_end(options, progress, build)


def _to_the_end(options: Options, progress: Progress | None, work: Callable[[Budget], Result]) -> Result:
    """For work that is of no use in part: it has no time limit, and Ctrl-C is raised."""
    supervisor, results = Supervisor(replace(options, time_limit=None), progress), []
    supervisor.run(lambda: results.append(work(supervisor.budget)))
    if supervisor.interrupted:
        raise KeyboardInterrupt
    return results[0]


def _with_results(plan: Plan, job: Job) -> Plan:
    # The bound first: work that was left behind may still improve the plan, which keeps any bound valid.
    bound, best = job.incumbent.bound, job.incumbent.best
    plan = replace(
        plan,
        method=job.method.value,
        cache="hit" if job.cache_hit else "miss",
        seconds={"compile": job.compile_seconds, "solve": max(0.0, job.budget.elapsed - job.compile_seconds)},
    )
    if best.chains is None:
        if bound == math.inf:
            return replace(plan, status=Status.INFEASIBLE, unserved=job.unservable)
        return replace(plan, bound=bound or None)
    bound = None if bound is None else min(bound, best.value)
    is_proven = bound is not None and bound >= best.value * (1 - job.options.proof_gap)
    status = Status.OPTIMAL if is_proven else Status.FEASIBLE
    return replace(plan, status=status, trips=best.trips, objective=best.value, bound=bound)


def _explained(plan: Plan, problem: Problem) -> Plan:
    fleet = f"{problem.drones} drone{'s' * (problem.drones > 1)}"
    if plan.trips:
        return plan
    if plan.unserved:
        explanation = f"no trip can serve {len(plan.unserved)} of the {len(problem.orders)} orders"
    elif plan.status is Status.INFEASIBLE:
        explanation = f"each order can be served, but not all of them with {fleet}; try more --drones"
    elif plan.interrupted:
        explanation = "interrupted before a plan was found"
    else:
        explanation = f"none was found within the limit; raise --time-limit, or allow more than {fleet}"
    return replace(plan, explanation=explanation)
