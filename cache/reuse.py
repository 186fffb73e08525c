"""Get a problem's graph: from the cache if it is there, else by building and keeping it."""

import logging

from ..compiler.budget import Budget
from ..compiler.build import build_graph
from ..compiler.graph import Graph
from ..compiler.lowering import Lowered
from .store import GraphStore

log = logging.getLogger("loadgraph")


def obtain_graph(lowered: Lowered, budget: Budget) -> tuple[Graph, bool]:
    """The graph, and whether the cache had it."""
    store, key = GraphStore(), lowered.key
    if key is not None and (graph := store.load(key)) is not None:
        return graph, True
    graph = build_graph(lowered, budget)
    if key is None:
        log.info("This graph is not cached: its energy model has too many cases to tell whether it changed")
    else:
        store.save(graph, lowered.problem.name)
    return graph, False
