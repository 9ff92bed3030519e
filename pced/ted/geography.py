"""What the Topology Zoo and topohub say of a link's length and speed."""

import math
import re
from collections.abc import Mapping

FIBRE_MICROSECONDS_PER_KM = 5
_EARTH_RADIUS_KM = 6371.0
_LONGEST_KM = 1e8
_OC1_BITS_PER_SECOND = 51.84e6
_CARRIER = re.compile(r"(OC|STM)[- ]?(\d{1,3})c?(/STM[- ]?\d+)?", re.IGNORECASE)

Attributes = Mapping[str, object]


def fibre_delay(kilometres: float) -> int:
    return round(kilometres * FIBRE_MICROSECONDS_PER_KM)


def stated_length(edge: Attributes) -> float | None:
    length = _number(edge.get("dist"))
    return length if length is not None and 0 <= length < _LONGEST_KM else None


def great_circle(one: Attributes, other: Attributes) -> float | None:
    """The kilometres between two nodes, if both have coordinates."""
    here, there = _position(one), _position(other)
    if here is None or there is None:
        return None
    haversine = (
        math.sin((there[0] - here[0]) / 2) ** 2
        + math.cos(here[0]) * math.cos(there[0]) * math.sin((there[1] - here[1]) / 2) ** 2
    )
    return 2 * _EARTH_RADIUS_KM * math.asin(min(1.0, math.sqrt(haversine)))


def stated_speed(edge: Attributes) -> object:
    """The Zoo's speed in bit/s, or the line rate of a label such as `OC192/STM64`, or None."""
    if speed := edge.get("linkspeedraw"):
        return speed
    if carrier := _CARRIER.fullmatch(str(edge.get("linklabel")).strip()):
        return int(carrier[2]) * (3 if carrier[1].upper() == "STM" else 1) * _OC1_BITS_PER_SECOND
    return None


def _position(node: Attributes) -> tuple[float, float] | None:
    latitude = _number(node.get("latitude", node.get("lat")))
    longitude = _number(node.get("longitude", node.get("lon")))
    if latitude is None or longitude is None or abs(latitude) > 90:
        return None
    return math.radians(latitude), math.radians(longitude)


def _number(value: object) -> float | None:
    try:
        number = float(str(value))
    except ValueError:
        return None
    return number if math.isfinite(number) else None
