"""LSAs one after the other, with their checksums mended, into an LSDB and on into a TED."""

import json
from dataclasses import asdict

from fuzz.mutations import cut, mutate_parts, sized
from fuzz.oracles import assert_sane
from ospfte import Lsa, Lsdb, MalformedError, layers
from ospfte.framing import LSA_HEADER_SIZE
from pced.ted.from_lsdb import TopologyBuilder, topology_from_lsdb
from pced.ted.model import MAX_LABEL
from tests.support import lsas

A, B, FAR = "10.0.0.1", "10.0.0.2", "10.9.0.1"
NEAR_END, FAR_END, DESIGNATED, MEMBER = "10.1.0.1", "10.1.0.2", "10.2.0.1", "10.2.0.2"
LENGTH_AT = 18
FIRST_LABEL = 16


def every_kind():
    routers = [
        lsas.router_lsa(
            own,
            lsas.p2p(other, end),
            lsas.transit(DESIGNATED, on_lan),
            lsas.stub(f"{own}/32"),
            lsas.stub("10.1.0.0/30"),
        )
        for own, other, end, on_lan in ((A, B, NEAR_END, DESIGNATED), (B, A, FAR_END, MEMBER))
    ]
    values = (
        layers.RemoteAddressTlv(addresses=[FAR_END]),
        layers.TeMetricTlv(metric=5),
        layers.MaxBandwidthTlv(bandwidth=1e9),
        layers.MaxReservableBandwidthTlv(bandwidth=1e9),
        layers.UnreservedBandwidthTlv(bandwidths=[1e9] * 8),
        layers.ExtendedAdminGroupTlv(words=[5, 1]),
        layers.SrlgTlv(srlgs=[1, 2]),
        layers.DelayTlv(delay=1500),
        layers.DelayVariationTlv(variation=30),
        layers.LossTlv(loss=1000),
    )
    far = layers.RemoteAsTlv(asn=65002), layers.RemoteAsbrTlv(address=FAR)
    information = (
        layers.HostnameTlv(hostname="a"),
        layers.SrAlgorithmTlv(),
        lsas.label_block(16000, 8000),
        lsas.label_block(15000, 1000, layers.SrLocalBlockTlv),
        layers.NodeMsdTlv(entries=[layers.MsdEntry(depth=4)]),
    )
    return [
        *routers,
        lsas.network_lsa(A, DESIGNATED, A, B),
        lsas.te_lsa(A, B, NEAR_END, *values),
        lsas.opaque_lsa(layers.InterAsTeLsa, B, layers.LinkTlv(tlvs=[*far, *values[2:5]])),
        lsas.opaque_lsa(layers.RouterInformationLsa, A, *information),
        lsas.node_sid_lsa(A, A, 1),
        lsas.extended_link_lsa(A, B, NEAR_END, layers.AdjSidTlv(label=15000)),
    ]


def seeds():
    every = every_kind()
    return [b"".join(every), *(b"".join((*every[:2], lsa)) for lsa in every[2:])]


def split(data):
    return cut(data, LENGTH_AT, LSA_HEADER_SIZE)


def mutate(data, random, seeds):
    parts = mutate_parts(split(data), random, split(seeds[0]))
    return b"".join(sized(part, LENGTH_AT) for part in parts)


def check(data):
    lsdb, at_once = Lsdb(), Lsdb()
    builder = TopologyBuilder(lsdb)
    for lsa in map(lsas.with_checksum, parts := split(data)):
        try:
            read = Lsa.decode(lsa)
        except MalformedError:
            continue
        assert read.body is None or read.problem is None
        assert_sane(read.body)
        if len(parts) > 1 and lsdb.count() == len(parts) - 1:
            builder.build()
        lsdb.install(lsas.BACKBONE, lsa)
    for _, read in reversed(list(lsdb.live())):
        at_once.install(lsas.BACKBONE, read.data)
    topology = builder.build()
    assert topology == topology_from_lsdb(at_once)
    assert_sound(topology)


def assert_sound(topology):
    assert_sane(topology)
    ids = {node.id for node in topology.nodes}
    for link in topology.links:
        assert link.source != link.target
        assert {link.source, link.target} <= ids
        assert link.adj_sid is None or FIRST_LABEL <= link.adj_sid <= MAX_LABEL
        json.dumps(asdict(link), default=list, allow_nan=False)
    for node in topology.nodes:
        assert all(FIRST_LABEL <= block[0] <= block[-1] <= MAX_LABEL for block in node.srgb or ())
        assert (node.name or "").isprintable()
