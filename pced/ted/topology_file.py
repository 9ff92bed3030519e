"""pced's own topology format: from its entries to routers and directed links."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Hashable
from itertools import permutations
from typing import Any, NamedTuple

from pced.files.document import MAX_FAULTS_SHOWN, Document, Fault, Place, closest, spell
from pced.files.schema import validate
from pced.files.unit_warnings import in_words, suspects
from pced.files.units import format_bandwidth, is_ipv4, parse_ipv4, shown
from pced.ted.link_shares import MAX_OVERSUBSCRIPTION
from pced.ted.merge import overlay_values
from pced.ted.model import DEFAULT_SRGB, Link, Node, Topology
from pced.ted.topology_schema import (
    DirectionEntry,
    LanEntry,
    LinkEntry,
    LinkValues,
    NodeEntry,
    TopologyFile,
)

MAX_LINKS = 1_000_000  # directed ones: a LAN makes many from few lines

_VALUE_KEYS = frozenset(DirectionEntry.model_fields)

# Whether another source knows a router ID.
Elsewhere = Callable[[str], bool]


def topology_from(document: Document, elsewhere: Elsewhere | None = None) -> Topology:
    """Its links may still have the percentages of `pced.ted.link_shares`."""
    file = validate(TopologyFile, document)
    builder = _Builder(elsewhere)
    for index, node in enumerate(file.nodes):
        builder.add_node(node, ("nodes", index))
    builder.add_links(file.links)
    for index, lan in enumerate(file.lans):
        builder.add_lan(lan, ("lans", index))
    if not (file.nodes or file.links or file.lans):
        builder.faults.append(Fault((), "there are no nodes; list the routers under 'nodes'"))
    if builder.faults:
        raise document.error(builder.faults)
    doubtful = list(suspects(TopologyFile, document.root))
    entries = {place[:2] for place, _ in doubtful}  # one warning is enough for each
    doubtful += (each for each in builder.misfits if each.place[:2] not in entries)
    return builder.topology(in_words(doubtful, document))


def name_key(name: str) -> str:
    """What two spellings of one name have in common."""
    return name.lower() if name.isascii() else unicodedata.normalize("NFKC", name).casefold()


class _Use(NamedTuple):
    """Where an address is. One with no attachment is a router's own, which its links may borrow."""

    place: Place
    node: str
    attachment: str | None = None  # the router at the far end, or the LAN
    far_address: str | None = None

    def agrees_with(self, later: "_Use") -> bool:
        if self.node != later.node:
            return False
        far_addresses = {self.far_address, later.far_address} - {None}
        return self.attachment is None or (
            self.attachment == later.attachment and len(far_addresses) < 2
        )


