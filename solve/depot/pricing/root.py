"""The first trips of the priced relaxation, gathered at smooth duals."""

from collections.abc import Callable

from ....cache.priced_trips import load_priced_trips, save_priced_trips
from ....instances.model.zone import NO_WAY_M
from ..job import Job
from ..routes import Route
from .columns import Paths
from .pricer import Pricer
from .rewards import Rewards
from .smoothing import FIRM, SOFT, SmoothDuals

# Of the softness, what each round keeps.
_FIRMING = 0.8
_WIDTH, _MOST_ROUNDS = 4, 25


def ceiling_of(job: Job) -> float:
    """Above the cost of any plan."""
    day, each_order = job.day, 0.0
    for pool, tariff in enumerate(day.tariffs(job.objective)):
        physics = day.lowered(pool).physics
        longest = physics.legs.distance.max(where=physics.legs.distance < NO_WAY_M, initial=0.0)
        flying = 2 * tariff["per_metre"] * longest + tariff["per_kwh"] * physics.battery_kwh
        fixed = job.objective.per_drone(day.fleet(pool)) + day.pools[pool].surcharges.max(initial=0.0)
        each_order = max(each_order, float(flying + fixed))
    return 1.01 * (day.orders + 1) * each_order or 1.0


class Root:
    def __init__(self, job: Job) -> None:
        self._job, day = job, job.day
        self.tariffs, self.ceiling = day.tariffs(job.objective), ceiling_of(job)
        self.pricer = Pricer(day, self.tariffs, job.budget)
        alone = [
            Route((visit,), speed, pool)
            for pool in range(len(day.pools))
            for visit in range(1, len(day.lowered(pool).physics.visits) * bool(day.pools[pool].ready))
            for speed in range(day.lowered(pool).physics.speeds)
        ]
        known = [
            Route(visits, speed, pool)
            for pool in range(len(day.pools))
            for visits, speed in (load_priced_trips(day.lowered(pool)) if day.pools[pool].ready else ())
        ]
        job.cache_hit = bool(known)
        plan = Paths.of(day, self.tariffs, job.incumbent.best.layout or [])
        paths = Paths.joined(Paths.of(day, self.tariffs, alone + known), plan)
        costs = (plan if len(plan.options) else paths).options["cost"]
        self._trip_cost = float(costs.mean() if len(costs) else 0.0) or self.ceiling / (day.orders + 1)
        self.duals = SmoothDuals(day, paths, plan, self.ceiling / (day.orders + 1))
        self._softness = (SOFT / 4 if known else SOFT) * self._trip_cost

    def warm_up(self, tell: Callable[[], None]) -> None:
        """Gather the trips that the relaxation is likely to use."""
        for _ in range(_MOST_ROUNDS):
            tell()
            self.duals.settle(self._softness, 6)
            rewards = Rewards.of_orders(self.duals.rewards.copy(), len(self._job.day.pools))
            priced = self.pricer.price(rewards, 2 * self._softness, 4 * self._job.day.orders, _WIDTH)
            self.duals.add(priced.paths)
            if self._softness > FIRM * self._trip_cost:
                self._softness *= _FIRMING
            elif self.pricer.bound(rewards, priced.least, self._most) > 0.996 * rewards.value:
                return

    def keep(self, paths: Paths) -> None:
        """For later solves, with the trips of the best plan."""
        day = self._job.day
        paths = Paths.joined(paths, Paths.of(day, self.tariffs, self._job.incumbent.best.layout or []))
        for pool in range(len(day.pools)):
            own = paths.take(paths.are_real(day) & (paths.options["pool"] == pool))
            save_priced_trips(day.lowered(pool), own.visits, own.options["speed"])

    @property
    def _most(self) -> float:
        return min(self._job.incumbent.best.value, self.ceiling)
