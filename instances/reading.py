"""From a file and the user's settings to a Problem."""

import math
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from .drone import Drone
from .drone_file import load_drone
from .errors import InputError, located, require_count
from .files import read_text
from .matrix_file import read_matrix
from .model_files import model_file_path
from .problem import Problem, Waiting, Wind
from .rows import split_rows
from .set_a import is_set_a, parse_set_a
from .solomon import is_solomon, parse_solomon


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What to change about a file's problem. Each field is a command-line option; None keeps the file's."""

    drones: int | None = None
    customers: int | None = None
    drone: str | PathLike[str] | None = None
    energy: str | None = None
    battery_kwh: float | None = None
    reserve: float | None = None
    windows: bool = True
    waiting: Waiting | str | None = None
    ground_watts: float | None = None
    speeds_mps: tuple[float, ...] | None = None
    loaded_speed_mps: float | None = None
    takeoff_landing_seconds: float | None = None
    wind: Wind | None = None
    service_seconds: float | None = None
    swap_seconds: float | None = None
    max_parcels: int | None = None
    distance_matrix: str | PathLike[str] | None = None
    time_matrix: str | PathLike[str] | None = None
    distance_price: float | None = None
    energy_price: float | None = None


def read_problem(path: str | PathLike[str], settings: Settings | None = None) -> Problem:
    """Read a Set A or Solomon file, recognised by its content."""
    settings = settings or Settings()
    if settings.customers is not None:
        require_count("the number of customers", settings.customers)
    text = read_text(Path(path))
    with located(path):
        problem = _parse(text, settings.customers)
        if (settings.customers or 0) > len(problem.orders):
            raise InputError(
                f"{settings.customers} customers were asked for, but the file has {len(problem.orders)}; "
                "ask for fewer"
            )
    return _apply(replace(problem, name=Path(path).stem), settings)


def input_files(path: Path, settings: Settings) -> tuple[Path, ...]:
    """Every file that reading may open, so that no output replaces one."""
    energy = settings.energy and model_file_path(settings.energy)
    return tuple(
        Path(name)
        for name in (path, settings.drone, energy, settings.distance_matrix, settings.time_matrix)
        if name
    )


def _parse(text: str, customers: int | None) -> Problem:
    rows = list(split_rows(text))
    if is_set_a(rows):
        return parse_set_a(rows)
    if is_solomon(rows):
        return parse_solomon(rows, customers)
    raise InputError(
        "the format is not recognised; give a Set A file (it starts with CustNum and DroneNum lines) "
        "or a Solomon file (it has a CUSTOMER section)"
    )


def _apply(problem: Problem, settings: Settings) -> Problem:
    changes = _given(service_seconds=settings.service_seconds)
    if not settings.windows:
        changes |= {"opens": 0.0, "closes": math.inf}
    orders = tuple(replace(order, **changes) for order in problem.orders[: settings.customers])
    ids = [problem.depot.id, *(order.id for order in orders)]
    matrices = _given(distances_m=settings.distance_matrix, flight_seconds=settings.time_matrix)
    return replace(
        problem,
        orders=orders,
        drone=_drone(problem.drone, settings),
        prices=replace(
            problem.prices, **_given(per_metre=settings.distance_price, per_kwh=settings.energy_price)
        ),
        **_named(settings, "drones", "waiting", "speeds_mps", "wind", "swap_seconds", "max_parcels"),
        **{name: read_matrix(Path(path), ids, len(problem.places)) for name, path in matrices.items()},  # type: ignore[arg-type]
    )


def _drone(drone: Drone, settings: Settings) -> Drone:
    if settings.drone is not None:
        drone = load_drone(settings.drone, settings.energy)
    elif settings.energy is not None:
        drone = replace(drone, energy=load_drone(drone.name, settings.energy).energy)
    return replace(
        drone,
        **_named(
            settings, "battery_kwh", "reserve", "ground_watts", "loaded_speed_mps", "takeoff_landing_seconds"
        ),
    )


def _named(settings: Settings, *names: str) -> dict[str, Any]:
    return _given(**{name: getattr(settings, name) for name in names})


def _given(**values: object) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}
