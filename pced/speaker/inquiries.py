"""The hierarchy's questions and answers to and from PCEP. Readers raise ValueError."""

import struct
from collections.abc import Iterable
from dataclasses import replace

import pcep
from pced.interdomain.hierarchy.messages import (
    Ask,
    Inquiry,
    Piece,
    Quote,
    Quotes,
    Referral,
    Statement,
)
from pced.interdomain.settings import Strategy
from pced.interdomain.summaries.survey import Gate
from pced.paths.path import NoPath
from pced.paths.request import PathRequest
from pced.speaker import replies
from pced.speaker.extensions import Options, read_addresses, read_domains
from pced.speaker.layouts import (
    DOMAIN,
    optional_address,
    optional_domain,
    pack_address,
    pack_domain,
    pack_gates,
    records,
    take,
    take_gates,
)
from pced.speaker.parts import Part, pack_cost, read_cost, width_of
from pced.speaker.requests import read_request, write_request

_REFERRAL = struct.Struct("!Q3x?")  # ticket, explain
_INQUIRY = struct.Struct("!Q2x?B")  # ticket, whether the destination may be there, what is asked
_GATES = struct.Struct("!Hx?")  # their number, and whether the quotes are all there are
_WIDTH = struct.Struct("!3xB")
_PIECE = struct.Struct("!2xH")
_NO_CLASH = 0xFFFF
_QUOTES_PER_PATH = 256  # well within one message, on any number of axes


def write_referral(referral: Referral, asn: int, strategy: Strategy | None) -> pcep.Request:
    """Without a `strategy` it is for another make of parent, and has nothing of pced's own."""
    request = referral.request if strategy else replace(referral.request, purpose=None, count=1)
    wire = write_request(request, asn=asn, options=Options(strategy))
    flag = pcep.HpceFlag(no_reentry=not referral.reentry)
    own = Part.REFERRAL.holding(_REFERRAL.pack(referral.ticket, referral.explain))
    rp = replace(wire.rp, tlvs=(*wire.rp.tlvs, flag))
    return replace(wire, rp=rp, others=(own,) if strategy else ())


def read_referral(wire: pcep.Request, asn: int) -> Referral:
    """Also raises Refusal."""
    ticket, explain = read_ticket(Part.REFERRAL.of(wire.others))
    flag = pcep.find_tlv(wire.rp.tlvs, pcep.HpceFlag) or pcep.HpceFlag()
    return Referral(read_request(wire, asn, from_pce=True), ticket, not flag.no_reentry, explain)


def read_ticket(body: bytes) -> tuple[int, bool]:
    (ticket, explain), _ = take(_REFERRAL, body)
    return ticket, explain


def write_inquiry(inquiry: Inquiry, asn: int) -> pcep.Request:
    head = _INQUIRY.pack(inquiry.ticket, inquiry.has_destination, inquiry.ask)
    others = [Part.INQUIRY.holding(head + b"".join(map(pack_domain, inquiry.domains)))]
    if inquiry.stays:
        others.append(_quotes_object(inquiry.stays))
    return replace(write_request(inquiry.request, tree=True, asn=asn), others=tuple(others))


def read_inquiry(wire: pcep.Request, asn: int) -> Inquiry:
    """Also raises Refusal."""
    inquiry = read_terms(Part.INQUIRY.of(wire.others), read_request(wire, asn))
    if inquiry.ask is Ask.QUOTES:
        return inquiry
    stays = read_quotes(Part.QUOTES.of(wire.others))
    if not (stays and wire.rp.vspt):
        raise ValueError("an inquiry needs the VSPT flag, and the stays that it is about")
    if inquiry.ask is Ask.PIECES:
        _check_widths((quote for _, quote in stays), inquiry.request)
    return replace(inquiry, stays=tuple(stays))


def read_terms(body: bytes, request: PathRequest) -> Inquiry:
    (ticket, has_destination, ask), domains = take(_INQUIRY, body)
    return Inquiry(Ask(ask), request, ticket, read_domains(domains), has_destination)


