"""A topology as a topology file or as GraphML, either of which `read_topology` gives back."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from pced.files import unit_checks
from pced.files.document import Document
from pced.files.errors import InputError
from pced.files.text import UNREADABLE
from pced.files.units import (
    format_bandwidth,
    format_delay,
    is_ipv4,
    parse_bandwidth,
    parse_delay,
)
from pced.ted.merge import overlay_values
from pced.ted.model import Link, Node, Topology
from pced.ted.topology_file import name_key, topology_from
from pced.ted.topology_schema import DirectionEntry

Entry = dict[str, Any]

_BANDWIDTHS = "bandwidth", "reservable", "unreserved"
_LIMITS = "low_limit", "high_limit"
_ONE_LINE = 2**30


def to_yaml(topology: Topology) -> str:
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    style: Entry = {"default_flow_style": True, "sort_keys": False, "allow_unicode": True}

    def line(entry: Entry) -> str:
        return f"  - {yaml.dump(entry, Dumper=dumper, width=_ONE_LINE, **style)}"

    sections = _sections(topology).items()
    return "\n".join(f"{name}:\n{''.join(map(line, entries))}" for name, entries in sections)


def to_graphml(topology: Topology) -> str:
    """A directed edge for each link. Numbers are in base units, and lists are text."""
    import networkx  # slow to import

    def attributes(entry: Entry) -> Entry:
        lists = {key: value for key, value in entry.items() if isinstance(value, list)}
        return entry | {key: ", ".join(map(str, value)) or "[]" for key, value in lists.items()}

    graph: networkx.MultiDiGraph[str] = networkx.MultiDiGraph()
    graph.graph.update(bandwidth_unit="bit/s", delay_unit="us", loss_unit="%")
    for entry in map(_node_entry, _with_usable_names(topology.nodes)):
        graph.add_node(entry.pop("id"), **attributes(entry))
    parallels = Counter((link.source, link.target) for link in topology.links)
    for index, link in enumerate(topology.links):
        entry = _identity(link, parallels) | _values(link)
        graph.add_edge(link.source, link.target, f"e{index}", **attributes(entry))
    lines = networkx.generate_graphml(graph, named_key_ids=True)
    return "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', *lines, ""])


def export_warnings(topology: Topology) -> Iterator[str]:
    """Routers can flood what a file may not say, such as one name for two routers."""
    pairs = zip(topology.nodes, _with_usable_names(topology.nodes), strict=True)
    if lost := sum(node.name != kept.name for node, kept in pairs):
        yield f"{lost} router name(s) are left out, since they are not unique, plain text"
    try:
        topology_from(Document(Path("export"), _sections(topology), lambda at: [None] * len(at)))
    except InputError as error:
        yield f"pced will not read this back as it is: {error.problem.splitlines()[0]}"


def _sections(topology: Topology) -> dict[str, list[Entry]]:
    nodes = _with_usable_names(topology.nodes)
    names = {node.id: node.name or node.id for node in nodes}
    parallels = Counter((link.source, link.target) for link in topology.links)
    waiting = {_ends(link): link for link in topology.links}
    links = []
    for link in topology.links:
        if waiting.pop(_ends(link), None) is None:
            continue  # an earlier entry has it
        entry: Entry = {"from": names[link.source], "to": names[link.target]}
        entry |= _identity(link, parallels) | _with_units(_values(link))
        back = waiting.get(_ends(link, turned=True))
        if back is None or (reverse := _differences(link, back)) is None:
            links.append(entry | {"oneway": True})
        else:
            del waiting[_ends(back)]
            links.append(entry | ({"reverse": _with_units(reverse)} if reverse else {}))
    return {"nodes": list(map(_node_entry, nodes)), "links": links}


def _with_usable_names(nodes: tuple[Node, ...]) -> list[Node]:
    uses = Counter(name_key(node.name) for node in nodes if node.name)

    def is_usable(name: str) -> bool:
        is_plain = name.isprintable() and UNREADABLE not in name and name == name.strip()
        return is_plain and uses[name_key(name)] == 1 and not is_ipv4(name)

    return [n if n.name and is_usable(n.name) else replace(n, name=None) for n in nodes]


def _node_entry(node: Node) -> Entry:
    return _stated(
        id=node.id,
        name=node.name,
        domain=list(map(str, node.domains)) or None,
        area_border=node.area_border or None,
        addresses=list(node.addresses) or None,
        prefixes=list(map(str, node.prefixes)) or None,
        sid=node.sid,
        srgb=[f"{block[0]}-{block[-1]}" for block in node.srgb or () if block] or None,
        msd=node.msd,
    )


def _identity(link: Link, parallels: Counter[tuple[str, str]]) -> Entry:
    entry = _stated(
        from_address=link.source_address,
        to_address=link.target_address,
        from_interface=link.source_interface,
        to_interface=link.target_interface,
        lan=link.lan,
    )
    # Left unsaid, an unmarked link would take the lowest ordinal that its parallels leave.
    is_alone = max(parallels[link.source, link.target], parallels[link.target, link.source]) == 1
    says_ordinal = link.ordinal or not (entry or is_alone)
    return entry | _stated(ordinal=link.ordinal if says_ordinal else None, area=link.area)


def _ends(link: Link, *, turned: bool = False) -> tuple[object, ...]:
    near = link.source, link.source_address, link.source_interface
    far = link.target, link.target_address, link.target_interface
    return *((far, near) if turned else (near, far)), link.ordinal, link.area, link.lan


def _values(link: Link) -> Entry:
    values = {key: getattr(link, key) for key in DirectionEntry.model_fields}
    values["unreserved"] = link.unreserved and list(link.unreserved)
    values["srlgs"] = None if link.srlgs is None else sorted(link.srlgs)
    for key in "loss", "bandwidth", "reservable", *_LIMITS:  # GraphML gives each key one type
        values[key] = None if values[key] is None else float(values[key])
    return _stated(**values)


def _differences(forth: Link, back: Link) -> Entry | None:
    """What `reverse` must say, or None if it cannot, since it has no way to unset a value."""
    inherited, wanted = _values(replace(forth, adj_sid=None)), _values(back)
    differing = {key: value for key, value in wanted.items() if inherited.get(key) != value}
    bandwidths = {key: wanted[key] for key in _BANDWIDTHS if key in wanted}
    tries = differing, differing | bandwidths
    return next((each for each in tries if overlay_values(inherited, each) == wanted), None)


def _with_units(values: Entry) -> Entry:
    """A number without its unit could be taken for a slip when the file is read."""

    def exact(value: Any, spell: Callable[[Any], str], parse: Callable[[str], Any]) -> object:
        if isinstance(value, list):
            spelled = [exact(item, spell, parse) for item in value]
            return spelled if len(set(spelled)) > 1 else spelled[0]
        try:
            return spell(value) if parse(spell(value)) == value else value
        except ValueError:
            return value

    spelled = dict(values)
    for key in values.keys() & {*_BANDWIDTHS, *_LIMITS}:
        spelled[key] = exact(values[key], _spell_bandwidth, parse_bandwidth)
    for key in values.keys() & {"delay", "jitter"}:
        spelled[key] = exact(values[key], format_delay, parse_delay)
    if 0 < values.get("loss", 0) < unit_checks.LEAST_BARE_LOSS:
        spelled["loss"] = f"{values['loss']}%"
    return spelled


def _spell_bandwidth(value: float) -> str:
    text = format_bandwidth(value)
    is_lossy = value < unit_checks.LEAST_BARE_BANDWIDTH and parse_bandwidth(text) != value
    return f"{value} bit/s" if is_lossy else text


def _stated(**values: object) -> Entry:
    return {key: value for key, value in values.items() if value is not None}
