import math
from ipaddress import IPv4Network

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ospfte import Lsdb, layers
from ospfte.codes import MAX_AGE
from pced.ted.from_lsdb import TopologyBuilder, topology_from_lsdb
from pced.ted.model import Domain, Link, Node
from pced.ted.snapshot import Ted
from tests.support.lsas import (
    BACKBONE,
    extended_link_lsa,
    label_block,
    lsdb_of,
    network_lsa,
    node_sid_lsa,
    opaque_lsa,
    p2p,
    router_lsa,
    stub,
    te_lsa,
    transit,
    with_checksum,
)

A, B, C, FAR = "192.0.2.1", "192.0.2.2", "192.0.2.3", "198.51.100.9"
A_TO_B, B_TO_A = router_lsa(A, p2p(B, "10.0.0.1")), router_lsa(B, p2p(A, "10.0.0.2"))


def topology(*lsas):
    return topology_from_lsdb(lsdb_of(*lsas))


def links_from(router, *lsas):
    return [link for link in topology(*lsas).links if link.source == router]


def node(*lsas):
    return topology(*lsas).nodes[0]


def metric(value):
    return layers.TeMetricTlv(metric=value)


def remote(address):
    return layers.RemoteAddressTlv(addresses=[address])


def information(router, *tlvs, **fields):
    return opaque_lsa(layers.RouterInformationLsa, router, *tlvs, **fields)


def inter_as(router, *tlvs, asn=64502, far=FAR, ls_type=11, **fields):
    link = layers.LinkTlv(
        tlvs=[layers.RemoteAsTlv(asn=asn), layers.RemoteAsbrTlv(address=far), *tlvs]
    )
    return opaque_lsa(layers.InterAsTeLsa, router, link, ls_type=ls_type, **fields)


FULL_TE = te_lsa(
    A,
    B,
    "10.0.0.1",
    metric(7),
    layers.MaxBandwidthTlv(bandwidth=1000),
    layers.MaxReservableBandwidthTlv(bandwidth=500),
    layers.UnreservedBandwidthTlv(bandwidths=[600, 500, 400, 300, 200, 100, 50, 0]),
    layers.AdminGroupTlv(groups=6),
    layers.SrlgTlv(srlgs=[8, 9]),
    layers.DelayTlv(flags=0x80, delay=1500),
    layers.DelayVariationTlv(variation=30),
    layers.LossTlv(loss=500_000),
)
BACKUP_FIRST = extended_link_lsa(
    A,
    B,
    "10.0.0.1",
    layers.AdjSidTlv(flags=0xE0, label=100),
    layers.AdjSidTlv(label=101),
    opaque_id=5,
)
LAN = (
    network_lsa(A, "10.1.0.1", A, B, C),
    router_lsa(A, transit("10.1.0.1", "10.1.0.1", metric=1)),
    router_lsa(B, transit("10.1.0.1", "10.1.0.2", metric=2)),
    router_lsa(C, transit("10.1.0.1", "10.1.0.3", metric=3)),
    te_lsa(B, "10.1.0.3", "10.1.0.2", metric(20)),  # names an earlier designated router
    extended_link_lsa(
        B,
        "10.1.0.1",
        "10.1.0.2",
        layers.AdjSidTlv(label=201),
        layers.LanAdjSidTlv(neighbour=C, label=203),
    ),
    extended_link_lsa(C, "10.1.0.1", "10.1.0.3", layers.AdjSidTlv(label=301)),
)


def test_every_attribute_in_the_teds_units():
    assert links_from(A, A_TO_B, B_TO_A, FULL_TE, BACKUP_FIRST) == [
        Link(
            A,
            B,
            "10.0.0.1",
            "10.0.0.2",
            area=BACKBONE,
            igp_metric=10,
            te_metric=7,
            delay=1500,
            jitter=30,
            loss=1.5,
            bandwidth=8000,
            reservable=4000,
            unreserved=(4000, 4000, 3200, 2400, 1600, 800, 400, 0),  # capped at the reservable
            admin_groups=6,
            srlgs=frozenset({8, 9}),
            adj_sid=101,
        )
    ]


def test_a_link_without_te_stays_and_has_no_bandwidth():
    found = topology(A_TO_B, B_TO_A)
    assert [(link.te_cost, link.available(0)) for link in found.links] == [(10, 0), (10, 0)]
    assert any(note.startswith("2 interface(s) without a TE LSA") for note in found.notes)


