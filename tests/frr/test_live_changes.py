"""A daemon on a point-to-point link to r1 follows the network, with no file to lean on."""

import signal
from dataclasses import replace
from ipaddress import IPv4Address

import pytest

from tests.support.campus import (
    BEST,
    CAMPUS,
    LINKS,
    PCE,
    R1,
    R2,
    R5,
    check_ted,
    wait_for_ted,
    wait_for_ted_after_a_death,
    without,
)
from tests.support.frr import capture, require_tools, wait_until
from tests.support.lab import running_lab

BY_THE_SECOND_LINK = ["192.0.2.6", *BEST[1:]]
AROUND_R2 = ["192.0.2.9", "192.0.2.14"]


@pytest.fixture(scope="module")
def campus(tmp_path_factory, request):
    folder = tmp_path_factory.mktemp("campus")
    with running_lab(folder, CAMPUS, "--ospf-only", session=request.session) as lab:
        check_ted(lab)  # at once: `up` has waited
        yield lab


@pytest.fixture
def lab(campus):
    """Each test leaves the network as it found it."""
    yield campus
    wait_for_ted(campus)
    assert path(campus) == BEST


def path(lab):
    return lab.hops(PCE, R1, R5)


def test_the_adjacency_sids_are_the_routers_own(lab):
    ted = lab.api(PCE, "ted")
    for node in lab.network.nodes.values():
        (own,) = lab.frr(node.name, "show ip ospf database segment-routing self-originate")[
            "srNodes"
        ]
        next_hops = {link["inputLabel"]: link["nexthop"] for link in own["extendedLink"]}
        for link in ted["links"]:
            if link["source"] == node.id and not link["lan"]:
                assert next_hops[link["adj_sid"]] == link["target_address"]


def test_no_router_has_an_lsa_from_pced_or_a_route_through_it(lab):
    (interface,) = lab.api(PCE, "ospf")["interfaces"]
    id, address = interface["router_id"], interface["address"].partition("/")[0]
    assert lab.frr("r1", "show ip ospf neighbor")["neighbors"][id][0]["converged"] == "Full"
    for node in lab.network.nodes.values():
        host = lab.host(node.name)
        database, routes = host.vtysh("show ip ospf database"), host.run("ip", "route")
        assert R2 in database.split()
        assert id not in database.split()
        assert "proto ospf" in routes
        assert address not in routes.split()


def test_a_changed_metric(lab):
    def set_metrics(igp, te):
        lab.host("r1").configure(
            f"interface {lab.interface('r1', 'r2')}\nip ospf cost {igp}\nlink-params\nmetric {te}\n"
        )

    set_metrics(77, 99)
    wait_for_ted(lab, [replace(LINKS[0], igp_metric=77, te_metric=99), *LINKS[1:]])
    assert path(lab) == BY_THE_SECOND_LINK
    set_metrics(LINKS[0].igp_metric, LINKS[0].te_metric)


def test_a_downed_link(lab):
    interface = lab.interface("r2", "r1")
    lab.host("r2").ip([f"link set {interface} down"])
    wait_for_ted(lab, LINKS[2:])
    assert path(lab) == BY_THE_SECOND_LINK
    lab.host("r2").ip([f"link set {interface} up"])


def test_a_killed_ospfd_whose_interfaces_stay_up(lab):
    lab.host("r2").stop("ospfd", signal.SIGKILL)
    wait_for_ted_after_a_death(lab, without(R2))
    assert path(lab) == AROUND_R2
    assert "degraded" in lab.command("status").stdout
    lab.start_ospfd("r2")
    wait_for_ted_after_a_death(lab)


def test_a_restarted_neighbour_leaves_the_ted_stale_and_then_tells_what_it_missed(lab):
    lab.host("r1").stop("ospfd", signal.SIGKILL)
    lab.wait_for_state(PCE, "stale")
    interface = lab.interface("r2", "office")
    lab.host("r2").ip([f"link set {interface} down"])
    check_ted(lab, state="stale")
    assert path(lab) == BEST
    lab.start_ospfd("r1")
    links = [x for x in LINKS if not x.lan or R2 not in (x.source, x.target)]
    wait_for_ted_after_a_death(lab, links)
    assert path(lab) == AROUND_R2
    lab.host("r2").ip([f"link set {interface} up"])


def test_a_neighbour_that_stops_in_good_order_leaves_a_ted_to_serve_from(lab):
    lab.host("r1").stop("ospfd", signal.SIGTERM)
    lab.wait_for_state(PCE, "stale")
    assert path(lab) == BEST
    lab.start_ospfd("r1")
    wait_for_ted_after_a_death(lab)


@pytest.mark.parametrize(
    ("router_id", "stop"),
    [("203.0.113.250", signal.SIGKILL), ("192.0.2.250", signal.SIGTERM)],
    ids=["as master", "as slave"],
)
def test_a_restarted_pced(lab, tmp_path, router_id, stop):
    require_tools("tshark")
    pcap = capture(lab.host(PCE), lab.interface(PCE, "r1"), tmp_path / f"{router_id}.pcap")
    lab.restart_pced(PCE, stop, router_id=router_id)
    wait_for_ted(lab)

    def master_bits():
        after_the_first = f"ospf.srcrouter == {router_id} && ospf.dbd.i == 0"
        fields = "-T", "fields", "-e", "ospf.dbd.ms"
        return lab.host(PCE).run("tshark", "-n", "-r", pcap, "-Y", after_the_first, *fields).split()

    is_master = IPv4Address(router_id) > IPv4Address(R1)
    bits = wait_until(master_bits, "Database Description")
    assert {bit in ("1", "True") for bit in bits} == {is_master}
