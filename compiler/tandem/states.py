"""The compiled sorties as a graph of the states of one truck and one drone, for labelling.

At each place the truck arrives, perhaps meets its drone, and leaves. Arriving and leaving also tell which
order the drone is away to. A route leads from the meeting at the depot to that at its copy, the last place.
"""

import math
from typing import NamedTuple

import numpy as np

from ...kernels.jit import Array
from ...kernels.tandem.data import CostRates, TandemData
from ...kernels.tandem.labelling import ARRIVING, HALF_SORTIE, LEAVING, MEETING, NEVER, STATE, Direction
from .lowering import LoweredTandem, wait_prices

# Visits are bits of two words, and states are numbered in 16 bits.
_MOST_PLACES, _MOST_STATES, _MOST_ARCS = 128, 2**16 - 1, 2_200_000


def fits_state_graph(lowered: LoweredTandem) -> bool:
    data = lowered.data
    places, errands = len(data.sites) + 1, 1 + int(data.sites["may_fly"].sum()) * data.out.shape[2]
    return (
        places <= _MOST_PLACES and 3 * places * errands <= _MOST_STATES and places**2 * errands <= _MOST_ARCS
    )


class StateGraph(NamedTuple):
    forward: Direction
    backward: Direction
    tails: Array
    heads: Array
    """The states of each arc, going forwards."""


def build_state_graph(lowered: LoweredTandem, cost_rates: CostRates, sorties: Array) -> StateGraph:
    data = lowered.data
    end, speeds = len(data.sites), data.out.shape[2]
    places = np.arange(end + 1) % end
    keys, errand_of = np.unique(
        sorties["order"].astype(np.int64) * speeds + sorties["speed"], return_inverse=True
    )
    orders, errand_speeds = np.divmod(np.append(0, keys), speeds)
    ends = sorties["launch"], np.where(sorties["landing"] == 0, end, sorties["landing"])
    out, back = (
        _halves(lowered, cost_rates, legs[orders[:, None], places, errand_speeds[:, None]], orders)
        for legs in (data.out, data.back)
    )
    back["price"][1:] += cost_rates.per_second_airborne * data.sites["recovery_seconds"][places]
    if not (data.sites["meets"][0] or cost_rates.is_makespan):
        back["clock"][:, end] = NEVER
    for halves, place in zip((out, back), ends, strict=True):
        np.maximum.at(
            halves["longest"], (errand_of + 1, place), sorties["seconds"] + sorties["most_wait"] + 1e-6
        )
    out["longest"][0, :end] = back["longest"][0, 1:] = math.inf
    states, tails, heads = _states_and_arcs(lowered, orders, out["longest"], back["longest"])
    if speeds > 1:  # a label may stand for one whose own sortie the compiler dropped for another speed
        for halves in (out, back):
            halves["longest"][halves["longest"] >= 0] = math.inf
    forward, backward = (
        _direction(lowered, cost_rates, states, *halves, errand_speeds, is_backward)
        for is_backward, halves in ((False, (out, back)), (True, (back, out)))
    )
    return StateGraph(forward, backward, tails, heads)


def without_limits(data: TandemData, direction: Direction) -> tuple[TandemData, Direction]:
    """A relaxation: any launch that some sortie has goes with any landing, and a drone waits for free."""
    sites, first_half = data.sites.copy(), direction.first_half.copy()
    sites["waiting_rate"], sites["max_wait"] = 0.0, math.inf
    first_half["longest"][first_half["longest"] >= 0] = math.inf
    return (
        data._replace(sites=sites, battery_kwh=math.inf, endurance=math.inf, hovers=False),
        direction._replace(
            first_half=first_half, limits_flight=False, limits_elapsed=False, limits_wait=False
        ),
    )


def _halves(lowered: LoweredTandem, cost_rates: CostRates, legs: Array, orders: Array) -> Array:
    """A negative `longest` marks a half that no sortie has."""
    halves = np.zeros(legs.shape, HALF_SORTIE)
    halves["seconds"][1:] = legs["seconds"][1:] + lowered.data.sites["drone_service"][orders[1:], None] / 2
    halves["kwh"][1:] = np.minimum(legs["kwh"][1:], 2 * lowered.data.battery_kwh)
    halves["price"] = cost_rates.per_kwh * halves["kwh"] + cost_rates.per_second_airborne * halves["seconds"]
    halves["clock"], halves["longest"] = cost_rates.per_second * halves["seconds"], -1.0
    return halves