def write_statement(asked: pcep.Request, inquiry: Inquiry, stated: Statement) -> pcep.Response:
    if isinstance(stated, NoPath):
        return replies.write_no_path(asked, None, stated, details=True)
    if isinstance(stated, Quotes):
        # The quotes ride on empty paths, so that a long list is sent in fragments like a tree.
        quotes = [(0, quote) for quote in stated.quotes]
        firsts = range(0, len(quotes), _QUOTES_PER_PATH)
        gates = _GATES.pack(len(stated.gates), stated.is_exact) + pack_gates(stated.gates)
        parts = [
            Part.GATES.holding(gates),
            *(_quotes_object(quotes[first : first + _QUOTES_PER_PATH]) for first in firsts),
        ]
        paths = tuple(pcep.Path(pcep.Ero(), others=(part,)) for part in parts)
        return pcep.Response(pcep.Rp(asked.rp.request_id), paths)
    response = replies.write_paths(asked, inquiry.request, [piece.path for piece in stated], ())
    pieces = (
        replace(path, others=(*path.others, _piece_object(piece)))
        for path, piece in zip(response.paths, stated, strict=True)
    )
    return replace(response, paths=tuple(pieces))


def read_statement(response: pcep.Response, inquiry: Inquiry) -> Statement:
    if inquiry.ask is Ask.QUOTES and response.paths and response.no_path is None:
        gates, is_exact = read_gates(Part.GATES.of(response.paths[0].others))
        bodies = (Part.QUOTES.of(path.others) for path in response.paths[1:])
        quotes = [quote for body in bodies for _, quote in read_quotes(body)]
        _check_widths(quotes, inquiry.request)
        return Quotes(gates, quotes, is_exact)
    if isinstance(paths := replies.read_response(response, start=None), NoPath):
        return paths
    replies.check_branches(paths, inquiry.request)
    pieces = [
        Piece(path, *read_piece(Part.PIECE.of(wire.others)))
        for path, wire in zip(paths, response.paths, strict=True)
    ]
    if len(pieces) != len(inquiry.stays) or any(
        piece.clash is not None
        and (piece.clash >= place or inquiry.stays[piece.clash][0] != inquiry.stays[place][0])
        for place, piece in enumerate(pieces)
    ):
        raise ValueError("the pieces are not those that were ordered")
    return pieces


def read_gates(body: bytes) -> tuple[tuple[Gate, ...], bool]:
    (count, is_exact), rest = take(_GATES, body)
    return take_gates(count, rest)[0], is_exact


def read_quotes(body: bytes) -> list[tuple[int, Quote]]:
    (width,), rest = take(_WIDTH, body)
    return [
        (
            number,
            Quote(
                optional_address(entry),
                before,
                optional_domain(domain),
                optional_address(end) or "",
                optional_address(address) or "",
                after,
                read_cost(cost),
            ),
        )
        for number, before, after, entry, domain, end, address, cost in records(_quote(width), rest)
    ]


def read_piece(body: bytes) -> tuple[tuple[str, ...], int | None]:
    (clash,), shared = take(_PIECE, body)
    return read_addresses(shared), None if clash == _NO_CLASH else clash


def _quote(width: int) -> struct.Struct:
    return struct.Struct(f"!2xHHH4s{DOMAIN.size}s4s4s{8 * width}s")


def _quotes_object(quotes: Iterable[tuple[int, Quote]]) -> pcep.Object:
    listed = list(quotes)
    layout = _quote(width := len(listed[0][1].cost))
    packed = (
        layout.pack(
            number,
            quote.before,
            quote.after,
            pack_address(quote.entry),
            pack_domain(quote.domain),
            pack_address(quote.end),
            pack_address(quote.address),
            pack_cost(quote.cost),
        )
        for number, quote in listed
    )
    return Part.QUOTES.holding(_WIDTH.pack(width) + b"".join(packed))


def _piece_object(piece: Piece) -> pcep.Object:
    clash = _PIECE.pack(_NO_CLASH if piece.clash is None else piece.clash)
    return Part.PIECE.holding(clash + b"".join(map(pack_address, piece.shared)))


def _check_widths(quotes: Iterable[Quote], request: PathRequest) -> None:
    if not {len(quote.cost) for quote in quotes} <= {width_of(request)}:
        raise ValueError("a quote lacks the costs that the request needs")
