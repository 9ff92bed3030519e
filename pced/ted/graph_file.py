"""Graphs from other tools, restated as entries of the topology file and checked like those."""

import re
import unicodedata
import zlib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from ipaddress import IPv4Address, IPv4Network

from pced.files.document import Document, Fault, Place
from pced.files.graphml import DATA_ID
from pced.files.node_link import Attributes
from pced.files.schema import FLAGS, keys_of
from pced.files.text import NOT_UNICODE, UNREADABLE
from pced.files.units import is_ipv4, shown
from pced.ted import geography
from pced.ted.model import Topology
from pced.ted.topology_file import name_key, topology_from
from pced.ted.topology_schema import LinkEntry, NodeEntry

GENERATED_IDS = IPv4Network("10.0.0.0/8")

_NODE_KEYS = keys_of(NodeEntry).keys() - {"id", "name"}
_LINK_KEYS = keys_of(LinkEntry).keys() - {"from", "to"}
_UNDERSTOOD = _LINK_KEYS | {"source", "target", "id", DATA_ID, "key", "directed", "dist"}
_UNDERSTOOD |= {"linkspeedraw", "linkspeed", "linkspeedunits", "linklabel"}
# GraphML has no lists, so these come as text.
_LIST_SEPARATORS = dict.fromkeys(("addresses", "prefixes", "srlgs"), r"[,;\s]")
_LIST_SEPARATORS |= dict.fromkeys(("domain", "srgb", "unreserved"), "[,;]")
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
        self._faults: list[Fault] = []
        self._notes: list[str] = []
        self._warnings: list[str] = []
        self._filled: Counter[str] = Counter()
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
            notes.append(f"link attributes that are not read: {', '.join(map(shown, unread[:20]))}")
        return replace(topology, notes=tuple(notes), warnings=(*self._warnings, *topology.warnings))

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
            link |= _own_values(edge, _LINK_KEYS)
            self._fill_gaps(link, edge, nodes[source], nodes[target])
            links.append(link)
            self._edge_of_link.append(index)
        if loops := len(edges) - len(links):
            self._warnings.append(f"{loops} edge(s) from a node to itself are left out")
        return links

    def _fill_gaps(
        self, link: Attributes, edge: Attributes, source: Attributes, target: Attributes
    ) -> None:
        directions = 1 if FLAGS.get(_text(link["oneway"]).lower()) else 2
        if "bandwidth" not in link and (speed := geography.stated_speed(edge)):
            link["bandwidth"] = speed
            self._filled["bandwidth from LinkSpeedRaw or LinkLabel"] += directions
        if "delay" in link:
            return
        origin, length = "dist", geography.stated_length(edge)
        if length is None:
            origin, length = "the great-circle distance", geography.great_circle(source, target)
        if length is not None:
            link["delay"] = geography.fibre_delay(length)
            self._filled[f"delay from {origin}, {_PER_KM}"] += directions

    def _find_lines(self, places: Sequence[Place]) -> Sequence[int | None]:
        def in_graph(place: Place) -> Place:
            match place:
                case ("links", int(index), *rest):
                    return (self._edge_key, self._edge_of_link[index], *rest)
            return place

        return self._graph.find_lines([in_graph(place) for place in places])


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
