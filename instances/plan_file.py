"""Plans as JSON. docs/formats.md describes the fields."""

import json
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any

from .errors import InputError, located, require_choice, require_count, require_finite
from .files import read_text, write_text
from .plan import Objective, Plan, Status, Stop, Trip, Unserved
from .problem import Prices

PLAN_FORMAT = 1


def plan_to_json(plan: Plan) -> dict[str, Any]:
    return {
        "format": PLAN_FORMAT,
        "status": plan.status.value,
        "objective": plan.objective,
        "bound": plan.bound,
        "gap": plan.gap,
        "minimised": plan.minimised.value,
        "prices": asdict(plan.prices),
        "method": plan.method,
        "interrupted": plan.interrupted,
        "cache": plan.cache,
        "seconds": plan.seconds,
        "fingerprint": plan.fingerprint,
        "explanation": plan.explanation,
        "unserved": [asdict(order) for order in plan.unserved],
        "trips": [
            {
                "drone": trip.drone,
                "depart": trip.depart,
                "return": trip.returns,
                "distance": trip.distance,
                "energy_kwh": trip.energy_kwh,
                "speed_mps": trip.speed_mps,
                "stops": [asdict(stop) for stop in trip.stops],
            }
            for trip in plan.trips
        ],
    }


def write_plan(plan: Plan, path: str | PathLike[str]) -> None:
    """Save a plan as JSON, atomically."""
    write_text(Path(path), json.dumps(plan_to_json(plan), indent=2) + "\n")


def read_plan(path: str | PathLike[str]) -> Plan:
    """Open a saved plan. Only `trips` is needed, each with `drone`, `depart` and the ids of its `stops`."""
    text = read_text(Path(path))
    with located(path):
        try:
            document = json.loads(text)
        except json.JSONDecodeError as error:
            raise InputError(
                f"line {error.lineno}: not valid JSON ({error.msg}); give a plan saved by 'solve --out'"
            ) from None
        except (RecursionError, ValueError):
            raise InputError("not a plan; give one saved by 'solve --out'") from None
        return _parse_plan(_typed("the plan", document, dict))


def _parse_plan(fields: dict[str, Any]) -> Plan:
    version = fields.get("format", PLAN_FORMAT)
    require_count("format", version)
    if version > PLAN_FORMAT:
        raise InputError(
            f"format is {version}, but this version reads up to {PLAN_FORMAT}; upgrade loadgraph"
        )
    prices = _typed("prices", fields.get("prices", {}), dict)
    seconds = _typed("seconds", fields.get("seconds", {}), dict)
    unserved = [
        _typed("unserved", order, dict) for order in _typed("unserved", fields.get("unserved", []), list)
    ]
    trips = []
    for number, trip in enumerate(_typed("trips", fields.get("trips"), list), start=1):
        with located(f"trip {number}"):
            trips.append(_parse_trip(_typed("the trip", trip, dict)))
    return Plan(
        status=require_choice("status", fields.get("status", "feasible"), Status),
        trips=tuple(trips),
        objective=_figure(fields, "objective"),
        bound=_figure(fields, "bound"),
        minimised=require_choice("minimised", fields.get("minimised", "total"), Objective),
        prices=Prices(**{name: prices[name] for name in ("per_metre", "per_kwh") if name in prices}),
        unserved=tuple(Unserved(_id(order), _text(order, "reason") or "") for order in unserved),
        explanation=_text(fields, "explanation"),
        method=_text(fields, "method"),
        interrupted=_typed("interrupted", fields.get("interrupted", False), bool),
        cache=_text(fields, "cache") or "miss",
        seconds={stage: require_finite(f"seconds.{stage}", value) for stage, value in seconds.items()},
        fingerprint=_text(fields, "fingerprint"),
    )


def _parse_trip(fields: dict[str, Any]) -> Trip:
    stops = [_typed("a stop", stop, dict) for stop in _typed("stops", fields.get("stops"), list)]
    drone = require_finite("drone", fields.get("drone"))
    if not drone.is_integer():
        raise InputError(f"drone is {drone}; give a whole number")
    return Trip(
        drone=int(drone),
        depart=require_finite("depart", fields.get("depart")),
        stops=tuple(
            Stop(
                _id(stop), *(_figure(stop, name) for name in ("arrive", "start", "payload_kg", "battery_kwh"))
            )
            for stop in stops
        ),
        returns=_figure(fields, "return"),
        distance=_figure(fields, "distance"),
        energy_kwh=_figure(fields, "energy_kwh"),
        speed_mps=_figure(fields, "speed_mps"),
    )


def _typed(name: str, value: Any, kind: type) -> Any:
    if not isinstance(value, kind):
        wanted = {dict: "an object", list: "a list", str: "text", bool: "true or false"}[kind]
        found = "missing" if value is None else json.dumps(value)[:60]
        raise InputError(f"{name} is {found}; give {wanted}")
    return value


def _figure(fields: dict[str, Any], name: str) -> float | None:
    value = fields.get(name)
    # Totals such as the objective may pass the limit that is set on input numbers.
    if value is None or (type(value) is float and abs(value) < float("inf")):
        return value
    return require_finite(name, value)


def _text(fields: dict[str, Any], name: str) -> str | None:
    return None if fields.get(name) is None else str(_typed(name, fields[name], str))


def _id(fields: dict[str, Any]) -> str:
    value = fields.get("id")
    return str(value if type(value) is int else _typed("id", value, str))
