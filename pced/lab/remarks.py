"""Where a lab differs from its network file, in words."""

from collections.abc import Iterator

from pced.lab.floodable import flooded_link, flooded_node, rest_of_link, rest_of_node
from pced.lab.plan import Plan

_LINK_KEYS = (
    *("igp_metric", "te_metric", "delay", "jitter", "loss"),
    *("bandwidth", "reservable", "unreserved", "admin_groups", "srlgs"),
    *("low_limit", "high_limit", "channels"),
)


def remarks(plan: Plan) -> Iterator[str]:
    fate = "the daemons go without" if plan.options.ospf_only else "a file beside OSPF gives them"
    yield f"FRR cannot flood these, so {fate}: {'; '.join(_unflooded(plan))}."
    links = plan.topology.links
    if any(link.adj_sid is not None and link.area for link in links):
        yield "FRR chooses its own Adj-SIDs: the file's count only on border links."
    if any(link.bandwidth is None for link in links):
        yield "FRR always floods a bandwidth: links that state none have about 1 Pbit/s."
    stated = {link.source_address for link in plan.network.topology.links}
    if count := len({link.source_address for link in links} - stated):
        yield f"{count} interface(s) got an address from the lab: see `pced lab status --json`."


def _unflooded(plan: Plan) -> Iterator[str]:
    nodes = [rest_of_node(node, flooded_node(node)) for node in plan.topology.nodes]
    keys = [
        k for k in ("name", "sid", "srgb", "msd") if any(getattr(n, k) is not None for n in nodes)
    ]
    yield f"of routers, {', '.join([*keys, 'domain'])}"
    if any(len(node.domains) > 1 and node.sid is not None for node in plan.topology.nodes):
        yield "the sid of an area border router, outside its lowest area"
    inside = [link for link in plan.topology.links if link.area]
    rests = [rest_of_link(link, flooded_link(link, link)) for link in inside]
    borders = [link for link in plan.topology.links if not link.area]
    border_rests = [rest_of_link(link, flooded_link(link, link)) for link in borders]
    for kind, found in ("links", rests), ("border links", border_rests):
        keys = [
            key
            for key in (*_LINK_KEYS, "adj_sid")
            if any(getattr(rest, key) is not None for rest in found if rest)
        ]
        if found is border_rests and borders:
            keys += ["the far address", "the way back"]
        if keys:
            yield f"of {kind}, {', '.join(keys)}"
