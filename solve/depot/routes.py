"""A plan without its figures, as methods find it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...kernels.jit import Array


class Route(NamedTuple):
    """The visits of a trip, and the index of its speed. A first window is numbered as the order's place."""

    stops: tuple[int, ...]
    speed: int = 0
    pool: int = 0
    departure: float | None = None
    """A time at which it can leave beside the others. Without one, as soon as its windows allow."""
    charge_start: float | None = None


class Hint(NamedTuple):
    """A fractional plan, for the search to start from."""

    routes: Callable[[], list[Route]]
    shares: Array

    def with_plan(self, plan: list[Route], share: float) -> "Hint":
        return Hint(lambda: self.routes() + plan, np.append(self.shares, np.full(len(plan), share)))

    def rounded(self, order_of: Array, random: np.random.Generator) -> list[Route]:
        """A part of a plan: routes are drawn by their shares, and lose the orders that are served already."""
        routes, served, drawn = self.routes(), set[int](), []
        for index in np.argsort(-self.shares * random.uniform(0.3, 1.0, len(routes))).tolist():
            route = routes[index]
            visit_of = dict(zip(order_of[list(route.stops)].tolist(), route.stops, strict=True))
            stops = tuple(visit for order, visit in visit_of.items() if order not in served)
            if 3 * len(stops) >= 2 * len(route.stops):
                served.update(visit_of)
                drawn.append(route._replace(stops=stops))
        return sorted(drawn, key=lambda route: route.departure or 0.0)
