"""The front end for drones that fly from a depot: settle who can be served and by how many, then solve."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace

from ...cache.reuse import obtain_graphs
from ...compiler.depot.network import lower_network
from ...compiler.graph import Graph, side_by_side
from ...emit.linear import LinearModel
from ...instances.model.fingerprint import fingerprint
from ...instances.model.plan import Objective, Plan, Status, Trip, Unserved
from ...instances.model.problem import Problem
from ...runtime.budget import Budget
from ..job import left_out
from ..options import MOST_ORDERS_FOR_AUTO_PROOF, Method, Options
from .day import Day
from .explain.fleet_size import Fewest, smallest_fleet
from .explain.shortage import Shortage, amount_text, drones_text
from .explain.unservable import plainly_unservable
from .explain.workload import Workload, busiest_stretch
from .job import Job
from .methods import choose_method, run_method
from .precompile import helping
from .routes import Route
from .search.annealer import first_full_plan
from .search.background import FEW_ORDERS
from .warm_start import routes_of

# For sizing a fleet when there is no time limit.
_SIZING_SECONDS = 60.0

log = logging.getLogger("loadgraph")


class DepotRun:
    def __init__(
        self,
        problem: Problem,
        options: Options,
        start: tuple[Trip, ...] = (),
        at_hand: Callable[[Day], Day] = lambda day: day,
    ) -> None:
        """`at_hand` says which drones and batteries are busy, on a day that is under way."""
        self._problem, self._options, self._method = problem, options, choose_method(problem, options)
        self._start, self._at_hand = start, at_hand
        self.ends_by_itself = self._method is Method.SEARCH
        self._job: Job | None = None
        self._unservable: tuple[Unserved, ...] = ()
        self._fleet: Fewest | None = None
        self._fallback: list[Route] | None = None
        """The papers' methods get no help from it, but can be stopped before they have any plan."""
        self._shortage: Shortage | None = None

    def graph(self, budget: Budget) -> tuple[Graph, bool]:
        graphs, is_hit = obtain_graphs(lower_network(self._problem, budget), budget)
        return side_by_side(graphs), is_hit

    def model(self, budget: Budget) -> LinearModel:
        from .exact.milp import arc_model

        job = Job(Day.of(lower_network(self._problem, budget)), self._options, budget)
        return arc_model(job, job.compile(budget)[0]).builder.build()

    def solve(self, budget: Budget) -> None:
        if self._method is not Method.TRIPS:
            return self._solve(budget, lambda: None)
        # A larger day begins with the search, which takes as long to compile as all the rest.
        with helping(budget, with_graphs=len(self._problem.orders) > FEW_ORDERS) as await_kernels:
            self._solve(budget, await_kernels)

    def _solve(self, budget: Budget, await_kernels: Callable[[], None]) -> None:
        day = self._servable(budget)
        if day is None:
            return
        self._job = job = Job(day, self._options, budget)
        job.method, job.await_kernels = self._method, await_kernels
        if self._options.method is Method.AUTO and day.orders > MOST_ORDERS_FOR_AUTO_PROOF:
            job.method = Method.SEARCH  # the parcels of split orders count too
        if not day.network.parcels.tries_every_split:
            log.info("The quantities are split in bundles, not unit by unit, so the plan is not proven")
        if day.problem.fewest_drones:
            self._size_fleet(job)
        if self._start:
            job.start = routes_of(job.day, self._start)
            job.incumbent.offer(job.start)
        if self._method in (Method.MILP, Method.CUTS):
            self._fallback = first_full_plan(job.day, budget, job.objective)
        overload = self._plain_overload(job.day)
        self._shortage = Shortage(job.day, overload)
        if overload:
            job.incumbent.prove(math.inf)
        else:
            run_method(job)
        is_proven = job.incumbent.is_settled
        if (
            job.incumbent.best.layout is None
            and not job.unservable
            and (is_proven or (self._options.method is Method.AUTO and not budget.is_spent))
        ):
            self._shortage.investigate(budget, is_proven)

    def _plain_overload(self, day: Day) -> Workload | None:
        """An exact method that was asked for by name makes its own proof."""
        if self._options.allow_unserved or self._options.method not in (Method.AUTO, Method.SEARCH):
            return None
        workload = busiest_stretch(day.network)
        return workload if workload.least_drones > day.drones else None

    def _servable(self, budget: Budget) -> Day | None:
        """None if nothing is left to solve."""
        day = self._at_hand(Day.of(lower_network(self._problem, budget)))
        self._unservable = plainly_unservable(day.network)
        if not self._unservable:
            return day
        dropped = {order.id for order in self._unservable}
        kept = [
            place
            for place, order in enumerate(day.network.parcels.orders, start=1)
            if order.id not in dropped
        ]
        return day.only(kept, budget) if kept and self._options.allow_unserved else None

    def _size_fleet(self, job: Job) -> None:
        seconds = job.budget.remaining / 2 if job.budget.remaining < math.inf else _SIZING_SECONDS
        self._fleet = smallest_fleet(job.day, job.budget.part(seconds), too_few=0)
        if self._fleet:
            job.day = job.day.with_most_drones(self._fleet.needed)
            job.incumbent.offer(self._fleet.routes)
            log.info("The fleet is %s", amount_text(self._fleet))

    def plan(self, budget: Budget, interrupted: bool) -> Plan:
        shortage = self._shortage
        fleet = (shortage and shortage.drones) or self._fleet
        plan = Plan(
            status=Status.UNKNOWN,
            minimised=Objective(self._options.objective or Objective.TOTAL),
            prices=self._problem.prices,
            method=self._method.value,
            interrupted=interrupted,
            seconds={"compile": budget.elapsed, "solve": 0.0},
            fingerprint=fingerprint(self._problem),
            conflict=shortage.conflict if shortage else (),
            fewest_drones=fleet and fleet.needed,
            fewest_batteries=shortage.batteries if shortage else {},
        )
        if self._job:
            if not self._job.incumbent.is_settled:
                self._job.incumbent.offer(self._fallback)
            plan = self._job.results(plan, "trips")
            if not self._job.day.network.parcels.tries_every_split:
                status = Status.UNKNOWN if plan.objective is None else Status.FEASIBLE
                plan = replace(plan, status=status, bound=None, conflict=())
        elif self._unservable and not self._options.allow_unserved:
            plan = replace(plan, status=Status.INFEASIBLE)
        elif len(self._unservable) == len(self._problem.orders):
            plan = replace(plan, status=Status.OPTIMAL, objective=0.0, bound=0.0)
        if self._problem.fewest_drones and plan.trips:
            plan = replace(plan, trips=_numbered_without_gaps(plan.trips))
            if plan.status is Status.OPTIMAL and not (self._fleet and self._fleet.is_proven):
                plan = replace(plan, status=Status.FEASIBLE)
        plan = replace(plan, unserved=self._unserved(plan))
        return plan if plan.objective is not None else replace(plan, explanation=self._explanation(plan))

    def _unserved(self, plan: Plan) -> tuple[Unserved, ...]:
        reasons = {
            order.id: order.reason
            for order in (*self._unservable, *(self._job.unservable if self._job else ()))
        }
        fleet = drones_text(self._job.day.drones_at_hand if self._job else 0)
        fleet += " and the batteries" * any(own.counts_batteries for own in self._problem.fleets)
        no_room = (
            f"could be served, but not by {fleet} beside the others"
            if plan.bound is not None
            else f"no room was found for it with {fleet}"
        )
        return left_out(plan, self._problem.orders, reasons, no_room)

    def _explanation(self, plan: Plan) -> str:
        if plan.status is Status.UNKNOWN and plan.interrupted:
            return "interrupted before a plan was found"
        if plan.status is Status.INFEASIBLE and plan.unserved:
            count = len(self._problem.orders)
            return (
                f"no trip can serve {len(plan.unserved)} of the {count} orders; "
                "--allow-unserved plans for the rest"
            )
        if self._shortage is None:
            return "none was found within the limit; raise --time-limit"
        if plan.status is Status.UNKNOWN:
            return self._shortage.when_unknown(
                self._options.allow_unserved, self._job.left_out if self._job else []
            )
        return self._shortage.when_proven()


def _numbered_without_gaps(trips: tuple[Trip, ...]) -> tuple[Trip, ...]:
    numbers = {drone: number for number, drone in enumerate(sorted({trip.drone for trip in trips}), start=1)}
    return tuple(replace(trip, drone=numbers[trip.drone]) for trip in trips)
