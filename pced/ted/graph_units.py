"""The units and speeds that a graph from another tool states."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress

from pced.files.units import MAX_BANDWIDTH, is_bare, parse_bandwidth, parse_delay, parse_loss
from pced.ted.geography import parse_length
from pced.ted.link_shares import parse_part, parse_reservable

Attributes = Mapping[str, object]

# For each key, its parser, and the attributes that may state its unit, in order.
_QUANTITIES: dict[str, tuple[Callable[[object], object], tuple[str, ...]]] = {
    key: (parse, tuple(f"{name}_unit{s}" for name in (key, *others) for s in ("", "s")))
    for key, parse, others in (
        ("bandwidth", parse_bandwidth, ()),
        ("reservable", parse_reservable, ("bandwidth",)),
        ("unreserved", parse_part, ("bandwidth",)),
        ("low_limit", parse_part, ("bandwidth",)),
        ("high_limit", parse_part, ("bandwidth",)),
        ("delay", parse_delay, ()),
        ("jitter", parse_delay, ("delay",)),
        ("loss", parse_loss, ()),
        ("dist", parse_length, ("distance",)),
    )
}
UNIT_KEYS = frozenset(name for _, names in _QUANTITIES.values() for name in names)
SPEED_KEYS = frozenset(("linkspeedraw", "linkspeed", "linkspeedunits", "linklabel"))

_OC1 = 51.84e6
_SYNCHRONOUS = {"OC": _OC1, "STM": 3 * _OC1}
_PLESIOCHRONOUS = {"T1": 1.544e6, "E1": 2.048e6, "E3": 34.368e6, "T3": 44.736e6}
_SPEED = re.compile(
    r"""(?<![\w.]) (?: (?P<count>\d{1,3}) \s?[x*\u00d7]\s? )?
    (?: (?P<carrier>OC|STM) [-\s]? (?P<level>\d{1,3}) c?
      | (?P<line>[TE]|DS) -? (?P<order>[13])
      | (?P<number>\d{1,9}(?:\.\d+)?) \s?
        (?: (?P<prefix>[kmgt]) (?: (?-i:b)(?:ps|/s) | bits?(?:/s)? | (?-i:BPS) )
          | (?P<giga>g) (?:b?e|ige)? ) )
    (?!\w)""",
    re.ASCII | re.IGNORECASE | re.VERBOSE,
)
# Beside a speed, these make it a range, a limit or one of several.
_VAGUE = re.compile(
    r"[\d<>+\u2264\u2265]"
    r"|\b(?:to|or|below|above|under|over|less|more|x|dual|double|two|multiple)\b",
    re.IGNORECASE,
)
_LIKE_A_SPEED = re.compile(
    r"\d ?[kmgt](?:b|bits?|bytes?|bps|b?e)?\b|\b(?:OC|STM|DS|[TE])-?\d|\bgig|\b[fg]e\b",
    re.IGNORECASE,
)
_LONGEST_LABEL = 200


def with_unit(key: str, value: object, edge: Attributes, graph: Attributes) -> object:
    """A bare number gets the unit that its edge states, or else its graph, as in `delay_unit`.

    Raises ValueError if the number and that unit make no valid value.
    """
    if key not in _QUANTITIES:
        return value
    if isinstance(value, list):
        return [with_unit(key, item, edge, graph) for item in value]
    parse, names = _QUANTITIES[key]
    unit = next((scope[name] for scope in (edge, graph) for name in names if scope.get(name)), None)
    if unit is None or not is_bare(value):
        return value
    parse(text := f"{value} {unit}")
    return text


def stated_speed(edge: Attributes) -> object:
    """The Topology Zoo's speed of a link, as a value for `bandwidth`, or None."""
    if speed := edge.get("linkspeedraw"):
        return f"{speed} bit/s" if is_bare(speed) else speed
    text = f"{edge.get('linkspeed')} {edge.get('linkspeedunits') or ''}"
    with suppress(ValueError):
        if "linkspeed" in edge and not is_bare(text) and parse_bandwidth(text):
            return text.strip()
    return _label_speed(_label(edge))


def unread_speed(edge: Attributes) -> object:
    """For an edge without a `stated_speed`, what seems to be about its speed all the same."""
    return _label(edge) if _LIKE_A_SPEED.search(_label(edge)) else edge.get("linkspeed")


def _label(edge: Attributes) -> str:
    return str(edge.get("linklabel", ""))[:_LONGEST_LABEL]


def _label_speed(label: str) -> str | None:
    """From a label that names one speed, like `Peering, 10 Gbps`, `2x10GE` or `OC192/STM64`."""
    speeds = {
        round(_speed_of(match) * int(match["count"] or 1)) for match in _SPEED.finditer(label)
    }
    if len(speeds) != 1 or _VAGUE.search(_SPEED.sub("", label)):
        return None
    return f"{speed} bit/s" if 0 < (speed := speeds.pop()) <= MAX_BANDWIDTH else None


def _speed_of(match: re.Match[str]) -> float:
    if match["carrier"]:
        return int(match["level"]) * _SYNCHRONOUS[match["carrier"].upper()]
    if match["line"]:
        return _PLESIOCHRONOUS[match["line"].upper().replace("DS", "T") + match["order"]]
    return float(match["number"]) * parse_bandwidth(f"1{match['prefix'] or match['giga']}")
