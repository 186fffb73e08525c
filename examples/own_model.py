"""An energy model of your own: loadgraph solve FILE --energy examples/own_model.py"""

from loadgraph import Leg


def energy_kwh(leg: Leg, payload_kg: float) -> float:
    """Power rises with the payload, and flying north takes a tenth more."""
    is_northbound = leg.destination_xy[1] > leg.origin_xy[1]
    return (500 + 280 * payload_kg) * (1.1 if is_northbound else 1.0) * leg.seconds / 3.6e6
