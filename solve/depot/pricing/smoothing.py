"""First duals, with no linear solver: those of the relaxation with a little entropy added.

They lie well inside the duals that are nearly best, so pricing needs far fewer rounds than from a simplex's
corners.
"""

import numpy as np

from ....kernels.depot.duals import balance
from ....kernels.depot.reduced_costs import AIRBORNE_MARGIN
from ....kernels.jit import Array
from ..day import Day
from .columns import Paths

# The softness at first and at last, as a share of the cost of a trip.
SOFT, FIRM = 0.03, 0.002
_SWEEPS = 10
# Trips this many times the softness above zero have no share worth keeping.
_FORGOTTEN = 25
_NO_MOMENTS = np.empty(0)


class SmoothDuals:
    def __init__(
        self, day: Day, paths: Paths, plan: Paths, dearest: float, moments: Array = _NO_MOMENTS
    ) -> None:
        """They start from each order's share of its trip in the plan. No dual goes above `dearest`.

        At each of the moments, no more trips are away than there are drones.
        """
        self._day, self.paths, self._dearest, self._moments = day, paths, dearest, moments
        self._duals = np.zeros(day.orders + 1 + len(moments))
        self.rewards, self.charges = np.split(self._duals, [day.orders + 1])
        self._reach, self._pushes = np.full(len(self._duals), 2.0), np.zeros(len(self._duals))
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
        return self._reduced(self.paths.orders(self._day), self._are_away())

    def _reduced(self, orders: Array, are_away: Array) -> Array:
        reduced: Array = self.paths.options["cost"] - self.rewards[orders].sum(axis=1)
        return reduced + are_away @ self.charges

    def _are_away(self) -> Array:
        """[trip, moment]: whenever it leaves."""
        options = self.paths.options[:, None]
        home = options["earliest"] + options["duration"] - AIRBORNE_MARGIN
        are_away: Array = ((options["latest"] < self._moments) & (self._moments <= home)).astype(float)
        return are_away

    @property
    def value(self) -> float:
        """A bound, if no trip has a negative reduced cost."""
        return float(self.rewards.sum() - self._day.drones * self.charges.sum())

    def settle(self, softness: float, rounds: int) -> None:
        self.paths = self.paths.take(
            (self.reduced() < _FORGOTTEN * softness) | (np.count_nonzero(self.paths.visits, axis=1) == 1)
        )
        orders, are_away, drones = self.paths.orders(self._day), self._are_away(), self._day.drones
        trips, positions = np.nonzero(orders)
        served = orders[trips, positions]
        ranked = np.argsort(served, kind="stable")
        offsets = np.searchsorted(served[ranked], np.arange(self._day.orders + 2))
        # The trips at hand say little about rewards that are far from those at which they were priced.
        before, reach = self._duals.copy(), self._reach * softness
        lowest, highest = before - reach, np.minimum(before + reach, self._dearest)
        for _ in range(rounds):
            shares = np.exp(np.clip(-self._reduced(orders, are_away) / softness, -200, 20))
            balance(offsets, trips[ranked], shares, self.rewards, softness, _SWEEPS)
            self.charges += softness * np.log(shares @ are_away / drones + 1e-3)
            np.maximum(self.charges, 0.0, out=self.charges)
            np.clip(self._duals, lowest, highest, out=self._duals)
        # An order's reach grows while its reward keeps running into the same end of it.
        pushes = np.trunc(1.01 * (self._duals - before) / reach)
        self._reach = np.maximum(self._reach * np.where(pushes * self._pushes > 0, 1.6, 0.8), 1.0)
        self._pushes = pushes
