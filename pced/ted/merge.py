"""Several sources as one topology. Later ones win, attribute by attribute."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields
from operator import attrgetter
from typing import Any

from pced.ted.link_shares import is_relative
from pced.ted.model import Link, Node, Topology

_AT = {field.name: position for position, field in enumerate(fields(Link))}
_node_values = attrgetter(*(field.name for field in fields(Node)))
_link_values = attrgetter(*_AT)
_marks = attrgetter("source_address", "target_address", "source_interface", "target_interface")
_UNMARKED = (None,) * 4
# `Link.available` prefers the values on the right, so stale ones would hide a new one on the left.
# A percentage is never stale, since it follows the new value.
_MASKED_BY = {"bandwidth": ("reservable", "unreserved"), "reservable": ("unreserved",)}


def merge(topologies: Iterable[Topology]) -> Topology:
    nodes: dict[str, Node] = {}
    links: list[Link] = []
    notes: list[str] = []
    warnings: list[str] = []
    unmasked = 0
    for topology in topologies:
        for node in topology.nodes:
            nodes[node.id] = _merge_node(nodes[node.id], node) if node.id in nodes else node
        for link, index in zip(topology.links, match_links(links, topology.links), strict=True):
            if index is None:
                links.append(link)
                continue
            old = links[index]
            links[index] = new = _merge_link(old, link)
            unmasked += (old.unreserved is not None and new.unreserved is None) or (
                old.reservable is not None and new.reservable is None
            )
        notes += topology.notes
        warnings += topology.warnings
    if unmasked:
        notes.append(
            f"on {unmasked} directed link(s), a later source's bandwidth replaces "
            "the reservable and unreserved bandwidth of an earlier one"
        )
    return Topology(tuple(nodes.values()), tuple(links), tuple(notes), tuple(warnings))


def overlay_values(earlier: dict[str, Any], later: dict[str, Any]) -> dict[str, Any]:
    """The stated values of a link, with later ones on top."""
    values = earlier | later
    for key, masks in _MASKED_BY.items():
        if key in later:
            for mask in masks:
                if mask not in later and not is_relative(values.get(mask)):
                    values.pop(mask, None)
    return values


def match_links(earlier: Sequence[Link], later: Sequence[Link]) -> list[int | None]:
    """For each later link, the index of the earlier one that it describes again, if any."""
    matches: list[int | None] = [None] * len(later)
    if not earlier:
        return matches
    wanted: defaultdict[tuple[str, str], list[int]] = defaultdict(list)
    for index, link in enumerate(later):
        wanted[link.source, link.target].append(index)
    offered: defaultdict[tuple[str, str], list[int]] = defaultdict(list)
    for index, link in enumerate(earlier):
        if (ends := (link.source, link.target)) in wanted:
            offered[ends].append(index)

    for ends, candidates in offered.items():
        newcomers = wanted[ends]
        if len(candidates) == len(newcomers) == 1:
            if _may_be_same(earlier[candidates[0]], later[newcomers[0]], parallels=1):
                matches[newcomers[0]] = candidates[0]
            continue
        back = ends[1], ends[0]
        old = _in_order(earlier, candidates, offered.get(back, []))
        new = _in_order(later, newcomers, wanted.get(back, []))
        for newcomer, candidate in _match_parallels(old, new):
            matches[newcomer] = candidate
    return matches


def _in_order(links: Sequence[Link], forth: list[int], back: list[int]) -> dict[int, Link]:
    """Parallel links by first mention in either direction, so that both directions agree."""
    opposite = {}
    for index in back:
        near, far, near_interface, far_interface = _marks(links[index])
        opposite[(far, near, far_interface, near_interface), links[index].ordinal] = index

    def first_mention(index: int) -> tuple[int, int]:
        link = links[index]
        return link.ordinal, min(index, opposite.get((_marks(link), link.ordinal), index))

    return {index: links[index] for index in sorted(forth, key=first_mention)}


def _match_parallels(old: dict[int, Link], new: dict[int, Link]) -> Iterator[tuple[int, int]]:
    """Pairs links off, taking the surest evidence first."""
    position = {index: rank for rank, index in enumerate(old)}
    free, waiting = dict(old), dict(new)

    def identical(index: int, link: Link) -> bool:
        other = old[index]
        return (_marks(other), other.ordinal, other.lan) == (_marks(link), link.ordinal, link.lan)

    def share_a_mark(index: int, link: Link) -> bool:
        pairs = zip(_marks(old[index]), _marks(link), strict=True)
        return any(ours is not None and ours == theirs for ours, theirs in pairs)

    def both_on_lans(index: int, link: Link) -> bool:
        return link.lan is not None and old[index].lan is not None

    def same_position(index: int, link: Link) -> bool:
        return _marks(link) == _UNMARKED and position[index] == link.ordinal

    for evidence in identical, share_a_mark, both_on_lans, same_position, None:
        for newcomer, link in list(waiting.items()):
            for index in free:
                if (evidence is None or evidence(index, link)) and _may_be_same(
                    old[index], link, parallels=len(old)
                ):
                    del free[index], waiting[newcomer]
                    yield newcomer, index
                    break


def _may_be_same(old: Link, new: Link, parallels: int) -> bool:
    ours, theirs = _marks(old), _marks(new)
    if theirs == _UNMARKED:
        return new.ordinal < parallels or new.ordinal == old.ordinal
    return ours == theirs or all(
        a == b or a is None or b is None for a, b in zip(ours, theirs, strict=True)
    )


def _merge_node(old: Node, new: Node) -> Node:
    pairs = zip(_node_values(old), _node_values(new), strict=True)
    return Node(*(later if _is_stated(later) else earlier for earlier, later in pairs))


def _merge_link(old: Link, new: Link) -> Link:
    earlier = _link_values(old)
    values = [a if b is None else b for a, b in zip(earlier, _link_values(new), strict=True)]
    values[_AT["srlgs"]] = new.srlgs or old.srlgs
    # These two tie the link to others, which the later source may not mention.
    values[_AT["ordinal"]] = old.ordinal
    values[_AT["lan"]] = old.lan or new.lan
    for key, masks in _MASKED_BY.items():
        if getattr(new, key) is not None:
            for mask in masks:
                if not is_relative(values[_AT[mask]]):
                    values[_AT[mask]] = getattr(new, mask)
    return old if tuple(values) == earlier else Link(*values)


def _is_stated(value: object) -> bool:
    """Zero is a value; None, False and what is empty are not."""
    return bool(value) or (value == 0 and value is not False)
