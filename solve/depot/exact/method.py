"""The exact trip method: branch, price and cut on the graph's trips, with a search beside it."""

import contextlib
import logging
import math

from ....compiler.errors import GraphTooLargeError
from ....compiler.graph import Graph
from ....emit.backends.growing_lp import NumericalError
from ....instances.model.errors import InputError
from ....instances.model.plan import Objective
from ....kernels.depot.reduced_costs import Trips
from ....runtime.budget import OutOfTimeError
from ...options import Method
from ..job import Job
from ..search.annealer import solve_by_search
from ..search.background import BackgroundSearch
from .fleet_sizes import explore
from .makespan import minimise_makespan
from .targets import Cheapest
from .trip_table import priced_trips
from .unserved import lose_fewest, spend_least

# The share of a time limit that compiling may take; the rest is for solving.
_COMPILE_SHARE = 0.4

# A larger graph takes longer to build and to solve than pricing does.
_GRAPH_THAT_PAYS_GB = 0.15

log = logging.getLogger("loadgraph")


def solve_by_trips(job: Job) -> None:
    with BackgroundSearch(job) as search:
        graphs = _graphs_if_affordable(job)
        if graphs and not job.incumbent.is_settled:
            trips = priced_trips(job.day, graphs, job.objective)
            graphs.clear()
            _solve_table(job, search, trips)
    if graphs is None:
        from ..pricing.method import solve_by_pricing

        solve_by_pricing(job)


def _solve_table(job: Job, search: BackgroundSearch, trips: Trips) -> None:
    try:
        if job.objective is Objective.MAKESPAN:
            minimise_makespan(job, search, trips)
        else:
            explore(job, trips, Cheapest(job, search.count_round, trips), job.day.drone_prices(job.objective))
    except NumericalError:
        log.warning("The linear solver lost precision on this problem, so the proof stops here")


def settle_shortfall(job: Job) -> bool:
    """Decide which orders to leave out, and solve for the rest. False if none need be."""
    incumbent = job.incumbent
    incumbent.offer([])
    with BackgroundSearch(job) as search:
        search.count_round()
        graphs = _graphs_if_affordable(job, again_later=True) if any(incumbent.best.losses) else None
        if graphs:
            trips = priced_trips(job.day, graphs, job.objective)
            with contextlib.suppress(NumericalError):
                lose_fewest(job, search, trips)
                if any(incumbent.best.losses) and job.method is not Method.TRIPS:
                    raise InputError(
                        f"--method {job.method} cannot choose the orders to leave out; use --method auto"
                    )
                if any(incumbent.best.losses) and job.objective is not Objective.MAKESPAN:
                    spend_least(job, search, trips)
                    return True
    if any(incumbent.best.losses):
        job.method = Method.SEARCH
        solve_by_search(job, briefly=job.options.time_limit is None)
    return any(incumbent.best.losses)


def _graphs_if_affordable(job: Job, again_later: bool = False) -> list[Graph] | None:
    """Where pricing can prove as much, `auto` builds only a graph that is small enough to pay."""
    needs_graph = again_later or job.objective is Objective.MAKESPAN
    is_named = job.options.method is Method.TRIPS and not job.is_aside
    budget = job.budget.part(math.inf if needs_graph and is_named else _COMPILE_SHARE * job.budget.remaining)
    if not (needs_graph or is_named):
        budget.max_memory_gb = min(budget.max_memory_gb, _GRAPH_THAT_PAYS_GB)
    try:
        return job.compile(budget, again_later)
    except GraphTooLargeError as error:
        if needs_graph and is_named:
            raise
        cause = f"would have {error.size}, over the budget of {job.budget.max_memory_gb:g} GB"
    except OutOfTimeError:
        job.budget.check()
        cause = "would take too much of the time limit"
    if needs_graph or is_named:
        job.notify(
            f"The graph {cause}, so {'nothing is proven' if needs_graph else 'trips are priced instead'}"
        )
    return None
