"""The exact trip method: branch, price and cut on the graph's trips, with a search beside it."""

import logging
import math

from ...compiler.budget import OutOfTimeError
from ...compiler.build import GraphTooLargeError
from ...compiler.graph import Graph
from ...instances.plan import Objective
from ..goal import Method
from ..job import Job
from ..scout import Scout
from ..search import solve_by_search
from .makespan import minimise_makespan
from .master import Master, NumericalError
from .table import priced_trips
from .targets import Cheapest
from .tree import Tree

# The share of a time limit that compiling may take; the rest is for solving.
_COMPILE_SHARE = 0.4

log = logging.getLogger("loadgraph")


def solve_by_trips(job: Job) -> None:
    with Scout(job) as scout:
        try:
            if _solve(job, scout):
                return
        except NumericalError:
            log.warning("The linear solver lost precision on this problem, so the proof stops here")
            return
    job.method = Method.SEARCH
    solve_by_search(job)


def _solve(job: Job, scout: Scout) -> bool:
    """False if only the search can go on."""
    graph, lowered = _graph_if_affordable(job), job.lowered
    if job.incumbent.is_settled:
        return True
    if graph is None and job.objective is Objective.MAKESPAN:
        return False
    if graph is None:
        from .on_demand import solve_on_demand

        solve_on_demand(job, scout)
    elif job.objective is Objective.MAKESPAN:
        minimise_makespan(job, scout, priced_trips(graph, lowered.problem, None))
    else:
        trips = priced_trips(graph, lowered.problem, job.prices)
        del graph
        Tree(
            Master(trips, len(lowered.problem.orders), job.budget), lowered, Cheapest(job, scout, trips)
        ).run()
    return True


def _graph_if_affordable(job: Job) -> Graph | None:
    needs_graph = job.objective is Objective.MAKESPAN
    is_forced = needs_graph and job.options.method is Method.TRIPS
    try:
        return job.compile(job.budget.part(math.inf if is_forced else _COMPILE_SHARE * job.budget.remaining))
    except GraphTooLargeError as error:
        if is_forced:
            raise
        cause = f"would have {error.size}, over the budget of {job.budget.max_memory_gb:g} GB"
    except OutOfTimeError:
        job.budget.check()
        cause = "would take too much of the time limit"
    log.info("The graph %s; %s", cause, "searching instead" if needs_graph else "pricing trips on demand")
    return None