def _states_and_arcs(
    lowered: LoweredTandem, orders: Array, launches: Array, landings: Array
) -> tuple[Array, Array, Array]:
    """The last two are [errand, place]: the longest that the truck may take from or to there."""
    errands, count = launches.shape
    places = np.arange(count) % (count - 1)
    least, drive = (seconds[np.ix_(places, places)] for seconds in (lowered.least_drive, lowered.data.drive))
    meeting = np.arange(count)
    leaving, arriving = count + np.arange(2 * errands * count).reshape(2, errands, count)
    states = np.zeros(count + 2 * leaving.size, STATE)
    states["place"] = np.arange(len(states)) % count
    for stage, numbers in ((LEAVING, leaving), (ARRIVING, arriving)):
        states["stage"][numbers], states["errand"][numbers] = stage, np.arange(errands)[:, None]
    states["order"] = orders[states["errand"]]
    tails, heads = [], []
    for errand, order in enumerate(orders.tolist()):
        starts, finishes = (np.flatnonzero(longest[errand] >= 0) for longest in (launches, landings))
        shortest = least[starts].min(axis=0)[:, None] + drive + least[:, finishes].min(axis=1)
        is_road = (shortest <= launches[errand].max()) & (meeting[:, None] != meeting)
        is_road[-1] = is_road[:, 0] = False
        if order:
            is_road[order] = is_road[:, order] = False
        origins, destinations = np.nonzero(is_road)
        passed = np.intersect1d(origins, destinations) if order else meeting[:0]
        tails += [starts, leaving[errand, origins], arriving[errand, passed], arriving[errand, finishes]]
        heads += [leaving[errand, starts], arriving[errand, destinations], leaving[errand, passed], finishes]
    return states, np.concatenate(tails).astype(np.int32), np.concatenate(heads).astype(np.int32)


def _direction(
    lowered: LoweredTandem,
    cost_rates: CostRates,
    states: Array,
    first_half: Array,
    second_half: Array,
    speeds: Array,
    is_backward: bool,
) -> Direction:
    data, price = lowered.data, cost_rates.per_second
    places = np.arange(len(data.sites) + 1) % len(data.sites)
    sites, states, handling = data.sites[places], states.copy(), ["launch_seconds", "recovery_seconds"]
    drive, arc_cost, least = (
        (table.T if is_backward else table)[np.ix_(places, places)].copy()
        for table in (data.drive, cost_rates.arc_cost, lowered.least_drive)
    )
    if is_backward:
        states["stage"] = np.array([MEETING, ARRIVING, LEAVING])[states["stage"]]
        handling.reverse()
    clocks = np.where(second_half["longest"] >= 0, second_half["clock"], -math.inf)
    slack = np.array([(price * least - errand).min(axis=1) for errand in clocks])
    states["slack"] = np.where(states["errand"] > 0, slack[states["errand"], states["place"]], NEVER)
    states["slack"][: len(places)] = -price * sites["truck_service"] / 2
    landing_rules = [sites[name] for name in ("recovery_seconds", "waiting_rate", "max_wait", "meets")]
    has_endurance = data.endurance < math.inf
    return Direction(
        is_backward=is_backward,
        origin=(len(places) - 1) * is_backward,
        states=states,
        drive=drive,
        arc_cost=arc_cost,
        service=price * sites["truck_service"],
        parting=price * sites[handling[0]],
        rejoining=price * sites[handling[1]],
        first_half=first_half,
        second_half=second_half,
        speeds=speeds,
        place_kinds=is_backward
        * np.unique(np.column_stack(landing_rules), axis=0, return_inverse=True)[1].ravel(),
        limits_flight=bool(has_endurance or first_half["kwh"].any() or second_half["kwh"].any()),
        limits_elapsed=has_endurance and data.hovers,
        limits_wait=bool(
            sites["waiting_rate"].any()
            or wait_prices(data, cost_rates).any()
            or sites["max_wait"].min() < math.inf
        ),
    )
