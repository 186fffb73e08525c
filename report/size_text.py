"""The size of a graph, for a person to read."""

from ..compiler.sizes import GraphSizes
from .columns import aligned

_RULES = {
    "r1_payload": "R1: loads over the payload",
    "r2_battery_or_windows": "R2: loads that break the battery or a window",
    "r3_infeasible_subset": "R3: loads with an infeasible subset",
    "dominated_orderings": "Dominated orderings of a load",
    "dominated_speeds": "Dominated speeds",
}


def describe_sizes(name: str, sizes: GraphSizes) -> str:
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
