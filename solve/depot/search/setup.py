"""What all threads of a search share: prices, neighbours, and the scale of temperatures and penalties."""

from typing import Any

import numpy as np

from ....compiler.lowering import Lowered
from ....instances.model.plan import Objective
from ....instances.model.zone import NO_WAY_M
from ....kernels.depot.charging import QUEUE, Scratch
from ....kernels.depot.insertion import CHOICE, TRIAL, Search
from ....kernels.depot.ruin_recreate import STOP
from ....kernels.depot.solution import DRONE, NOWHERE, POOL, STOCK, Fleets
from ....kernels.jit import Array
from ....kernels.legs import FROM_RATES, FROM_TABLE, KWH, SECONDS, Legs
from ....kernels.physics import pin
from ....kernels.reference import STRUCT_WORDS
from ..day import Day

_NEIGHBOURS = 64
_NEAR = 5
# Seconds between two orders' windows count this much against their closeness, beside seconds of flight.
_WEIGHT_OF_WAITING = 0.2


class SearchSetup:
    def __init__(self, day: Day, objective: Objective, stakes: Array | None = None) -> None:
        self.day, self.may_leave_out = day, stakes is not None
        self._stakes = np.ones(day.orders + 1) if stakes is None else np.append(0.0, stakes)
        self._per_second = float(objective is Objective.MAKESPAN)
        self.fleets = _fleets(day, objective)
        parts, pools = day.network.parts, self.fleets.pools
        distance = parts[0].physics.legs.distance
        paces, kwh_per_metre = np.array([_typical_rates(parts[pool.fleet]) for pool in day.pools]).T
        per_metre = float(
            np.mean(pools["per_metre"] + pools["per_kwh"] * kwh_per_metre + self._per_second * paces)
        )
        self._neighbours = _neighbours(parts[0], float(paces.mean()))
        nearest = distance[np.arange(1, day.orders + 1)[:, None], self._neighbours[0, 1:, 1 : 1 + _NEAR]]
        self._remoteness = np.min(
            [(m[0] + m[:, 0]) / 2 for m in (part.physics.legs.distance for part in parts)], axis=0
        )
        round_trip = 2 * per_metre * _mean_length(self._remoteness[1:]) or 1.0
        self.hop_cost = max(per_metre * _mean_length(nearest), 0.01 * round_trip)
        fixed = max(pools["per_trip"].max(), self.fleets.drones["price"].max())
        self._least_penalty = round_trip + float(fixed + self.fleets.surcharges.max(initial=0.0))
        # Moving a finished trip to another pool of the same rates seldom saves a plan that is too dear.
        self._gives_up_early = bool(
            pools["least_per_metre"].min() > 0
            and np.ptp(pools["least_per_metre"]) == 0
            and not (fixed or parts[0].places["split"].any())
        )
        self._is_symmetric = day.problem.distances_m is None or np.array_equal(
            day.problem.distances_m, day.problem.distances_m.T
        )

    def new_search(self, random: Array) -> Search:
        orders, stocked = self.day.orders, len(self.fleets.free_at)
        return Search(
            per_second=self._per_second,
            gives_up_early=self._gives_up_early,
            is_symmetric=self._is_symmetric,
            least_penalty=self._least_penalty,
            stakes=self._stakes,
            has_priorities=bool(np.ptp(self._stakes[1:])),
            kg=np.array([0.0, *(order.weight_kg * (not order.pickup) for order in self.day.problem.orders)]),
            remoteness=self._remoteness,
            neighbours=self._neighbours,
            random=random,
            candidate=np.zeros(orders + 1, np.int16),
            choice=np.zeros(1, CHOICE),
            trials=np.zeros(8 * len(self.day.lowered(0).physics.visits) + 50 * len(self.day.pools), TRIAL),
            stash=np.zeros(2 * orders + 2, np.int16),
            scratch=Scratch(
                queues=np.zeros(len(self.fleets.drones), QUEUE),
                slots=np.zeros(orders + 2, np.int64),
                latest=np.zeros(orders + 2),
                free_at=np.zeros(stocked),
                away=np.zeros(stocked, np.int64),
            ),
            keys=np.zeros(orders),
            old_pending=np.zeros(orders, np.int64),
            best=np.zeros(orders + 1, STOP),
        )


def _mean_length(metres: Array) -> float:
    ways = metres[metres < NO_WAY_M / 2]
    return float(ways.mean()) if ways.size else 0.0


