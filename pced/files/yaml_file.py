"""YAML as dictionaries, lists, strings and None.

Scalars stay text and the schema gives them their types, so the router `no` is not a boolean and
the AS `1.10` is not the number 1.1. The tree is built straight from libyaml's events, which is
many times quicker than a general loader and lets the limits apply while it grows.
"""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NoReturn

import yaml

from pced.files.document import (
    MAX_DEPTH,
    MAX_VALUES,
    SECRET_KEYS,
    TOO_DEEP,
    TOO_MANY,
    Document,
    Place,
    is_deeper,
    normal_key,
)
from pced.files.errors import InputError
from pced.files.text import NOT_UNICODE, UNREADABLE, line_at, read_text
from pced.files.units import shown

MAX_ALIASED_VALUES = 1_000_000

_NULLS = frozenset(("", "~", "null", "Null", "NULL"))
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x84\x86-\x9f\ufffe\uffff]")
_ODD_SPACES = re.compile("[\xa0\u2007\u202f]")
_Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_normal_key = lru_cache(maxsize=256)(normal_key)


def read_yaml(path: Path) -> Document:
    return parse_yaml(path, read_text(path, lenient=True))


def parse_yaml(path: Path, text: str) -> Document:
    """The document in a text. Keys are in lower case, with `_` for `-`."""
    if control := _CONTROL.search(text):
        problem = f"remove the control character {control[0]!r}"
        raise InputError(path, problem, line=line_at(text, control.start()))
    # Text pasted from a web page has no-break spaces, which YAML would not take for indentation.
    text = _ODD_SPACES.sub(" ", text)
    try:
        root = _TreeBuilder(path, text).build()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(path, text, error) from None
    except UnicodeDecodeError:
        raise InputError(path, "a '!' tag has a broken %-escape; remove the tag") from None
    if root is None:
        raise InputError(path, "the file is empty, or has only comments")
    return Document(path, root, partial(find_lines, text))


class _TreeBuilder:
    def __init__(self, path: Path, text: str) -> None:
        self._path = path
        self._next: Callable[[], Any] = _Parser(text).get_event
        self._anchors: dict[str, tuple[object, int]] = {}  # each with its count of values
        self._values = 0
        self._aliased = 0

    def build(self) -> object:
        root = None
        while not isinstance(event := self._next(), yaml.StreamEndEvent):
            if isinstance(event, yaml.NodeEvent):
                value = self._value(event, 0)
                if root is None:
                    root = value
                elif value is not None:
                    self._refuse(event, "a second document starts here; remove the '---' above")
        return root

    def _value(self, event: Any, depth: int) -> object:
        before = self._values
        self._values += 1
        if before > MAX_VALUES:
            self._refuse(event, TOO_MANY)
        value: object
        kind = type(event)
        if kind is yaml.ScalarEvent:
            value = text = event.value
            if text in _NULLS and not event.style:
                value = None
            elif UNREADABLE in text:
                self._refuse(event, NOT_UNICODE)
            self._values += len(text) >> 6  # or aliases could repeat a long text at no cost
        elif kind is yaml.AliasEvent:
            return self._alias(event)
        elif depth >= MAX_DEPTH:
            self._refuse(event, TOO_DEEP)
        elif kind is yaml.MappingStartEvent:
            value = self._mapping(depth + 1)
        else:
            value = self._sequence(depth + 1)
        if event.tag is not None and not event.tag.startswith("tag:yaml.org,2002:"):
            self._refuse(event, f"the tag {shown(event.tag)} means nothing here; remove it")
        if event.anchor is not None:
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _sequence(self, depth: int) -> list[object]:
        items = []
        while type(event := self._next()) is not yaml.SequenceEndEvent:
            items.append(self._value(event, depth))
        return items

    def _mapping(self, depth: int) -> dict[str, object]:
        mapping: dict[str, object] = {}
        inherited: dict[str, object] = {}
        while type(event := self._next()) is not yaml.MappingEndEvent:
            if type(event) is not yaml.ScalarEvent:
                self._refuse(event, "a key must be a word; is a {{ template }} left unfilled?")
            key = _normal_key(event.value)
            if key in mapping:
                self._refuse(event, f"the key {shown(key)} is given twice; keep one")
            first = self._next()
            if key in SECRET_KEYS and self._is_taken_for_markup(first):
                # The usual errors would quote it, and it is a secret.
                self._refuse(event, "a key that starts with '!' or '*' needs quotes")
            value = self._value(first, depth)
            if key != "<<":
                mapping[key] = value
                continue
            for base in value if isinstance(value, list) else [value]:
                if not isinstance(base, dict):
                    self._refuse(event, "'<<' takes a mapping, as in '<<: *name'")
                inherited = base | inherited
        return inherited | mapping if inherited else mapping

    def _is_taken_for_markup(self, event: Any) -> bool:
        if type(event) is yaml.AliasEvent:
            return event.anchor not in self._anchors
        return event.tag is not None and not event.tag.startswith("tag:yaml.org,2002:")

    def _alias(self, event: Any) -> object:
        if event.anchor not in self._anchors:
            self._refuse(event, f"*{event.anchor} needs a complete &{event.anchor} above it")
        value, size = self._anchors[event.anchor]
        self._values += size
        self._aliased += size
        if self._aliased > MAX_ALIASED_VALUES:
            self._refuse(
                event, f"aliases stand for more than the limit of {MAX_ALIASED_VALUES:,} values"
            )
        if is_deeper(value, MAX_DEPTH):
            self._refuse(event, TOO_DEEP)
        return value

    def _refuse(self, event: Any, problem: str) -> NoReturn:
        raise InputError(self._path, problem, line=event.start_mark.line + 1)


def _syntax_error(path: Path, text: str, error: yaml.MarkedYAMLError) -> InputError:
    lines = text.split("\n")
    index = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
    if re.match(r"[ -]*\t", lines[index]):
        return InputError(path, "YAML cannot be indented with tabs; use spaces", line=index + 1)
    problem = f"this is not valid YAML: {error.problem}"
    if error.context and error.context_mark:
        problem += f" {error.context} that starts on line {error.context_mark.line + 1}"
    mend = "check the indentation, the brackets and quotes, and the space after each ':'"
    return InputError(path, f"{problem}; {mend}", line=index + 1)


def find_lines(text: str, places: Sequence[Place]) -> list[int | None]:
    """The line of each place, or of the nearest thing around it that the text has."""
    wanted = {place[:length] for place in places for length in range(len(place) + 1)}
    found: dict[Place, int] = {}
    next_event: Callable[[], Any] = _Parser(text).get_event

    def visit(event: Any, place: Place, line: int) -> None:
        if place in wanted:
            found.setdefault(place, line + 1)
        if isinstance(event, yaml.MappingStartEvent):
            while not isinstance(key := next_event(), yaml.MappingEndEvent):
                visit(next_event(), (*place, _normal_key(key.value)), key.start_mark.line)
        elif isinstance(event, yaml.SequenceStartEvent):
            index = 0
            while not isinstance(item := next_event(), yaml.SequenceEndEvent):
                visit(item, (*place, index), item.start_mark.line)
                index += 1

    while not isinstance(event := next_event(), yaml.StreamEndEvent):
        if isinstance(event, yaml.NodeEvent):
            visit(event, (), event.start_mark.line)  # type: ignore[union-attr]

    def nearest(place: Place) -> int | None:
        return found.get(place) or (nearest(place[:-1]) if place else None)

    return [nearest(place) for place in places]
