"""Lower bounds on legs, and whether a detour or a heavier load can ever pay (the paper's Appendix B)."""

import numpy as np

from ..instances.model.problem import Problem
from ..kernels.jit import Array
from ..kernels.legs import FROM_CALLBACK, FROM_RATES, FROM_TABLE, KWH, RATES, SECONDS, Legs
from ..kernels.physics import keeps_triangle_inequality

# The triangle test is cubic. Beyond this size the safe rule is used untested, which only prunes less.
_MOST_PLACES_TESTED = 600


def least_legs(legs: Legs, least_payload: int) -> tuple[Array, Array]:
    """Seconds and kWh below which no leg goes, at any speed, with this payload or more."""
    if legs.source == FROM_CALLBACK:
        return np.zeros_like(legs.distance), np.zeros_like(legs.distance)
    if legs.source == FROM_TABLE:
        level = min(int(np.searchsorted(legs.table_payloads, least_payload)), len(legs.table_payloads) - 1)
        least = legs.table[:, level:].min(axis=(0, 1))
        return least[..., SECONDS].copy(), least[..., KWH].copy()
    seconds, kwh = np.full_like(legs.distance, np.inf), np.full_like(legs.distance, np.inf)
    for speed, rates in enumerate(legs.rates[:, least_payload >> legs.level_shift :]):
        span = legs.span[min(speed, len(legs.span) - 1)]
        ramp = _ramps(legs, span)
        for least, unit in ((seconds, "seconds"), (kwh, "kwh")):
            per_span, per_ramp, per_leg = (
                rates[f"{unit}_per_{part}"].min() for part in ("span", "ramp", "leg")
            )
            total = span * per_span + ramp * per_ramp + (span > 0) * per_leg
            np.minimum(least, np.maximum(total, 0.0), out=least)
    return seconds, kwh


def longest_seconds(legs: Legs) -> Array:
    """Above which no leg goes, at any speed and payload."""
    if legs.source == FROM_CALLBACK:
        return np.full_like(legs.distance, np.inf)
    if legs.source == FROM_TABLE:
        longest: Array = legs.table[..., SECONDS].max(axis=(0, 1))
        return longest
    per_span, per_ramp, per_leg = (
        legs.rates[f"seconds_per_{part}"].max() for part in ("span", "ramp", "leg")
    )
    seconds: Array = legs.span.max(axis=0) * (per_span + max(per_ramp, 0.0)) + per_leg
    return seconds


def direct_is_best(problem: Problem, legs: Legs) -> bool:
    """Conditions A and B: times and energies keep the triangle inequality and do not fall with payload."""
    if legs.source == FROM_CALLBACK:
        return False
    if legs.source == FROM_TABLE:
        table = np.moveaxis(legs.table, -1, 0) * (1 - np.eye(len(legs.distance)))
        matrices = np.ascontiguousarray(table).reshape(-1, *legs.distance.shape)
        standing = legs.table[0].diagonal(axis1=1, axis2=2)
        return (
            _never_falls(table, axis=2)
            and (problem.profile.is_ideal or _never_falls(standing, axis=0))
            and all(map(keeps_triangle_inequality, matrices))
        )
    names = [name for name in RATES.names or () if not (problem.profile.is_ideal and "per_second" in name)]
    curves = [legs.rates[name] for name in names if "ramp" not in name]
    curves += [legs.rates[f"{unit}_per_span"] + legs.rates[f"{unit}_per_ramp"] for unit in ("seconds", "kwh")]
    if not all(_never_falls(curve, axis=1) for curve in curves) or legs.rates["kwh_per_ramp"].min() < 0:
        return False
    # Shortest ways keep the inequality. In a steady wind, only straight lines of a plane without ramps do.
    is_shortest = problem.distances_m is None and problem.flight_seconds is None
    if is_shortest and not (problem.wind and (legs.ramp_m or problem.origin or problem.zones)):
        return True
    if len(legs.distance) > _MOST_PLACES_TESTED:
        return False
    takes_off = [((span > 0) | (legs.distance > 0)).astype(np.float64) for span in legs.span]
    parts = [*legs.span, *(_ramps(legs, span) for span in legs.span), *takes_off]
    return all(map(keeps_triangle_inequality, parts))


def lighter_is_better(legs: Legs, waits_matter: bool) -> bool:
    """Whether less payload never harms a trip. Flying faster can, by making it wait."""
    if legs.source == FROM_CALLBACK:
        return False
    if legs.source == FROM_TABLE:
        seconds = legs.table[..., SECONDS] * (1 - np.eye(len(legs.distance)))
        return _never_falls(legs.table, axis=1) and not (waits_matter and np.ptp(seconds, axis=1).any())
    curves = [legs.rates[name] for name in RATES.names or () if "ramp" not in name]
    curves += [legs.rates[f"{unit}_per_span"] + legs.rates[f"{unit}_per_ramp"] for unit in ("seconds", "kwh")]
    is_slowed = np.ptp(legs.rates["seconds_per_span"], axis=1).any()
    return all(_never_falls(curve, axis=1) for curve in curves) and not (waits_matter and is_slowed)


def energy_scales(legs: Legs, payloads: Array) -> Array:
    """For each payload, a factor on `least_legs` at no payload, and on hovering, that holds from there up."""
    if legs.source != FROM_RATES:
        return np.ones(len(payloads))
    scales, rates = np.full(len(payloads), np.inf), legs.rates
    curves = [rates[name] for name in ("kwh_per_span", "kwh_per_leg", "kwh_per_second_hovered")]
    # A leg is a mixture of level flight and of ramps, which are never more than all of it.
    curves += [rates["kwh_per_span"] + rates["kwh_per_ramp"]] * bool(legs.ramp_m)
    for curve in np.concatenate(curves):
        least = np.minimum.accumulate(curve[::-1])[::-1]
        if least[0] > 0:
            scales = np.minimum(scales, least[payloads >> legs.level_shift] / least[0])
    return np.where(scales < np.inf, np.maximum(1.0, scales * (1 - 1e-8)), 1.0)


def shortest_from_depot(matrix: Array) -> Array:
    """Dijkstra's algorithm on a full matrix."""
    reach = np.array(matrix[0])
    reach[0] = 0.0
    settled = np.zeros(len(matrix), dtype=bool)
    for _ in range(len(matrix)):
        nearest = int(np.where(settled, np.inf, reach).argmin())
        settled[nearest] = True
        np.minimum(reach, reach[nearest] + matrix[nearest], out=reach)
    return reach


def _ramps(legs: Legs, span: Array) -> Array:
    if not legs.ramp_m:
        return np.zeros_like(span)
    ramps: Array = span * (legs.distance > 0) * legs.ramp_m / np.maximum(legs.distance, legs.ramp_m)
    return ramps


def _never_falls(values: Array, axis: int) -> bool:
    return bool(np.all(np.maximum.accumulate(values, axis=axis) <= values * (1 + 1e-13)))
