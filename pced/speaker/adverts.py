"""Advertisements to and from PCEP. Readers raise ValueError on damaged ones."""

import math
import struct
from collections.abc import Iterator
from dataclasses import replace
from ipaddress import IPv4Network
from socket import inet_aton, inet_ntoa

import pcep
from pced.interdomain.domain_map import Summary
from pced.interdomain.reachability import Advert
from pced.interdomain.settings import Form
from pced.interdomain.summaries.abstraction import HUB, Abstraction
from pced.interdomain.summaries.survey import Crossing
from pced.interdomain.summaries.vector import Dpv
from pced.interdomain.summaries.weights import LAYOUT, Weights
from pced.speaker.extensions import (
    REACHABILITY_MESSAGE,
    ObjectClass,
    TlvType,
    bodies,
    read_domains,
    values,
)
from pced.speaker.layouts import (
    DOMAIN,
    PREFIX,
    number_of,
    numbered,
    pack_domain,
    pack_gates,
    records,
    take,
    take_gates,
    take_several,
    unpack_domains,
)

_SILENT = 2
_ADVERT = struct.Struct("!4sQI")
_DPV = struct.Struct("!x?H")  # whether it has the matrix, and the number of neighbours
_ABSTRACTION = struct.Struct("!BxHH2x")  # form, gates, crossings
_CROSSING = struct.Struct(f"!H2x{DOMAIN.size}s4s4s{LAYOUT.size}s")
_LINK = struct.Struct(f"!HH{LAYOUT.size}s")
_K = struct.Struct("!3xB")
_NOWHERE = 0xFFFF
_KNOWN = TlvType.PREFIXES, TlvType.NEIGHBOURS, TlvType.DPV, TlvType.ABSTRACTION, TlvType.K


def advert_message(advert: Advert) -> pcep.Message:
    milliseconds = min(int(advert.lifetime * 1000), 2**32 - 1)
    body = _ADVERT.pack(inet_aton(advert.origin), advert.sequence, milliseconds)
    body += pack_domain(advert.summary.domain) + pcep.encode_tlvs(_tlvs(advert.summary))
    advert_object = pcep.OpaqueObject(ObjectClass.ADVERT, 1, body)
    return pcep.OpaqueMessage.from_objects(REACHABILITY_MESSAGE, [advert_object])


def fitted(summary: Summary) -> Summary:
    """With as much detail as one message has room for."""
    while summary.abstraction or summary.dpv:
        try:
            pcep.encode(advert_message(Advert("0.0.0.0", 0, 0, summary)))
            break
        except (pcep.EncodeError, struct.error):
            abstraction, dpv = summary.abstraction, summary.dpv
            if abstraction and not (dpv and len(dpv.elements) > len(abstraction.inner)):
                summary = replace(summary, abstraction=abstraction.coarser())
            elif dpv:
                summary = replace(summary, dpv=dpv.coarser())
    return summary


def read_adverts(message: pcep.OpaqueMessage) -> list[Advert]:
    try:
        return [read_advert(body) for body in bodies(message.objects(), ObjectClass.ADVERT)]
    except pcep.DecodeError as error:
        raise ValueError(str(error)) from None


def read_advert(body: bytes) -> Advert:
    (origin, sequence, milliseconds), rest = take(_ADVERT, body)
    (domain,) = read_domains(rest[: DOMAIN.size])
    tlvs = pcep.decode_tlvs(rest[DOMAIN.size :])
    prefixes = records(PREFIX, b"".join(values(tlvs, TlvType.PREFIXES)))
    neighbours = list(unpack_domains(b"".join(values(tlvs, TlvType.NEIGHBOURS))))
    opaque = (tlv for tlv in tlvs if isinstance(tlv, pcep.OpaqueTlv))
    summary = Summary(
        domain,
        tuple(IPv4Network(prefix, strict=False) for prefix in prefixes),
        frozenset(neighbour for neighbour, _ in neighbours),
        frozenset(neighbour for neighbour, flags in neighbours if flags & _SILENT),
        next(map(_read_dpv, values(tlvs, TlvType.DPV)), None),
        next(map(_read_abstraction, values(tlvs, TlvType.ABSTRACTION)), None),
        next((take(_K, value)[0][0] or None for value in values(tlvs, TlvType.K)), None),
        tuple((tlv.type, tlv.value) for tlv in opaque if tlv.type not in _KNOWN),
    )
    return Advert(inet_ntoa(origin), sequence, milliseconds / 1000, summary)


