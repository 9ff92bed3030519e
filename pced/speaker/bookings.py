"""The extensions for classes, flows, probes and holds. Readers raise ValueError."""

import struct
from collections.abc import Iterable, Sequence
from socket import inet_aton, inet_ntoa
from typing import NamedTuple

import pcep
from pced.lsp.flow_spec import MAX_FLOWS
from pced.lsp.instructions import Announcement, Probe, Protection, Way
from pced.lsp.model import Load
from pced.speaker.extensions import BOOKINGS_MESSAGE, ObjectClass, TlvType, bodies
from pced.speaker.layouts import check_amounts, pack_address, records, take
from pced.ted.model import MAX_LABEL, PRIORITIES

ANNOUNCEMENT, RELEASE = 1, 2  # object types
_MAX_DOOMED = 1024
_LSP_ID = struct.Struct("!12s")
_LABEL = struct.Struct("!I")
_TERMS = struct.Struct("!x???I4s")
_LOAD = struct.Struct("!dI")
_UNDELEGATED = struct.Struct("!d")
_FLOW = struct.Struct("!IQ")
_PROTECTION = struct.Struct("!IIII4sIII")
_ANNOUNCEMENT = struct.Struct(f"!4s{1 + PRIORITIES}d")


class Terms(NamedTuple):
    """What an order for a segment has no standard object for."""

    is_high: bool = False
    wavelength: bool = False
    signalled: bool = True
    way_back: Way | None = None


def terms_tlv(terms: Terms) -> pcep.Tlv:
    label, next_hop, _ = terms.way_back or Way(None, None)
    return pcep.OpaqueTlv(
        TlvType.TERMS, _TERMS.pack(*terms[:3], label or 0, pack_address(next_hop))
    )


def read_terms(value: bytes) -> Terms:
    (is_high, wavelength, signalled, label, next_hop), _ = take(_TERMS, value)
    way_back = Way(_label(label), inet_ntoa(next_hop)) if label else None
    return Terms(is_high, wavelength, signalled, way_back)


def load_tlv(load: Load, doomed: Sequence[str]) -> pcep.Tlv:
    ids = b"".join(map(bytes.fromhex, doomed[:_MAX_DOOMED]))
    return pcep.OpaqueTlv(TlvType.LOAD, _LOAD.pack(load.used, load.flows) + ids)


def read_load(value: bytes) -> tuple[Load, list[str]]:
    (used, flows), rest = take(_LOAD, value)
    check_amounts([used], "a bandwidth")
    if flows > MAX_FLOWS:
        raise ValueError("a number of flows is out of range")
    return Load(used, flows), [id.hex() for (id,) in records(_LSP_ID, rest)]


def undelegated_tlv(bandwidth: float) -> pcep.Tlv:
    return pcep.OpaqueTlv(TlvType.UNDELEGATED, _UNDELEGATED.pack(bandwidth))


def read_undelegated(value: bytes) -> float:
    (bandwidth,), _ = take(_UNDELEGATED, value)
    check_amounts([bandwidth], "a bandwidth")
    return float(bandwidth)


def inner_labels_tlv(echo: int | None, flow_labels: Iterable[int]) -> pcep.Tlv:
    return pcep.OpaqueTlv(
        TlvType.INNER_LABELS, b"".join(map(_LABEL.pack, (echo or 0, *flow_labels)))
    )


def read_inner_labels(value: bytes) -> tuple[int | None, tuple[int, ...]]:
    (echo,), rest = take(_LABEL, value)
    return _label(echo) or None, tuple(_label(label) for (label,) in records(_LABEL, rest))


def flow_tlv(inner: int, rate: int | None) -> pcep.Tlv:
    return pcep.OpaqueTlv(TlvType.FLOW, _FLOW.pack(inner, rate or 0))


def read_flow(value: bytes) -> tuple[int, int | None]:
    (inner, rate), _ = take(_FLOW, value)
    return _label(inner), rate or None


def protection_tlv(protection: Protection) -> pcep.Tlv:
    interval, probe, (label, next_hop, inner), other = protection
    value = _PROTECTION.pack(interval, *probe, label, pack_address(next_hop), inner or 0, *other)
    return pcep.OpaqueTlv(TlvType.PROTECTION, value)


def read_protection(value: bytes) -> Protection:
    (interval, entry, echo, label, next_hop, inner, *other), _ = take(_PROTECTION, value)
    if not interval:
        raise ValueError("probes need an interval")
    standby = Way(_label(label), inet_ntoa(next_hop), _label(inner) or None)
    return Protection(
        interval, Probe(_label(entry), _label(echo)), standby, Probe(*map(_label, other))
    )


def announcement_message(announcement: Announcement) -> pcep.Message:
    address, capacity, booked = announcement
    return _message(ANNOUNCEMENT, _ANNOUNCEMENT.pack(inet_aton(address), capacity, *booked))


def read_announcement(body: bytes) -> Announcement:
    (address, capacity, *booked), _ = take(_ANNOUNCEMENT, body)
    check_amounts((capacity, *booked), "a bandwidth")
    return Announcement(inet_ntoa(address), capacity, tuple(booked))


def release_message(lsp: str) -> pcep.Message:
    return _message(RELEASE, bytes.fromhex(lsp))


def read_release(body: bytes) -> str:
    return bytes(take(_LSP_ID, body)[0][0]).hex()


def bodies_in(message: pcep.OpaqueMessage, type: int) -> list[bytes]:
    try:
        return bodies(message.objects(), ObjectClass.BOOKINGS, type)
    except pcep.DecodeError as error:
        raise ValueError(str(error)) from None


def _message(type: int, body: bytes) -> pcep.Message:
    item = pcep.OpaqueObject(ObjectClass.BOOKINGS, type, body)
    return pcep.OpaqueMessage.from_objects(BOOKINGS_MESSAGE, [item])


def _label(number: int) -> int:
    if number > MAX_LABEL:
        raise ValueError(f"{number} is no label")
    return number