@pytest.mark.parametrize(
    "far_end", [(), (router_lsa(B),), (B_TO_A, router_lsa(B, p2p(A, "10.0.0.2"), age=MAX_AGE))]
)
def test_a_link_needs_both_ends(far_end):
    assert topology(A_TO_B, FULL_TE, te_lsa(B, A, "10.0.0.2"), *far_end).links == ()


def test_parallel_links_are_matched_by_subnet():
    a = router_lsa(
        A, p2p(B, "10.0.0.1", 1), p2p(B, "10.0.0.5", 2), stub("10.0.0.0/30"), stub("10.0.0.4/30")
    )
    b = router_lsa(B, p2p(A, "10.0.0.6"), p2p(A, "10.0.0.2"))
    links = links_from(A, a, b, te_lsa(A, B, "10.0.0.5", metric(9)))
    found = [(link.source_address, link.target_address, link.te_cost) for link in links]
    assert found == [("10.0.0.1", "10.0.0.2", 1), ("10.0.0.5", "10.0.0.6", 9)]


def test_parallel_links_are_matched_by_their_te_lsas():
    a = router_lsa(A, p2p(B, "10.0.0.1"), p2p(B, "10.0.0.2"))
    b = router_lsa(B, p2p(A, "10.9.0.1"), p2p(A, "10.9.0.2"))
    links = links_from(A, a, b, te_lsa(A, B, "10.0.0.1", remote("10.9.0.2")))
    assert [link.target_address for link in links] == ["10.9.0.2", "10.9.0.1"]


def test_halves_of_two_parallel_links_do_not_make_one():
    subnets = stub("10.0.0.0/30"), stub("10.0.0.4/30")
    a, b = router_lsa(A, p2p(B, "10.0.0.1"), *subnets), router_lsa(B, p2p(A, "10.0.0.6"), *subnets)
    assert topology(a, b).links == ()


def test_a_remote_address_that_repeats_the_local_one_says_nothing():
    (link,) = links_from(A, A_TO_B, B_TO_A, te_lsa(A, B, "10.0.0.1", remote("10.0.0.1")))
    assert link.target_address == "10.0.0.2"


UNNUMBERED = (
    router_lsa(A, p2p(B, "0.0.0.1"), p2p(B, "0.0.0.2")),
    router_lsa(B, p2p(A, "0.0.0.7"), p2p(A, "0.0.0.8")),
)


def test_unnumbered_links_are_matched_by_their_identifiers():
    te = te_lsa(A, B, None, layers.LinkIdentifiersTlv(local=1, remote=8), metric(5))
    sid = extended_link_lsa(A, B, "0.0.0.2", layers.AdjSidTlv(label=99))
    links = links_from(A, *UNNUMBERED, te, sid)
    found = [
        (one.source_interface, one.target_interface, one.te_metric, one.adj_sid) for one in links
    ]
    assert found == [(1, 8, 5, None), (2, 7, None, 99)]
    assert {(link.source_address, link.target_address) for link in links} == {(None, None)}


def test_parallel_links_that_nothing_tells_apart_claim_no_far_end():
    found = topology(*UNNUMBERED, te_lsa(A, B, A, metric(5)))
    assert [(link.ordinal, link.target_interface, link.te_metric) for link in found.links] == [
        (ordinal, None, None) for ordinal in (0, 0, 1, 1)
    ]
    assert Ted(found).reverse == [1, 0, 3, 2]
    assert any("cannot be matched" in note for note in found.notes)


def test_a_lan_is_a_link_from_each_router_to_each_other():
    found = topology(*LAN)
    assert {
        (one.source, one.target): (one.target_address, one.te_cost, one.adj_sid)
        for one in found.links
    } == {
        (A, B): ("10.1.0.2", 1, None),
        (A, C): ("10.1.0.3", 1, None),
        (B, A): ("10.1.0.1", 20, 201),
        (B, C): ("10.1.0.3", 20, 203),
        (C, A): ("10.1.0.1", 3, 301),
        (C, B): ("10.1.0.2", 3, None),
    }
    assert {link.lan for link in found.links} == {"10.1.0.0/24"}
    assert {node.prefixes for node in found.nodes} == {(IPv4Network("10.1.0.0/24"),)}


