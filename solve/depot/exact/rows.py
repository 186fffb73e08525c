"""The rows of the relaxation beyond "serve each order once". Every one holds for every plan."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....kernels.depot.reduced_costs import AIRBORNE_MARGIN, MEMBER, MOMENT, Duals
from ....kernels.jit import Array

# The first rows are the orders, numbered as places; row 0, the depot's, counts trips.
COUNT_ROW = 0
_NO_CAP = 1000
_MOMENT_ROW = np.dtype(
    [("time", "f8"), ("first_pool", "i8"), ("last_pool", "i8"), ("is_battery", "?"), ("swap_seconds", "f8")]
)


class SetRow(NamedTuple):
    """A trip counts min(cap, the weights of its orders // divisor) times."""

    orders: tuple[int, ...]
    weights: tuple[int, ...]
    divisor: int
    cap: int
    lower: float
    upper: float

    @classmethod
    def rank_one(cls, orders: Sequence[int], weights: Sequence[int], divisor: int) -> "SetRow":
        """The Chvatal-Gomory rounding of the orders' rows; with three halves, a subset-row cut."""
        ordered, their_weights = zip(*sorted(zip(orders, weights, strict=True)), strict=True)
        return cls(ordered, their_weights, divisor, _NO_CAP, -math.inf, sum(weights) // divisor)

    @classmethod
    def touched(cls, orders: Sequence[int], least: int) -> "SetRow":
        """At least so many trips serve some of the orders."""
        return cls(tuple(orders), (1,) * len(orders), 1, 1, least, math.inf)


class TimeRow(NamedTuple):
    """At this time no more trips of these pools hold a drone, or a battery, than there are."""

    time: float
    upper: float
    pools: tuple[int, ...] = (0,)
    swap_seconds: float | None = None
    """Given for batteries: one is held while it charges, but not for the swap."""
    lower: float = -math.inf


class ConflictRow(NamedTuple):
    """These trips cannot all be flown, nor can others that stand in for them: see MEMBER."""

    members: tuple[tuple[int, int, float, float, float, float], ...]
    upper: float
    lower: float = -math.inf


Row = SetRow | TimeRow | ConflictRow


class Columns(NamedTuple):
    """Trips, each with a departure time."""

    trips: Array
    departures: Array
    options: Array
    served: Array  # [column, place]

    def take(self, rows: Array) -> "Columns":
        return Columns(*(part[rows] for part in self))


class RowTable:
    """Rows as arrays: made once, and asked in every round of pricing."""

    def __init__(self, rows: Sequence[Row], places: int, pools: int) -> None:
        self._count, self._pools = len(rows), pools
        self._sets, self._times, self._conflicts = (
            np.array([index for index, row in enumerate(rows) if isinstance(row, kind)], int)
            for kind in (SetRow, TimeRow, ConflictRow)
        )
        sets = [row for row in rows if isinstance(row, SetRow)]
        self._weights = np.zeros((places, len(sets)), np.float32)
        which = np.repeat(np.arange(len(sets)), np.array([len(row.orders) for row in sets], int))
        orders = [order for row in sets for order in row.orders]
        self._weights[orders, which] = [weight for row in sets for weight in row.weights]
        self._reciprocals = np.array([1.0001 / row.divisor for row in sets], np.float32)
        self._caps = np.array([row.cap for row in sets], np.float32)
        times = [
            (row.time, row.pools[0], row.pools[-1], row.swap_seconds is not None, row.swap_seconds or 0.0)
            for row in rows
            if isinstance(row, TimeRow)
        ]
        self._moments = np.array(times, _MOMENT_ROW)
        ranked = np.argsort(self._moments["time"], kind="stable")
        self._moments, self._times = self._moments[ranked], self._times[ranked]
        conflicts = [row for row in rows if isinstance(row, ConflictRow)]
        members = [(index, *member) for index, row in enumerate(conflicts) for member in row.members]
        self._members = np.array(members, MEMBER)

    def entries(self, columns: Columns) -> Array:
        """[column, row]."""
        matrix, options = np.zeros((len(columns.options), self._count), np.float32), columns.options[:, None]
        if len(self._sets):
            counts = np.floor(columns.served @ self._weights * self._reciprocals)
            matrix[:, self._sets] = np.minimum(self._caps, counts)
        if len(moments := self._moments):
            seconds = options["duration"]
            if moments["is_battery"].any():
                seconds = np.where(
                    moments["is_battery"], seconds - moments["swap_seconds"] + options["charge"], seconds
                )
            departures = columns.departures[:, None]
            holds = (departures < moments["time"]) & (
                moments["time"] <= departures + seconds - AIRBORNE_MARGIN
            )
            if self._pools > 1:
                holds &= (moments["first_pool"] <= options["pool"]) & (
                    options["pool"] <= moments["last_pool"]
                )
            matrix[:, self._times] = holds
        if len(members := self._members):
            stands_in = (
                (columns.served[:, members["order"]] > 0)
                & (options["pool"] == members["pool"])
                & (options["latest"] <= members["latest"])
                & (options["earliest"] + options["duration"] >= members["earliest_return"])
                & (options["duration"] >= members["duration"])
                & (options["charge"] >= members["charge"])
            )
            firsts = np.searchsorted(members["conflict"], np.arange(len(self._conflicts)))
            matrix[:, self._conflicts] = np.logical_or.reduceat(stands_in, firsts, axis=1)
        return matrix

    def duals(self, order_duals: Array, row_duals: Array) -> Duals:
        """Rows that charge nothing are left out."""
        set_charges, conflict_charges = -row_duals[self._sets], -row_duals[self._conflicts]
        sets = np.flatnonzero(set_charges)
        set_charges, caps = set_charges[sets], self._caps[sets]
        return Duals(
            np.concatenate([[0.0], order_duals[1:]]),
            -float(order_duals[COUNT_ROW]),
            *self._timing(-row_duals[self._times]),
            self._weights.take(sets, axis=1),
            self._reciprocals[sets],
            caps,
            set_charges,
            float(np.maximum(-set_charges, 0.0) @ caps),
            self._members[conflict_charges[self._members["conflict"]] != 0],
            conflict_charges,
            np.zeros(len(sets), np.float32),
        )

    def _timing(self, charges: Array) -> tuple[Array, Array, Array]:
        """As in `Duals`: the moments, each pool's first, and its swap."""
        charged, charges = self._moments[charges != 0], charges[charges != 0]
        moments, firsts = np.zeros(self._pools * (len(charged) + 1), MOMENT), np.zeros(self._pools + 1, int)
        swap_seconds = np.zeros(self._pools)
        moments["time"] = math.inf
        for pool in range(self._pools):
            is_own = (charged["first_pool"] <= pool) & (pool <= charged["last_pool"])
            own, first = charged[is_own], firsts[pool]
            firsts[pool + 1] = end = first + len(own) + 1
            if len(own):
                moments["time"][first : end - 1] = own["time"]
                moments["drones"][first + 1 : end] = np.cumsum(charges[is_own] * ~own["is_battery"])
                moments["batteries"][first + 1 : end] = np.cumsum(charges[is_own] * own["is_battery"])
                swap_seconds[pool] = own["swap_seconds"].max()
        return moments, firsts[:-1], swap_seconds


def held(options: Array, swap_seconds: float | None) -> Array:
    """For how long each trip holds the resource of a TimeRow."""
    seconds: Array = options["duration"]
    return seconds if swap_seconds is None else seconds - swap_seconds + options["charge"]


def is_among(options: Array, pools: tuple[int, ...]) -> Array:
    """The pools follow one another."""
    is_theirs: Array = (pools[0] <= options["pool"]) & (options["pool"] <= pools[-1])
    return is_theirs


def airborne(times: Array, departures: Array, durations: Array) -> Array:
    """[time, trip]."""
    is_airborne: Array = (departures < times[:, None]) & (
        times[:, None] <= departures + durations - AIRBORNE_MARGIN
    )
    return is_airborne
