"""The scapy layers, against bytes written out from the RFCs and against tshark."""

import subprocess

import pytest
from scapy.contrib.ospf import OSPF_Hdr, ospf_lsa_checksum
from scapy.packet import Raw

from ospfte import Lsa, MalformedError, OspfPacket, layers
from tests.support import lsas
from tests.support.frr import require_tools

R1, R2 = "192.0.2.1", "192.0.2.2"
GIGA = "4e6e6b28"  # 1e9 as a float

LINK_TLVS = [
    (layers.LinkTypeTlv(link_type=2), "0001 0001 02000000"),
    (layers.LinkIdTlv(link_id=R2), "0002 0004 c0000202"),
    (layers.LocalAddressTlv(addresses=[R1, R2]), "0003 0008 c0000201 c0000202"),
    (layers.RemoteAddressTlv(addresses=[R2]), "0004 0004 c0000202"),
    (layers.TeMetricTlv(metric=258), "0005 0004 00000102"),
    (layers.MaxBandwidthTlv(bandwidth=1e9), "0006 0004" + GIGA),
    (layers.MaxReservableBandwidthTlv(bandwidth=1e9), "0007 0004" + GIGA),
    (layers.UnreservedBandwidthTlv(bandwidths=[1e9] * 8), "0008 0020" + GIGA * 8),
    (layers.AdminGroupTlv(groups=5), "0009 0004 00000005"),
    (layers.LinkIdentifiersTlv(local=7, remote=9), "000b 0008 00000007 00000009"),
    (layers.SrlgTlv(srlgs=[1, 2]), "0010 0008 00000001 00000002"),
    (layers.RemoteAsTlv(asn=65536), "0015 0004 00010000"),
    (layers.RemoteAsbrTlv(address=R2), "0016 0004 c0000202"),
    (layers.RemoteAsbrIpv6Tlv(address="2001:db8::1"), "0018 0010 20010db8" + "00" * 11 + "01"),
    (layers.ExtendedAdminGroupTlv(words=[5, 1]), "001a 0008 00000005 00000001"),
    (layers.DelayTlv(flags=0x80, delay=1500), "001b 0004 800005dc"),
    (layers.MinMaxDelayTlv(min_delay=1, max_delay=2), "001c 0008 00000001 00000002"),
    (layers.DelayVariationTlv(variation=30), "001d 0004 0000001e"),
    (layers.LossTlv(loss=0x10000), "001e 0004 00010000"),
    (layers.ResidualBandwidthTlv(bandwidth=1e9), "001f 0004" + GIGA),
    (layers.AvailableBandwidthTlv(bandwidth=1e9), "0020 0004" + GIGA),
    (layers.UtilizedBandwidthTlv(bandwidth=1e9), "0021 0004" + GIGA),
]
OTHER_TLVS = [
    (layers.RouterAddressTlv(address=R1), "0001 0004 c0000201"),
    (layers.InformationalCapabilitiesTlv(words=[1 << 28]), "0001 0004 10000000"),
    (layers.FunctionalCapabilitiesTlv(words=[1]), "0002 0004 00000001"),
    (layers.HostnameTlv(hostname="edge1"), "0007 0005 6564676531000000"),
    (layers.SrAlgorithmTlv(algorithms=[0, 1]), "0008 0002 00010000"),
    (lsas.label_block(16000, 8000), "0009 000c 001f4000 0001 0003 003e8000"),
    (layers.NodeMsdTlv(entries=[layers.MsdEntry(depth=8)]), "000c 0002 01080000"),
    (lsas.label_block(16, 1, layers.SrLocalBlockTlv), "000e 000c 00000100 0001 0003 00001000"),
    (layers.SrmsPreferenceTlv(preference=99), "000f 0004 63000000"),
    (layers.PrefixSidTlv(algorithm=1, index=0), "0002 0008 00000001 00000000"),
    (layers.AdjSidTlv(weight=2, label=15000), "0002 0007 60000002 003a9800"),
    (layers.LanAdjSidTlv(neighbour=R2, label=16), "0003 000b 60000000 c0000202 00001000"),
    (layers.ExtendedPrefixTlv(flags=0x40, address=R1), "0001 0008 01200040 c0000201"),
    (layers.ExtendedPrefixRangeTlv(size=7, address=R1), "0002 000c 20000007 00000000 c0000201"),
    (layers.ExtendedLinkTlv(link_id=R2, link_data=R1), "0001 000c 01000000 c0000202 c0000201"),
    (layers.UnknownTlv(type=999, value=b"abc"), "03e7 0003 61626300"),
]


@pytest.mark.parametrize(
    ("tlv", "wire"), [pytest.param(*row, id=row[0].name) for row in LINK_TLVS + OTHER_TLVS]
)
def test_tlv_builds_and_dissects(tlv, wire):
    wire = bytes.fromhex(wire)
    assert bytes(tlv) == wire
    dissected = type(tlv)(wire)
    dissected.clear_cache()
    dissected.length = None
    assert bytes(dissected) == wire
    assert not dissected.payload


def test_link_tlv_knows_each_of_its_sub_tlvs():
    built = [tlv for tlv, _ in LINK_TLVS]
    dissected = layers.LinkTlv(bytes(layers.LinkTlv(tlvs=built)))
    assert [type(tlv) for tlv in dissected.tlvs] == [type(tlv) for tlv in built]


