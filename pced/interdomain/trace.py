"""The story of a computation, for a person: which routes were tried, and what became of each."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from pced.paths.path import Cause, NoPath, Path
from pced.ted.model import Domain

MAX_STEPS = 1024


class Fate(StrEnum):
    """Its place here is its number on the wire, so this only ever grows at the end."""

    EXPLORED = "explored"
    BRPC = "brpc"
    REACHED = "reached"
    NO_PATH = "no_path"
    DOMINATED = "dominated"
    OUTDONE = "outdone"
    REPEATS = "repeats"
    LOOP = "loop"
    TTL = "ttl"
    DEAD_END = "dead_end"
    EXCLUDED = "excluded"
    SILENT = "silent"
    LATE = "late"
    LIMIT = "limit"
    OMITTED = "omitted"
    LOCAL = "local"
    HANDED_ON = "handed_on"
    CRANKBACK = "crankback"
    EXPANDED = "expanded"
    FLOODED = "flooded"
    NO_CHEAPER = "no_cheaper"
    REFERRED = "referred"
    QUOTED = "quoted"
    JOINED = "joined"
    NO_PARENT = "no_parent"


@dataclass(frozen=True, slots=True)
class Step:
    """Steps form a tree, each listed before those that followed from it."""

    depth: int
    domain: Domain | None  # the next on the route; None if the step lies inside the last one
    fate: Fate
    count: int = 0  # branches or paths
    seconds: float = 0
    causes: frozenset[Cause] = frozenset()


def deeper(steps: Iterable[Step]) -> Iterator[Step]:
    return (replace(step, depth=step.depth + 1) for step in steps)


def steps_along(
    sequence: Sequence[Domain], fate: Fate, found: list[Path] | NoPath, seconds: float
) -> Iterator[Step]:
    """The story of a computation that tried one route."""
    for depth, domain in enumerate(sequence):
        yield Step(depth, domain, fate, seconds=0 if depth else seconds)
    if isinstance(found, NoPath):
        yield Step(len(sequence), None, Fate.NO_PATH, causes=found.causes)
    else:
        yield Step(len(sequence), None, Fate.REACHED, len(found))
