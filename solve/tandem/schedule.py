"""The best times for a given layout, by linear programming. Every rule is exact here, whatever found the layout."""

import heapq
import math
from itertools import pairwise
from typing import Any, NamedTuple

from ...compiler.tandem.lowering import LoweredTandem
from ...emit.glop import SmallLp
from ...instances.plan import Halt, Objective, Sortie, Tour
from ...kernels.tandem.terrain import Tariff, sortie_figures
from ..incumbent import Best
from .layout import Day, Days, Hop


class _Flight(NamedTuple):
    hop: Hop
    first: int
    last: int
    seconds: float
    kwh: float
    most_wait: float


class _Times(NamedTuple):
    """Columns of the programme, or their values."""

    arrivals: list[Any]
    departures: list[Any]
    launches: list[Any]


class Scheduler:
    def __init__(self, lowered: LoweredTandem, objective: Objective) -> None:
        self._lowered, self._terrain, self._scale = lowered, lowered.terrain, lowered.scale(objective)
        self._tariff: Tariff = lowered.tariff(objective)
        self._spots = [
            dict(zip(self._terrain.spots.dtype.names or (), spot, strict=True))
            for spot in self._terrain.spots.tolist()
        ]

    def appraise(self, days: Days) -> Best | None:
        used = sorted(day for day in days if day.stops or day.hops)
        served = sorted(
            [stop for day in used for stop in day.stops] + [hop.order for day in used for hop in day.hops]
        )
        if served != list(range(1, len(self._spots))):
            return None
        tours, costs = [], []
        for truck, day in enumerate(used, start=1):
            places, flights = [0, *day.stops, 0], self._flights(day)
            if (
                flights is None
                or len(day.stops) < self._terrain.least_truck_customers
                or not (times := self._time(places, flights))
            ):
                return None
            tour, cost = self._tour(truck, places, flights, times)
            tours.append(tour)
            costs.append(cost / self._scale)
        return Best(max(costs) if self._tariff.is_makespan else math.fsum(costs), used, tuple(tours))

    def _flights(self, day: Day) -> list[_Flight] | None:
        """In the order of their launches."""
        positions, flights = {place: position for position, place in enumerate(day.stops, start=1)}, []
        for hop in day.hops:
            first, last = (
                positions.get(place, -1) if place else depot
                for place, depot in ((hop.launch, 0), (hop.landing, len(day.stops) + 1))
            )
            flights.append(_Flight(hop, first, last, *sortie_figures(self._terrain, *hop[:4])))
            if not 0 <= first <= last or flights[-1].most_wait < 0:
                return None
        return sorted(flights, key=lambda flight: (flight.first, flight.last, flight.seconds))

    def _time(self, places: list[int], flights: list[_Flight]) -> _Times | None:
        terrain, tariff, lp = self._terrain, self._tariff, SmallLp()
        arrivals = [lp.column(0, 0), *(lp.column(0, self._spots[place]["closes"]) for place in places[1:])]
        departures = [
            lp.column(self._spots[place]["opens"] + self._spots[place]["truck_service"], terrain.deadline)
            for place in places
        ]
        end = lp.column(0, terrain.deadline, cost=tariff.per_second)
        lp.row({end: 1, departures[-1]: -1}, 0, math.inf if tariff.is_makespan else 0)
        landings = {flight.last for flight in flights}
        for position, place in enumerate(places):
            service = self._spots[place]["truck_service"]
            longest = terrain.max_stop if place else math.inf
            lp.row(
                {departures[position]: 1, arrivals[position]: -1},
                service,
                service if terrain.launches_on_arrival and position not in landings else longest,
            )
            if position:
                drive = float(terrain.drive[places[position - 1], place])
                lp.row(
                    {arrivals[position]: 1, departures[position - 1]: -1},
                    drive,
                    drive if terrain.max_stop == math.inf else math.inf,
                )
        times = _Times(arrivals, departures, [])
        previous: dict[int, tuple[_Flight, Any, Any, Any]] = {}
        for flight in flights:
            launch, wait = self._add_flight(lp, times, flight, end)
            if not terrain.launches_on_arrival:
                charge = self._add_charge(lp, flight, wait)
                earlier = previous.get(flight.hop.drone)
                if earlier and earlier[0].last > flight.first:
                    return None
                if earlier:
                    self._add_turnaround(lp, times, places, earlier, (flight, launch, wait, charge))
                previous[flight.hop.drone] = flight, launch, wait, charge
        return _Times(*(list(map(lp.value, columns)) for columns in times)) if lp.solve() else None

    def _add_flight(self, lp: SmallLp, times: _Times, flight: _Flight, end: Any) -> tuple[Any, Any]:
        terrain, tariff, hop = self._terrain, self._tariff, flight.hop
        start, order, finish = (self._spots[place] for place in hop[:3])
        way_out = float(terrain.out["seconds"][hop.order, hop.launch, hop.speed])
        latest = min(order["closes"] - way_out, terrain.deadline - flight.seconds)
        launch = lp.column(order["opens"] - way_out, latest)
        price = tariff.per_kwh * finish["waiting_rate"] + tariff.per_second_airborne * terrain.hovers
        wait = lp.column(0, flight.most_wait if finish["meets"] else 0, cost=price)
        lp.row(
            {launch: 1, times.arrivals[flight.first]: -1},
            start["launch_seconds"],
            0 if terrain.launches_on_arrival else math.inf,
        )
        lp.row({times.departures[flight.first]: 1, launch: -1}, 0)
        if finish["meets"]:
            lp.row({launch: 1, wait: 1, times.arrivals[flight.last]: -1}, -flight.seconds)
            lp.row(
                {times.departures[flight.last]: 1, launch: -1, wait: -1},
                flight.seconds + finish["recovery_seconds"],
            )
        elif tariff.is_makespan:
            lp.row({end: 1, launch: -1}, flight.seconds)
        times.launches.append(launch)
        return launch, wait

    def _drain(self, flight: _Flight) -> tuple[float, float]:
        """In seconds of charging: for the flight, and for each second that it waits."""
        rate: float = self._spots[flight.hop.landing]["waiting_rate"]
        return flight.kwh * self._terrain.seconds_per_kwh, rate * self._terrain.seconds_per_kwh

    def _add_charge(self, lp: SmallLp, flight: _Flight, wait: Any) -> Any:
        """The column of the charge at launch."""
        charge, (fixed, per_wait) = (
            lp.column(0, self._terrain.battery_kwh * self._terrain.seconds_per_kwh),
            self._drain(flight),
        )
        lp.row({charge: 1, wait: -per_wait}, fixed)
        return charge

    def _add_turnaround(
        self, lp: SmallLp, times: _Times, places: list[int], *sorties: tuple[_Flight, Any, Any, Any]
    ) -> None:
        (earlier, left, waited, had), (flight, launch, _, charge) = sorties
        busy = (
            earlier.seconds
            + self._spots[earlier.hop.landing]["recovery_seconds"]
            + self._spots[flight.hop.launch]["launch_seconds"]
        )
        lp.row({launch: 1, left: -1, waited: -1}, busy)
        # What it had, less what it used, plus its time aboard without the truck's idling.
        fixed, per_wait = self._drain(earlier)
        terms = {had: 1.0, charge: -1.0, launch: 1.0, left: -1.0, waited: -1 - per_wait}
        for position in range(earlier.last, flight.first):
            terms |= {times.arrivals[position + 1]: -1.0, times.departures[position]: 1.0}
            fixed -= float(self._terrain.drive[places[position], places[position + 1]])
        lp.row(terms, fixed + busy)

    def _tour(
        self, truck: int, places: list[int], flights: list[_Flight], times: _Times
    ) -> tuple[Tour, float]:
        terrain, tariff, problem = self._terrain, self._tariff, self._lowered.problem
        opens, drone, legs = problem.air.depot.opens, problem.air.drone, list(pairwise(places))
        idled = [0.0]
        for position, leg in enumerate(legs):
            idled.append(
                idled[-1]
                + times.arrivals[position + 1]
                - times.departures[position]
                - float(terrain.drive[leg])
            )
        cost, end = (
            sum(float(tariff.toll[leg]) for leg in legs) + tariff.per_second * times.departures[-1],
            times.departures[-1],
        )
        sorties, landings, empty_at = [], [], dict[int, float]()
        for flight, launch in zip(flights, times.launches, strict=True):
            hop, finish, arrive = flight.hop, self._spots[flight.hop.landing], launch + flight.seconds
            wait = max(0.0, times.arrivals[flight.last] - arrive) * finish["meets"]
            landed, kwh = (
                arrive + wait + finish["recovery_seconds"],
                flight.kwh + wait * finish["waiting_rate"],
            )
            cost += tariff.per_kwh * kwh + tariff.per_second_airborne * (
                landed - launch - wait * (not terrain.hovers)
            )
            left = drone.usable_kwh - kwh
            if terrain.seconds_per_kwh:
                unplugged = launch - self._spots[hop.launch]["launch_seconds"] - idled[flight.first]
                left = min(
                    left, (unplugged - empty_at.get(hop.drone, -math.inf)) / terrain.seconds_per_kwh - kwh
                )
                empty_at[hop.drone] = landed - idled[flight.last] - left * terrain.seconds_per_kwh
            end = max(end, landed)
            landings.append(landed)
            sorties.append(
                {
                    **dict(
                        zip(
                            ("launch", "id", "landing"),
                            (problem.places[place].id for place in hop[:3]),
                            strict=True,
                        )
                    ),
                    "speed_mps": problem.air.trip_speeds_mps[hop.speed],
                    "depart": opens + launch,
                    "deliver": opens
                    + launch
                    + float(terrain.out["seconds"][hop.order, hop.launch, hop.speed]),
                    "arrive": opens + arrive,
                    "landed": opens + landed,
                    "energy_kwh": kwh,
                    "battery_kwh": left + drone.battery_kwh - drone.usable_kwh,
                }
            )
        numbers = self._numbers(flights, times.launches, landings)
        halts = (
            Halt(problem.places[place].id, opens + arrive, opens + depart)
            for place, arrive, depart in zip(places, *times[:2], strict=True)
        )
        flown = (Sortie(drone=number, **fields) for number, fields in zip(numbers, sorties, strict=True))  # type: ignore[arg-type]
        tour = Tour(truck, tuple(halts), tuple(flown), sum(float(problem.road_metres[leg]) for leg in legs))
        return tour, end if tariff.is_makespan else cost

    def _numbers(self, flights: list[_Flight], launches: list[float], landings: list[float]) -> list[int]:
        if not self._terrain.launches_on_arrival:
            drones = list(dict.fromkeys(flight.hop.drone for flight in flights))
            return [drones.index(flight.hop.drone) + 1 for flight in flights]
        # Özel's Algorithm 1: a drone that is there when the truck arrives can leave again at once.
        away: list[tuple[int, float, int]] = []
        numbers = []
        for flight, launch, landed in zip(flights, launches, landings, strict=True):
            is_back = bool(away) and away[0][:2] <= (flight.first, launch + 1e-9)
            numbers.append(heapq.heappop(away)[2] if is_back else len(away) + 1)
            heapq.heappush(away, (flight.last, landed, numbers[-1]))
        return numbers
