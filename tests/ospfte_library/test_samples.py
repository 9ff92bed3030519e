"""LSAs from tcpdump's and holo's test suites, against the decodes that those publish."""

import re
from ipaddress import IPv4Network

import pytest

import ospfte
from ospfte import Lsa, OspfPacket, layers
from ospfte.checksums import lsa_checksum
from ospfte.codes import AdjSidFlag, PrefixFlag, RouterFlag
from pced.files.packets import ip_packets
from tests.support.outside_data import DATA, data_files, needs_data


def captured(path):
    return [lsa for ip in ip_packets(path) for lsa in OspfPacket.decode(ip.payload).lsas()]


def te_link_facts(link):
    yield f"Link ID subTLV (2), length: 4, {link.link_id} "
    yield f"(3), length: 4, {link.local_addresses[0]}\n"
    yield f"(4), length: 4, {link.remote_addresses[0]}\n"
    yield f"Metric {link.te_metric}\n"
    yield f"(6), length: 4, {link.max_bandwidth * 8e-6:.3f} Mbps"
    yield f"(7), length: 4, {link.max_reservable_bandwidth * 8e-6:.3f} Mbps"
    for priority, bandwidth in enumerate(link.unreserved_bandwidth):
        yield f"TE-Class {priority}: {bandwidth * 8e-6:.3f} Mbps"
    if link.admin_groups is not None:
        yield f"(9), length: 4, {link.admin_groups:#010x}"


def tcpdump_facts(lsa):
    """What tcpdump would print of our decode, in its order."""
    header, body = lsa.header, lsa.body
    yield f"{header.advertising_router}, seq {header.sequence % 2**32:#x}, age {header.age}s"
    match body:
        case ospfte.TeBody(links=[link]):
            yield from te_link_facts(link)
        case ospfte.RouterBody():
            for link in body.links:
                yield f"Router-ID: {link.link_id}, Interface Address: {link.link_data}\n"
                yield f"metric {link.metric}\n"
            for stub in body.stubs:
                yield f"Stub Network: {stub.prefix.network_address}, Mask: {stub.prefix.netmask}"
                yield f"metric {stub.metric}\n"
        case ospfte.RouterInformationBody():
            if body.hostname:
                yield f"Hostname: {body.hostname}\n"
            for algorithm in body.sr_algorithms:
                yield f"First ({algorithm})"
            for block in body.srgb + body.srlb:
                yield f"Range size: {len(block)}\n"
                yield f": {block.start}\n"
            if body.srms_preference:
                yield f"Preference: {body.srms_preference}\n"
        case ospfte.ExtendedPrefixBody(prefixes=[prefix], ranges=[]):
            yield f"{prefix.prefix}, Route Type"
            yield f"Index: {prefix.sids[0].index},"
        case ospfte.ExtendedPrefixBody(prefixes=[], ranges=[run]):
            yield f"{run.first}, Range size: {run.size},"
            yield f"Index: {run.sids[0].index},"


@pytest.mark.parametrize("published", data_files("ospf/tcpdump/*.out"))
def test_tcpdump_samples(published):
    (path,) = published.parent.glob(re.sub("-v+$", "", published.stem) + ".pcap*")
    sections = published.read_text().split("LSA #")[1:]
    for data, section in zip(captured(path), sections, strict=True):
        # One sample's LSA checksum is as wrong as its packet's.
        lsa = Lsa.decode(data, verify_checksum=path.stem != "ospf-sr-ri-sid")
        assert lsa.problem is None
        rest = section
        for fact in tcpdump_facts(lsa):
            assert fact in rest
            rest = rest.partition(fact)[2]
        assert not re.search("Hostname:|Range size|Index:|Preference:|Neighbor|Stub|TE-Class", rest)
        assert bytes(layers.dissect_lsa(data)) == data


HOLO = {
    "router": ospfte.RouterBody(
        RouterFlag.AREA_BORDER, (), (ospfte.StubNetwork(IPv4Network("10.0.1.0/24"), 10),)
    ),
    "router-info": ospfte.RouterInformationBody(
        capabilities=1 << 28,
        hostname="holo",
        sr_algorithms=(0,),
        srgb=(range(16000, 24000),),
        srlb=(range(15000, 16000),),
    ),
    "ext-prefix": ospfte.ExtendedPrefixBody(
        prefixes=(
            ospfte.ExtendedPrefix(
                prefix=IPv4Network("1.1.1.1/32"),
                route_type=1,
                flags=PrefixFlag.NODE,
                sids=(ospfte.PrefixSid(flags=0, mt_id=0, algorithm=0, label=None, index=10),),
            ),
        ),
        ranges=(),
    ),
    "ext-link": ospfte.ExtendedLinkBody(
        links=(
            ospfte.ExtendedLink(
                link_type=1,
                link_id="2.2.2.2",
                link_data="10.0.1.1",
                sids=(
                    ospfte.AdjSid(
                        flags=AdjSidFlag.VALUE | AdjSidFlag.LOCAL,
                        mt_id=0,
                        weight=0,
                        neighbour=None,
                        label=4000,
                        index=None,
                    ),
                ),
            ),
        )
    ),
    "grace": None,
}


@needs_data
@pytest.mark.parametrize("name", HOLO)
def test_holo_samples(name):
    data = (DATA / "ospf" / "holo-lsas" / f"{name}.bin").read_bytes()
    lsa = Lsa.decode(data)
    assert (lsa.body, lsa.problem) == (HOLO[name], None)
    assert bytes(layers.dissect_lsa(data)) == data


@needs_data
def test_frr_lsas_are_built_again_byte_for_byte():
    found = captured(DATA / "frr-8.4.4" / "ospf-te.pcap")
    assert len(found) > 20
    for data in found:
        assert bytes(layers.dissect_lsa(data)) == data
        assert lsa_checksum(data).to_bytes(2) == data[16:18]
