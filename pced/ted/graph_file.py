"""Graphs from other tools, restated as entries of the topology file and checked like those."""

import re
import unicodedata
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from ipaddress import IPv4Address, IPv4Network
from itertools import islice

from pced.files.document import Document, Fault, Place
from pced.files.graphml import DATA_ID
from pced.files.node_link import Attributes
from pced.files.schema import FLAGS, keys_of
from pced.files.text import NOT_UNICODE, UNREADABLE
from pced.files.units import is_ipv4, shown
from pced.ted import geography, graph_units
from pced.ted.model import Topology
from pced.ted.topology_file import name_key, topology_from
from pced.ted.topology_schema import LinkEntry, NodeEntry

GENERATED_IDS = IPv4Network("10.0.0.0/8")

_NODE_KEYS = keys_of(NodeEntry).keys() - {"id", "name"}
_LINK_KEYS = keys_of(LinkEntry).keys() - {"from", "to"}
_UNDERSTOOD = _LINK_KEYS | {"source", "target", "id", DATA_ID, "key", "directed", "dist"}
_UNDERSTOOD |= graph_units.SPEED_KEYS | graph_units.UNIT_KEYS
# Other tools' names for a value, perhaps with a unit, as in `capacity_mbps`.
_OTHER_NAMES = {
    "bandwidth": re.compile(r"bandwidth|capacity|speed|(?<![a-z])(?:bw|rate)(?![a-z])|bps"),
    "delay": re.compile(r"delay|latency|(?<![a-z])rtt"),
}
_UNIT_NAME = re.compile(r"units?$")
# GraphML has no lists, so these come as text.
_LIST_SEPARATORS = dict.fromkeys(("addresses", "prefixes", "srlgs"), r"[,;\s]")
_LIST_SEPARATORS |= dict.fromkeys(("domain", "srgb", "unreserved"), "[,;]")
_EXAMPLES = {"delay": "1.5ms", "jitter": "200us", "loss": "0.1%", "dist": "120km"}
_MAX_NAMED = 20
_PER_KM = f"at {geography.FIBRE_MICROSECONDS_PER_KM} us/km"


def topology_from_graph(graph: Document) -> Topology:
    """The topology of a document in node-link shape."""
    return _Translation(graph).topology()


