"""Packets and LSAs, sound and damaged."""

import contextlib
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ospfte import ChecksumError, Lsa, MalformedError, OspfPacket, layers
from tests.support import lsas

R1, R2 = "192.0.2.1", "192.0.2.2"
ROUTER = lsas.router_lsa(R1, lsas.p2p(R2, R1))


def te(*tlvs):
    return lsas.te_lsa(R1, R2, R1, *tlvs)


def information(*tlvs):
    return lsas.opaque_lsa(layers.RouterInformationLsa, R1, *tlvs)


def adj_sid(**fields):
    return lsas.extended_link_lsa(R1, R2, R1, layers.AdjSidTlv(**fields))


UNREADABLE = {
    "nan is not a bandwidth": te(layers.MaxBandwidthTlv(bandwidth=math.nan)),
    "inf is not a bandwidth": te(layers.MaxReservableBandwidthTlv(bandwidth=math.inf)),
    "-1.0 is not a bandwidth": te(layers.UnreservedBandwidthTlv(bandwidths=[0] * 7 + [-1])),
    "7 priorities": te(layers.UnreservedBandwidthTlv(bandwidths=[0] * 7)),
    "TeMetricTlv is too short": te(layers.UnknownTlv(type=5, value=b"12")),
    "TeMetricTlv cannot be": te(layers.UnknownTlv(type=5, value=b"12345")),
    "a TLV claims": te(layers.TeMetricTlv(length=400)),
    "not an MPLS label": adj_sid(label=2**20),
    "V flag": adj_sid(index=1),
    "neither a label nor an index": adj_sid(),
    "no block of 2 labels": information(lsas.label_block(2**20 - 1, 2)),
    "overlap": information(lsas.label_block(100, 50), lsas.label_block(149, 50)),
    "counts 2 links": lsas.router_lsa(R1, lsas.p2p(R2, R1), link_count=2),
    "not a network mask": lsas.router_lsa(R1, layers.RouterLinkEntry(link_type=3, link_data=R1)),
    "not that of its router": bytes(layers.RouterLsa(ls_id=R2, advertising_router=R1)),
}


@pytest.mark.parametrize("problem", UNREADABLE)
def test_an_unreadable_body_leaves_the_header_and_says_why(problem):
    lsa = Lsa.decode(UNREADABLE[problem])
    assert (lsa.header.advertising_router, lsa.body) == (R1, None)
    assert problem in lsa.problem


def test_a_wrong_checksum_or_length_is_refused_and_a_new_age_is_not():
    with pytest.raises(ChecksumError):
        Lsa.decode(ROUTER[:-2] + ROUTER[:-3:-1])
    with pytest.raises(MalformedError, match="claims 36 bytes"):
        Lsa.decode(ROUTER[:-12])
    header = Lsa.decode(b"\x80\x07" + ROUTER[2:]).header
    assert (header.age, header.do_not_age, header.sequence) == (7, True, -0x7FFFFFFF)


def test_admin_groups_extend_past_32():
    lsa = te(layers.ExtendedAdminGroupTlv(words=[0xFF, 2]), layers.AdminGroupTlv(groups=1))
    assert Lsa.decode(lsa).body.links[0].admin_groups == 1 | 1 << 33


def test_a_global_label_is_ignored():
    assert Lsa.decode(adj_sid(flags=0x40, label=16)).body.links[0].sids == ()


def test_a_hostname_loses_its_control_characters():
    assert Lsa.decode(information(layers.HostnameTlv(hostname=b"r\n1\0"))).body.hostname == "r1"


@pytest.mark.parametrize(
    "wire",
    [
        lsas.update(ROUTER),
        lsas.update(ROUTER, authtype=1, authdata=int.from_bytes(b"password")),
        lsas.update(ROUTER, authtype=2, authdatalen=32) + bytes(range(32)),
    ],
    ids=["none", "simple", "digest"],
)
def test_authentication_does_not_get_in_the_way(wire):
    packet = OspfPacket.decode(wire)
    assert packet.intact
    assert list(packet.lsas()) == [ROUTER]


def test_a_packet_cut_short_gives_its_whole_lsas():
    packet = OspfPacket.decode(lsas.update(ROUTER, ROUTER)[:-1])
    assert not packet.intact
    found = packet.lsas()
    assert next(found) == ROUTER
    with pytest.raises(MalformedError):
        next(found)


@given(st.integers(1, 5), st.binary(max_size=120), st.integers(0, 150))
def test_any_packet_is_read_or_refused(packet_type, body, length):
    with contextlib.suppress(MalformedError):
        packet = OspfPacket.decode(bytes([2, packet_type, 0, length]) + bytes(20) + body)
        assert all(lsa in body for lsa in packet.lsas())
        assert len(list(packet.lsa_headers())) <= len(body) // 20
