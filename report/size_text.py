"""The size of a graph, for a person to read."""

from typing import Any

from ..compiler.sizes import GraphSizes, SortieSizes
from .columns import aligned

_RULES = {
    "r1_payload": "R1: loads over the payload",
    "r2_battery_or_windows": "R2: loads that break the battery or a window",
    "r3_infeasible_subset": "R3: loads with an infeasible subset",
    "dominated_orderings": "Dominated orderings of a load",
    "dominated_speeds": "Dominated speeds",
}


_TABLE_1 = {
    "orders": "Orders",
    "upmnr": "UPMNR",
    "paper_vertices": "Paper's vertices",
    "vertices": "Vertices",
    "arcs": "Arcs",
    "trips": "Trips",
    "vertex_bound": "Bound (29)",
    "arc_bound": "Bound (30)",
    "feasible": "Feasible sorties",
    "sorties": "Not dominated",
}
_BY_SPEED = {
    "feasible": "Feasible",
    **{f"proposition_{number}": f"Proposition {number}" for number in (1, 2, 3)},
    "kept": "Kept",
}


def describe_table_of_sizes(rows: list[dict[str, Any]]) -> str:
    keys = [key for key in _TABLE_1 if any(key in row for row in rows)]
    cells = [
        [row["instance"], *(large_number(row[key]) if key in row else "" for key in keys)] for row in rows
    ]
    errors = [f"Error: {row['error']}" for row in rows if "error" in row]
    return "\n".join([*aligned(["Instance", *map(_TABLE_1.__getitem__, keys)], cells), *errors])


def _describe_sorties(name: str, sizes: SortieSizes) -> str:
    rows = [[f"{row['speed_mps']:g}", *(f"{row[key]:,}" for key in _BY_SPEED)] for row in sizes.by_speed]
    rows.append(["All", *(f"{sum(row[key] for row in sizes.by_speed):,}" for key in _BY_SPEED)])
    title = (
        f"{name}: {sizes.orders} orders. Sorties by speed, and those that the dominance of speeds removes:"
    )
    return "\n".join([title, *aligned(["Speed m/s", *_BY_SPEED.values()], rows)])


def describe_sizes(name: str, sizes: GraphSizes | SortieSizes) -> str:
    if isinstance(sizes, SortieSizes):
        return _describe_sorties(name, sizes)
    totals = [
        ("Orders", sizes.orders),
        ("Loads", sizes.loads),
        ("Vertices", sizes.vertices),
        ("Arcs", sizes.arcs),
        ("Trips", sizes.trips),
        ("Vertices by the paper's count", sizes.paper_vertices),
        ("UPMNR (most orders in a load)", sizes.upmnr),
        ("Bound (29) on vertices", sizes.vertex_bound),
        ("Bound (30) on arcs", sizes.arc_bound),
    ]
    tables = [
        aligned([name, ""], [[label, large_number(count)] for label, count in totals]),
        aligned(
            ["Orders in a load", "Loads", "Trips"],
            [[f"{row[key]:,}" for key in ("size", "loads", "trips")] for row in sizes.by_size],
        ),
        aligned(
            ["Removed", "Candidates"], [[label, f"{sizes.removed[rule]:,}"] for rule, label in _RULES.items()]
        ),
    ]
    if len(sizes.by_speed) > 1:
        rows = [[f"{row['speed_mps']:g}", f"{row['trips']:,}"] for row in sizes.by_speed]
        tables.append(aligned(["Speed m/s", "Trips"], rows))
    if not sizes.r3_applied:
        tables.append(["R3 is off: here a load can be feasible although a part of it is not."])
    return "\n\n".join("\n".join(table) for table in tables)


def large_number(count: int) -> str:
    """Bounds can pass the range of a float."""
    digits = str(count)
    return f"{count:,}" if len(digits) <= 15 else f"{digits[0]}.{digits[1:3]}e{len(digits) - 1}"
