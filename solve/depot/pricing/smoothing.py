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
        self._reach, self._pushes = np.full(day.orders + 1, 2.0), np.zeros(day.orders + 1)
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
        # The trips at hand say little about rewards that are far from those at which they were priced.
        before, reach = self.rewards.copy(), self._reach * softness
        lowest, highest = before - reach, np.minimum(before + reach, self._dearest)
        for _ in range(rounds):
            shares = np.exp(np.clip(-self.reduced() / softness, -200, 20))
            balance(offsets, trips[ranked], shares, self.rewards, softness, _SWEEPS)
            np.clip(self.rewards, lowest, highest, out=self.rewards)
        # An order's reach grows while its reward keeps running into the same end of it.
        pushes = np.trunc(1.01 * (self.rewards - before) / reach)
        self._reach = np.maximum(self._reach * np.where(pushes * self._pushes > 0, 1.6, 0.8), 1.0)
        self._pushes = pushes
        return Rewards.of_orders(self.rewards.copy(), len(self._day.pools))
