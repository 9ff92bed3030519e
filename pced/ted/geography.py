"""What the Topology Zoo and topohub say of a link's length."""

import math
from collections.abc import Mapping

from pced.files.units import shown, split_quantity

FIBRE_MICROSECONDS_PER_KM = 5
_EARTH_RADIUS_KM = 6371.0
_LONGEST_KM = 1e8
_KILOMETRES = {"": 1.0, "km": 1.0, "m": 1e-3} | dict.fromkeys(("mi", "mile", "miles"), 1.609344)

Attributes = Mapping[str, object]


def fibre_delay(kilometres: float) -> int:
    return round(kilometres * FIBRE_MICROSECONDS_PER_KM)


def parse_length(value: object) -> float:
    """Kilometres, from a bare number or one with `km`, `m` or `mi`."""
    number, unit = split_quantity(value)
    if not 0 <= (length := number * _KILOMETRES.get(unit.lower(), math.nan)) < _LONGEST_KM:
        raise ValueError(f"{shown(value)} is not a length; write it like 120km")
    return length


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
