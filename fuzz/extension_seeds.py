"""Messages with each of pced's own objects and TLVs, as its writers make them."""

from dataclasses import replace
from ipaddress import IPv4Network

import pcep
from fuzz.messages import LSP, A, B, C
from pced.interdomain.domain_map import Summary
from pced.interdomain.explore import messages as explore
from pced.interdomain.hierarchy import messages as hierarchy
from pced.interdomain.reachability import Advert
from pced.interdomain.relay.errand import Arrival, Copy, Errand, Report, Stay
from pced.interdomain.settings import Form, Granularity, Strategy
from pced.interdomain.summaries.abstraction import HUB, Abstraction
from pced.interdomain.summaries.survey import Crossing, Gate
from pced.interdomain.summaries.vector import Dpv
from pced.interdomain.summaries.weights import Weights
from pced.interdomain.trace import Fate, Step
from pced.lsp.instructions import Announcement, Instruction, Probe, Protection, Way
from pced.lsp.model import Load
from pced.paths.metrics import Metric
from pced.paths.path import AddressHop, NoPath, Path, PathKey, Reason
from pced.paths.request import PathRequest, Purpose
from pced.speaker import adverts, bookings, errands, extensions, findings, inquiries, trees
from pced.speaker.instructions import write_ccis
from pced.ted.model import Domain

ASN = 65001
HERE, THERE = Domain(ASN, "0.0.0.1"), Domain(65002)
REQUEST = PathRequest(
    source=A, destination=C, bounds={Metric.DELAY: 500}, purpose=Purpose("ab" * 12, True)
)
COST = 10.0, 100.0, 2.0
ID = explore.ExplorationId(A, 7)
TREE = explore.Tree(
    explore.Terms(ID, (THERE,), C, Granularity.AREA, 0.5, explain=True),
    REQUEST,
    ttl=5,
    pce_path=(A, B),
    route=(0, 1),
    d_path=(HERE, THERE),
    white=(
        explore.Branch((PathKey(A, 1), AddressHop(B)), COST),
        explore.Branch((PathKey(A, 1), AddressHop(C)), COST),
    ),
    black=(explore.BlackBranch(0, 1, B),),
)
QUOTE = hierarchy.Quote(B, 0, THERE, C, C, 0, COST)
QUOTES = hierarchy.Inquiry(hierarchy.Ask.QUOTES, REQUEST, 1, (HERE, THERE), True)
PIECES = replace(QUOTES, ask=hierarchy.Ask.PIECES, stays=((0, QUOTE), (0, QUOTE)))
ASKED = pcep.Request(pcep.Rp(1, vspt=True))
GATES = Gate(A, (B,)), Gate(C, ())
PATH = Path(B, (AddressHop(C),), domains=(THERE,), optimal=False, aliases=(A,))


def extension_messages():
    protection = Protection(10, Probe(100, 101), Way(102, B, 103), Probe(104, 105))
    push = Instruction(IPv4Network("203.0.113.0/24"), 100, B, 101, 1000, protection)
    tlvs = (
        extensions.Offer(extensions.Feature.DETAILS, HERE).to_tlv(),
        extensions.HopNote(1, B, HERE, "edge").to_tlv(),
        extensions.request_id_tlv("ab" * 12),
        bookings.terms_tlv(bookings.Terms(way_back=Way(100, B))),
        bookings.load_tlv(Load(1e6, 2), ["ab" * 12]),
        bookings.undelegated_tlv(1e6),
        bookings.inner_labels_tlv(100, [101]),
    )
    return [
        *map(as_message, _requests()),
        *map(as_message, _responses()),
        adverts.advert_message(Advert(A, 1, 60, _summary())),
        findings.notice_message(explore.Notice(ID, explore.NoticeKind.CLOSED, (0, 1))),
        bookings.announcement_message(Announcement(A, 1e9, (1e6,) * 8)),
        bookings.release_message("ab" * 12),
        pcep.PCInitiate((pcep.Initiation(pcep.Srp(1), LSP, ccis=write_ccis(push, 1)),)),
        pcep.PCRpt((pcep.Report(replace(LSP, tlvs=tlvs)),)),
    ]


def as_message(item):
    if isinstance(item, pcep.Response):
        return pcep.PCRep((item,))
    return pcep.PCReq((replace(item, rp=replace(item.rp, request_id=1)),))


def _requests():
    errand = Errand(
        Strategy.FLOOD,
        REQUEST,
        (THERE,),
        ttl=5,
        behind=(HERE,),
        arrivals=(Arrival(B, B, COST),),
        stays=(Stay(THERE, C),),
        copy=Copy(A, 7, True, 0.5, 1),
    )
    yield trees.write_tree(TREE, ASN)
    yield errands.write_errand(errand, ASN)
    yield inquiries.write_inquiry(PIECES, ASN)
    yield inquiries.write_referral(hierarchy.Referral(REQUEST, 1), ASN, Strategy.HIERARCHICAL)


def _responses():
    no_path = NoPath.because(Reason.BANDWIDTH, domain=THERE)
    steps = [Step(0, THERE, Fate.NO_PATH, 1, 0.5, no_path.causes)]
    found = explore.Findings(
        [explore.Way(0, PATH)], explore.Obstacle(1, no_path), 5.0, silent={THERE}, steps=steps
    )
    yield findings.write_findings(ASKED, TREE, found)
    yield errands.write_report(ASKED, REQUEST, Report(no_path, steps), explain=True)
    yield inquiries.write_statement(ASKED, QUOTES, hierarchy.Quotes(GATES, [QUOTE]))
    pieces = [hierarchy.Piece(PATH, (B,)), hierarchy.Piece(PATH, clash=0)]
    yield inquiries.write_statement(ASKED, PIECES, pieces)


def _summary():
    weights = Weights(1, 2, 3, 4, 1e9)
    crossings = (Crossing(0, THERE, C, C, weights),)
    return Summary(
        HERE,
        (IPv4Network("192.0.2.0/24"),),
        frozenset({THERE}),
        frozenset({THERE}),
        Dpv({(None, THERE): weights, (HERE, THERE): weights}, True),
        Abstraction(Form.STAR, GATES, crossings, {(0, HUB): weights, (1, HUB): weights}),
        3,
    )
