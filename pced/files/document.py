"""The content of a file as plain values, and the way back from a value to its line."""

import difflib
import gc
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from pced.files.errors import InputError

MAX_DEPTH = 32
MAX_VALUES = 5_000_000
MAX_FAULTS_SHOWN = 20
MANY_FAULTS = 256  # after as many, the rest may not have been looked for
SECRET_KEYS = frozenset(("key", "md5", "token"))
TOO_DEEP = f"values are nested more than {MAX_DEPTH} deep, which is the limit"
TOO_MANY = f"there are more than {MAX_VALUES:,} values, which is the limit"

# The keys and list positions that lead to a value.
Place = tuple[str | int, ...]


class Fault(NamedTuple):
    place: Place
    problem: str


@dataclass(frozen=True)
class Document:
    path: Path
    root: object = field(compare=False, repr=False)
    # Lines are looked up only once something is wrong, which keeps large files quick.
    find_lines: Callable[[Sequence[Place]], Sequence[int | None]] = field(compare=False, repr=False)

    def error(self, faults: Sequence[Fault]) -> InputError:
        """One error that lists the faults, one to a line, in the order of the file."""
        listed = faults[:MAX_FAULTS_SHOWN]
        lines = self.find_lines([fault.place for fault in listed])
        first, *others = (
            InputError(self.path, f"{spell(place)}: {problem}" if place else problem, line=line)
            for line, (place, problem) in sorted(
                zip(lines, listed, strict=True), key=lambda pair: pair[0] or 0
            )
        )
        report = [first.problem, *map(str, others)]
        if len(faults) > len(listed):
            more = len(faults) - len(listed) if len(faults) < MANY_FAULTS else "many"
            report.append(f"{self.path}: and {more} more")
        return InputError(self.path, "\n".join(report), line=first.line)


@contextmanager
def collector_paused() -> Iterator[None]:
    """Reading makes many objects and no cycles, so searching them for cycles only costs time."""
    if not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def spell(place: Place) -> str:
    """A place as `links[2].delay`."""
    steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in place)
    return "".join(steps).removeprefix(".")


def is_deeper(value: object, depth: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    children = value.values() if isinstance(value, dict) else value
    return depth == 0 or any(is_deeper(child, depth - 1) for child in children)


def normal_key(key: str) -> str:
    return key.strip().lower().replace("-", "_")


def closest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that a mistyped word was probably meant to be."""
    return next(iter(difflib.get_close_matches(word[:100], list(choices), n=1)), None)
