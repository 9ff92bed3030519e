"""Errands and their reports to and from PCEP. Readers raise ValueError on damaged ones."""

import struct
from dataclasses import replace
from socket import inet_aton, inet_ntoa

import pcep
from pced.interdomain.relay.errand import MAX_ARRIVALS, Arrival, Copy, Errand, Report, Stay
from pced.interdomain.settings import Strategy
from pced.interdomain.strategies import STAGES
from pced.paths.path import NoPath
from pced.paths.request import PathRequest
from pced.speaker import replies
from pced.speaker.extensions import read_domains
from pced.speaker.findings import steps_in, with_steps
from pced.speaker.layouts import (
    DOMAIN,
    check_amounts,
    number_of,
    numbered,
    optional_address,
    pack_address,
    pack_domain,
    records,
    take,
    take_several,
)
from pced.speaker.parts import Part, pack_cost, read_cost, width_of
from pced.speaker.requests import read_request, write_request

_ERRAND = struct.Struct("!BBx?HH")  # strategy, TTL, explain, crankbacks, targets
_WIDTH = struct.Struct("!3xB")
_STAY = struct.Struct(f"!{DOMAIN.size}s4s")
_COPY = struct.Struct("!4sQ3x?dd")
_REPORT = struct.Struct("!Hx?")


def is_errand(wire: pcep.Request) -> bool:
    return bool(wire.others) and Part.ERRAND.find(wire.others) is not None


def write_errand(errand: Errand, asn: int) -> pcep.Request:
    terms = number_of(errand.strategy), errand.ttl, errand.explain, errand.crankbacks
    domains = map(pack_domain, (*errand.targets, *errand.behind))
    arrivals = (inet_aton(r) + inet_aton(a) + pack_cost(cost) for r, a, cost in errand.arrivals)
    others = [
        Part.ERRAND.holding(_ERRAND.pack(*terms, len(errand.targets)) + b"".join(domains)),
        Part.ARRIVALS.holding(_WIDTH.pack(width_of(errand.request)) + b"".join(arrivals)),
    ]
    if errand.stays:
        stays = (_STAY.pack(pack_domain(d), pack_address(entry)) for d, entry in errand.stays)
        others.append(Part.STAYS.holding(b"".join(stays)))
    if errand.copy:
        others.append(
            Part.COPY.holding(_COPY.pack(inet_aton(errand.copy.origin), *errand.copy[1:]))
        )
    return replace(write_request(errand.request, tree=True, asn=asn), others=tuple(others))


def read_errand(wire: pcep.Request, asn: int) -> Errand:
    """Also raises Refusal."""
    if not wire.rp.vspt:
        raise ValueError("an errand needs the VSPT flag")
    request = read_request(wire, asn)
    errand = read_terms(Part.ERRAND.of(wire.others), request)
    arrivals = read_arrivals(Part.ARRIVALS.of(wire.others))
    if errand.strategy not in STAGES or not errand.behind:
        raise ValueError("an errand needs a strategy that has errands, and a route so far")
    if len(arrivals) > MAX_ARRIVALS or {len(each.cost) for each in arrivals} != {width_of(request)}:
        raise ValueError("the arrivals are too many, or lack the costs that the request needs")
    copy = read_copy(Part.COPY.of(wire.others)) if errand.strategy is Strategy.FLOOD else None
    stays = read_stays(Part.STAYS.find(wire.others) or b"")
    return replace(errand, arrivals=arrivals, stays=stays, copy=copy)


def read_terms(body: bytes, request: PathRequest) -> Errand:
    (strategy, ttl, explain, crankbacks, count), rest = take(_ERRAND, body)
    targets, behind = map(read_domains, take_several(DOMAIN, count, rest))
    kind = numbered(Strategy, strategy)
    return Errand(kind, request, targets, ttl, explain, behind, crankbacks=crankbacks)


def read_arrivals(body: bytes) -> tuple[Arrival, ...]:
    (width,), rest = take(_WIDTH, body)
    return tuple(
        Arrival(inet_ntoa(router), inet_ntoa(address), read_cost(cost))
        for router, address, cost in records(struct.Struct(f"!4s4s{8 * width}s"), rest)
    )


def read_stays(body: bytes) -> tuple[Stay, ...]:
    return tuple(Stay(read_domains(d)[0], optional_address(at)) for d, at in records(_STAY, body))


def read_copy(body: bytes) -> Copy:
    (origin, number, prune, weight, cost), _ = take(_COPY, body)
    if not 0 <= weight <= 1:
        raise ValueError("a copy's weight is out of range")
    check_amounts([cost], "a copy's cost")
    return Copy(inet_ntoa(origin), number, prune, weight, cost)


def write_report(
    asked: pcep.Request, request: PathRequest, report: Report, *, explain: bool
) -> pcep.Response:
    if isinstance(report.found, NoPath):
        response = replies.write_no_path(asked, None, report.found, details=True)
    else:
        response = replies.write_paths(asked, request, report.found, ())
    counts = Part.REPORT.holding(_REPORT.pack(min(report.crankbacks, 0xFFFF), report.is_exact))
    response = replace(response, others=(counts,))
    return with_steps(response, report.steps) if explain else response


def read_report(response: pcep.Response, request: PathRequest, start: str | None) -> Report:
    """With no `start`, its paths are a tree's branches."""
    found = replies.read_response(response, start)
    if not isinstance(found, NoPath):
        replies.check_branches(found, request)
    counts = Part.REPORT.find(response.others)
    return Report(found, steps_in(response), *(read_counts(counts) if counts else (0, False)))


def read_counts(body: bytes) -> tuple[int, bool]:
    (crankbacks, is_exact), _ = take(_REPORT, body)
    return crankbacks, is_exact