class _Translation:
    def __init__(self, graph: Document) -> None:
        assert isinstance(graph.root, dict)
        self._graph = graph
        self._root: Attributes = graph.root
        self._edge_key = "edges" if "edges" in self._root else "links"
        own = self._root.get("graph")
        self._own: Attributes = own if isinstance(own, dict) else {}
        self._faults: list[Fault] = []
        self._notes: list[str] = []
        self._warnings: list[str] = []
        self._filled: Counter[str] = Counter()
        # The values, by what they are and the key under which they would be read.
        self._ignored: dict[tuple[str, str], list[object]] = {}
        self._edge_of_link: list[int] = []

    def topology(self) -> Topology:
        nodes = self._nodes_by_key()
        edges = self._elements(self._edge_key)
        self._check_ends(edges, nodes)
        if self._faults:
            raise self._graph.error(self._faults)
        ids, names = self._router_ids(nodes), self._names(nodes)
        root = {
            "nodes": [
                _own_values(node, _NODE_KEYS) | {"id": ids[key], "name": names[key]}
                for key, node in nodes.items()
            ],
            "links": self._links(edges, nodes, ids),
        }
        topology = topology_from(Document(self._graph.path, root, self._find_lines))
        filled = (f"{n} directed link(s) take their {what}" for what, n in self._filled.items())
        notes = [*self._notes, *sorted(filled)]
        if unread := sorted({key for edge in edges for key in edge} - _UNDERSTOOD):
            notes.append(f"link attributes that are not read: {_some(unread)}")
        warnings = *self._warnings, *self._unread_quantities(unread), *topology.warnings
        return replace(topology, notes=tuple(notes), warnings=warnings)

    def _unread_quantities(self, unread: list[str]) -> Iterator[str]:
        for (what, key), values in islice(self._ignored.items(), _MAX_NAMED):
            yield (
                f"{what} is ignored on {len(values)} edge(s), such as one with {shown(values[0])}; "
                f"state it as '{key}' with a unit, like {_EXAMPLES.get(key, '10G')}"
            )
        keys = {*unread, *self._own} - graph_units.UNIT_KEYS
        if units := sorted(filter(_UNIT_NAME.search, keys)):
            yield (
                f"the unit in {_some(units)} is ignored; "
                "write it after each number, or in 'bandwidth_unit' or 'delay_unit'"
            )

    def _elements(self, key: str) -> list[Attributes]:
        elements = self._root.get(key, [])
        if not isinstance(elements, list) or not all(isinstance(e, dict) for e in elements):
            raise self._graph.error([Fault((key,), "expected a list of objects")])
        return elements

    def _nodes_by_key(self) -> dict[str, Attributes]:
        nodes: dict[str, Attributes] = {}
        for index, node in enumerate(self._elements("nodes")):
            key = _text(node.get("id"))
            if not key:
                self._faults.append(Fault(("nodes", index), "this node has no id; give it one"))
            elif key in nodes:
                problem = f"another node has the id {shown(key)} too; change one"
                self._faults.append(Fault(("nodes", index, "id"), problem))
            elif UNREADABLE in key + _label(node):
                self._faults.append(Fault(("nodes", index), NOT_UNICODE))
            nodes[key] = node
        if not nodes:
            raise self._graph.error([Fault((), "the graph has no nodes")])
        return nodes

    def _check_ends(self, edges: list[Attributes], nodes: Mapping[str, Attributes]) -> None:
        for index, edge in enumerate(edges):
            for end in "source", "target":
                if (key := _text(edge.get(end))) not in nodes:
                    problem = f"no node has the id {shown(key)}" if key else "this key is required"
                    self._faults.append(Fault((self._edge_key, index, end), f"{problem}; add it"))

    def _router_ids(self, nodes: Mapping[str, Attributes]) -> dict[str, str]:
        ids = {key: stated for key, node in nodes.items() if (stated := _stated_id(node))}
        taken = set(ids.values())
        hosts = GENERATED_IDS.num_addresses - 2
        # An ID follows from the node's own key, so that neither order nor other nodes change it.
        numbers = {
            key: int(key) if re.fullmatch("[0-9]{1,7}", key) else zlib.crc32(ascii(key).encode())
            for key in nodes.keys() - ids.keys()
        }
        first = int(GENERATED_IDS.network_address) + 1
        for key, number in sorted(numbers.items(), key=lambda item: item[::-1]):
            while (id := str(IPv4Address(first + number % hosts))) in taken:
                number += 1
            taken.add(id)
            ids[key] = id
        if numbers:
            self._notes.append(f"{len(numbers)} node(s) take a router ID from {GENERATED_IDS}")
        return ids

    def _names(self, nodes: Mapping[str, Attributes]) -> dict[str, str | None]:
        labels = {key: _label(node) or key for key, node in nodes.items()}
        names = {key: label for key, label in labels.items() if not is_ipv4(label)}
        uses = Counter(map(name_key, names.values()))
        repeated = sorted(key for key, name in names.items() if uses[name_key(name)] > 1)
        for key in repeated:
            while name_key(names[key]) in uses:
                names[key] += f"-{key}"
            uses[name_key(names[key])] = 1
        if repeated:
            self._notes.append(
                f"{len(repeated)} node(s) share a label and have their id added to it, "
                f"as in {shown(names[repeated[0]])}"
            )
        return {key: names.get(key) for key in nodes}

    def _links(
        self, edges: list[Attributes], nodes: Mapping[str, Attributes], ids: Mapping[str, str]
    ) -> list[Attributes]:
        links = []
        for index, edge in enumerate(edges):
            source, target = _text(edge["source"]), _text(edge["target"])
            if source == target:
                continue
            directed = edge.get("directed", self._root.get("directed"))
            link: Attributes = {"oneway": directed, "from": ids[source], "to": ids[target]}
            link |= self._with_units(_own_values(edge, _LINK_KEYS), edge)
            self._note_other_names(link, edge)
            self._fill_gaps(link, edge, nodes[source], nodes[target])
            links.append(link)
            self._edge_of_link.append(index)
        if loops := len(edges) - len(links):
            self._warnings.append(f"{loops} edge(s) from a node to itself are left out")
        return links

    def _with_units(self, values: Attributes, edge: Attributes) -> Attributes:
        stated = dict(values)
        for key, value in values.items():
            if key == "reverse" and isinstance(value, dict):
                stated[key] = self._with_units(value, edge)
                continue
            try:
                stated[key] = graph_units.with_unit(key, value, edge, self._own)
            except ValueError:
                self._ignore(f"a unit for '{key}' that is not understood", key, value)
        return stated

    def _note_other_names(self, link: Attributes, edge: Attributes) -> None:
        for name in sorted(edge.keys() - _UNDERSTOOD):
            for key, pattern in _OTHER_NAMES.items():
                if key not in link and pattern.search(name) and not _UNIT_NAME.search(name):
                    self._ignore(f"the attribute {shown(name)}", key, edge[name])

    def _ignore(self, what: str, key: str, value: object) -> None:
        self._ignored.setdefault((what, key), []).append(value)

    def _fill_gaps(
        self, link: Attributes, edge: Attributes, source: Attributes, target: Attributes
    ) -> None:
        directions = 1 if FLAGS.get(_text(link["oneway"]).lower()) else 2
        if "bandwidth" not in link:
            if speed := graph_units.stated_speed(edge):
                link["bandwidth"] = speed
                self._filled["bandwidth from LinkSpeedRaw or LinkLabel"] += directions
            elif vague := graph_units.unread_speed(edge):
                self._ignore("a speed that is not one clear rate", "bandwidth", vague)
        if "delay" in link:
            return
        origin, length = "dist", self._stated_length(edge)
        if length is None:
            origin, length = "the great-circle distance", geography.great_circle(source, target)
        if length is not None:
            link["delay"] = f"{geography.fibre_delay(length)}us"
            self._filled[f"delay from {origin}, {_PER_KM}"] += directions

    def _stated_length(self, edge: Attributes) -> float | None:
        if not _text(dist := edge.get("dist")):
            return None
        try:
            return geography.parse_length(self._with_units({"dist": dist}, edge)["dist"])
        except ValueError:
            self._ignore("a 'dist' that is not a length", "dist", dist)
            return None

    def _find_lines(self, places: Sequence[Place]) -> Sequence[int | None]:
        def in_graph(place: Place) -> Place:
            match place:
                case ("links", int(index), *rest):
                    return (self._edge_key, self._edge_of_link[index], *rest)
            return place

        return self._graph.find_lines([in_graph(place) for place in places])


def _some(names: list[str]) -> str:
    return ", ".join(map(shown, names[:_MAX_NAMED]))


def _text(value: object) -> str:
    return "" if value is None else unicodedata.normalize("NFC", " ".join(str(value).split()))


def _label(node: Attributes) -> str:
    label = _text(node.get("name")) or _text(node.get("label"))
    return "".join(filter(str.isprintable, label))


def _stated_id(node: Attributes) -> str | None:
    # networkx writes a node's key as `label` in GML.
    candidates = (_text(node.get(key)) for key in (DATA_ID, "id", "label"))
    return _text(node.get("router_id")) or next(filter(is_ipv4, candidates), None)


def _own_values(element: Attributes, keys: Iterable[str]) -> Attributes:
    values: Attributes = {}
    for key in element.keys() & keys:
        value = element[key]
        if isinstance(value, str) and key in _LIST_SEPARATORS:
            items = re.split(_LIST_SEPARATORS[key], re.sub(r"""[\[\](){}'"]""", "", value))
            value = [item for item in items if item.strip()]
        says_no_srlgs = key == "srlgs" and _text(element[key]) == "[]"
        if says_no_srlgs or (value != [] and _text(value)):
            values[key] = value
    return dict(sorted(values.items()))
