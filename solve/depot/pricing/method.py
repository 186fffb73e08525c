"""Search for plans on some threads, while pricing lifts the bound on another."""

import contextlib
import itertools
import logging

from ....emit.backends.growing_lp import NumericalError
from ....instances.model.plan import Objective
from ....runtime.budget import OutOfTimeError
from ...options import Method
from ..job import Job
from ..search.parallel import ParallelSearch
from .quick_bound import least_fixed_cost, quick_bound
from .root import Root, ceiling_of
from .tree import PricedTree
from .walk_bound import WalkBound

# Pricing keeps several matrices of legs for each fleet.
_MOST_LEGS_PRICED = 5_000_000
# Labels start anew from each weight that a trip may bring home.
_MOST_PICKUP_SUMS = 2_000
# A proof is out of reach once the trips of a good plan have more stops than this, on average.
_MOST_STOPS_PROVEN = 12
# Of a time limit, for the bound of a day that cannot be proven.
_BOUNDING_SHARE = 0.7

log = logging.getLogger("loadgraph")


def solve_by_pricing(job: Job) -> None:
    day, incumbent = job.day, job.incumbent
    with ParallelSearch(job, _can_price(job) and not _is_too_large(job)) as search:
        search.await_first_plan()
        # The bounds are on plans that serve every order.
        if not job.options.allow_unserved or (incumbent.best.schedule and not any(incumbent.best.losses)):
            incumbent.prove(quick_bound(day, job.objective))
            if _can_price(job) and not incumbent.is_settled:
                with contextlib.suppress(OutOfTimeError, NumericalError):
                    _price(job, search)
        search.expects_hints = False
        search.finish()


def _price(job: Job, search: ParallelSearch) -> None:
    def tell() -> None:
        search.collect()
        job.budget.progress(f"Pricing trips: {job.incumbent.describe()}")

    trips, fixed_cost = job.incumbent.best.schedule, least_fixed_cost(job.day, job.objective)
    is_long = sum(len(trip.stops) for trip in trips) > _MOST_STOPS_PROVEN * len(trips)
    if _is_too_large(job) or (is_long and job.options.method is Method.AUTO):
        search.expects_hints = False
        budget = job.budget.part(min(_BOUNDING_SHARE * job.budget.remaining, search.usual_seconds))
        walks = WalkBound(job.day, job.objective, min(job.incumbent.best.value, ceiling_of(job)))
        plan = job.incumbent.best.layout or []
        for bound in itertools.chain(walks.by_payload(), walks.by_main_rules(plan, budget)):
            job.incumbent.prove(bound + fixed_cost)
            tell()
            budget.check()
        return
    root = Root(job)
    root.warm_up(tell)
    job.await_kernels()
    tree = PricedTree(job, root, fixed_cost, tell, search.lend_threads)
    try:
        tree.run()
    finally:
        # A trial's orders, and those that are left at noon, do not come again.
        if not (job.is_aside or job.day.usual_drones):
            root.keep(tree.trips)


def _is_too_large(job: Job) -> bool:
    return job.options.method is Method.AUTO and job.method is Method.SEARCH


def _can_price(job: Job) -> bool:
    sums = [len(part.physics.pickup_sums) for part in job.day.network.parts]
    return (
        job.objective is not Objective.MAKESPAN
        and min(sums) > 0
        and max(sums) <= _MOST_PICKUP_SUMS
        and len(sums) * job.day.orders**2 <= _MOST_LEGS_PRICED
    )