def test_unknown_and_misshapen_tlvs_survive_a_round_trip():
    unknown, short = (
        layers.UnknownTlv(type=999, value=b"abc"),
        layers.UnknownTlv(type=5, value=b"1"),
    )
    wire = lsas.te_lsa(R1, R2, R1, unknown, short, layers.DelayTlv(delay=7))
    lsa = layers.dissect_lsa(wire)
    kinds = [type(tlv) for tlv in lsa[layers.LinkTlv].tlvs[-3:]]
    assert kinds == [layers.UnknownTlv, Raw, layers.DelayTlv]
    assert bytes(lsa) == wire


def test_an_edit_deep_in_a_dissected_lsa_is_built():
    lsa = layers.dissect_lsa(lsas.te_lsa(R1, R2, R1, layers.TeMetricTlv(metric=1)))
    lsa[layers.TeMetricTlv].metric = 2
    lsa.checksum = None
    assert bytes(lsa) == lsas.te_lsa(R1, R2, R1, layers.TeMetricTlv(metric=2))


def test_a_short_lsa_is_refused():
    with pytest.raises(MalformedError):
        layers.dissect_lsa(lsas.router_lsa(R1, lsas.p2p(R2, R1))[:-4])


def test_lists_of_150_are_read_whole():
    many = [f"10.0.0.{number}" for number in range(150)]
    router = lsas.router_lsa(R1, *(lsas.p2p(id, R1) for id in many))
    assert [link.link_id for link in layers.dissect_lsa(router).links] == many
    assert [link.link_id for link in Lsa.decode(router).body.links] == many
    network = lsas.network_lsa(R1, R1, *many)
    assert layers.dissect_lsa(network).routers == list(Lsa.decode(network).body.routers) == many

    carried = [layers.UnknownLsa(ls_type=99, body=b"what")]
    carried += [layers.RouterLsa(ls_id=id, advertising_router=id) for id in many]
    packet = OspfPacket.decode(bytes(OSPF_Hdr(type=4) / layers.LsUpdate(lsas=carried)))
    assert list(packet.lsas()) == [bytes(lsa) for lsa in carried]
    assert [lsa.ls_id for lsa in layers.LsUpdate(packet.body).lsas[1:]] == many


def test_tos_entries_do_not_shift_the_next_link():
    first = layers.RouterLinkEntry(link_id=R2, metric=5, tos_entries=[0x02000009, 0x04000007])
    wire = lsas.router_lsa(R1, first, lsas.p2p("192.0.2.3", R1, metric=6))
    for links in layers.dissect_lsa(wire).links, Lsa.decode(wire).body.links:
        assert [(link.link_id, link.metric) for link in links] == [(R2, 5), ("192.0.2.3", 6)]


def test_checksums_agree_with_scapys():
    for metric in range(300):
        wire = lsas.router_lsa(R1, lsas.p2p(R2, R1, metric))
        # 0 and 255 are the same number in Fletcher's sum.
        assert [byte % 255 for byte in wire[16:18]] == [b % 255 for b in ospf_lsa_checksum(wire)]


def test_tshark_reads_what_was_built(tmp_path):
    require_tools("tshark")
    information = [tlv for tlv, _ in OTHER_TLVS[3:9]]
    sids = layers.AdjSidTlv(label=15000), layers.LanAdjSidTlv(neighbour="192.0.2.3", label=15001)
    packet = lsas.update(
        lsas.router_lsa(R1, lsas.p2p(R2, R1, metric=77), lsas.stub("10.0.0.0/8"), flags=1),
        lsas.network_lsa(R1, R1, R1, R2),
        lsas.opaque_lsa(layers.TeLsa, R1, layers.LinkTlv(tlvs=[tlv for tlv, _ in LINK_TLVS])),
        lsas.opaque_lsa(layers.RouterInformationLsa, R1, *information),
        lsas.node_sid_lsa(R1, R1, 4321),
        lsas.extended_link_lsa(R1, R2, R1, *sids),
    )
    command = ["tshark", "-n", "-O", "ospf", "-r", lsas.write_ospf(tmp_path / "built.pcap", packet)]
    shown = subprocess.run(command, capture_output=True, text=True, check=True, timeout=60).stdout
    assert "Malformed" not in shown
    expected = [
        "Number of LSAs: 6",
        "Metric: 77",
        f"Attached Router: {R2}",
        "Traffic Engineering Metric: 258",
        "Maximum Bandwidth: 1000000000 bytes/s",
        "Pri (or TE-Class) 7: 1000000000 bytes/s",
        "Link Local/Remote Identifier: 7 (0x7) - 9 (0x9)",
        "Min/Max 1/2 usec",
        "Shared Risk Link Group: 2",
        "Delay: 1500",
        "Delay Variation: 30",
        "Dynamic Hostname: edge1",
        "Range Size: 8000",
        "SID/Label: 16000",
        "MSD Value: 8",
        "Preference: 99",
        "SID/Label: 4321",
        "SID/Label: 15000",
        "Neighbor ID: 192.0.2.3",
        "SID/Label: 15001",
    ]
    assert [line for line in expected if line not in shown] == []