class _Builder:
    def __init__(self, elsewhere: Elsewhere | None) -> None:
        self.faults: list[Fault] = []
        self.misfits: list[Fault] = []  # valid, but probably off by a unit
        self._elsewhere = elsewhere
        self._nodes: list[Node] = []
        self._links: list[Link] = []
        self._ids: dict[str, str] = {}  # by router ID and by name
        self._claims: dict[Hashable, Place] = {}
        self._addresses: dict[str, _Use] = {}
        self._sids: defaultdict[int, list[tuple[Node, Place]]] = defaultdict(list)

    def topology(self, unit_warnings: list[str]) -> Topology:
        unlabelled = [n for n in self._nodes if n.sid is not None and n.label_for(n.sid) is None]
        warnings = unit_warnings + [
            f"{len(unlabelled)} node SID(s), such as {first.sid} of {first.name or first.id}, lie "
            f"beyond the default SRGB of {len(DEFAULT_SRGB[0])} labels; "
            "a sid is an index, not a label, and a larger one needs an 'srgb'"
            for first in unlabelled[:1]
        ]
        return Topology(tuple(self._nodes), tuple(self._links), warnings=tuple(warnings))

    def add_node(self, entry: NodeEntry, place: Place) -> None:
        node = Node(
            entry.id,
            entry.name,
            domains=tuple(dict.fromkeys(entry.domain)),
            area_border=entry.area_border,
            addresses=entry.addresses,
            prefixes=entry.prefixes,
            sid=entry.sid,
            srgb=entry.srgb or None,
            msd=entry.msd,
        )
        self._nodes.append(node)
        if self._claim(node.id, (*place, "id"), f"the ID {node.id}"):
            self._use_address(node.id, _Use((*place, "id"), node.id))
        self._ids[node.id] = node.id
        if node.name is not None and node.name != node.id:
            self._claim(name_key(node.name), (*place, "name"), f"the name {shown(node.name)}")
            self._ids.setdefault(name_key(node.name), node.id)
        for address in node.addresses:
            self._use_address(address, _Use((*place, "addresses"), node.id))
        if node.sid is not None:
            self._check_sid(node, node.sid, (*place, "sid"))

    def add_links(self, entries: tuple[LinkEntry, ...]) -> None:
        # Links that only their order tells apart take the ordinals that the others leave.
        ends = [self._ends(entry, ("links", index)) for index, entry in enumerate(entries)]
        taken: set[tuple[str, str, int]] = set()
        for entry, pair in zip(entries, ends, strict=True):
            if pair and not _needs_ordinal(entry):
                taken.update((*way, entry.ordinal or 0) for way in _ways(entry, pair))
        lowest_free: dict[tuple[tuple[str, str], ...], int] = {}
        for index, (entry, pair) in enumerate(zip(entries, ends, strict=True)):
            if pair is None:
                continue
            ordinal = entry.ordinal or 0
            if _needs_ordinal(entry):
                ways = _ways(entry, pair)
                ordinal = lowest_free.get(ways, 0)
                while any((*way, ordinal) in taken for way in ways):
                    ordinal += 1
                taken.update((*way, ordinal) for way in ways)
                lowest_free[ways] = ordinal + 1
            self._add_link(entry, *pair, ordinal, ("links", index))

    def add_lan(self, lan: LanEntry, place: Place) -> None:
        self._claim(("lan", name_key(lan.name)), (*place, "name"), f"the name {shown(lan.name)}")
        count = len(lan.members)
        if count < 2:
            self._fault((*place, "members"), "a LAN needs two members or more")
        if len(self._links) + count * (count - 1) > MAX_LINKS:
            self._fault(place, f"this LAN passes the limit of {MAX_LINKS:,} directed links")
            return
        members = {}
        for index, member in enumerate(lan.members):
            at = (*place, "members", index)
            node = self._resolve(member.node, (*at, "node"))
            if node and self._claim((place, node), at, f"the member {shown(member.node)}"):
                members[node] = member, at, overlay_values(_values(lan), _values(member))
                self._compare_bandwidths(members[node][2], at)
                self._use_address(member.address, _Use((*at, "address"), node, lan.name))
        labels = {}
        for node, (member, at, _) in members.items():
            for index, adjacency in enumerate(member.adj_sids):
                here = (*at, "adj_sids", index)
                other = self._resolve(adjacency.to, (*here, "to"))
                if other == node or (other and other not in members):
                    self._fault((*here, "to"), "name another member of this LAN")
                self._claim((place, node, other), here, f"the neighbour {shown(adjacency.to)}")
                self._claim_adj_sid(node, adjacency.label, (*here, "label"))
                labels[node, other] = adjacency.label
        for source, target in permutations(members, 2):
            (near, _, values), (far, _, _) = members[source], members[target]
            ends = source, target, near.address, far.address
            label = labels.get((source, target))
            self._links.append(Link(*ends, area=lan.area, lan=lan.name, adj_sid=label, **values))

    def _ends(self, entry: LinkEntry, place: Place) -> tuple[str, str] | None:
        source = self._resolve(entry.source, (*place, "from"))
        target = self._resolve(entry.target, (*place, "to"))
        if source is None or target is None:
            return None
        if source == target:
            self._fault((*place, "to"), f"both ends are {shown(entry.target)}; name another node")
            return None
        return source, target

    def _add_link(
        self, entry: LinkEntry, source: str, target: str, ordinal: int, place: Place
    ) -> None:
        near, far, lan = entry.from_address, entry.to_address, entry.lan
        if near:
            use = _Use((*place, "from_address"), source, lan or target, None if lan else far)
            self._use_address(near, use)
        if far:
            use = _Use((*place, "to_address"), target, lan or source, None if lan else near)
            self._use_address(far, use)

        values = _values(entry)
        self._compare_bandwidths(values, place)
        forth = source, target, near, far, entry.from_interface, entry.to_interface, ordinal
        is_new = self._claim_direction((*forth, lan), place)
        self._links.append(Link(*forth, entry.area, lan, **values))
        self._claim_adj_sid(source, values.pop("adj_sid", None), (*place, "adj_sid"))
        if entry.oneway:
            if entry.reverse is not None:
                self._fault((*place, "reverse"), "a oneway link has no reverse; remove one key")
            return
        if entry.reverse is not None:
            values = overlay_values(values, _values(entry.reverse))
            if entry.reverse.reservable is not None:
                self._compare_bandwidths(values, (*place, "reverse"))
            self._claim_adj_sid(target, entry.reverse.adj_sid, (*place, "reverse", "adj_sid"))
        back = target, source, far, near, entry.to_interface, entry.from_interface, ordinal
        if is_new:
            self._claim_direction((*back, lan), place)
        self._links.append(Link(*back, entry.area, lan, **values))

    def _compare_bandwidths(self, values: dict[str, Any], place: Place) -> None:
        whole, part = values.get("bandwidth"), values.get("reservable")
        if not (whole and part and isinstance(part, float)):
            return
        if not whole / 1000 < part < whole * MAX_OVERSUBSCRIPTION:
            problem = (
                f"it is read as {format_bandwidth(part)}, on a link of {format_bandwidth(whole)}; "
                "check the units of both, or write a share of the link, like 75%"
            )
            self.misfits.append(Fault((*place, "reservable"), problem))

    def _resolve(self, end: str, place: Place) -> str | None:
        if id := self._ids.get(name_key(end)):
            return id
        mend = "add it under 'nodes'"
        if is_ipv4(end):
            id = parse_ipv4(end)
            if id in self._ids or (self._elsewhere and self._elsewhere(id)):
                return id
            if self._elsewhere:
                self._fault(place, f"no source of the TED has the router {id}; {mend}")
                return None
        # A guess is slow among thousands of names, so only the faults that are shown get one.
        if len(self.faults) < MAX_FAULTS_SHOWN and (guess := closest(name_key(end), self._ids)):
            mend = f"did you mean '{guess}'? If not, {mend}"
        self._fault(place, f"there is no node {shown(end)}; {mend}")
        return None

    def _check_sid(self, node: Node, sid: int, place: Place) -> None:
        if node.srgb and node.label_for(sid) is None:
            self._fault(place, f"{sid} lies beyond the node's srgb; a sid is an index, not a label")
        for other, earlier in self._sids[sid]:
            overlaps = (ours.overlaps(theirs) for ours in node.domains for theirs in other.domains)
            if node.domains == other.domains or any(overlaps):
                self._fault(place, f"{spell(earlier)} has the SID {sid} too; change one")
                return
        self._sids[sid].append((node, place))

    def _use_address(self, address: str | None, use: _Use) -> None:
        if address is None:
            return
        first = self._addresses.setdefault(address, use)
        if first is not use and not first.agrees_with(use):
            problem = f"{spell(first.place)} has the address {address} too; change one"
            self._fault(use.place, problem)

    def _claim_direction(self, identity: Hashable, place: Place) -> bool:
        first = self._claims.setdefault(identity, place)
        if first is not place:
            self._fault(
                place,
                f"{spell(first)} is the same link; an entry gives both directions unless it is "
                "'oneway', and parallel links need their own addresses or ordinals",
            )
        return first is place

    def _claim_adj_sid(self, node: str, label: int | None, place: Place) -> None:
        if label is not None:
            self._claim((node, label), place, f"the label {label} on {node}")

    def _claim(self, key: Hashable, place: Place, what: str) -> bool:
        first = self._claims.setdefault(key, place)
        if first is not place:
            self._fault(place, f"{spell(first)} has {what} too; change one")
        return first is place

    def _fault(self, place: Place, problem: str) -> None:
        self.faults.append(Fault(place, problem))


def _values(entry: LinkValues) -> dict[str, Any]:
    return {key: getattr(entry, key) for key in entry.model_fields_set & _VALUE_KEYS}


def _ways(entry: LinkEntry, ends: tuple[str, str]) -> tuple[tuple[str, str], ...]:
    return (ends,) if entry.oneway else (ends, (ends[1], ends[0]))


def _needs_ordinal(entry: LinkEntry) -> bool:
    if entry.from_address or entry.to_address or entry.lan:
        return False
    return entry.from_interface is None and entry.to_interface is None and entry.ordinal is None
