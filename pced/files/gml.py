"""GML, the Graph Modelling Language."""

import html
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from pced.files.document import MAX_DEPTH, MAX_VALUES, TOO_DEEP, TOO_MANY, Document, normal_key
from pced.files.errors import InputError
from pced.files.node_link import Attributes, GraphBuilder
from pced.files.units import shown

_TOKEN = re.compile(r'#[^\n]*|"[^"]*"?|[\[\]]|[^\s\[\]"]+')
_KEY = re.compile(r"[A-Za-z_][\w.-]*")
_LIST_MARKER = "_networkx_list_start"  # networkx writes it before the only item of a list


class _Pair(NamedTuple):
    key: str
    value: "str | list[_Pair]"
    line: int


def parse_gml(path: Path, text: str) -> Document:
    top = _pairs(path, _tokens(path, text), depth=0, opened=0)
    graphs = [value for key, value, _ in top if key == "graph" and isinstance(value, list)]
    if len(graphs) != 1:
        raise InputError(path, f"a GML file needs one 'graph [ ... ]'; this has {len(graphs)}")
    builder = GraphBuilder()
    directed: object = False
    for key, value, line in graphs[0]:
        if key in ("node", "edge") and isinstance(value, list):
            builder.add(f"{key}s", _attributes(value), line)
        elif key == "directed":
            directed = value
    own: Attributes = {key: value for key, value, _ in graphs[0] if isinstance(value, str)}
    return builder.document(path, directed=directed, graph=own)


def _tokens(path: Path, text: str) -> Iterator[tuple[str, int]]:
    line, position = 1, 0
    for count, match in enumerate(_TOKEN.finditer(text)):
        if count > 2 * MAX_VALUES:  # each has a key
            raise InputError(path, TOO_MANY, line=line)
        line += text.count("\n", position, match.start())
        position = match.start()
        if not match[0].startswith("#"):
            yield match[0], line


def _pairs(path: Path, tokens: Iterator[tuple[str, int]], depth: int, opened: int) -> list[_Pair]:
    if depth > MAX_DEPTH:
        raise InputError(path, TOO_DEEP, line=opened)
    pairs: list[_Pair] = []
    for key, line in tokens:
        if key == "]" and depth:
            return pairs
        if not _KEY.fullmatch(key):
            problem = f"expected a GML key, not {shown(key)}; check the quotes and brackets before"
            raise InputError(path, problem, line=line)
        token, _ = next(tokens, ("]", line))
        value: str | list[_Pair] = token
        if token == "]":
            raise InputError(path, f"the key {shown(key)} has no value; give it one", line=line)
        if token == "[":
            value = _pairs(path, tokens, depth + 1, line)
        elif token.startswith('"'):
            value = html.unescape(token.strip('"'))
        pairs.append(_Pair(normal_key(key), value, line))
    if depth:
        raise InputError(path, "this '[' is never closed; is the file cut short?", line=opened)
    return pairs


def _attributes(pairs: list[_Pair]) -> Attributes:
    """A key that is repeated holds a list."""
    values: dict[str, list[object]] = {}
    for key, value, _ in pairs:
        if value != _LIST_MARKER:
            item = _attributes(value) if isinstance(value, list) else value
            values.setdefault(key, []).append(item)
    return {key: items[0] if len(items) == 1 else items for key, items in values.items()}
