"""Bandwidths that a file gives as a percentage of their link.

The link's own bandwidth may come from another source, so a `Percentage` stands in the `Link` until
the sources are merged. No topology leaves `pced.ted.sources` with one.
"""

from dataclasses import dataclass, replace
from typing import Any

from pced.files.units import is_percentage, parse_bandwidth, parse_percentage, shown
from pced.ted.model import Link, Topology

MAX_OVERSUBSCRIPTION = 100


@dataclass(frozen=True, slots=True)
class Percentage:
    share: float


def parse_reservable(value: object) -> float | Percentage:
    """A link may be oversubscribed (RFC 3630, section 2.5.7)."""
    return _parse(value, most=MAX_OVERSUBSCRIPTION)


def parse_part(value: object) -> float | Percentage:
    return _parse(value, most=1)


def is_relative(value: object) -> bool:
    """Whether a link's value follows its bandwidth."""
    return type(value) is Percentage or (type(value) is tuple and Percentage in map(type, value))


def with_shares_resolved(topology: Topology, *, is_whole: bool = True) -> Topology:
    """Unless `is_whole`, a source that is yet to come may give a missing bandwidth."""
    links, unknown = list(topology.links), 0
    for index, link in enumerate(links):
        parts = link.reservable, link.unreserved, link.low_limit, link.high_limit
        if any(parts) and any(map(is_relative, parts)):
            links[index], is_known = _resolved(link)
            unknown += not is_known
    warnings = topology.warnings
    if unknown and is_whole:
        warnings += (
            f"{unknown} directed link(s) have a percentage but no bandwidth, so the percentage is "
            "ignored; give them a 'bandwidth'",
        )
    return replace(topology, links=tuple(links), warnings=warnings)


def _parse(value: object, most: float) -> float | Percentage:
    if not is_percentage(value):
        return parse_bandwidth(value)
    if (share := parse_percentage(value)) > most:
        raise ValueError(f"{shown(value)} is too much of a link; write at most {most:.0%}")
    return Percentage(share)


def _resolved(link: Link) -> tuple[Link, bool]:
    """`reservable` is a share of the bandwidth, and the others of what is reservable."""
    values: dict[str, Any] = {"reservable": _of(link.reservable, link.bandwidth)}
    capacity = link.bandwidth if values["reservable"] is None else values["reservable"]
    values |= {key: _of(getattr(link, key), capacity) for key in ("low_limit", "high_limit")}
    if link.unreserved:
        unreserved = tuple(_of(value, capacity) for value in link.unreserved)
        values["unreserved"] = None if None in unreserved else unreserved
    is_known = all(value is not None or getattr(link, key) is None for key, value in values.items())
    return replace(link, **values), is_known


def _of(value: float | Percentage | None, whole: float | None) -> float | None:
    if not isinstance(value, Percentage):
        return value
    if whole is None:
        return None if value.share else 0.0
    return round(value.share * whole, 3)
