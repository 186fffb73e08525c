"""What every method works on and writes to."""

from ..cache.reuse import obtain_graph
from ..compiler.budget import Budget
from ..compiler.graph import Graph
from ..compiler.lowering import Lowered
from ..instances.plan import Objective, Unserved
from .goal import Method, Options
from .incumbent import Incumbent
from .unservable import orders_in_no_trip


class Job:
    def __init__(self, lowered: Lowered, options: Options, budget: Budget) -> None:
        self.lowered, self.options, self.budget = lowered, options, budget
        self.objective = Objective(options.objective)
        self.prices = self.objective.charged(lowered.problem.prices)
        self.incumbent = Incumbent(lowered, self.objective, options.proof_gap)
        self.method = Method(options.method)
        self.compile_seconds = budget.elapsed
        self.cache_hit = False
        self.unservable: tuple[Unserved, ...] = ()

    def compile(self, budget: Budget) -> Graph:
        """The graph. If it leaves an order out of every trip, the job is settled."""
        started = budget.elapsed
        try:
            graph, self.cache_hit = obtain_graph(self.lowered, budget)
        finally:
            self.compile_seconds += budget.elapsed - started
        self.rule_out(orders_in_no_trip(self.lowered, graph))
        return graph

    def rule_out(self, unservable: tuple[Unserved, ...]) -> None:
        if unservable:
            self.unservable = unservable
            self.incumbent.prove(float("inf"))
