"""LSAs, OSPF packets and capture files, built for tests."""

import struct
from ipaddress import IPv4Address, IPv4Network

from ospfte import Lsdb, layers
from ospfte.checksums import lsa_checksum
from ospfte.codes import RouterLinkType

BACKBONE = "0.0.0.0"


def p2p(neighbour, address, metric=10):
    return layers.RouterLinkEntry(link_id=neighbour, link_data=address, metric=metric)


def transit(designated, address, metric=10):
    kind = RouterLinkType.TRANSIT
    return layers.RouterLinkEntry(
        link_type=kind, link_id=designated, link_data=address, metric=metric
    )


def stub(prefix, metric=10):
    address, mask = IPv4Network(prefix).with_netmask.split("/")
    kind = RouterLinkType.STUB
    return layers.RouterLinkEntry(link_type=kind, link_id=address, link_data=mask, metric=metric)


def router_lsa(router, *links, **fields):
    return bytes(
        layers.RouterLsa(ls_id=router, advertising_router=router, links=list(links), **fields)
    )


def network_lsa(router, address, *routers):
    return bytes(layers.NetworkLsa(ls_id=address, advertising_router=router, routers=list(routers)))


def opaque_lsa(layer, router, *tlvs, **fields):
    return bytes(layer(advertising_router=router, tlvs=list(tlvs), **fields))


def te_lsa(router, link_id, address, *tlvs, **fields):
    named = [layers.LocalAddressTlv(addresses=[address])] if address else []
    link = layers.LinkTlv(
        tlvs=[layers.LinkTypeTlv(), layers.LinkIdTlv(link_id=link_id), *named, *tlvs]
    )
    return opaque_lsa(layers.TeLsa, router, link, **fields)


def extended_link_lsa(router, link_id, address, *sids, **fields):
    link = layers.ExtendedLinkTlv(link_id=link_id, link_data=address, tlvs=list(sids))
    return opaque_lsa(layers.ExtendedLinkLsa, router, link, **fields)


def node_sid_lsa(router, address, index, *, flags=0x40, route_type=1, opaque_id=0, **sid):
    sids = [layers.PrefixSidTlv(index=index, **sid)]
    prefix = layers.ExtendedPrefixTlv(
        address=address, flags=flags, route_type=route_type, tlvs=sids
    )
    return opaque_lsa(layers.ExtendedPrefixLsa, router, prefix, opaque_id=opaque_id)


def label_block(first, size, layer=layers.SidLabelRangeTlv):
    return layer(size=size, tlvs=[layers.SidLabelTlv(label=first)])


def with_checksum(lsa):
    return lsa[:16] + lsa_checksum(lsa).to_bytes(2) + lsa[18:]


def lsdb_of(*lsas, area=BACKBONE):
    lsdb = Lsdb()
    for lsa in lsas:
        lsdb.install(area, lsa)
    return lsdb


def ospf_packet(body, packet_type=4, **header):
    """With scapy's own header, whose checksum owes nothing to the code under test."""
    from scapy.contrib.ospf import OSPF_Hdr

    return bytes(OSPF_Hdr(type=packet_type, **header) / body)


def update(*lsas, **header):
    return ospf_packet(len(lsas).to_bytes(4) + b"".join(lsas), **header)


def ip_packet(payload, protocol=89, identification=1, placement=0):
    addresses = IPv4Address("192.0.2.1").packed + IPv4Address("224.0.0.5").packed
    fields = 0x45, 0, 20 + len(payload), identification, placement, 1, protocol, 0
    return struct.pack("!BBHHHBBH", *fields) + addresses + payload


def write_pcap(path, frames, link_type=101, seconds_apart=1):
    records = (
        struct.pack("<IIII", number * seconds_apart, 0, len(frame), len(frame)) + frame
        for number, frame in enumerate(frames)
    )
    header = struct.pack("<IHHIIII", 0xA1B2C3D4, 2, 4, 0, 0, 1 << 18, link_type)
    path.write_bytes(header + b"".join(records))
    return path


def write_ospf(path, *packets, **options):
    return write_pcap(path, [ip_packet(packet) for packet in packets], **options)
