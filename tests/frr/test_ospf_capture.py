"""A capture of real routers gives the network that they were configured with.

r1 and r2 share two links. r2, r3 and r4 share a LAN, where r2 is the designated router.
r1 and r4 share an unnumbered link. r3 borders another AS.
"""

import json
import signal
from dataclasses import replace
from ipaddress import IPv4Network

import pytest

from pced.files.errors import InputError
from pced.ted.capture import read_capture
from pced.ted.model import Domain, Link, Node
from tests.support.frr import Bench, capture, renew_te_lsas, start_router, wait_until

LAN = "192.0.2.64/28"
FAR_ROUTER = "198.51.100.9"
# Router and interface: its address, and the number that all its TE values derive from.
INTERFACES = {
    (1, "upper"): ("192.0.2.1/30", 11),
    (2, "upper"): ("192.0.2.2/30", 21),
    (1, "lower"): ("192.0.2.5/30", 12),
    (2, "lower"): ("192.0.2.6/30", 22),
    (2, "lan"): ("192.0.2.66/28", 23),
    (3, "lan"): ("192.0.2.67/28", 31),
    (4, "lan"): ("192.0.2.68/28", 41),
    (1, "bare"): ("192.0.2.129/32", 13),
    (4, "bare"): ("192.0.2.132/32", 42),
    (3, "border"): ("203.0.113.1/30", 32),
}
BYTES = 2**23  # so that a 32-bit float holds every multiple exactly


def router_id(number):
    return f"198.51.100.{number}"


def interface_config(router, name, seed):
    lines = [
        f"interface {name}",
        "ip ospf hello-interval 1",
        "ip ospf dead-interval 8",
        f"ip ospf cost {seed}",
        f"ip ospf priority {int(router == 2)}"
        if name == "lan"
        else "ip ospf network point-to-point",
    ]
    if name == "upper":
        lines += ["ip ospf authentication message-digest", "ip ospf message-digest-key 1 md5 lab"]
    lines += [
        "ip ospf area 0",  # last, or the wait for a designated router takes the default 40 s
        "link-params",
        "enable",
        f"metric {seed + 100}",
        f"max-bw {(seed + 100) * BYTES}",
        f"max-rsv-bw {(seed + 50) * BYTES}",
        *(f"unrsv-bw {priority} {(seed - priority) * BYTES}" for priority in range(8)),
        f"admin-grp {seed:#x}",
        f"delay {seed * 100}",
        f"delay-variation {seed}",
        f"neighbor {FAR_ROUTER} as 64502" if name == "border" else "!",
        "exit-link-params",
        "exit",
    ]
    return "\n".join(lines)


def router_config(router):
    id = router_id(router)
    interfaces = "\n".join(
        interface_config(router, name, seed)
        for (owner, name), (_, seed) in INTERFACES.items()
        if owner == router
    )
    return f"""
router ospf
 ospf router-id {id}
 capability opaque
 mpls-te on
 mpls-te router-address {id}
 mpls-te inter-as as
exit
interface lo
 ip ospf area 0
exit
{interfaces}
router ospf
 segment-routing on
 segment-routing global-block {16000 + router * 1000} {16999 + router * 1000}
 segment-routing node-msd {router + 4}
 segment-routing prefix {id}/32 index {router}
 router-info area
exit
"""


def address(router, name):
    return INTERFACES[router, name][0].partition("/")[0]


def te_link(source, target, name, **identity):
    seed = INTERFACES[source, name][1]
    return Link(
        router_id(source),
        router_id(target),
        te_metric=seed + 100,
        delay=seed * 100,
        jitter=seed,
        bandwidth=(seed + 100) * BYTES * 8,
        reservable=(seed + 50) * BYTES * 8,
        unreserved=tuple((seed - priority) * BYTES * 8 for priority in range(8)),
        admin_groups=seed,
        **identity,
    )


