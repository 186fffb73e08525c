"""Lagrangian bounds for days too large to prove, over walks that may repeat orders."""

from collections.abc import Iterator

import numpy as np

from ....instances.model.plan import Objective
from ....kernels.depot.walks import MOST_MOMENTS, WALK
from ....kernels.jit import Array
from ....runtime.budget import Budget
from ..day import Day
from ..routes import Route
from .columns import Paths
from .legs import LeastLegs, most_gained
from .pricer import TooManyLabelsError
from .smoothing import FIRM, SOFT, SmoothDuals
from .walker import Walker

# In the later rounds a worth only falls.
_ROUNDS, _RISING_ROUNDS = 8, 3
# Of the softness, what each round keeps.
_FIRMING = 0.88
# The widths of the beams before the first exact pass, and between two.
_BLIND_BEAMS, _GUIDED_BEAMS = (2,) * 20, (5,) * 5
# It ends when a pass lifts the bound by less than this share.
_LEAST_PROGRESS = 0.001
_MOST_LABELS, _MEMORY_SHARE = 8_000_000, 0.12


class WalkBound:
    """On the trips of plans that cost at most the ceiling."""

    def __init__(self, day: Day, objective: Objective, ceiling: float) -> None:
        self._day, self._tariffs, self._ceiling = day, day.tariffs(objective), ceiling
        fleets = {pool.fleet: index for index, pool in enumerate(day.pools) if pool.ready}
        self._legs = {pool: LeastLegs(day.lowered(pool), self._tariffs[pool]) for pool in fleets.values()}
        self._round_trips = np.min([legs.round_trips for legs in self._legs.values()], axis=0)

    def by_payload(self) -> Iterator[float]:
        """Quick bounds, over walks that keep only the payload limit (q-routes).

        An order is rewarded for its shortest legs, and for its share of what a full load is worth there. That
        worth rises where even the best walk does not pay, and falls where one does.
        """
        all_legs, round_trips = self._legs.values(), self._round_trips
        shares = np.min([legs.completion.shares for legs in all_legs], axis=0)
        hops = np.min([_shortest_legs(legs.costs + legs.energies) for legs in all_legs], axis=0)
        if not np.isfinite(round_trips[1:] + hops[1:]).all():
            return
        worth, hops[0], shares[0] = 0.8 * round_trips, 0.0, 0.0
        for number in range(_ROUNDS):
            rewards = hops + shares * worth
            least = np.min(
                [round_trips, *(legs.completion.cheapest_walks(legs.charged(rewards)) for legs in all_legs)],
                axis=0,
            )
            yield float(rewards.sum()) + most_gained(least, round_trips, self._ceiling)
            worth += np.where(least < 0, 0.7, 0.4 * (number < _RISING_ROUNDS)) * least

    def by_main_rules(self, routes: list[Route], budget: Budget) -> Iterator[float]:
        """Over walks that also keep the battery, windows and waits, at duals that start from this plan."""
        day, moments = self._day, _moments(self._day)
        plan = Paths.of(day, self._tariffs, routes)
        if not (trip_cost := float(plan.options["cost"].sum()) / max(len(routes), 1)):
            return
        alone = [Route((order,), 0, pool) for pool in self._legs for order in range(1, day.orders + 1)]
        paths = Paths.joined(plan, Paths.of(day, self._tariffs, alone))
        duals = SmoothDuals(day, paths, plan, self._ceiling, moments)
        walkers = [
            Walker(day.lowered(pool), legs, self._tariffs[pool], moments, budget)
            for pool, legs in self._legs.items()
        ]
        room = min(_MOST_LABELS, _MEMORY_SHARE * budget.max_memory_gb * 1e9 / WALK.itemsize)
        labels, softness, best = np.empty(int(room), WALK), SOFT * trip_cost, -np.inf

        def price(width: int, is_bounded_anew: bool) -> float:
            nonlocal softness
            duals.settle(softness, 6)
            least = np.zeros(day.orders + 1)
            for pool, walker in zip(self._legs, walkers, strict=True):
                if is_bounded_anew:
                    walker.bound_starts(duals)
                priced = walker.price(duals, 2 * softness * bool(width), labels, width)
                priced.paths.options["pool"] = pool
                duals.add(priced.paths)
                np.minimum(least, priced.least, out=least)
            softness = max(_FIRMING * softness, FIRM * trip_cost)
            return duals.value + most_gained(least, self._round_trips, self._ceiling)

        try:
            for width in _BLIND_BEAMS:
                price(width, False)
            while True:
                for turn, width in enumerate(_GUIDED_BEAMS):
                    price(width, turn == 0 and best == -np.inf)
                yield (bound := price(0, True))
                if bound < best + _LEAST_PROGRESS * abs(bound):
                    return
                best = bound
        except TooManyLabelsError:
            return


def _moments(day: Day) -> Array:
    """At which to count the trips that are away: when windows close."""
    closes = day.lowered(0).places["closes"][1:]
    closes = closes[closes < np.inf]
    if len(np.unique(closes)) > MOST_MOMENTS:
        closes = np.quantile(closes, np.linspace(0, 1, MOST_MOMENTS + 2)[1:-1], method="lower")
    return np.unique(closes)


def _shortest_legs(costs: Array) -> Array:
    """Half of those into each place and out of it."""
    halves: Array = (costs.min(axis=0) + costs.min(axis=1)) / 2
    return halves
