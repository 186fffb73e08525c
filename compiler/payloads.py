"""Weights as whole numbers, so that sums of them are exact."""

import math
from dataclasses import dataclass

import numpy as np

from ..instances.model.problem import Problem
from ..kernels.jit import Array

_STEPS_PER_KG = 10**9
# Three thirds of the limit fit, however their last digits were rounded. The checker allows ten times this.
_OVERLOAD_KG = 1e-7
_HEAVIEST_KG = 1e8
MOST_PICKUP_SUMS = 20_000


@dataclass(frozen=True)
class Payloads:
    weights: Array
    """Of each place, in units. An order that the fleet cannot or may not lift weighs one over the limit."""
    is_pickup: Array
    capacity: int
    unit_steps: int
    most_parcels: int
    """How many of the lightest orders fit: the paper's UPMNR."""

    @classmethod
    def of(cls, problem: Problem, most_parcels: int | None = None) -> "Payloads":
        """For a network, of its strongest drone."""
        limit_kg = min(max(fleet.drone.max_payload_kg for fleet in problem.fleets), _HEAVIEST_KG)
        limit = round((limit_kg + _OVERLOAD_KG) * _STEPS_PER_KG)
        steps = [0] + [
            round(order.weight_kg * _STEPS_PER_KG)
            if problem.is_network or problem.may_serve(order)
            else limit + 1
            for order in problem.orders
        ]
        liftable = [weight for weight in steps[1:] if weight <= limit]
        unit = math.gcd(*liftable) or _STEPS_PER_KG
        capacity = min(limit, sum(liftable)) // unit
        weights = np.array([weight // unit if weight <= limit else capacity + 1 for weight in steps])
        is_pickup = np.array([False, *(order.pickup for order in problem.orders)]) & (weights <= capacity)
        fitting = sum(
            int(np.sum(np.cumsum(np.sort(weights[1:][kind]).astype(object)) <= capacity))
            for kind in (is_pickup[1:], ~is_pickup[1:])
        )
        return cls(weights, is_pickup, capacity, unit, min(fitting, most_parcels or fitting))

    @property
    def delivered(self) -> Array:
        weights: Array = self.weights * ~self.is_pickup
        return weights

    @property
    def collected(self) -> Array:
        weights: Array = self.weights * self.is_pickup
        return weights

    def pickup_sums(self, places: Array) -> tuple[Array, Array]:
        """Each weight that pickups at these places add up to, and the fewest that do; none if too many."""
        sums, counts = np.zeros((2, 1), np.int64)
        for weight in self.collected[places][self.collected[places] > 0]:
            fits = (sums <= self.capacity - weight) & (counts < self.most_parcels)
            sums, counts = np.append(sums, sums[fits] + weight), np.append(counts, counts[fits] + 1)
            ranked = np.lexsort((counts, sums))
            sums, firsts = np.unique(sums[ranked], return_index=True)
            counts = counts[ranked][firsts]
            if len(sums) > MOST_PICKUP_SUMS:
                return sums[:0].copy(), counts[:0].copy()
        return sums, counts

    def kg(self, units: Array | int) -> Array:
        return np.asarray(units, dtype=np.float64) * self.unit_steps / _STEPS_PER_KG

    def units(self, kg: Array) -> Array:
        units: Array = np.rint(kg * _STEPS_PER_KG / self.unit_steps).astype(np.int64)
        return units

    @property
    def heavier_way(self) -> Array:
        """The weights delivered or those collected, whichever add up to more."""
        return self.delivered if self.delivered.sum() >= self.collected.sum() else self.collected

    @property
    def least_trips(self) -> int:
        """To lift all the orders."""
        return min(max(1, -(-int(self.heavier_way.sum()) // max(self.capacity, 1))), len(self.weights) - 1)

    def possible(self, at_most: int) -> Array | None:
        """Every payload that some orders add up to, or None if there are more than `at_most`."""
        sums = np.zeros(1, dtype=np.int64)
        for weight in self.weights[1:]:
            others = sums if self.most_parcels > 1 else sums[:1]
            sums = np.union1d(sums, others[others <= self.capacity - weight] + weight)
            if len(sums) > at_most:
                return None
        return sums