def _fleets(day: Day, objective: Objective) -> Fleets:
    pools, tariffs = np.zeros(len(day.pools), POOL), day.tariffs(objective)
    for name in tariffs.dtype.names or ():
        pools[name] = tariffs[name]
    pools["end_drone"] = np.cumsum([len(pool.ready) for pool in day.pools])
    pools["first_drone"][1:], pools["stock"] = pools["end_drone"][:-1], NOWHERE
    physics = np.zeros((len(pools), STRUCT_WORDS), np.int64)
    surcharges = np.zeros((len(pools), max(len(pool.surcharges) for pool in day.pools)))
    depots, drones = [depot.id for depot in day.problem.depots], []
    for index, (pool, price) in enumerate(zip(day.pools, day.drone_prices(objective), strict=True)):
        lowered, record = day.lowered(index), pools[index]
        pin(lowered.physics, physics[index])
        surcharges[index, : len(pool.surcharges)] = pool.surcharges
        record["most_kg"] = lowered.problem.drone.max_payload_kg + 1e-6
        record["depot"] = depots.index(lowered.problem.depot.id)
        record["most_trips"] = 1 if day.fleet(index).single_trip else day.orders + 1
        _set_least_rates(record, lowered, objective is Objective.MAKESPAN)
        drones += [(ready, price * (rank >= pool.paid), index) for rank, ready in enumerate(pool.ready)]
    stocks, free_at = list[tuple[int, ...]](), list[float]()
    for fleet, stock in enumerate(day.stocks):
        if (
            stock
            and (own := [index for index, pool in enumerate(day.pools) if pool.fleet == fleet])
            and any(day.pools[index].ready for index in own)
        ):
            pools["stock"][own] = len(stocks)
            ends = np.cumsum([len(free_at), len(stock.full_at), len(stock.chargers)])
            stocks.append((pools["first_drone"][own[0]], pools["end_drone"][own[-1]], *ends))
            free_at += [*stock.full_at, *stock.chargers]
    return Fleets(
        pools,
        physics,
        surcharges,
        np.array(drones, DRONE),
        day.drones,
        np.array(stocks, STOCK),
        np.array(free_at, float),
    )


def _set_least_rates(pool: Any, lowered: Lowered, minimises_time: bool) -> None:
    problem, physics, legs = lowered.problem, lowered.physics, lowered.physics.legs
    is_by_distance = legs.source == FROM_RATES and problem.flight_seconds is None and not legs.ramp_m
    if is_by_distance:
        wind = problem.wind.speed_mps if problem.wind else 0.0
        pool["least_pace"] = 1 / (1 / legs.rates["seconds_per_span"].min() + wind)
        pool["least_per_leg"] = legs.rates["seconds_per_leg"].min()
    # An added stop can be a shortcut, or let the trip change speed: then its detour says little about energy.
    if is_by_distance and physics.direct_is_best and not problem.wind and physics.speeds == 1:
        pool["least_kwh_per_metre"] = legs.rates["kwh_per_span"].min()
        if not lowered.places["split"].any():
            pool["least_kwh_per_stop"] = (
                problem.profile.drop_seconds * legs.rates["kwh_per_second_hovered"].min()
            )
    is_in_doubt = minimises_time or (pool["per_kwh"] > 0 and not physics.direct_is_best)
    pool["least_per_metre"] = (
        0.0 if is_in_doubt else pool["per_metre"] + pool["per_kwh"] * pool["least_kwh_per_metre"]
    )


def _typical_rates(lowered: Lowered) -> tuple[float, float]:
    """Seconds and kWh per metre, at the least."""
    legs: Legs = lowered.physics.legs
    if legs.source == FROM_RATES:
        return float(legs.rates["seconds_per_span"].min()), float(legs.rates["kwh_per_span"].min())
    ways = np.where(legs.distance[0] < NO_WAY_M, legs.distance[0], 0.0)
    longest = float(ways.max()) or 1.0
    if legs.source == FROM_TABLE:
        empty = legs.table[:, 0, 0, int(ways.argmax())].min(axis=0)
        return float(empty[SECONDS]) / longest, float(empty[KWH]) / longest
    return 1 / lowered.problem.trip_speeds_mps[-1], lowered.physics.battery_kwh / (4 * longest)


def _neighbours(lowered: Lowered, pace: float) -> Array:
    """For each order, itself and then the orders nearest in place and window, or in time alone."""
    places, distance = lowered.places[1:], lowered.physics.legs.distance[1:, 1:]
    opens = places["opens"].astype(np.float32)
    closes = np.minimum(places["closes"], 2 * places["opens"].max() + 1).astype(np.float32)
    middles = (opens + closes) / 2
    count = min(_NEIGHBOURS, len(places))
    neighbours = np.zeros((2, len(places) + 1, count), np.int16)
    for first in range(0, len(places), 128):
        rows = slice(first, first + 128)
        flight = distance[rows].astype(np.float32) * np.float32(pace)
        wait = np.maximum(np.maximum(opens - closes[rows, None], opens[rows, None] - closes), 0)
        in_time = np.abs(middles - middles[rows, None]) + flight / 100
        for kind, apart in enumerate((flight + _WEIGHT_OF_WAITING * wait, in_time)):
            np.fill_diagonal(apart[:, rows], -1)
            nearest = np.argpartition(apart, count - 1, axis=1)[:, :count]
            ranks = np.argsort(np.take_along_axis(apart, nearest, axis=1), axis=1, kind="stable")
            neighbours[kind, 1:][rows] = 1 + np.take_along_axis(nearest, ranks, axis=1)
    return neighbours
