"""The FRR configuration of a router, in the order that FRR 8.4 needs."""

from collections.abc import Iterator

from pced.lab.plan import HELLO, OSPF_KEY, OSPF_KEY_ID, RETRANSMIT, Options, Port, Router
from pced.ted.model import PRIORITIES, Link

_BITS_PER_BYTE = 8
_PATHD_MSD = 9  # it cuts a longer list


def frr_config(router: Router, options: Options) -> str:
    id = router.node.id
    lines = [
        "ip forwarding",
        "router ospf",
        f" ospf router-id {id}",
        " capability opaque",
        " timers throttle lsa all 0",  # a change shows at once, where it would wait up to 5 s
        " timers lsa min-arrival 0",
        " mpls-te on",
        f" mpls-te router-address {id}",
        " mpls-te inter-as as",  # before the border links, or they are never flooded
        "exit",
        "interface lo",
        f" ip ospf area {router.area}",
        "exit",
        *(line for port in router.ports if port.area for line in _interface(port, options)),
        *_segment_routing(router),
        *pathd_config(router),
    ]
    return "\n".join(lines) + "\n"


def _interface(port: Port, options: Options) -> Iterator[str]:
    yield f"interface {port.name}"
    yield f" ip ospf network {'broadcast' if port.is_lan else 'point-to-point'}"
    if port.link and port.link.igp_metric:
        yield f" ip ospf cost {port.link.igp_metric}"
    if port.is_passive:
        yield " ip ospf passive"
    else:
        yield f" ip ospf hello-interval {HELLO}"
        yield f" ip ospf dead-interval {options.dead}"
        yield f" ip ospf retransmit-interval {RETRANSMIT}"
        if options.authentication == "simple":
            yield " ip ospf authentication"
            yield f" ip ospf authentication-key {OSPF_KEY}"
        elif options.authentication == "md5":
            yield " ip ospf authentication message-digest"
            yield f" ip ospf message-digest-key {OSPF_KEY_ID} md5 {OSPF_KEY}"
    # After the timers, or the wait for a designated router takes the default 40 s.
    yield f" ip ospf area {port.area}"
    if port.link:
        yield " link-params"
        yield from (f"  {line}" for line in _link_params(port.link, port.far_as))
        yield " exit-link-params"
    yield "exit"


def _link_params(link: Link, far_as: int | None) -> Iterator[str]:
    yield "enable"
    if far_as:
        yield f"neighbor {link.target} as {far_as}"
    for command, value in (
        ("metric", link.te_metric),
        ("delay", link.delay),
        ("delay-variation", link.jitter),
    ):
        if value is not None:
            yield f"{command} {value}"
    if link.admin_groups is not None:
        yield f"admin-grp {link.admin_groups:#x}"
    # max-bw is refused unless it is above all the others, and they are refused above it.
    yield from _reservable(0, (0,) * PRIORITIES)
    yield f"max-bw {_bytes(link.bandwidth or 0)}"
    yield from _reservable(link.reservable or 0, link.unreserved or ())


def _reservable(total: float, unreserved: tuple[float, ...]) -> Iterator[str]:
    yield f"max-rsv-bw {_bytes(total)}"
    yield from (f"unrsv-bw {priority} {_bytes(left)}" for priority, left in enumerate(unreserved))


def _bytes(bits: float) -> str:
    return f"{bits / _BITS_PER_BYTE:.15g}"


def _segment_routing(router: Router) -> Iterator[str]:
    node = router.node
    if not node.srgb:
        return
    yield "router ospf"
    yield " segment-routing on"
    yield f" segment-routing global-block {node.srgb[0][0]} {node.srgb[0][-1]}"
    if node.msd:
        yield f" segment-routing node-msd {node.msd}"
    if node.sid is not None:
        yield f" segment-routing prefix {node.id}/32 index {node.sid}"
    yield " router-info area"
    yield "exit"


def pathd_config(router: Router) -> Iterator[str]:
    if not router.pathd:
        return
    yield f"ipv6 router-id 2001:db8::{router.node.id}"  # or it waits up to 26 s for one
    yield "segment-routing"
    yield " traffic-eng"
    yield "  pcep"
    yield "   pce pced"
    yield f"    address ip {router.pathd.pce_address}"
    yield f"    source-address ip {router.pathd.source}"
    yield "    pce-initiated"
    yield "   exit"
    yield "   pcc"
    yield f"    msd {router.node.msd or _PATHD_MSD}"
    yield "    peer pced"
    yield from ("   exit", "  exit", " exit", "exit")
