"""The rules of flight, one leg at a time in plain Python. The checker relies on these alone."""

import math
from functools import lru_cache

from .black_box import Leg, ask_black_box
from .energy import JOULES_PER_KWH, RAMP_ANGLE, PowerModel, ramp_length_m
from .problem import Problem, Waiting


class Flight:
    """Places are numbered as in `Problem.places`."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._ids = [place.id for place in problem.places]
        self._points = [(place.x, place.y) for place in problem.places]
        self._watts = lru_cache(maxsize=1 << 16)(self._compute_watts)
        self._is_formula = isinstance(problem.drone.energy, PowerModel)

    def distance_m(self, origin: int, destination: int) -> float:
        if self.problem.distances_m is not None:
            return float(self.problem.distances_m[origin, destination])
        return math.dist(self._points[origin], self._points[destination])

    def leg(self, origin: int, destination: int, payload_kg: float, speed_mps: float) -> tuple[float, float]:
        """Seconds and kWh, take-off and landing included."""
        drone = self.problem.drone
        airspeed = drone.airspeed_mps(speed_mps, payload_kg)
        distance = self.distance_m(origin, destination)
        cruise = self._cruise_seconds(origin, destination, distance, airspeed)
        if distance == 0 and cruise == 0:
            return 0.0, 0.0
        if not self._is_formula:
            leg = self.describe(origin, destination, cruise + drone.takeoff_landing_seconds, airspeed)
            return leg.seconds, self._ask(leg, payload_kg)
        phases = [(cruise, airspeed, 0.0)]
        if ramps := min(ramp_length_m(drone.energy), distance):
            each_ramp = cruise * ramps / distance / 2 / math.cos(RAMP_ANGLE)
            level = cruise * (1 - ramps / distance)
            phases = [
                (each_ramp, airspeed, RAMP_ANGLE),
                (level, airspeed, 0.0),
                (each_ramp, airspeed, -RAMP_ANGLE),
            ]
        phases.append((drone.takeoff_landing_seconds, 0.0, 0.0))
        joules = sum(seconds * self._watts(payload_kg, speed, angle) for seconds, speed, angle in phases)
        return sum(phase[0] for phase in phases), joules / JOULES_PER_KWH

    def waiting_kwh_per_second(self, place: int, payload_kg: float) -> float:
        if self.problem.waiting is Waiting.FREE:
            return 0.0
        if self.problem.waiting is Waiting.GROUND:
            return (self.problem.drone.ground_watts or 0.0) / JOULES_PER_KWH
        if self._is_formula:
            return self._watts(payload_kg, 0.0, 0.0) / JOULES_PER_KWH
        return self._ask(self.describe(place, place, 1.0, 0.0), payload_kg)

    def describe(self, origin: int, destination: int, seconds: float, airspeed_mps: float) -> Leg:
        distance = self.distance_m(origin, destination)
        ends = self._points[origin], self._points[destination]
        return Leg(self._ids[origin], self._ids[destination], distance, seconds, airspeed_mps, *ends)

    def _ask(self, leg: Leg, payload_kg: float) -> float:
        function = self.problem.drone.energy
        assert callable(function)
        return ask_black_box(function, leg, payload_kg)

    def _compute_watts(self, payload_kg: float, airspeed_mps: float, climb_angle: float) -> float:
        model = self.problem.drone.energy
        assert isinstance(model, PowerModel)
        return float(model.watts(payload_kg, airspeed_mps, climb_angle))

    def _cruise_seconds(self, origin: int, destination: int, distance: float, airspeed: float) -> float:
        problem = self.problem
        if problem.flight_seconds is not None:
            return float(problem.flight_seconds[origin, destination]) * problem.drone.speed_mps / airspeed
        if problem.wind is None:
            return distance / airspeed
        (from_x, from_y), (to_x, to_y) = self._points[origin], self._points[destination]
        if (from_x, from_y) == (to_x, to_y):
            return distance / airspeed
        # The drone holds its airspeed and turns into the crosswind to stay on its track.
        off_wind = math.atan2(to_x - from_x, to_y - from_y) - math.radians(problem.wind.from_degrees)
        headwind = problem.wind.speed_mps * math.cos(off_wind)
        crosswind = problem.wind.speed_mps * math.sin(off_wind)
        return distance / (math.sqrt(airspeed**2 - crosswind**2) - headwind)
