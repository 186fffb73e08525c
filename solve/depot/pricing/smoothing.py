"""First duals, with no linear solver: those of the relaxation with a little entropy added.

They lie well inside the duals that are nearly best, so pricing needs far fewer rounds than from a simplex's
corners.
"""

import numpy as np

from ....kernels.depot.duals import balance
from ....kernels.jit import Array
from ..day import Day
from .columns import Paths
from .rewards import Rewards

_SWEEPS = 10
# Trips this many times the softness above zero have no share worth keeping.
_FORGOTTEN = 25


class SmoothDuals:
    def __init__(self, day: Day, paths: Paths, plan: Paths, dearest: float) -> None:
        """They start from each order's share of its trip in the plan. No reward goes above `dearest`."""
        self._day, self.paths, self._dearest = day, paths, dearest
        self.rewards = np.zeros(day.orders + 1)
        orders = plan.orders(day)
        weights = day.network.payloads.weights
        shares = (weights + weights.mean() + 1e-9)[orders] * (orders > 0)
        self.rewards[orders] = plan.options["cost"][:, None] * shares / shares.sum(axis=1, keepdims=True)

    def add(self, paths: Paths) -> None:
        both = Paths.joined(self.paths, paths)
        keys = np.column_stack([both.visits, both.options["pool"], both.options["speed"]])
        self.paths = both.take(
            np.unique(keys.view(f"V{keys.shape[1] * keys.itemsize}").ravel(), return_index=True)[1]
        )

    def reduced(self) -> Array:
        reduced: Array = self.paths.options["cost"] - self.rewards[self.paths.orders(self._day)].sum(axis=1)
        return reduced

    def settle(self, softness: float, rounds: int) -> Rewards:
        self.paths = self.paths.take(
            (self.reduced() < _FORGOTTEN * softness) | (np.count_nonzero(self.paths.visits, axis=1) == 1)
        )
        orders = self.paths.orders(self._day)
        trips, positions = np.nonzero(orders)
        served = orders[trips, positions]
        ranked = np.argsort(served, kind="stable")
        offsets = np.searchsorted(served[ranked], np.arange(self._day.orders + 2))
        for _ in range(rounds):
            shares = np.exp(np.clip(-self.reduced() / softness, -200, 20))
            balance(offsets, trips[ranked], shares, self.rewards, softness, _SWEEPS)
            np.minimum(self.rewards, self._dearest, out=self.rewards)
        return Rewards.of_orders(self.rewards.copy(), len(self._day.pools))
