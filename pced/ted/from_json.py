"""The topology in the API's JSON form of a TED."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from ipaddress import IPv4Network
from typing import Any

from pced.ted.model import Link, Node, Topology
from pced.ted.notation import parse_domain


def _label_range(text: str) -> range:
    first, last = map(int, text.split("-"))
    return range(first, last + 1)


_COLLECTIONS: dict[str, Callable[[list[Any]], object]] = {
    "domains": lambda items: tuple(map(parse_domain, items)),
    "addresses": tuple,
    "prefixes": lambda items: tuple(map(IPv4Network, items)),
    "srgb": lambda items: tuple(map(_label_range, items)),
    "unreserved": tuple,
    "srlgs": frozenset,
}


def topology_from_json(ted: Mapping[str, Any]) -> Topology:
    return Topology(
        tuple(Node(**_values(Node, record)) for record in ted["nodes"]),
        tuple(Link(**_values(Link, record)) for record in ted["links"]),
    )


def _values(kind: type[Node | Link], record: Mapping[str, Any]) -> dict[str, Any]:
    values = {field.name: record[field.name] for field in fields(kind)}
    return values | {k: _COLLECTIONS[k](v) for k, v in values.items() if isinstance(v, list)}
