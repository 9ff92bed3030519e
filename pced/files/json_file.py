"""JSON in the form that YAML is read into: numbers stay text, and keys are normalised."""

import json
from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import yaml

from pced.files.document import (
    MAX_DEPTH,
    MAX_VALUES,
    TOO_DEEP,
    TOO_MANY,
    Document,
    Place,
    is_deeper,
    normal_key,
)
from pced.files.errors import InputError
from pced.files.units import shown
from pced.files.yaml_file import find_lines


def parse_json(path: Path, text: str) -> Document:
    def mapping(pairs: list[tuple[str, object]]) -> dict[str, object]:
        if len(dict(pairs)) < len(pairs):
            [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
            raise InputError(path, f"an object has the key {shown(key)} twice; keep one")
        return {normal_key(key): value for key, value in pairs}

    if has_too_many_values(text):
        raise InputError(path, TOO_MANY)
    try:
        root = json.loads(
            text, object_pairs_hook=mapping, parse_int=str, parse_float=str, parse_constant=str
        )
    except json.JSONDecodeError as error:
        problem = f"this is not valid JSON: {error.msg} (column {error.colno})"
        mend = "JSON needs double quotes, and has no comments or trailing commas"
        raise InputError(path, f"{problem}; {mend}", line=error.lineno) from None
    except RecursionError:
        raise InputError(path, TOO_DEEP) from None
    if is_deeper(root, MAX_DEPTH):
        raise InputError(path, TOO_DEEP)
    return Document(path, root, partial(_find_lines, text))


def has_too_many_values(text: str, most: int = MAX_VALUES) -> bool:
    """Told before parsing, which takes up to 30 times the text's size."""
    return sum(map(text.count, ",[{")) > most


def _find_lines(text: str, places: Sequence[Place]) -> Sequence[int | None]:
    # The json module keeps no positions, but nearly all JSON is YAML too.
    try:
        return find_lines(text.replace("\t", " "), places)
    except yaml.YAMLError:
        return [None] * len(places)
