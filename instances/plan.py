"""A plan: which drone flies which trip when, and how good that is known to be."""

from dataclasses import dataclass, field
from enum import StrEnum

from .problem import Prices


class Objective(StrEnum):
    DISTANCE = "distance"
    ENERGY = "energy"
    TOTAL = "total"
    MAKESPAN = "makespan"

    @classmethod
    def _missing_(cls, value: object) -> "Objective | None":
        return {"r": cls.DISTANCE, "e": cls.ENERGY, "r+e": cls.TOTAL}.get(str(value).lower())

    def charged(self, prices: Prices) -> Prices:
        """The prices that this objective counts."""
        return Prices(
            per_metre=prices.per_metre if self in (Objective.DISTANCE, Objective.TOTAL) else 0.0,
            per_kwh=prices.per_kwh if self in (Objective.ENERGY, Objective.TOTAL) else 0.0,
        )


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Stop:
    """The figures of stops and trips are None only in a plan file that leaves them out."""

    id: str
    arrive: float | None = None
    start: float | None = None
    payload_kg: float | None = None
    """On board on arrival."""
    battery_kwh: float | None = None
    """Left when service starts."""


@dataclass(frozen=True)
class Trip:
    drone: int
    """Counted from 1."""
    depart: float
    stops: tuple[Stop, ...]
    returns: float | None = None
    distance: float | None = None
    energy_kwh: float | None = None
    speed_mps: float | None = None


@dataclass(frozen=True)
class Unserved:
    id: str
    reason: str


@dataclass(frozen=True, kw_only=True)
class Plan:
    status: Status
    trips: tuple[Trip, ...] = ()
    objective: float | None = None
    bound: float | None = None
    """No plan has a smaller objective. None when nothing is proven."""
    minimised: Objective = Objective.TOTAL
    prices: Prices = field(default_factory=Prices)
    unserved: tuple[Unserved, ...] = ()
    explanation: str | None = None
    """Why there is no plan."""
    method: str | None = None
    interrupted: bool = False
    cache: str = "miss"
    seconds: dict[str, float] = field(default_factory=dict)
    fingerprint: str | None = None
    """Identifies the orders and physics that the figures were computed for."""

    @property
    def gap(self) -> float | None:
        if self.objective is None or self.bound is None:
            return None
        return max(0.0, self.objective - self.bound) / self.objective if self.objective > 0 else 0.0