def configured_links(routers):
    """Without their Adj-SIDs, which the routers choose."""
    links = {te_link(3, 9, "border", source_address=address(3, "border"))}
    for (source, name), (_, seed) in INTERFACES.items():
        for target in (other for other, shared in INTERFACES if shared == name and other != source):
            if name == "bare":
                near, far = (
                    int(routers[end].run("cat", "/sys/class/net/bare/ifindex"))
                    for end in (source, target)
                )
                ends = {"source_interface": near, "target_interface": far}
            else:
                near, far = address(source, name), address(target, name)
                ends = {"source_address": near, "target_address": far}
            lan = LAN if name == "lan" else None
            links.add(
                te_link(source, target, name, area="0.0.0.0", lan=lan, igp_metric=seed, **ends)
            )
    return links


def configured_nodes():
    nodes = {Node(FAR_ROUTER, domains=(Domain(64502),))}
    for router in range(1, 5):
        own = [
            cidr
            for (owner, name), (cidr, _) in INTERFACES.items()
            if owner == router and name != "bare"
        ]
        prefixes = {IPv4Network(cidr, strict=False) for cidr in (*own, router_id(router))}
        srgb = (range(16000 + router * 1000, 17000 + router * 1000),)
        id = router_id(router)
        nodes.add(Node(id, prefixes=tuple(sorted(prefixes)), sid=router, srgb=srgb, msd=router + 4))
    return nodes


def next_hops(router):
    """Where each of a router's Adj-SIDs leads, by its own account."""
    shown = json.loads(router.vtysh("show ip ospf database segment-routing self-originate json"))
    links = shown["srNodes"][0].get("extendedLink", ())
    return {link["inputLabel"]: link["nexthop"] for link in links}


@pytest.mark.timeout(300)
def test_capture_gives_the_configured_network_and_follows_a_failure(tmp_path):
    with Bench() as lab:
        routers = {number: lab.host(f"r{number}", router_id(number)) for number in range(1, 5)}

        def ends(name):
            return [
                (routers[router], name, cidr)
                for (router, interface), (cidr, _) in INTERFACES.items()
                if interface == name
            ]

        for name in "upper", "lower", "bare":
            lab.link(*ends(name))
        lab.lan("switch", *ends("lan"))
        lab.link(*ends("border"), (lab.host("far"), "border", "203.0.113.2/30"))
        pcap = capture(routers[1], "any", tmp_path / "ospf.pcap")
        for number, router in routers.items():
            start_router(router, router_config(number))

        def ted_with(links):
            try:
                ted = read_capture(pcap)
            except InputError:
                return None
            assert {replace(link, adj_sid=None) for link in ted.links} == links
            nodes = {replace(node, prefixes=tuple(sorted(node.prefixes))) for node in ted.nodes}
            assert nodes == configured_nodes()
            assert len(ted.links) == len(links)
            assert not ted.warnings
            return ted

        def adj_sids_agree():
            ted = ted_with(links)
            assert ted
            hops = {router_id(number): next_hops(router) for number, router in routers.items()}
            borrowed = {router_id(number): address(number, "bare") for number in (1, 4)}
            labelled = [link for link in ted.links if link.adj_sid]
            for link in labelled:
                far_end = link.target_address or borrowed[link.target]
                assert hops[link.source].get(link.adj_sid) == far_end
            assert sum(not link.lan for link in labelled) == 6
            # On a LAN, FRR labels the links to the designated router, and one link from it.
            on_lan = sorted(link.source for link in labelled if link.lan)
            assert on_lan == [router_id(number) for number in (2, 3, 4)]
            return True

        links = configured_links(routers)
        wait_until(adj_sids_agree, "TED that matches the configuration", timeout=90)

        # The interfaces stay up, and so do the dead router's LSAs.
        routers[4].stop("ospfd", signal.SIGKILL)
        survivors = {link for link in links if router_id(4) not in (link.source, link.target)}

        def dead_router_is_cut_off():
            for number in 1, 2, 3:
                renew_te_lsas(routers[number])
            assert {replace(link, adj_sid=None) for link in read_capture(pcap).links} == survivors
            return True

        wait_until(dead_router_is_cut_off, "TED without the dead router's links")
