"""Demands, and how they come from the entries of any kind of traffic file."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from pced.files import unit_checks
from pced.files.document import Document, Fault, Place, closest
from pced.files.unit_warnings import in_words
from pced.files.units import MAX_BANDWIDTH, format_bandwidth, is_bare, parse_bandwidth, shown
from pced.ted.snapshot import Ted
from pced.ted.topology_file import name_key

Class = Literal["high", "low"]
CLASSES: tuple[Class, ...] = ("high", "low")

_CLASS = re.compile(r"(?:(high|hi|hp|h)|low|lo|lp|l)(?:[ _-]*prio(?:rity)?)?", re.I)
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.:-]{0,57}")  # leaves room for `-high`


class Demand(NamedTuple):
    source: str
    target: str
    kind: Class
    bandwidth: float  # high: the agreed maximum; low: what is expected
    name: str | None = None


class Entry(NamedTuple):
    """A demand as a file states it."""

    place: Place
    source: str
    target: str
    amount: str
    kind: str | None = None
    unit: float | None = None
    name: str | None = None


@dataclass(frozen=True)
class Reading:
    """What the user says beside the file."""

    unit: float | None = None
    scale: float = 1
    high_share: float | None = None  # of the demands that state no class
    both_ways: bool = False
    decimal: str | None = None


class Traffic(NamedTuple):
    demands: tuple[Demand, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()


class Routers:
    """Finds a router by its name, its ID or one of its addresses."""

    def __init__(self, ted: Ted) -> None:
        self._ted = ted
        self._ids = {_key(node.name): id for id, node in ted.nodes.items() if node.name}
        self._ids |= ted.addresses()
        self._guesses = 20  # each is slow, and no more faults than this are shown

    def __contains__(self, text: str) -> bool:
        return _key(text) in self._ids

    def find(self, text: str) -> str:
        if not text:
            raise ValueError("a router is missing; name one at each end")
        if (id := self._ids.get(_key(text))) is not None and id in self._ted.local:
            return id
        self._guesses -= 1
        guess = closest(_key(text), self._ids) if id is None and self._guesses >= 0 else None
        mend = f"did you mean '{guess}'?" if guess else "write a router's name or address"
        raise ValueError(
            f"{shown(text)} is no router of {self._ted.domain or 'the topology'}; {mend}"
        )


def class_of(text: str) -> Class | None:
    match = _CLASS.fullmatch(text.strip())
    return None if match is None else "high" if match[1] else "low"


def parse_unit(value: object) -> float:
    """Bit/s, from `Mbit/s` or `100k`."""
    text = str(value).strip()
    _refuse_bytes(text)
    try:
        if text and (unit := parse_bandwidth(f"1{text}" if text[0].isalpha() else text)):
            return unit
    except ValueError:
        pass
    raise ValueError(f"{shown(value)} is not a unit; write it like Mbit/s, G or 100k")


def traffic_from(
    document: Document, entries: Iterable[Entry], routers: Routers, reading: Reading
) -> Traffic:
    demands: dict[object, Demand] = {}
    faults: dict[str, Fault] = {}  # a mistyped heading is one fault, not one for each cell
    suspects: list[Fault] = []
    local = unclassed = 0
    for entry in entries:
        try:
            source, target = routers.find(entry.source), routers.find(entry.target)
            if not (bandwidth := _bandwidth(entry, reading)):
                continue
            if source == target:
                local += 1
                continue
            if problem := _unit_doubt(entry, reading):
                suspects.append(Fault(entry.place, problem))
            unclassed += entry.kind is None
            for demand in _demands(entry, source, target, bandwidth, reading):
                if demands.setdefault(demand.name or demand[:3], demand) is not demand:
                    raise ValueError(_repeated(entry, reading))
        except ValueError as error:
            faults.setdefault(str(error), Fault(entry.place, str(error)))
    if faults:
        raise document.error(list(faults.values()))
    if not demands:
        raise document.error([Fault((), "there is no traffic between two routers; add a demand")])
    if reading.high_share is not None and not unclassed:
        raise document.error([Fault((), "every demand states its class; leave out --high-share")])
    notes = [f"{local} demand(s) from a router to itself are left out"] * bool(local)
    if unclassed and reading.high_share is None:
        notes.append(f"{unclassed} demand(s) state no class and are low; see --high-share")
    return Traffic(tuple(demands.values()), tuple(notes), tuple(in_words(suspects, document)))


def lsp_names(ted: Ted, demands: Iterable[Demand]) -> list[str]:
    """They follow from the ends and the class, so that a new plan modifies the same LSPs."""

    def label(id: str) -> str:
        name = (ted.nodes[id].name or "").replace(" ", "_")
        return name if _NAME.fullmatch(name) and len(name) <= 28 else id

    named = [(d, d.name or f"{label(d.source)}-{label(d.target)}-{d.kind}") for d in demands]
    uses = Counter(name for _, name in named)
    return [
        name if d.name or uses[name] == 1 else f"{d.source}:{d.target}:{d.kind}"
        for d, name in named
    ]


def _demands(
    entry: Entry, source: str, target: str, bandwidth: float, reading: Reading
) -> Iterator[Demand]:
    whole = max(1, round(bandwidth))
    if entry.kind is None:
        high = round(whole * (reading.high_share or 0))
    elif kind := class_of(entry.kind):
        high = whole if kind == "high" else 0
    else:
        raise ValueError(f"{shown(entry.kind or None)} is not a class; write high or low")
    if entry.name and not _NAME.fullmatch(entry.name):
        raise ValueError(
            f"{shown(entry.name)} is not a name; use up to 58 letters, digits and . _ : -"
        )
    for kind, part in zip(CLASSES, (high, whole - high), strict=True):
        name = entry.name and (entry.name if part == whole else f"{entry.name}-{kind}")
        if part:
            yield Demand(source, target, kind, part, name)
        if part and reading.both_ways:
            yield Demand(target, source, kind, part, name and f"{name[:58]}-back")


def _repeated(entry: Entry, reading: Reading) -> str:
    if entry.name:
        return f"an earlier demand has the name {shown(entry.name)}; change one"
    mend = "leave out --both-ways" if reading.both_ways else "give each a name"
    ends = f"from {shown(entry.source)} to {shown(entry.target)}"
    return f"the demand {ends} is given twice in one class; add them up, or {mend}"


def _bandwidth(entry: Entry, reading: Reading) -> float:
    _refuse_bytes(entry.amount)
    if not entry.amount:
        raise ValueError("the bandwidth is missing; write it, or 0 for none")
    bandwidth = parse_bandwidth(entry.amount)
    if entry.amount[-1] in "0123456789." and (number := float(entry.amount)):
        if entry.unit and reading.unit and entry.unit != reading.unit:
            raise ValueError("the file states another unit than --unit; leave that out")
        if (unit := entry.unit or reading.unit) is None:
            raise ValueError("this number has no unit; write it like 10M, or give --unit Mbit/s")
        bandwidth = number * unit
    if (bandwidth := bandwidth * reading.scale) > MAX_BANDWIDTH:
        raise ValueError(f"{shown(entry.amount)} is too large for a bandwidth; check the unit")
    return bandwidth


def _unit_doubt(entry: Entry, reading: Reading) -> str | None:
    if not is_bare(entry.amount):
        return unit_checks.bandwidth(entry.amount)
    unit = entry.unit or reading.unit or 1
    if (bandwidth := float(entry.amount) * unit) * reading.scale < unit_checks.HUGE_BANDWIDTH:
        return None
    return (
        f"{shown(entry.amount)} in units of {format_bandwidth(unit)} is read as "
        f"{format_bandwidth(bandwidth)}, more than any link; check the unit"
    )


def _refuse_bytes(text: str) -> None:
    if re.search(r"B(?:/s|/sec|ps)?$", text):
        raise ValueError(f"{shown(text)} may mean bytes; write bits, as in Mbit/s")


def _key(name: str) -> str:
    return name_key(" ".join(name.split()))
