"""Finds the quantities of a document that are probably off by a unit, and words the warnings.

This is apart from validation, so that what pced wrote itself, as in the store, is never checked.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Annotated, Any, NamedTuple, get_args, get_origin

from pydantic import BaseModel

from pced.files.document import Document, Fault, Place, spell
from pced.files.unit_checks import Check

_SHOWN_PER_KEY = 3


@dataclass(frozen=True)
class Checked:
    """Marks a type as a quantity. Of several marks, the last one counts."""

    check: Check


class _Quantity(NamedTuple):
    check: Check
    default: float | None


def unit_warnings(section: type[BaseModel], document: Document) -> list[str]:
    return in_words(suspects(section, document.root), document)


def suspects(section: type[BaseModel], data: object, place: Place = ()) -> Iterator[Fault]:
    """What is not valid is passed over, since validation reports it."""
    if not isinstance(data, dict):
        return
    keys = _checked_keys(section)
    for key, value in data.items():
        if (kind := keys.get(key)) is None:
            continue
        is_list = isinstance(value, list)
        for index, item in enumerate(value if is_list else (value,)):
            if not isinstance(kind, _Quantity):
                yield from suspects(kind, item, (*place, key, index) if is_list else (*place, key))
            elif isinstance(item, str | int | float) and (problem := _problem(kind, str(item))):
                yield Fault((*place, key, index) if is_list else (*place, key), problem)


def quantity_keys(section: type[BaseModel]) -> set[str]:
    return {key for key, kind in _checked_keys(section).items() if isinstance(kind, _Quantity)}


def in_words(found: Iterable[Fault], document: Document | None = None) -> list[str]:
    """A few lines for each key, however often it is suspect. The last counts the others."""
    firsts: dict[str | None, dict[str, Place]] = {}
    counts: dict[str | None, int] = {}
    for place, problem in found:
        key = next((step for step in reversed(place) if isinstance(step, str)), None)
        counts[key] = counts.get(key, 0) + 1
        if len(listed := firsts.setdefault(key, {})) < _SHOWN_PER_KEY:
            listed.setdefault(problem, place)
    places = [place for listed in firsts.values() for place in listed.values()]
    lines = iter(document.find_lines(places) if document and places else [None] * len(places))
    words = []
    for key, listed in firsts.items():
        for problem, place in listed.items():
            where = [f"line {line}"] if (line := next(lines)) else []
            words.append(": ".join([*where, *([spell(place)] if key else []), problem]))
        if more := counts[key] - len(listed):
            words[-1] += f" ({more:,} more {f'of {key!r}' if key else 'values'} may be off too)"
    return words


@lru_cache(maxsize=1024)
def _problem(quantity: _Quantity, text: str) -> str | None:
    try:
        return quantity.check(text, quantity.default)
    except ValueError:
        return None


@cache
def _checked_keys(section: type[BaseModel]) -> dict[str, _Quantity | type[BaseModel]]:
    keys: dict[str, _Quantity | type[BaseModel]] = {}
    for name, field in section.model_fields.items():
        found = _mark_among(field.metadata) or _mark_or_section(field.annotation)
        if isinstance(found, Checked):
            defaults = field.default if isinstance(field.default, tuple) else [field.default]
            usual = next((each for each in defaults if isinstance(each, int | float)), None)
            keys[field.alias or name] = _Quantity(found.check, usual)
        elif found and _checked_keys(found):
            keys[field.alias or name] = found
    return keys


def _mark_or_section(annotation: Any) -> Checked | type[BaseModel] | None:
    if get_origin(annotation) is Annotated and (mark := _mark_among(annotation.__metadata__)):
        return mark
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_mark_or_section, get_args(annotation))), None)


def _mark_among(metadata: Iterable[object]) -> Checked | None:
    return next((mark for mark in reversed(list(metadata)) if isinstance(mark, Checked)), None)
