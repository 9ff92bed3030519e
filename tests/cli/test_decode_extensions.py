from ipaddress import IPv4Network

import pcep
from pced.interdomain.domain_map import Summary
from pced.interdomain.reachability import Advert
from pced.interdomain.settings import Strategy
from pced.lsp.instructions import Probe, Protection, Way
from pced.lsp.model import Load
from pced.paths.path import NoPath, Reason
from pced.speaker import adverts, bookings, extensions
from pced.speaker.extensions import Feature, ForLsp, HopNote, Offer, Options, TlvType
from pced.ted.model import Domain
from tests.support.command import pced

WEST, CORE = Domain(64501), Domain(64502)


def lines(*messages):
    done = pced("decode", b"".join(map(pcep.encode, messages)).hex())
    return [line.strip() for line in done.stdout.splitlines()]


def carrying(*tlvs):
    return pcep.PCReq(
        (pcep.Request(pcep.Rp(1, tlvs=tlvs), pcep.EndPoints("10.0.0.1", "10.0.0.2")),)
    )


def test_every_tlv_is_spelled_out():
    spelled = {
        Offer(Feature.DETAILS, WEST).to_tlv(): "Offer features=details domain=AS64501",
        extensions.domains_tlv([WEST, CORE]): "Domains domains=AS64501,AS64502",
        pcep.OpaqueTlv(TlvType.NOT_OPTIMAL, b""): "NotOptimal",
        HopNote(1, "192.0.2.1").to_tlv(): "HopNote position=1 router=192.0.2.1",
        extensions.causes_tlv(NoPath(frozenset([Reason.BANDWIDTH]))): "Causes causes=bandwidth",
        extensions.addresses_tlv(TlvType.ALIASES, ["192.0.2.1", "192.0.2.2"]): (
            "Aliases router=192.0.2.1 addresses=192.0.2.2"
        ),
        Options(Strategy.BRPC, count=3).to_tlv(): "Options strategy=brpc count=3",
        pcep.OpaqueTlv(TlvType.STEERING, bytes([10, 1, 0, 0, 16])): "Steering prefix=10.1.0.0/16",
        ForLsp("ab" * 12, labelled=True).to_tlv(): f"ForLsp lsp={'ab' * 12} labelled",
        pcep.OpaqueTlv(TlvType.PROBLEM, b"full"): "Problem words=full",
        extensions.request_id_tlv("cd" * 12): f"RequestId id={'cd' * 12}",
    }
    spelled |= {
        bookings.terms_tlv(bookings.Terms(is_high=True)): "Terms is_high signalled",
        bookings.load_tlv(Load(5.0, 2), ["ab" * 12]): f"Load used=5 flows=2 preempted={'ab' * 12}",
        bookings.undelegated_tlv(5.0): "Undelegated bandwidth=5",
        bookings.inner_labels_tlv(17, [18, 19]): "InnerLabels echo=17 flows=18,19",
        bookings.flow_tlv(18, 1000): "Flow inner=18 bytes_per_second=1000",
        bookings.protection_tlv(
            Protection(10, Probe(16, 17), Way(18, "10.0.0.1"), Probe(19, 20))
        ): ("Protection interval=10"),
    }
    only_in_adverts = {
        TlvType.PREFIXES,
        TlvType.NEIGHBOURS,
        TlvType.DPV,
        TlvType.ABSTRACTION,
        TlvType.K,
    }
    assert {tlv.type for tlv in spelled} == set(TlvType) - only_in_adverts
    assert set(spelled.values()) <= set(lines(carrying(*spelled)))


def test_an_advert_is_spelled_out():
    summary = Summary(WEST, (IPv4Network("192.0.2.0/24"),), frozenset([CORE]), frozenset())
    assert lines(adverts.advert_message(Advert("192.0.2.9", 7, 60, summary)))[-1] == (
        "Advert domain=AS64501 pce_id=192.0.2.9 sequence=7 lifetime=60 neighbours=AS64502 "
        "prefixes=192.0.2.0/24"
    )


def test_what_cannot_be_read_stays_opaque():
    tlvs = pcep.OpaqueTlv(TlvType.ALIASES, b""), pcep.OpaqueTlv(TlvType.DOMAINS, b"abc")
    assert sum(line.startswith("OpaqueTlv") for line in lines(carrying(*tlvs))) == 2