@pytest.mark.parametrize(
    "lsas",
    [
        (*LAN, router_lsa(C, sequence=1)),
        (network_lsa(A, "10.1.0.1", A, B), network_lsa(C, "10.1.0.1", A, B, C), *LAN[1:]),
    ],
    ids=["it does not list the LAN", "only a stale Network-LSA lists it"],
)
def test_a_router_has_left_a_lan(lsas):
    assert {(link.source, link.target) for link in topology(*lsas).links} == {(A, B), (B, A)}


def test_an_area_border_router_is_one_node_and_areas_do_not_mix():
    lsdb = lsdb_of(A_TO_B, router_lsa(B, p2p(A, "10.0.0.2"), p2p(C, "10.2.0.1"), flags=1))
    lsdb.install("0.0.0.1", router_lsa(B, p2p(C, "10.2.0.1"), flags=1))
    lsdb.install("0.0.0.1", router_lsa(C, p2p(B, "10.2.0.2")))
    found = topology_from_lsdb(lsdb)
    assert found.nodes == (Node(A), Node(B, area_border=True), Node(C))
    assert [link.area for link in found.links] == [BACKBONE] * 2 + ["0.0.0.1"] * 2


def test_only_a_routers_own_host_routes_are_its_addresses():
    own, anycast, peer = stub("10.5.0.1/32"), stub("10.5.0.9/32"), stub("10.0.0.2/32")
    found = node(
        router_lsa(A, p2p(B, "10.0.0.1"), own, anycast, peer, stub(A)),
        router_lsa(B, p2p(A, "10.0.0.2"), anycast),
        opaque_lsa(layers.TeLsa, A, layers.RouterAddressTlv(address="10.6.0.1")),
    )
    assert found.addresses == ("10.5.0.1", "10.6.0.1")
    assert len(found.prefixes) == 4


def test_router_information_comes_from_the_narrowest_scope_and_lowest_instance():
    found = node(
        information(A, label_block(900, 10), layers.HostnameTlv(hostname="a"), ls_type=11),
        information(A, label_block(800, 10), opaque_id=10),
        information(A, label_block(700, 10), label_block(100, 5), opaque_id=9),
    )
    assert found == Node(A, name="a", srgb=(range(700, 710), range(100, 105)))


@pytest.mark.parametrize(
    ("entries", "msd"),
    [([(2, 3), (1, 10)], 10), ([(0, 8), (0, 0)], 8), ([(0, 8), (1, 6)], 6), ([(0, 0)], None)],
)
def test_msd(entries, msd):
    entries = [layers.MsdEntry(msd_type=kind, depth=depth) for kind, depth in entries]
    assert node(information(A, layers.NodeMsdTlv(entries=entries))).msd == msd


@pytest.mark.parametrize(
    ("lsa", "sid"),
    [
        pytest.param(node_sid_lsa(A, A, 0, flags=0), 0, id="index 0 on the router ID"),
        pytest.param(node_sid_lsa(A, "10.5.0.1", 4), 4, id="another loopback"),
        pytest.param(node_sid_lsa(A, "10.5.0.1", 4, flags=0), None, id="anycast"),
        pytest.param(node_sid_lsa(A, B, 4, route_type=3), None, id="from another area"),
        pytest.param(node_sid_lsa(A, A, 4, algorithm=128), None, id="another algorithm"),
    ],
)
def test_node_sid(lsa, sid):
    assert node(lsa).sid == sid


def test_a_sid_that_two_routers_claim_is_nobodys():
    found = topology(node_sid_lsa(A, A, 1), node_sid_lsa(B, B, 1), node_sid_lsa(C, C, 3))
    assert [node.sid for node in found.nodes] == [None, None, 3]
    assert len([warning for warning in found.warnings if "not unique" in warning]) == 2


@pytest.mark.parametrize(
    ("sid", "label"),
    [
        pytest.param({"flags": 0, "index": 3}, 703, id="an index"),
        pytest.param({"flags": 0xE0, "label": 50}, 50, id="only a protected one"),
        pytest.param({"flags": 0x70, "label": 50}, None, id="for a group of links"),
    ],
)
def test_adj_sid(sid, label):
    lsa = extended_link_lsa(A, B, "10.0.0.1", layers.AdjSidTlv(**sid))
    (link,) = links_from(A, A_TO_B, B_TO_A, lsa, information(A, label_block(700, 10)))
    assert link.adj_sid == label


