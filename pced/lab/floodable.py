"""What FRR 8.4 can flood of a router or a link, and what is left for a file to tell."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pced.ted.model import DEFAULT_SRGB, PRIORITIES, Link, Node

UNLIMITED = 8.0 * 2**47  # about 1 Pbit/s: FRR always floods a bandwidth
_MAX_COST = _MAX_SID = 2**16 - 1
_MAX_DELAY = 2**24 - 1
_MAX_MSD = 16
_FIRST_LABEL = 16
_LOCAL_BLOCK = range(15000, 16000)  # where FRR takes Adj-SIDs from
_BANDWIDTHS = "bandwidth", "reservable", "unreserved"
_VALUES = (
    *("igp_metric", "te_metric", "delay", "jitter", "loss", "admin_groups", "srlgs"),
    *("low_limit", "high_limit", "channels"),
)


def flooded_node(node: Node) -> Node:
    if not node.forwards_labels:
        return Node(node.id, addresses=node.addresses, prefixes=node.prefixes)
    block = (node.srgb or DEFAULT_SRGB)[0]
    clashes = block.start < _LOCAL_BLOCK.stop and _LOCAL_BLOCK.start < block.stop
    if clashes or block.start < _FIRST_LABEL or len(block) < 2:
        block = DEFAULT_SRGB[0]
    fits = node.sid is not None and node.sid <= _MAX_SID and node.sid < len(block)
    return Node(
        node.id,
        addresses=node.addresses,
        prefixes=node.prefixes,
        sid=node.sid if fits else None,
        srgb=(block,),
        msd=node.msd if node.msd and node.msd <= _MAX_MSD else None,
    )


def flooded_link(link: Link, interface: Link) -> Link:
    """`interface` is the link whose values the router is given: on a LAN, one stands for all."""
    is_border = link.area is None
    unreserved = [min(interface.available(priority), UNLIMITED) for priority in range(PRIORITIES)]
    stated = interface.bandwidth if interface.reservable is None else interface.reservable
    bandwidth = interface.bandwidth or UNLIMITED
    reservable = min(UNLIMITED if stated is None else stated, bandwidth)
    return Link(
        link.source,
        link.target,
        link.source_address,
        None if is_border else link.target_address,
        area=link.area,
        lan=link.lan,
        igp_metric=None if is_border else min(interface.igp_cost, _MAX_COST),
        te_metric=interface.te_cost
        if is_border or interface.igp_cost > _MAX_COST
        else interface.te_metric,
        delay=interface.delay and min(interface.delay, _MAX_DELAY),
        jitter=min(interface.jitter or 0, _MAX_DELAY) or None,  # on the wire, 0 means not measured
        bandwidth=bandwidth,
        reservable=reservable,
        unreserved=tuple(min(value, reservable) for value in unreserved),
        admin_groups=interface.admin_groups,
    )


def rest_of_node(node: Node, flooded: Node) -> Node:
    rest = dict(_differences(node, flooded, ("sid", "srgb", "msd")))
    return Node(node.id, node.name, node.domains, node.area_border, **rest)


def rest_of_link(link: Link, flooded: Link) -> Link | None:
    rest = dict(_differences(link, flooded, _VALUES))
    if any(_differences(link, flooded, _BANDWIDTHS)):  # all three, since each resets the next
        rest |= {key: getattr(link, key) for key in _BANDWIDTHS}
    if not rest and link.area is not None:
        return None
    # Inside a domain the routers choose their Adj-SIDs, and any other label would be wrong.
    ends = Link(link.source, link.target, link.source_address, link.target_address, lan=link.lan)
    return replace(ends, adj_sid=None if link.area else link.adj_sid, **rest)


def _differences(wanted: object, got: object, keys: tuple[str, ...]) -> Iterator[tuple[str, Any]]:
    for key in keys:
        if (value := getattr(wanted, key)) not in (None, frozenset(), getattr(got, key)):
            yield key, value
