"""Trucks with a few drones each: Tamke and Buscher (12)-(41), with their valid inequalities.

With fresh batteries, a recovery time and an endurance it is the flying sidekick of de Reus (1)-(32) and (36),
whose (24) is replaced by (26) and (27) here. Nodes are the places, and last the depot again.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...compiler.budget import Budget
from ...compiler.tandem.sorties import drives_by_way_of
from ...instances.errors import InputError
from ...kernels.jit import Array
from ..linear import Hint, ModelBuilder, Term
from .frame import Frame, PlainDay, follow

_BYTES_PER_ENTRY = 300


class _Truck(NamedTuple):
    drives: Array  # x
    visits: Array  # q
    precedes: Array  # p, [node, node]
    arrivals: Array
    departures: Array


class _Drone(NamedTuple):
    flies: Array  # y
    pair_flown: Array  # the sum of y from one node to another
    passes: Array  # z
    rides: Array  # w
    arrivals: Array
    departures: Array
    hovers: Array
    charges: Array


class FewDronesModel:
    separator = None

    def __init__(self, frame: Frame, inequalities: bool, budget: Budget) -> None:
        self._frame, self._terrain, self._end = frame, frame.terrain, frame.places
        problem, sorties, end = frame.lowered.problem, frame.sorties, frame.places
        self._nodes, self._place = np.arange(end + 1), np.append(np.arange(end), 0)
        self._spots, self._customers = frame.terrain.spots[self._place], self._nodes[1:-1]
        self._tails, self._heads = np.nonzero(
            (self._nodes[:, None] != self._nodes) & (self._nodes[:, None] < end) & (self._nodes > 0)
        )
        self._seconds = frame.terrain.drive[self._tails, self._place[self._heads]]
        self._launch, self._order = sorties["launch"].astype(np.int64), sorties["order"].astype(np.int64)
        self._landing = np.where(sorties["landing"] == 0, end, sorties["landing"].astype(np.int64))
        pairs, self._pair = np.unique(self._launch * (end + 1) + self._landing, return_inverse=True)
        self._pair_launch, self._pair_landing = np.divmod(pairs, end + 1)
        self._passed, self._passing_pair = self._possible_passes()
        trucks, drones = min(problem.trucks, end - 1), min(problem.drones or 0, end - 1)
        if (
            trucks * drones * (20 * len(sorties) + 10 * len(self._passed)) * _BYTES_PER_ENTRY
            > budget.max_memory_gb * 1e9
        ):
            raise InputError(
                f"the model would take over {budget.max_memory_gb:g} GB; raise --max-memory, or use --method auto"
            )
        self.builder = ModelBuilder()
        self._trucks = [self._add_truck() for _ in range(trucks)]
        self._drones = [
            [self._add_drone(truck, inequalities) for _ in range(drones)] for truck in self._trucks
        ]
        every_drone = [drone for own in self._drones for drone in own]
        self.decisions = np.concatenate(
            [truck.drives for truck in self._trucks] + [drone.flies for drone in every_drone]
        )
        served: list[Term] = [(self._customers - 1, truck.visits[1:-1], 1) for truck in self._trucks]
        self.builder.rows(
            "served", end - 1, served + [(self._order - 1, drone.flies, 1) for drone in every_drone], 1, 1
        )  # (13)
        if frame.tariff.is_makespan:
            last = self.builder.reals("makespan", 1, (0, frame.horizon), frame.horizon, cost=1)
            for times in [vehicle.departures for vehicle in (*self._trucks, *every_drone)]:  # type: ignore[attr-defined]
                self.builder.rows("home", 1, [(0, last, 1), (0, times[-1], -1)], lower=0)
        if inequalities:
            self._add_inequalities(every_drone)

    def _possible_passes(self) -> tuple[Array, Array]:
        """Proposition 4: the truck can stop somewhere during a sortie only if the drone can outlast that."""
        longest = np.zeros(len(self._pair_launch))
        np.maximum.at(longest, self._pair, self._frame.sorties["seconds"] + self._frame.sorties["most_wait"])
        ends = self._pair_launch, self._place[self._pair_landing]
        detours = np.array([drives_by_way_of(self._frame.lowered, via)[ends] for via in self._customers])
        customers, pairs = np.nonzero((detours <= longest) & (detours < math.inf))
        return customers + 1, pairs

    def _times(self, name: str, upper: Array | float | None = None, cost: Array | float = 0) -> Array:
        horizon = self._frame.horizon
        return self.builder.reals(
            name,
            len(self._nodes),
            (0, horizon if upper is None else np.minimum(upper, horizon)),
            horizon,
            cost,
        )

    def _add_truck(self) -> _Truck:
        builder, tariff, horizon, nodes, spots = (
            self.builder,
            self._frame.tariff,
            self._frame.horizon,
            self._nodes,
            self._spots,
        )
        tails, heads, arcs, count = self._tails, self._heads, np.arange(len(self._tails)), len(self._nodes)
        drives = builder.integers("drive", len(arcs), cost=tariff.toll[tails, self._place[heads]])
        visits = builder.integers("visit", count)
        builder.rows("at_depots", 2, [(np.arange(2), visits[[0, -1]], 1)], 1, 1)
        builder.rows("enter", count - 1, [(heads - 1, drives, 1), (nodes[:-1], visits[1:], -1)], 0, 0)  # (14)
        builder.rows("leave", count - 1, [(tails, drives, 1), (nodes[:-1], visits[:-1], -1)], 0, 0)  # (15)
        arrivals = self._times("truck_arrival", np.where(nodes == 0, 0, math.inf))
        departures = self._times(
            "truck_departure", cost=(nodes == self._end) * tariff.per_second * (not tariff.is_makespan)
        )
        builder.rows(
            "driving",
            len(arcs),
            [
                (arcs, arrivals[heads], 1),
                (arcs, departures[tails], -1),
                (arcs, drives, -self._seconds - horizon),
            ],
            lower=-horizon,
        )  # (28)
        stay = [(nodes, departures, 1.0), (nodes, arrivals, -1.0)]
        builder.rows("service", count, [*stay, (nodes, visits, -spots["truck_service"])], lower=0)  # (34)
        if self._terrain.max_stop < math.inf:
            builder.rows(
                "stop", count, stay, upper=np.where(self._place > 0, self._terrain.max_stop, horizon)
            )  # (36)
        if self._frame.lowered.problem.has_windows:
            builder.rows(
                "opens",
                count,
                [(nodes, departures, 1), (nodes, visits, -spots["opens"] - spots["truck_service"])],
                lower=0,
            )
            builder.rows(
                "closes",
                count,
                [(nodes, arrivals, 1), (nodes, visits, np.maximum(0, horizon - spots["closes"]))],
                upper=horizon,
            )
        return _Truck(drives, visits, self._add_precedence(drives, visits), arrivals, departures)

    def _add_precedence(self, drives: Array, visits: Array) -> Array:
        builder, orders = self.builder, len(self._customers)
        is_inner = (self._tails > 0) & (self._heads < self._end)
        first, second, inner = self._tails[is_inner], self._heads[is_inner], np.arange(is_inner.sum())
        ranks, precedes, arc = (
            builder.integers("rank", orders + 1, upper=orders - 1),
            *np.zeros((2, orders + 2, orders + 2), np.int64),
        )
        precedes[first, second], arc[first, second] = (
            builder.integers("precedes", len(inner)),
            drives[is_inner],
        )
        precedes[0, :], precedes[1:, -1] = visits, visits[1:]  # (18), (19)
        behind = [(inner, ranks[first], 1), (inner, ranks[second], -1)]
        builder.rows(
            "no_subtour",
            len(inner),
            [*behind, (inner, arc[first, second], orders), (inner, arc[second, first], orders - 2)],
            upper=orders - 1,
        )  # (16)
        builder.rows(
            "ranked", len(inner), [*behind, (inner, precedes[first, second], orders)], upper=orders - 1
        )  # (17)
        either = [
            (inner, precedes[first, second], 1),
            (inner, precedes[second, first], 1),
            (inner, visits[first], -1),
        ]
        builder.rows("only_visited", len(inner), either, upper=0)  # (20)-(23)
        builder.rows("one_first", len(inner), [*either, (inner, visits[second], -1)], lower=-1)
        builder.rows(
            "next_is_after",
            len(inner),
            [(inner, drives[is_inner], 1), (inner, precedes[first, second], -1)],
            upper=0,
        )  # (55)
        return precedes

    def _add_drone(self, truck: _Truck, inequalities: bool) -> _Drone:
        builder, frame, terrain, spots, nodes = (
            self.builder,
            self._frame,
            self._terrain,
            self._spots,
            self._nodes,
        )
        sorties, tariff, count, charges = (
            frame.sorties,
            frame.tariff,
            len(self._nodes),
            float(terrain.seconds_per_kwh > 0),
        )
        aloft = sorties["seconds"] + spots["recovery_seconds"][self._landing]
        drone = _Drone(
            flies=builder.integers(
                "sortie",
                len(sorties),
                cost=tariff.per_kwh * sorties["kwh"] + tariff.per_second_airborne * aloft,
            ),
            pair_flown=builder.integers("flown", len(self._pair_launch)),
            passes=builder.integers("passes", len(self._passed)),
            rides=builder.reals("rides", len(self._tails), (0, charges), 1.0),
            arrivals=self._times("drone_arrival"),
            departures=self._times("drone_departure"),
            hovers=self._times("hover", cost=frame.wait_prices(self._place)),
            charges=self._times("charging", charges * np.where(self._place > 0, terrain.max_stop, 0)),  # (33)
        )
        pairs, passes, arcs = (
            np.arange(len(columns)) for columns in (drone.pair_flown, drone.passes, drone.rides)
        )
        builder.rows("pair", len(pairs), [(self._pair, drone.flies, 1), (pairs, drone.pair_flown, -1)], 0, 0)
        builder.rows(
            "lands", count, [(self._pair_landing, drone.pair_flown, 1), (nodes, truck.visits, -1)], upper=0
        )  # (24)
        builder.rows("ride", len(arcs), [(arcs, drone.rides, 1), (arcs, truck.drives, -1)], upper=0)  # (25)
        between = (
            truck.precedes[self._pair_launch[self._passing_pair], self._passed],
            truck.precedes[self._passed, self._pair_landing[self._passing_pair]],
        )
        builder.rows(
            "away",
            len(passes),
            [
                (passes, drone.passes, -1),
                *((passes, columns, 1) for columns in (*between, drone.pair_flown[self._passing_pair])),
            ],
            upper=2,
        )  # (26)
        doing: list[Term] = [
            (self._tails, drone.rides, 1),
            (self._pair_launch, drone.pair_flown, 1),
            (self._passed, drone.passes, 1),
        ]
        builder.rows("one_thing", count, [*doing, (nodes, truck.visits, -1)], upper=0)  # (27)
        builder.rows(
            "in_order",
            len(pairs),
            [
                (pairs, drone.pair_flown, 1),
                (pairs, truck.precedes[self._pair_launch, self._pair_landing], -1),
            ],
            upper=0,
        )  # (56)
        self._synchronise(truck, drone)
        if terrain.seconds_per_kwh:
            self._track_battery(truck, drone, inequalities)
        return drone

    def _synchronise(self, truck: _Truck, drone: _Drone) -> None:
        builder, horizon, sorties, spots, nodes = (
            self.builder,
            self._frame.horizon,
            self._frame.sorties,
            self._spots,
            self._nodes,
        )
        count, pairs, meets = len(nodes), np.arange(len(drone.pair_flown)), self._spots["meets"].astype(float)
        flight: list[Term] = [
            (pairs, drone.arrivals[self._pair_landing], 1),
            (pairs, drone.departures[self._pair_launch], -1),
            (self._pair, drone.flies, -sorties["seconds"]),
        ]
        builder.rows(
            "flight_least", len(pairs), [*flight, (pairs, drone.pair_flown, -horizon)], lower=-horizon
        )  # (29)
        builder.rows(
            "flight_most", len(pairs), [*flight, (pairs, drone.pair_flown, horizon)], upper=horizon
        )  # (30)
        waited: list[Term] = [(nodes, drone.hovers, 1), (nodes, drone.arrivals, 1)]
        builder.rows("hovering", count, [*waited, (nodes, truck.arrivals, -meets)], lower=0)  # (31)
        most_wait = np.minimum(sorties["most_wait"], horizon) * meets[self._landing]
        builder.rows(
            "outlasts", count, [(nodes, drone.hovers, 1), (self._landing, drone.flies, -most_wait)], upper=0
        )  # (32)
        handling: list[Term] = [
            (self._pair_launch, drone.pair_flown, spots["launch_seconds"][self._pair_launch]),
            (self._pair_landing, drone.pair_flown, spots["recovery_seconds"][self._pair_landing]),
        ]
        builder.rows(
            "turnaround",
            count,
            [*waited, *handling, (nodes, drone.charges, 1), (nodes, drone.departures, -1)],
            upper=0,
        )  # (37)
        stays = np.where(nodes == 0, 1.0, meets)
        builder.rows(
            "together", count, [(nodes, truck.departures, 1), (nodes, drone.departures, -stays)], lower=0
        )  # (35)
        if self._frame.lowered.problem.has_windows:
            order, way_out = (
                spots[self._order],
                self._terrain.out["seconds"][self._order, self._launch, sorties["speed"]],
            )
            leaves: Term = (nodes, drone.departures, 1)
            builder.rows(
                "drone_opens",
                count,
                [leaves, (self._launch, drone.flies, np.minimum(0, way_out - order["opens"]))],
                lower=0,
            )
            builder.rows(
                "drone_closes",
                count,
                [leaves, (self._launch, drone.flies, np.maximum(0, horizon - order["closes"] + way_out))],
                upper=horizon,
            )

    def _track_battery(self, truck: _Truck, drone: _Drone, inequalities: bool) -> None:
        """Charge counts in the seconds that it takes, like the times beside it."""
        builder, terrain, nodes, count = self.builder, self._terrain, self._nodes, len(self._nodes)
        full, used = (
            terrain.battery_kwh * terrain.seconds_per_kwh,
            self._frame.sorties["kwh"] * terrain.seconds_per_kwh,
        )
        drain = self._spots["waiting_rate"] * self._spots["meets"] * terrain.seconds_per_kwh
        left = builder.reals("charge", count, (0, full), self._frame.horizon)

        def falls(rows: Array, starts: Array, ends: Array) -> list[Term]:
            return [(rows, left[ends], 1), (rows, left[starts], -1), (rows, drone.charges[starts], -1)]

        pairs, arcs, ends = np.arange(len(drone.pair_flown)), np.arange(len(self._tails)), self._pair_landing
        most_hover = np.zeros(count)
        np.maximum.at(
            most_hover, self._landing, np.minimum(self._frame.sorties["most_wait"], self._frame.horizon)
        )
        slack = full + (drain * most_hover)[ends]
        spent: list[Term] = [
            (self._pair, drone.flies, used),
            (pairs, drone.hovers[ends], drain[ends]),
            (pairs, drone.pair_flown, slack),
        ]
        builder.rows(
            "flight_drains", len(pairs), [*falls(pairs, self._pair_launch, ends), *spent], upper=slack
        )  # (39)
        on_leaving: list[Term] = [(nodes, left, 1), (nodes, drone.charges, 1)]
        builder.rows("capacity", count, on_leaving, upper=full)  # (40)
        riding: list[Term] = [(arcs, drone.rides, -self._seconds), (arcs, truck.drives, full)]
        builder.rows(
            "ride_charges", len(arcs), [*falls(arcs, self._tails, self._heads), *riding], upper=full
        )  # (41)
        if inequalities:
            builder.rows("enough", count, [*on_leaving, (self._launch, drone.flies, -used)], lower=0)  # (60)
            gained: list[Term] = [(0, drone.rides, -self._seconds), (0, drone.charges, -1)]
            builder.rows(
                "balance", 1, [(0, drone.flies, used), (0, drone.hovers, drain), *gained], upper=full
            )  # (61)

    def _add_inequalities(self, every_drone: list[_Drone]) -> None:
        builder, nodes, count, spots, least = (
            self.builder,
            self._nodes,
            len(self._nodes),
            self._spots,
            self._frame.lowered.least_drive,
        )
        tails, heads, sorties = self._tails, self._heads, self._frame.sorties
        step = self._seconds + spots["truck_service"][heads]
        since_start = (least[0, tails] + spots["truck_service"][tails]) * (tails > 0)
        flight = (
            spots["launch_seconds"][self._launch]
            + sorties["seconds"]
            + spots["recovery_seconds"][self._landing]
        )
        arc_of = np.zeros((count, count), np.int64)
        arc_of[tails, heads] = np.arange(len(tails))
        for truck, drones in zip(self._trucks, self._drones, strict=True):
            home = truck.departures[-1]
            builder.rows("truck_day", 1, [(0, home, 1), (0, truck.drives, -step)], lower=0)  # (49)
            builder.rows(
                "way_home",
                count,
                [
                    (nodes, home, 1),
                    (nodes, truck.departures, -1),
                    (tails, truck.drives, -step - least[self._place[heads], 0]),
                ],
                lower=0,
            )  # (51)
            builder.rows(
                "way_out",
                count,
                [(nodes, truck.arrivals, 1), (heads, truck.drives, -since_start - self._seconds)],
                lower=0,
            )  # (52)
            builder.rows(
                "in_use",
                count - 2,
                [(nodes[:-2], truck.drives[arc_of[0, -1]], 1), (nodes[:-2], truck.visits[1:-1], 1)],
                upper=1,
            )  # (57)
            for drone in drones:
                busy: list[Term] = [
                    (0, drone.flies, -flight),
                    (0, drone.hovers, -1),
                    (0, drone.charges, -1),
                    (0, drone.rides, -self._seconds),
                ]
                builder.rows("drone_day", 1, [(0, drone.departures[-1], 1), *busy], lower=0)  # (50)
                stay: list[Term] = [
                    (nodes, drone.departures, 1),
                    (nodes, drone.hovers, -1),
                    (nodes, drone.charges, -1),
                ]
                builder.rows(
                    "drone_way_out",
                    count,
                    [*stay, (self._landing, drone.flies, -least[0, self._launch] - flight)],
                    lower=0,
                )  # (53)
                pairs, direct = (
                    np.arange(len(drone.pair_flown)),
                    truck.drives[arc_of[self._pair_launch, self._pair_landing]],
                )
                builder.rows(
                    "direct_or_away",
                    len(pairs),
                    [
                        (pairs, drone.pair_flown, 1),
                        (pairs, direct, -1),
                        (self._passing_pair, drone.passes, -1),
                    ],
                    upper=0,
                )  # (59)
        fewest = math.ceil((count - 2 - len(every_drone)) / (len(self._drones[0]) + 1))
        builder.rows(
            "truck_customers", 1, [(0, truck.visits[1:-1], 1) for truck in self._trucks], lower=fewest
        )  # (54)
        # (58) for sets of two customers: one cannot be reached from the other and the other from it.
        ties = [(tails, heads, truck.drives) for truck in self._trucks]
        ties += [
            (self._order, ends, drone.flies)
            for drone in every_drone
            for ends in (self._launch, self._landing)
        ]
        terms: list[Term] = [
            (
                np.minimum(one, other) * count + np.maximum(one, other),
                columns,
                (self._place[one] > 0) * (self._place[other] > 0) * 1.0,
            )
            for one, other, columns in ties
        ]
        builder.rows("no_pair_cycle", count * count, terms, upper=1)

    def days(self, values: Array) -> list[PlainDay]:
        days: list[PlainDay] = []
        for truck, drones in zip(self._trucks, self._drones, strict=True):
            driven = values[truck.drives] > 0.5
            hops = [
                (*hop, number)
                for number, drone in enumerate(drones)
                for hop in self._frame.sorties[values[drone.flies] > 0.5][
                    ["launch", "order", "landing", "speed"]
                ].tolist()
            ]
            days.append((follow(self._tails[driven], self._heads[driven], self._end), hops))
        return days

    def hint(self, days: Sequence[PlainDay]) -> Hint:
        """A sortie whose speed the graph dropped takes the nearest one that is kept."""
        taken, speeds = [], self._frame.sorties["speed"]
        for truck, drones, (stops, hops) in zip(
            self._trucks, self._drones, [*days, *[((), ())] * len(self._trucks)], strict=False
        ):
            taken += [
                truck.drives[(self._tails == tail) & (self._heads == head)]
                for tail, head in pairwise([0, *stops, self._end])
            ]
            for launch, order, landing, speed, drone in hops:
                alike = np.flatnonzero(
                    (self._launch == launch)
                    & (self._order == order)
                    & (self._place[self._landing] == landing)
                )
                taken.append(drones[drone].flies[alike[np.argsort(np.abs(speeds[alike] - speed))[:1]]])
        return Hint(self.decisions, np.isin(self.decisions, np.concatenate(taken)).astype(float))
