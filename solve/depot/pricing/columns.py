"""Trips as pricing finds them: each a row of visits, which may repeat an order."""

from typing import NamedTuple

import numpy as np

from ....kernels.depot.reduced_costs import OPTION, Trips
from ....kernels.jit import Array
from ..day import Day
from ..exact.rows import Columns
from ..exact.trip_table import undominated
from ..routes import Route
from ..timetable import fly_all, route_cost


class Paths(NamedTuple):
    visits: Array
    """[trip, position], and zeros after the last."""
    options: Array
    departures: Array

    @classmethod
    def joined(cls, *parts: "Paths") -> "Paths":
        width = max(part.visits.shape[1] for part in parts)
        visits = [np.pad(part.visits, ((0, 0), (0, width - part.visits.shape[1]))) for part in parts]
        return cls(np.concatenate(visits), *map(np.concatenate, list(zip(*parts, strict=True))[1:]))

    @classmethod
    def of(cls, day: Day, tariffs: Array, routes: list[Route]) -> "Paths":
        """Those that can fly."""
        flights = {route: flown for route, flown in fly_all(day, routes).items() if flown.kwh < np.inf}
        visits = np.zeros((len(flights), max((len(route.stops) for route in flights), default=1)), np.int16)
        options = np.zeros(len(flights), OPTION)
        for row, (route, flown) in enumerate(flights.items()):
            tariff, visits[row, : len(route.stops)] = tariffs[route.pool], route.stops
            times = flown.earliest, flown.latest, flown.duration + tariff["swap_seconds"]
            charge = flown.kwh * tariff["charge_seconds_per_kwh"]
            options[row] = route_cost(day, tariffs, route, flown), *times, charge, route.pool, route.speed
        departures = [
            flown.earliest if route.departure is None else route.departure for route, flown in flights.items()
        ]
        return cls(visits, options, np.clip(departures, options["earliest"], options["latest"]))

    def take(self, rows: Array) -> "Paths":
        return Paths(*(part[rows] for part in self))

    def orders(self, day: Day) -> Array:
        orders: Array = day.lowered(0).physics.visits["order"][self.visits]
        return orders

    def are_real(self, day: Day) -> Array:
        """Whether each stops at no order twice, and no more often than it may."""
        orders = self.orders(day)
        splits = day.lowered(0).places["split"][orders]
        stops = np.where(splits > 0, splits, orders)
        stops[:, 1:] *= (splits[:, 1:] == 0) | (splits[:, 1:] != splits[:, :-1])
        most = np.array([day.lowered(pool).physics.max_stops for pool in range(len(day.pools))])
        ranked = np.sort(stops, axis=1)
        are_real: Array = ~np.any((ranked[:, 1:] == ranked[:, :-1]) & (ranked[:, 1:] > 0), axis=1)
        are_real &= np.count_nonzero(stops, axis=1) <= most[self.options["pool"]]
        return are_real

    def as_columns(self, day: Day) -> Columns:
        orders, places = self.orders(day), day.orders + 1
        cells = (np.arange(len(orders))[:, None] * places + orders)[orders > 0]
        served = np.bincount(cells, minlength=len(orders) * places).reshape(-1, places).astype(np.float32)
        return Columns(np.arange(len(orders)), self.departures, self.options, served)

    def routes(self) -> list[Route]:
        parts = self.visits, self.options["speed"], self.options["pool"], self.departures
        return [
            Route(tuple(filter(None, visits)), *others)
            for visits, *others in zip(*(part.tolist() for part in parts), strict=True)
        ]

    def as_table(self, day: Day) -> Trips:
        """They must be real."""
        members = np.column_stack([np.sort(self.orders(day), axis=1), self.options["pool"]])
        by_load = np.lexsort(members.T)
        members, paths = members[by_load], self.take(by_load)
        loads = np.cumsum(np.any(members != np.roll(members, 1, axis=0), axis=1))
        offsets = np.concatenate([[0], np.cumsum(np.count_nonzero(paths.visits, axis=1))])
        visits, order_of = paths.visits[paths.visits > 0], day.lowered(0).physics.visits["order"]
        orders = order_of[visits] if len(order_of) > day.orders + 1 else visits
        return undominated(Trips(offsets, orders, visits, paths.options), loads)
