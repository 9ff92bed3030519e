"""Quantities and addresses as people write them. A ValueError says how to write them instead."""

import math
import re
from collections.abc import Mapping
from ipaddress import IPv4Network
from typing import NamedTuple

PCEP_PORT = 4189
MAX_BANDWIDTH = 1e18
MAX_DELAY = 2**32 - 1
MAX_FACTOR = 1000
MAX_DURATION = 366 * 86400

_QUANTITY = re.compile(r"([+-]?(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*(\D*)", re.ASCII)
_OCTET = r"(?:25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])"
_IPV4 = re.compile(rf"((?:{_OCTET}\.){{3}}{_OCTET})(?:/(?:3[0-2]|[12]?[0-9]))?")

_MULTIPLES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}
_BIT_RATES = {
    prefix + suffix: factor
    for prefix, factor in _MULTIPLES.items()
    for suffix in ("", "b", "bit", "bits", "bps", "b/s", "bit/s", "bits/s", "b/sec", "bit/sec")
} | {"ge": 1e9, "gbe": 1e9}
_MICROSECONDS = {
    name: factor
    for names, factor in (
        ("ns nsec nanosecond nanoseconds", 1e-3),
        ("us usec \u03bcs \u03bcsec microsecond microseconds", 1.0),
        ("ms msec millisecond milliseconds", 1e3),
        ("s sec secs second seconds", 1e6),
        ("m min mins minute minutes", 60e6),
        ("h hr hour hours", 3600e6),
        ("d day days", 86400e6),
    )
    for name in names.split()
}
# A delay of `5m` is a slip for 5ms far more often than it is five minutes.
_DELAYS = {name: factor for name, factor in _MICROSECONDS.items() if factor <= 1e6} | {"": 1.0}
_DURATIONS = _MICROSECONDS | {"": 1e6}
_PERCENT = {"": 1.0, "%": 1.0, "percent": 1.0}


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"


def parse_bandwidth(value: object) -> float:
    """Bit/s, from `10G`, `10 Gbps`, `10 gbit/s` or a bare number."""
    number, unit = _quantity(value, _BIT_RATES, "a bandwidth", "10G, 2.5 Gbps or 100 Mbit/s")
    if number * _BIT_RATES[unit] > MAX_BANDWIDTH:
        raise ValueError(f"{shown(value)} is too large for a bandwidth; check the unit")
    return round(number * _BIT_RATES[unit], 3)


def parse_delay(value: object) -> int:
    """Microseconds, from `1.5ms`, `200 us` or a bare number."""
    number, unit = _quantity(value, _DELAYS, "a delay", "1.5ms or 200us")
    if not unit and number < 100 and not number.is_integer():
        raise ValueError(
            f"{shown(value)} needs a unit, since a bare delay is in whole microseconds; "
            f"did you mean {number:g}ms?"
        )
    if number * _DELAYS[unit] > MAX_DELAY:
        raise ValueError(f"{shown(value)} is too large for a delay; check the unit")
    return round(number * _DELAYS[unit])


def parse_duration(value: object) -> float:
    """Seconds, from `500ms`, `30s`, `10min`, `1h` or a bare number."""
    number, unit = _quantity(value, _DURATIONS, "a duration", "500ms, 30s or 10min")
    seconds = number * _DURATIONS[unit] / 1e6
    if seconds > MAX_DURATION:
        raise ValueError(f"{shown(value)} is longer than a year; check the unit")
    return seconds


def parse_loss(value: object) -> float:
    """Percent, from `0.1%` or a bare number."""
    number, _ = _quantity(value, _PERCENT, "a loss", "0.1%")
    if number > 100:
        raise ValueError(f"{shown(value)} is more than 100%; write a loss like 0.1%")
    return number


def parse_share(value: object) -> float:
    """From 0 to 1, written like `85%` or `0.85`."""
    number, unit = _quantity(value, _PERCENT, "a share", "85% or 0.85")
    if (share := number / 100 if unit else number) > 1:
        raise ValueError(f"{shown(value)} is more than the whole; write it like 85% or 0.85")
    return share


def is_percentage(value: object) -> bool:
    return str(value).rstrip().lower().endswith(("%", "percent"))


def parse_percentage(value: object) -> float:
    """From `75%`, as 0.75. It may be above 100%."""
    return _quantity(value, _PERCENT, "a percentage", "75%")[0] / 100


def is_bare(value: object) -> bool:
    """Whether it is a number without a unit."""
    match = _QUANTITY.fullmatch(str(value).strip().lower())
    return match is not None and not match[2]


def split_quantity(value: object) -> tuple[float, str]:
    """The number of a valid quantity, and its unit in the case in which it was written."""
    text = " ".join(str(value).split())
    if (match := _QUANTITY.match(text.replace("E", "e"))) is None:
        raise ValueError(f"{shown(value)} does not begin with a number")
    return float(match[1]), text[match.start(2) :]


