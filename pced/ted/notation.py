"""Domains, areas, metrics and label ranges as people write them."""

import re
from ipaddress import IPv4Address

from pced.files.units import is_ipv4, parse_integer, shown
from pced.ted.model import MAX_LABEL, Domain

MAX_32_BITS = 2**32 - 1
FIRST_UNRESERVED_LABEL = 16


def parse_domain(value: object) -> Domain:
    """From `64501`, `AS64501`, asdot, `AS64501/0.0.0.1` or `{as: 64501, area: 1}`."""
    if isinstance(value, Domain):
        return value
    if isinstance(value, dict):
        if value.get("as") is None or not value.keys() <= {"as", "area"}:
            raise ValueError("a domain has the keys 'as' and 'area', as in {as: 64501, area: 1}")
        asn, area = value["as"], value.get("area")
    elif isinstance(value, str) and "/" in value:
        asn, area = value.split("/", 1)
    else:
        asn, area = value, None
    return Domain(_parse_asn(asn), None if area is None else parse_area(area))


def parse_area(value: object) -> str:
    """An OSPF area as a dotted quad, from that or from a number."""
    text = str(value).strip()
    if is_ipv4(text) and "/" not in text:
        return text
    try:
        return str(IPv4Address(parse_integer(value, 0, MAX_32_BITS)))
    except ValueError:
        raise ValueError(f"{shown(value)} is not an area; write it like 0.0.0.1 or 1") from None


def parse_igp_metric(value: object) -> int:
    return parse_integer(value, 1, MAX_32_BITS)


def parse_te_metric(value: object) -> int:
    return parse_integer(value, 0, MAX_32_BITS)


def parse_label_range(value: object) -> range:
    """From `16000-23999`, both ends included."""
    match = re.fullmatch(r"(\d+)\s*(?:-|\u2013|\.\.|\s)\s*(\d+)", str(value).strip())
    if match is None:
        raise ValueError(f"{shown(value)} is not a range of labels; write it like 16000-23999")
    first = parse_integer(match[1], FIRST_UNRESERVED_LABEL, MAX_LABEL)
    return range(first, parse_integer(match[2], first, MAX_LABEL) + 1)


def _parse_asn(value: object) -> int:
    match = re.fullmatch(r"(?:asn?\s*)?(?:(\d{1,5})\.)?(\d{1,10})", str(value).strip().lower())
    if match:
        high, low = int(match[1] or 0), int(match[2])
        if high and match[2] == "0" and high < 2**16:
            # Spreadsheets and data frames write whole numbers so.
            raise ValueError(f"{shown(value)} is ambiguous; write {high}, or {high << 16} if asdot")
        # In asdot neither half has a leading zero: `64.050` is a number with a separator.
        valid = match[1] is None or (low < 2**16 and match[2] == str(low))
        if valid and 0 < (asn := (high << 16) + low) <= MAX_32_BITS:
            return asn
    raise ValueError(
        f"{shown(value)} is not an AS number from 1 to {MAX_32_BITS}; "
        "write a domain like 64501 or AS64501/0.0.0.1"
    )
