"""Solve a model over arcs, and hold its answer to the unrounded data."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..emit.arc_model import ArcModel
from ..emit.choices import Backend, Cover
from ..emit.linear import Cut, LinearModel, Solution
from ..emit.pair_model import PairModel
from ..emit.timing import chain_trips
from .goal import Route
from .job import Job


def solve_by_milp(job: Job) -> None:
    options = job.options
    graph = job.compile(job.budget)
    if job.incumbent.is_settled:
        return
    job.budget.progress(f"Building the model on {len(graph.arcs):,} arcs")
    model = ArcModel(job.lowered, graph, job.objective, Cover(options.cover), options.inequalities)
    if options.backend is Backend.CP_SAT:
        from ..emit.cp_sat import solve
    else:
        from ..emit.scip import solve
    settle(job, model, partial(solve, budget=job.budget, gap=options.proof_gap / 2, seed=options.seed))


def settle(job: Job, model: ArcModel | PairModel, solve: Callable[[LinearModel], Solution]) -> None:
    """Within its tolerances a solver may accept a plan that cannot fly, or undervalue one.

    So each answer is flown in floating point, and if that does not close the gap it is cut off.
    """
    incumbent, links = job.incumbent, model.timing.links
    while not incumbent.is_settled:
        job.budget.progress(f"Solving the model: {incumbent.describe()}")
        values, bound, is_finished = solve(model.builder.build())
        if values is not None:
            routes = [Route(*route) for route in model.routes(values)]
            chains = chain_trips([route.stops for route in routes], links, values)
            if sum(len(routes[trip].stops) for chain in chains for trip in chain) == len(
                job.lowered.problem.orders
            ):
                incumbent.offer([[routes[trip] for trip in chain] for chain in chains])
        incumbent.prove(bound)
        if values is None or not is_finished:
            return
        decisions = np.concatenate([model.flights.columns, links.columns])
        taken = decisions[values[decisions] > 0.5]
        model.builder.cut("another_plan", Cut(taken, np.ones(len(taken)), len(taken) - 1))
