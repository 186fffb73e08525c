"""Which orders a label remembers at each stop, so that it does not come back to them (ng-routes)."""

import numpy as np

from ....kernels.depot.labels import NOT_NEAR
from ....kernels.jit import Array

_FIRST_NEIGHBOURS = 8


class Neighbourhoods:
    def __init__(self, distance: Array, costs: Array, most: int) -> None:
        """Each order starts with the nearest to which a leg runs both ways."""
        places = len(distance)
        self.members = np.zeros((places, most), np.int16)
        """[order, bit]. The first is the order itself."""
        self.bits = np.full((places, places), NOT_NEAR, np.int8)
        """[order, other order]."""
        apart = np.where(np.isfinite(costs + costs.T), distance, np.inf)
        apart[:, 0] = np.inf
        nearest = np.argsort(apart, axis=1)[1:, : _FIRST_NEIGHBOURS - 1].tolist()
        for order, others in enumerate(nearest, start=1):
            for other in (order, *others):
                self._remember(order, other)

    def forbid_cycles(self, trips: Array) -> bool:
        """Have the stops of each cycle remember the order that it comes back to. False if none was new.

        `trips` is [trip, position]: orders, and zeros after the last.
        """
        learnt = False
        for orders in trips.tolist():
            for first, order in enumerate(orders):
                if order and order in orders[first + 1 :]:
                    for between in orders[first + 1 : orders.index(order, first + 1)]:
                        learnt |= self._remember(between, order)
        return learnt

    def are_forbidden(self, trips: Array) -> Array:
        """Whether each comes back to an order that is still remembered."""
        are_forbidden = np.zeros(len(trips), bool)
        for last in range(1, trips.shape[1]):
            is_remembered = trips[:, last] > 0
            for here in trips.T[last - 1 :: -1]:
                are_forbidden |= is_remembered & (here == trips[:, last])
                is_remembered &= self.bits[here, trips[:, last]] != NOT_NEAR
        return are_forbidden

    def _remember(self, order: int, other: int) -> bool:
        count = np.count_nonzero(self.members[order])
        if not other or self.bits[order, other] != NOT_NEAR or count == self.members.shape[1]:
            return False
        self.members[order, count], self.bits[order, other] = other, count
        return True
