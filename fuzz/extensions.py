"""One PCEP message through every reader of the speaker, and through `pced decode`.

A reader raises only what it documents, gives only sane numbers, and gives what can be passed on:
written and read again, it is the same.
"""

import json
from contextlib import suppress
from dataclasses import replace
from functools import partial

import pcep
from fuzz.codec import decoded
from fuzz.extension_seeds import (
    ASKED,
    ASN,
    PIECES,
    QUOTES,
    REQUEST,
    TREE,
    as_message,
    extension_messages,
)
from fuzz.messages import A, standard_messages
from fuzz.mutations import mutate_message, sized
from fuzz.oracles import assert_sane
from pced.cli.decode_input import Found
from pced.cli.decode_output import json_form, tree_lines
from pced.interdomain.settings import Strategy
from pced.paths.path import NoPath
from pced.speaker import (
    adverts,
    bookings,
    errands,
    extensions,
    findings,
    inquiries,
    instructions,
    opening,
    profiles,
    replies,
    reports,
    requests,
    trees,
)
from pced.speaker.refusal import Refusal

mutate = mutate_message
DAMAGED = ValueError, Refusal
BOOKING_TLVS = {
    extensions.TlvType.TERMS: (bookings.read_terms, bookings.terms_tlv),
    extensions.TlvType.LOAD: (bookings.read_load, lambda read: bookings.load_tlv(*read)),
    extensions.TlvType.UNDELEGATED: (bookings.read_undelegated, bookings.undelegated_tlv),
    extensions.TlvType.INNER_LABELS: (
        bookings.read_inner_labels,
        lambda read: bookings.inner_labels_tlv(*read),
    ),
}


def seeds():
    return list(map(pcep.encode, (*standard_messages(), *extension_messages())))


def check(data):
    if (message := decoded(data := sized(data))) is None:
        return
    found = Found(data, message, None)
    json.dumps(json_form(found), allow_nan=False)
    assert len(list(tree_lines(1, found))) <= len(data)
    match message:
        case pcep.PCReq(items):
            for wire in items:
                if wire.end_points and ":" not in wire.end_points.source:
                    _request(wire)
        case pcep.PCRep(items):
            for wire in items:
                _response(wire)
        case pcep.PCRpt(items) | pcep.PCInitiate(items):
            for wire in items:
                _stateful(wire)
        case pcep.Open(opened):
            opening.capability_fault(opened)
            profiles.recognised(opened)
            assert_sane(extensions.offer_in(opened))
        case pcep.OpaqueMessage():
            _own_message(message)


def _read(read, wire, errors=ValueError):
    try:
        value = read(wire)
    except errors:
        return None
    assert_sane(value)
    return value


def _passed_on(read, write, wire, errors=ValueError):
    """The first writing may drop what is not passed on. After that nothing may change."""
    if (value := _read(read, wire, errors)) is not None:
        once = read(_carried(write(value)))
        assert read(_carried(write(once))) == once


def _carried(item):
    if isinstance(item, pcep.Request):
        return pcep.decode(pcep.encode(as_message(item))).requests[0]
    if isinstance(item, pcep.Response):
        return pcep.decode(pcep.encode(as_message(item))).responses[0]
    return item


def _request(wire):
    referral = partial(inquiries.write_referral, strategy=Strategy.HIERARCHICAL)
    for read, write, errors in (
        (requests.read_request, requests.write_request, Refusal),
        (trees.read_tree, trees.write_tree, DAMAGED),
        (errands.read_errand, errands.write_errand, DAMAGED),
        (inquiries.read_inquiry, inquiries.write_inquiry, DAMAGED),
        (inquiries.read_referral, referral, DAMAGED),
    ):
        _passed_on(partial(read, asn=ASN), partial(write, asn=ASN), wire, errors)
    with suppress(Refusal):
        request = requests.read_request(wire, ASN)
        no_path = NoPath(extensions.causes_in(2**64 - 1))
        _carried(replies.write_no_path(wire, request, no_path, details=True))
    _read(reports.disjointness, wire.associations, Refusal)


def _response(wire):
    found = _read(partial(replies.read_response, start=A), wire)
    for path in found if isinstance(found, list) else ():
        # A PCE adds its own part of the path before it answers.
        longer = replace(path, metrics={m: 2 * value for m, value in path.metrics.items()})
        _carried(replies.write_paths(ASKED, REQUEST, [longer], ()))
    if (summed := _read(partial(findings.read_findings, tree=TREE), wire)) is not None:
        _carried(findings.write_findings(ASKED, TREE, summed))
    read = partial(errands.read_report, request=REQUEST, start=None)
    _passed_on(read, partial(errands.write_report, ASKED, REQUEST, explain=True), wire)
    for inquiry in QUOTES, PIECES:
        read = partial(inquiries.read_statement, inquiry=inquiry)
        _passed_on(read, partial(inquiries.write_statement, ASKED, inquiry), wire)


def _stateful(wire):
    _passed_on(
        instructions.read_ccis, partial(instructions.write_ccis, cc_id=1), wire.ccis, Refusal
    )
    for kind, (read, write) in BOOKING_TLVS.items():
        for value in extensions.values(wire.lsp.tlvs, kind):
            _passed_on(read, lambda read, write=write: write(read).value, value)
    if isinstance(wire, pcep.Report):
        read = partial(reports.read_report, before=None, address=A, asn=ASN)
        _read(read, wire, Refusal)
        # A session falls back on this much of a refused report.
        assert_sane(read(pcep.Report(wire.lsp, wire.ero, srp=wire.srp, rro=wire.rro)))


def _own_message(message):
    for advert in _read(adverts.read_adverts, message) or ():
        (again,) = adverts.read_adverts(adverts.advert_message(advert))
        assert again.summary == advert.summary
        assert 0 <= advert.lifetime - again.lifetime < 0.002
    for notice in _read(findings.read_notices, message) or ():
        assert findings.read_notices(findings.notice_message(notice)) == [notice]
    for body in _read(partial(bookings.bodies_in, type=bookings.ANNOUNCEMENT), message) or ():
        _read(bookings.read_announcement, body)