def _tlvs(summary: Summary) -> Iterator[pcep.Tlv]:
    prefixes = (PREFIX.pack(p.network_address.packed, p.prefixlen) for p in summary.prefixes)
    neighbours = (
        pack_domain(domain, _SILENT if domain in summary.silent else 0)
        for domain in sorted(summary.neighbours, key=str)
    )
    yield pcep.OpaqueTlv(TlvType.PREFIXES, b"".join(prefixes))
    yield pcep.OpaqueTlv(TlvType.NEIGHBOURS, b"".join(neighbours))
    if summary.dpv:
        yield pcep.OpaqueTlv(TlvType.DPV, _write_dpv(summary.dpv))
    if summary.abstraction:
        yield pcep.OpaqueTlv(TlvType.ABSTRACTION, _write_abstraction(summary.abstraction))
    if summary.k:
        yield pcep.OpaqueTlv(TlvType.K, _K.pack(summary.k))
    yield from (pcep.OpaqueTlv(*each) for each in summary.unknown)


def _write_dpv(dpv: Dpv) -> bytes:
    named = sorted({domain for element in dpv.elements for domain in element if domain}, key=str)
    places = {domain: place for place, domain in enumerate(named)}
    links = (
        _LINK.pack(places[before] if before else _NOWHERE, places[after], LAYOUT.pack(*weights))
        for (before, after), weights in dpv.elements.items()
    )
    return b"".join([_DPV.pack(dpv.has_matrix, len(named)), *map(pack_domain, named), *links])


def _read_dpv(value: bytes) -> Dpv:
    (has_matrix, count), rest = take(_DPV, value)
    packed, rest = take_several(DOMAIN, count, rest)
    named, links = read_domains(packed), _read_links(rest, count)
    if any(after == _NOWHERE for _, after in links):
        raise ValueError("an element of a DPV leads nowhere")
    elements = {
        (None if before == _NOWHERE else named[before], named[after]): weights
        for (before, after), weights in links.items()
    }
    return Dpv(elements, has_matrix)


def _write_abstraction(abstraction: Abstraction) -> bytes:
    counts = len(abstraction.gates), len(abstraction.crossings)
    crossings = (
        _CROSSING.pack(gate, pack_domain(to), inet_aton(far), inet_aton(address), LAYOUT.pack(*own))
        for gate, to, far, address, own in abstraction.crossings
    )
    links = (_LINK.pack(*pair, LAYOUT.pack(*own)) for pair, own in abstraction.inner.items())
    head = _ABSTRACTION.pack(number_of(abstraction.form), *counts)
    return b"".join([head, pack_gates(abstraction.gates), *crossings, *links])


def _read_abstraction(value: bytes) -> Abstraction:
    (form, gate_count, crossing_count), rest = take(_ABSTRACTION, value)
    gates, rest = take_gates(gate_count, rest)
    packed, rest = take_several(_CROSSING, crossing_count, rest)
    crossings = tuple(
        Crossing(gate, read_domains(to)[0], inet_ntoa(far), inet_ntoa(address), _read_weights(own))
        for gate, to, far, address, own in records(_CROSSING, packed)
    )
    if any(crossing.gate >= gate_count for crossing in crossings):
        raise ValueError("a border link begins at no border router")
    return Abstraction(numbered(Form, form), gates, crossings, _read_links(rest, gate_count))


def _read_links(data: bytes, places: int) -> dict[tuple[int, int], Weights]:
    links = {(one, other): _read_weights(own) for one, other, own in records(_LINK, data)}
    if any(places <= end != HUB for pair in links for end in pair):
        raise ValueError("a virtual link ends at an unlisted place")
    return links


def _read_weights(data: bytes) -> Weights:
    weights = Weights(*LAYOUT.unpack(data))
    if not all(value >= 0 for value in weights) or math.inf in weights.metrics:
        raise ValueError("a link has a negative or endless weight")
    return weights