def test_an_inter_as_link_leads_to_a_router_of_the_other_as():
    tlvs = layers.LocalAddressTlv(addresses=["10.7.0.1"]), remote("10.7.0.2"), metric(4)
    found = topology(router_lsa(A), inter_as(A, *tlvs), inter_as(A, *tlvs, opaque_id=1))
    assert found.nodes == (Node(A), Node(FAR, domains=(Domain(64502),)))
    assert found.links == (Link(A, FAR, "10.7.0.1", "10.7.0.2", te_metric=4),)


def test_a_border_router_of_an_unseen_area_is_not_taken_for_local():
    assert topology(router_lsa(A), inter_as(B)).nodes == (Node(A),)


@pytest.mark.parametrize("fault", [{"asn": 0}, {"far": A}, {"asn": 64503}])
def test_an_impossible_inter_as_link_is_skipped(fault):
    found = topology(router_lsa(A), inter_as(A), inter_as(A, opaque_id=1, **fault))
    assert (len(found.links), len(found.warnings)) == (1, 1)


def test_an_unreadable_lsa_costs_nothing_else():
    others = A_TO_B, B_TO_A, FULL_TE, BACKUP_FIRST
    found = topology(*others, te_lsa(B, A, "10.0.0.2", layers.MaxBandwidthTlv(bandwidth=math.nan)))
    assert found.links == topology(*others).links
    assert found.warnings == (f"skipped type 10 LSA 1.0.0.0 of {B}: nan is not a bandwidth",)


HISTORY = (
    *LAN,
    router_lsa(
        A, transit("10.1.0.1", "10.1.0.1"), p2p(B, "10.0.0.1"), stub("10.5.0.1"), sequence=1
    ),
    router_lsa(
        B, transit("10.1.0.1", "10.1.0.2"), p2p(A, "10.0.0.2"), p2p(A, "0.0.0.3"), sequence=1
    ),
    router_lsa(C, transit("10.1.0.1", "10.1.0.3"), stub("10.5.0.1"), sequence=1),
    FULL_TE,
    te_lsa(A, B, "10.0.0.1", metric(8), opaque_id=3),
    te_lsa(B, "10.1.0.3", "10.1.0.2", metric(20), age=MAX_AGE),
    BACKUP_FIRST,
    information(A, label_block(700, 10), layers.NodeMsdTlv(entries=[layers.MsdEntry(depth=4)])),
    node_sid_lsa(A, A, 1),
    node_sid_lsa(B, B, 1),
    inter_as(C, metric(3)),
    inter_as(B, asn=64503),
)


@settings(max_examples=40)
@given(st.permutations(HISTORY))
def test_neither_order_of_arrival_nor_reuse_of_earlier_work_matters(lsas):
    lsdb = Lsdb()
    builder = TopologyBuilder(lsdb)
    for lsa in lsas:
        lsdb.install(BACKBONE, lsa)
        assert builder.build() == topology_from_lsdb(lsdb)
    assert builder.build() == topology(*HISTORY)


def test_a_change_rebuilds_only_the_links_of_its_router():
    lsdb = lsdb_of(A_TO_B, B_TO_A, router_lsa(C))
    builder = TopologyBuilder(lsdb)
    before = builder.build()
    lsdb.install(BACKBONE, node_sid_lsa(C, C, 3))
    after = builder.build()
    assert after.links[0] is before.links[0]
    assert after.nodes[2].sid == 3


@settings(max_examples=400)
@given(st.data())
def test_damage_behind_a_right_checksum_still_gives_a_sound_topology(data):
    lsas = list(HISTORY)
    victim = data.draw(st.integers(0, len(lsas) - 1))
    damaged = bytearray(lsas[victim])
    places = st.integers(0, len(damaged) - 1)
    for place, byte in data.draw(
        st.lists(st.tuples(places, st.integers(0, 255)), min_size=1, max_size=4)
    ):
        damaged[place] = byte
    if data.draw(st.booleans()):
        del damaged[data.draw(st.integers(20, len(damaged))) :]
    damaged[18:20] = len(damaged).to_bytes(2)
    lsas[victim] = with_checksum(bytes(damaged))

    found = topology(*lsas)
    assert {A, B, C} <= {node.id for node in found.nodes}
    assert Ted(found).links == found.links
    assert all(link.available(7) >= 0 and (link.adj_sid or 0) < 2**20 for link in found.links)
