"""Spells out the extensions for classes, flows, probes and holds."""

from collections.abc import Callable
from typing import Any

from pced.cli.decode_exploration import Form
from pced.speaker import bookings
from pced.speaker.extensions import TlvType


def _record(item: Any) -> Any:
    if not hasattr(item, "_asdict"):
        return list(item) if isinstance(item, tuple) else item
    return {"kind": type(item).__name__, **{k: _record(v) for k, v in item._asdict().items()}}


def _load(value: bytes) -> Form:
    load, doomed = bookings.read_load(value)
    return {"kind": "Load", "used": load.used, "flows": load.flows, "preempted": doomed}


def _undelegated(value: bytes) -> Form:
    return {"kind": "Undelegated", "bandwidth": bookings.read_undelegated(value)}


def _inner_labels(value: bytes) -> Form:
    echo, flows = bookings.read_inner_labels(value)
    return {"kind": "InnerLabels", "echo": echo, "flows": list(flows)}


def _flow(value: bytes) -> Form:
    inner, rate = bookings.read_flow(value)
    return {"kind": "Flow", "inner": inner, "bytes_per_second": rate}


BOOKING_TLVS: dict[int, Callable[[bytes], Form]] = {
    TlvType.TERMS: lambda value: _record(bookings.read_terms(value)),
    TlvType.LOAD: _load,
    TlvType.UNDELEGATED: _undelegated,
    TlvType.INNER_LABELS: _inner_labels,
    TlvType.FLOW: _flow,
    TlvType.PROTECTION: lambda value: _record(bookings.read_protection(value)),
}
BOOKING_OBJECTS: dict[int, Callable[[bytes], Form]] = {
    bookings.ANNOUNCEMENT: lambda body: _record(bookings.read_announcement(body)),
    bookings.RELEASE: lambda body: {"kind": "Release", "lsp": bookings.read_release(body)},
}
