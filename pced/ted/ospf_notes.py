"""Which defaults filled the gaps in an LSDB. Each note is meant to follow a count."""

import math
from collections.abc import Iterable, Iterator

from ospfte.codes import LOSS_UNIT
from pced.ted.model import DEFAULT_IGP_METRIC, DEFAULT_SRGB, Link, Node
from pced.ted.ospf_adjacencies import Pair
from pced.ted.ospf_interfaces import Interface
from pced.ted.ospf_links import BITS_PER_BYTE

_FRR_DEFAULT_BANDWIDTH = 176258176.0 * BITS_PER_BYTE
_FRR_LOSS_LIMIT = 50.5 * LOSS_UNIT  # just over its 50 percent, read in the standard's unit


def about_nodes(nodes: Iterable[Node]) -> Iterator[str]:
    srgb = DEFAULT_SRGB[0]
    for node in nodes:
        if node.sid is not None and node.srgb is None:
            yield f"router(s) with a node SID and no SRGB: {srgb[0]}-{srgb[-1]} is assumed"


def about_interfaces(interfaces: Iterable[Interface]) -> Iterator[str]:
    for interface in interfaces:
        if interface.te is None:
            yield "interface(s) without a TE LSA: kept for the IGP, with no reservable bandwidth"


def about_pairs(pairs: Iterable[Pair]) -> Iterator[str]:
    for pair in pairs:
        yield from about_interfaces((pair.one, pair.other))
        if pair.ordinal is not None:
            yield "parallel link(s) whose ends cannot be matched: paired in the order listed"


def about_links(links: Iterable[Link]) -> Iterator[str]:
    for link in links:
        if link.te_metric is None:
            yield "link(s) without a TE metric: the IGP metric is used"
        if link.igp_metric is None:
            yield f"inter-AS link(s): OSPF gives them no IGP metric, so it is {DEFAULT_IGP_METRIC}"
        if link.available(0) == math.inf:
            yield "link(s) with a TE LSA that states no bandwidth: taken as unlimited"
        if link.delay is None:
            yield "link(s) without a delay: counted as 0"
        if _FRR_DEFAULT_BANDWIDTH in (link.unreserved or ()):
            yield "link(s) with FRR's default 1.41 Gbit/s unreserved: set max-rsv-bw and unrsv-bw"
        if 0 < (link.loss or 0) < _FRR_LOSS_LIMIT:
            yield "link(s) with a loss of 0.00015% or less: FRR 8.4 would mean whole percent"
