"""Spells out errands and the hierarchy's objects. They raise ValueError on what cannot be read."""

from collections.abc import Callable
from typing import Any, NamedTuple

from pced.cli.decode_exploration import Form
from pced.paths.request import PathRequest
from pced.speaker import errands, inquiries
from pced.speaker.parts import Part
from pced.ted.model import Domain

_ANY = PathRequest(source="", destination="")


def _errand(body: bytes) -> Form:
    errand = errands.read_terms(body, _ANY)
    keys = "strategy", "ttl", "explain", "crankbacks", "targets", "behind"
    return {"kind": "Errand", **{key: _plain(getattr(errand, key)) for key in keys}}


def _inquiry(body: bytes) -> Form:
    inquiry = inquiries.read_terms(body, _ANY)
    keys = "ticket", "has_destination", "domains"
    told = {key: _plain(getattr(inquiry, key)) for key in keys}
    return {"kind": "Inquiry", "ask": inquiry.ask.name.lower(), **told}


def _gates(body: bytes) -> Form:
    gates, is_exact = inquiries.read_gates(body)
    return {"kind": "Gates", "is_exact": is_exact, "gates": list(map(_record, gates))}


def _quotes(body: bytes) -> Form:
    quotes = [{**_record(quote), "path": number} for number, quote in inquiries.read_quotes(body)]
    return {"kind": "Quotes", "quotes": quotes}


def _named(
    kind: str, read: Callable[[bytes], tuple[Any, ...]], *keys: str
) -> Callable[[bytes], Form]:
    return lambda body: {"kind": kind, **dict(zip(keys, map(_plain, read(body)), strict=True))}


def _listed(kind: str, read: Callable[[bytes], tuple[NamedTuple, ...]]) -> Callable[[bytes], Form]:
    return lambda body: {"kind": kind, kind.lower(): list(map(_record, read(body)))}


def _record(item: NamedTuple) -> Form:
    return {"kind": type(item).__name__, **{k: _plain(v) for k, v in item._asdict().items()}}


def _plain(value: object) -> object:
    if isinstance(value, Domain):
        return str(value)
    return list(map(_plain, value)) if isinstance(value, tuple) else value


STRATEGY_PARTS: dict[int, Callable[[bytes], Form]] = {
    Part.ERRAND: _errand,
    Part.ARRIVALS: _listed("Arrivals", errands.read_arrivals),
    Part.STAYS: _listed("Stays", errands.read_stays),
    Part.COPY: lambda body: _record(errands.read_copy(body)),
    Part.REPORT: _named("Report", errands.read_counts, "crankbacks", "is_exact"),
    Part.REFERRAL: _named("Referral", inquiries.read_ticket, "ticket", "explain"),
    Part.INQUIRY: _inquiry,
    Part.GATES: _gates,
    Part.QUOTES: _quotes,
    Part.PIECE: _named("Piece", inquiries.read_piece, "shared", "clash"),
}