def parse_factor(value: object) -> float:
    number, _ = _quantity(value, {"": 1.0, "x": 1.0}, "a factor", "2")
    if not 1 <= number <= MAX_FACTOR:
        raise ValueError(f"{shown(value)} is out of range; write one from 1 to {MAX_FACTOR}")
    return number


def parse_integer(value: object, lowest: int, highest: int) -> int:
    """A whole number in a range. It is decimal, also with leading zeros, or has 0x, 0o or 0b."""
    number = _whole_number(value)
    if number is None or not lowest <= number <= highest:
        fault = "is not a whole number" if number is None else "is out of range"
        raise ValueError(f"{shown(value)} {fault}; write one from {lowest} to {highest}")
    return number


def is_ipv4(text: str) -> bool:
    return _IPV4.fullmatch(text) is not None


def parse_ipv4(value: object) -> str:
    """A dotted quad. A prefix length after it is dropped."""
    if match := _IPV4.fullmatch(str(value).strip()):
        return match[1]
    zeros = ", without leading zeros" if re.search(r"(^|\.)0\d", str(value)[:20]) else ""
    raise ValueError(f"{shown(value)} is not an IPv4 address; write it like 192.0.2.1{zeros}")


def parse_prefix(value: object) -> IPv4Network:
    """A network like `192.0.2.0/24`. A bare address is a /32."""
    text = str(value).strip()
    try:
        prefix = IPv4Network(text, strict=False)
    except ValueError:
        raise ValueError(
            f"{shown(value)} is not an IPv4 prefix; write it like 192.0.2.0/24"
        ) from None
    if str(prefix.network_address) != text.partition("/")[0]:
        raise ValueError(f"{shown(value)} has host bits set; did you mean {prefix}?")
    return prefix


def parse_address(value: object, default_port: int = PCEP_PORT) -> Address:
    """`HOST[:PORT]`, where the host is an IPv4 address or `localhost`."""
    host, colon, port = str(value).strip().partition(":")
    if host.lower() == "localhost":
        host = "127.0.0.1"
    if "/" in host or not is_ipv4(host):
        raise ValueError(
            f"{shown(value)} is not an IPv4 address with an optional port; "
            f"write it like 127.0.0.1:{default_port}"
        )
    try:
        return Address(host, parse_integer(port, 0, 65535) if colon else default_port)
    except ValueError:
        raise ValueError(f"{shown(value)} has a bad port; write one up to 65535") from None


def format_bandwidth(bits_per_second: float) -> str:
    if math.isinf(bits_per_second):
        return "unlimited"
    for prefix in "TGMk":
        if bits_per_second >= (factor := _MULTIPLES[prefix.lower()]):
            return f"{bits_per_second / factor:g} {prefix}bit/s"
    return f"{bits_per_second:g} bit/s"


def format_delay(microseconds: float) -> str:
    for unit in "s", "ms":
        if microseconds >= _DELAYS[unit]:
            return f"{microseconds / _DELAYS[unit]:.10g} {unit}"
    return f"{microseconds:g} us"


def shown(value: object) -> str:
    """A user's value for a message: short, and harmless to a terminal."""
    if isinstance(value, dict):
        return "a mapping"
    if isinstance(value, list):
        return "a list"
    if value is None:
        return "an empty value"
    # A missing comma folds the next key, and so perhaps a secret, into a value.
    text = re.sub(r"(?is)\b((?:key|md5|token)\s*:).+", r"\1...", str(value))
    return repr(text if len(text) <= 60 else text[:57] + "...")


def _quantity(
    value: object, units: Mapping[str, float], kind: str, examples: str
) -> tuple[float, str]:
    text = " ".join(str(value).casefold().split())
    match = _QUANTITY.fullmatch(text) if len(text) < 100 else None
    if match is None or match[2] not in units:
        if isinstance(value, str) and re.search(r"\d,\d", text):
            raise ValueError(
                f"the comma in {shown(value)} is ambiguous; "
                "write a decimal point, and nothing between thousands"
            )
        raise ValueError(f"{shown(value)} is not {kind}; write it like {examples}")
    number = float(match[1])
    if number < 0:
        raise ValueError(f"{shown(value)} is negative; write {kind} like {examples}")
    return abs(number), match[2]


def _whole_number(value: object) -> int | None:
    text = str(value).strip()
    try:
        return int(text, 0 if text[:2].lower() in ("0x", "0o", "0b") else 10)
    except ValueError:
        pass
    # `1.000` is a thousand in much of the world.
    if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text):
        return None
    try:
        number = float(text)
    except ValueError:
        return None
    return int(number) if number.is_integer() else None
