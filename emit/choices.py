"""The names that users choose between; importing them loads no solver."""

from enum import StrEnum


class Backend(StrEnum):
    CP_SAT = "cp-sat"
    SCIP = "scip"


class Cover(StrEnum):
    """How the MILP says that each order is served once: by (32) or by its alternative (50)."""

    ARCS = "arcs"
    LOADS = "loads"


class Formulation(StrEnum):
    """Özel's two formulations for branch-and-cut."""

    DIRECTED = "directed"
    UNDIRECTED = "undirected"
