"""Small problems, and the public data where it is present."""

import csv
import os
from dataclasses import replace
from pathlib import Path

import pytest

from loadgraph import Depot, Order, Problem, load_drone

ROOT = Path(__file__).parents[2]
DATA = Path(os.environ.get("LOADGRAPH_DATA") or ROOT.parent / "shared" / "data")

needs_data = pytest.mark.skipif(
    not DATA.is_dir(), reason="the public instances are absent; set LOADGRAPH_DATA"
)

FIVE_ORDERS = """\
CustNum\t5
DroneNum\t2
#Node\tX_coor\tY_coor\tDemand\tReadyTime\tDueTime
0\t0\t0\t0\t0\t\t4000
1\t300\t40\t0.6\t400\t\t1500
2\t280\t120\t0.7\t500\t\t1600
3\t-100\t250\t1.2\t300\t\t900
4\t50\t-320\t0.4\t1800\t\t2600
5\t120\t-260\t0.9\t1500\t\t3000
6\t0\t0\t0\t0\t\t4000
"""
SOLOMON = """\
X9

VEHICLE
NUMBER     CAPACITY
  25         700

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      40         50          0          0       3000          0
    1      52         61         10        300        470         90
    2      31         44         30        200        900         45
"""


def set_a(name):
    """'A1_10_1' is the file Set_A1_Cust_10_1.txt."""
    return DATA / "set_a" / f"Set_{name[:2]}_Cust_{name[3:]}.txt"


def published(table):
    with (DATA / "published" / f"{table}.csv").open() as file:
        return list(csv.DictReader(file))


def problem_of(*orders, drones=1, drone=None, **changes):
    """Each order is (x, y, kg), and then perhaps its window."""
    return Problem(
        depot=changes.pop("depot", Depot(x=0, y=0)),
        orders=[
            Order(
                id=str(number), **dict(zip(("x", "y", "weight_kg", "opens", "closes"), order, strict=False))
            )
            for number, order in enumerate(orders, start=1)
        ],
        drone=replace(load_drone("cheng"), **(drone or {})),
        drones=drones,
        **changes,
    )


def four_requests():
    """Ahmadi-Javid and Meskar, section 4.1.5. The places are ours."""
    orders = (100, 0, 0.3), (0, 100, 0.3), (-100, 0, 0.3), (60, 60, 0.2)
    return problem_of(*orders, drones=2, drone={"max_payload_kg": 0.5})
