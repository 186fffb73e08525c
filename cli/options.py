"""The options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..compiler.budget import DEFAULT_MAX_MEMORY_GB
from ..instances.errors import InputError
from ..instances.problem import Wind
from ..instances.reading import Settings
from ..instances.rows import parse_number
from ..solve.goal import AUTO_SECONDS, DEFAULT_GAP, Options

ProblemFile = Annotated[Path, typer.Argument(metavar="FILE", help="The orders or benchmark instance.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of text.")]


def option(panel: str, name: str, metavar: str | None, description: str) -> Any:
    return typer.Option(name, metavar=metavar, help=description, rich_help_panel=panel, show_default=False)


def numbers(name: str, text: str, count: int | None = None) -> tuple[float, ...]:
    values = tuple(parse_number(f"a value of {name}", part.strip()) for part in text.split(","))
    if count is not None and len(values) != count:
        raise InputError(f"{name} is {text!r}; give {count} numbers with a comma between them")
    return values


def problem_options(
    drones: Annotated[int | None, option("Problem", "--drones", "N", "Size of the fleet.")] = None,
    customers: Annotated[
        int | None, option("Problem", "--customers", "N", "Keep the first N orders.")
    ] = None,
    no_windows: Annotated[
        bool, option("Problem", "--no-windows", None, "Ignore the orders' windows.")
    ] = False,
    waiting: Annotated[
        str | None, option("Problem", "--waiting", "free|ground|hover", "What an early arrival costs.")
    ] = None,
    wind: Annotated[
        str | None, option("Problem", "--wind", "MPS,DEGREES", "A steady wind, and where it blows from.")
    ] = None,
    service: Annotated[float | None, option("Problem", "--service-time", "S", "Time at each order.")] = None,
    swap: Annotated[float | None, option("Problem", "--swap-time", "S", "Time between two trips.")] = None,
    max_parcels: Annotated[int | None, option("Problem", "--max-parcels", "N", "Parcels on a trip.")] = None,
    distance_matrix: Annotated[
        Path | None, option("Problem", "--distance-matrix", "FILE", "Metres flown from row to column.")
    ] = None,
    time_matrix: Annotated[
        Path | None, option("Problem", "--time-matrix", "FILE", "Seconds flown from row to column.")
    ] = None,
    distance_price: Annotated[
        float | None, option("Problem", "--distance-price", "X", "Cost of a metre flown.")
    ] = None,
    energy_price: Annotated[float | None, option("Problem", "--energy-price", "X", "Cost of a kWh.")] = None,
    drone: Annotated[
        str | None, option("Drone", "--drone", "NAME|FILE.toml", "A preset (see 'drones') or your own.")
    ] = None,
    energy: Annotated[
        str | None,
        option("Drone", "--energy", "MODEL", "convex, linear, kirschstein, stolaroff, FILE.py or FILE.csv."),
    ] = None,
    battery_kwh: Annotated[float | None, option("Drone", "--battery-kwh", "X", "Battery capacity.")] = None,
    reserve: Annotated[
        float | None, option("Drone", "--reserve", "X", "Fraction of the battery to leave unused.")
    ] = None,
    speeds: Annotated[
        str | None, option("Drone", "--speeds", "8,10,12", "Airspeeds in m/s; each trip takes one.")
    ] = None,
    loaded_speed: Annotated[
        float | None, option("Drone", "--loaded-speed", "MPS", "Airspeed at full payload.")
    ] = None,
    takeoff: Annotated[
        float | None, option("Drone", "--takeoff-landing-time", "S", "Added to each leg, at hover power.")
    ] = None,
    ground_watts: Annotated[
        float | None, option("Drone", "--ground-watts", "W", "Power while waiting on the ground.")
    ] = None,
) -> Settings:
    return Settings(
        drones=drones,
        customers=customers,
        drone=drone,
        energy=energy,
        battery_kwh=battery_kwh,
        reserve=reserve,
        windows=not no_windows,
        waiting=waiting,
        ground_watts=ground_watts,
        speeds_mps=None if speeds is None else numbers("--speeds", speeds),
        loaded_speed_mps=loaded_speed,
        takeoff_landing_seconds=takeoff,
        wind=None if wind is None else Wind(*numbers("--wind", wind, 2)),
        service_seconds=service,
        swap_seconds=swap,
        max_parcels=max_parcels,
        distance_matrix=distance_matrix,
        time_matrix=time_matrix,
        distance_price=distance_price,
        energy_price=energy_price,
    )


Threads = Annotated[int | None, option("Solving", "--threads", "N", "Default: every core.")]
MaxMemory = Annotated[
    float,
    option("Solving", "--max-memory", "GB", f"Budget for the graph. Default: {DEFAULT_MAX_MEMORY_GB:g}."),
]
ObjectiveName = Annotated[
    str,
    option(
        "Solving", "--objective", "NAME", "distance (R), energy (E), total (R+E, the default) or makespan."
    ),
]
CoverName = Annotated[
    str, option("Solving", "--cover", "arcs|loads", "How the MILP serves each order once: (32) or (50).")
]
NoInequalities = Annotated[
    bool, option("Solving", "--no-inequalities", None, "Leave the valid inequalities out of the MILP.")
]


def compile_options(threads: Threads = None, max_memory: MaxMemory = DEFAULT_MAX_MEMORY_GB) -> Options:
    return Options(threads=threads, max_memory_gb=max_memory)


def model_options(
    objective: ObjectiveName = "total",
    cover: CoverName = "arcs",
    no_inequalities: NoInequalities = False,
    threads: Threads = None,
    max_memory: MaxMemory = DEFAULT_MAX_MEMORY_GB,
) -> Options:
    return Options(
        objective=objective,
        cover=cover,
        inequalities=not no_inequalities,
        threads=threads,
        max_memory_gb=max_memory,
    )


def solve_options(
    objective: ObjectiveName = "total",
    method: Annotated[
        str, option("Solving", "--method", "NAME", "auto (the default), trips, milp, cuts or search.")
    ] = "auto",
    backend: Annotated[
        str | None, option("Solving", "--backend", "cp-sat|scip", "For --method milp.")
    ] = None,
    time_limit: Annotated[
        float | None,
        option("Solving", "--time-limit", "S", f"Default: {AUTO_SECONDS:g} for auto, else none."),
    ] = None,
    gap: Annotated[
        float,
        option("Solving", "--gap", "G", f"Relative gap that counts as optimal. Default: {DEFAULT_GAP:g}."),
    ] = DEFAULT_GAP,
    seed: Annotated[int, option("Solving", "--seed", "N", "Default: 0.")] = 0,
    iterations: Annotated[
        int | None, option("Solving", "--iterations", "N", "Of the search, on each thread.")
    ] = None,
    cover: CoverName = "arcs",
    no_inequalities: NoInequalities = False,
    threads: Threads = None,
    max_memory: MaxMemory = DEFAULT_MAX_MEMORY_GB,
) -> Options:
    return Options(
        objective=objective,
        method=method,
        backend=backend,
        time_limit=time_limit,
        gap=gap,
        threads=threads,
        seed=seed,
        iterations=iterations,
        max_memory_gb=max_memory,
        cover=cover,
        inequalities=not no_inequalities,
    )
