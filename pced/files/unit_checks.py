"""Tells when a valid quantity is probably off by a unit.

Each check takes the value as it was written, and the key's default if it has one. It returns what
was read and how to write what was meant, or None. A check never changes what is read.
"""

import re
from collections.abc import Callable

from pced.files import units
from pced.files.units import format_bandwidth, format_delay, shown

Check = Callable[[object, float | None], str | None]

LEAST_BARE_BANDWIDTH = 1e6  # every port's speed in Mbit/s is below this
LEAST_BARE_LOSS = 0.001
_VOICE_CHANNEL = 64_000
HUGE_BANDWIDTH = 1e13
_BYTES = re.compile(r"(?i:[kmgt]?)B(?:ps|(?i:/s|/sec))?")  # `MBPS` is only in capitals
_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d00\s*[km]", re.I)
_USUAL_DURATION = 60.0
_HOUR, _DAY = 3600, 86400


def bandwidth(value: object, _: float | None = None) -> str | None:
    rate, (number, unit) = units.parse_bandwidth(value), units.split_quantity(value)
    read = f"is read as {format_bandwidth(rate)}"
    if not rate:
        return None
    if _BYTES.fullmatch(unit):
        return (
            f"{shown(value)} {read}, since a B counts as bits; "
            f"write {short(rate * 8)} if you meant bytes, or {short(rate)} to keep it"
        )
    if not unit and rate < LEAST_BARE_BANDWIDTH and rate % _VOICE_CHANNEL:
        likely, other = (1e9, 1e6) if rate < 100 else (1e6, 1e9 if rate < 1000 else 1e3)
        return (
            f"{shown(value)} has no unit and {read}; write {short(rate * likely)} if you meant "
            f"{_name(likely)}, {short(rate * other)} if {_name(other)}, or {short(rate)} to keep it"
        )
    if unit and rate >= HUGE_BANDWIDTH and number >= 100:
        meant = number if number >= LEAST_BARE_BANDWIDTH else rate / 1e3
        return f"{shown(value)} {read}, more than any link; did you mean {short(meant)}?"
    if _THOUSANDS.match(str(value).strip()):
        return (
            f"{shown(value)} {read}, since the point is a decimal point; "
            f"write {short(rate * 1e3)} if it sets thousands apart, or {short(rate)} to keep it"
        )
    return None


def part_of_link(value: object, _: float | None = None) -> str | None:
    """A bandwidth that may also be written as a percentage of its link."""
    if units.is_percentage(value):
        if 0 < (share := units.parse_percentage(value)) < 0.01:
            return _fraction_as_percent(value, share)
        return None
    rate, (_number, unit) = units.parse_bandwidth(value), units.split_quantity(value)
    if unit or not 0 < rate <= 100:
        return bandwidth(value)
    percent = rate * 100 if rate <= 1 else rate
    return (
        f"{shown(value)} has no unit and is read as {format_bandwidth(rate)}; write {percent:g}% "
        f"if you meant a share of the link, or else add the unit, as in {short(rate * 1e9)}"
    )


def delay(value: object, _: float | None = None) -> str | None:
    """Of one link."""
    return _delay(value, least_bare=100, most=999_999)


def delay_bound(value: object, _: float | None = None) -> str | None:
    """Of a whole path. A second or so is a usual way to ask for no bound at all."""
    return _delay(value, least_bare=1000, most=10_000_000)


def jitter_bound(value: object, _: float | None = None) -> str | None:
    return _delay(value, least_bare=100, most=10_000_000)


def duration(value: object, default: float | None = None) -> str | None:
    """Suspects milliseconds where they would come to at least a tenth of the default."""
    number, unit = units.split_quantity(value)
    if unit.lower() not in ("", "m") or number < max(100 * (default or _USUAL_DURATION), 1):
        return None
    if not unit and number % _HOUR == 0 and number <= _DAY:
        return None
    name, symbol = ("minutes", "min") if unit else ("seconds", "s")
    return (
        f"{shown(value)} is read as {number:.12g} {name}; write {number:.12g}ms if you meant "
        f"milliseconds, or {number:.12g}{symbol} to keep it"
    )


def loss(value: object, _: float | None = None) -> str | None:
    percent, (_number, unit) = units.parse_loss(value), units.split_quantity(value)
    if unit or not 0 < percent < LEAST_BARE_LOSS:
        return None
    return (
        f"{shown(value)} has no unit and is read as {percent:g}%; "
        f"write {percent * 100:g}% if you meant a ratio, or {percent:g}% to keep it"
    )


def share(value: object, default: float | None = None) -> str | None:
    """Suspects the other notation where that would be nearer to the default."""
    part, (_number, unit) = units.parse_share(value), units.split_quantity(value)
    if not default:
        return None
    if unit and 0 < part < 0.01 and default > 0.1:
        return _fraction_as_percent(value, part)
    if not unit and part == 1 and default <= 0.1:
        return f"{shown(value)} is read as 100%; write 1% if you meant that, or 100% to keep it"
    return None


def short(bits_per_second: float) -> str:
    """A bandwidth as one word that reads back, like `2.5G`."""
    for prefix, factor in ("T", 1e12), ("G", 1e9), ("M", 1e6), ("k", 1e3):
        if bits_per_second >= factor:
            return f"{bits_per_second / factor:.12g}{prefix}"
    return f"{bits_per_second:.12g}bps"


def _name(bits_per_second: float) -> str:
    return format_bandwidth(bits_per_second).removeprefix("1 ")


def _delay(value: object, least_bare: int, most: int) -> str | None:
    microseconds, (number, unit) = units.parse_delay(value), units.split_quantity(value)
    read = f"is read as {format_delay(microseconds)}"
    if not unit and 0 < microseconds < least_bare:
        return (
            f"{shown(value)} has no unit and {read}; "
            f"write {number:g}ms if you meant milliseconds, or {microseconds}us to keep it"
        )
    if microseconds > most:
        meant = format_delay(microseconds / 1000).replace(" ", "")
        return f"{shown(value)} {read}, which is very long in a network; did you mean {meant}?"
    return None


def _fraction_as_percent(value: object, part: float) -> str:
    return f"{shown(value)} is read as less than one percent; did you mean {part * 1e4:g}%?"
