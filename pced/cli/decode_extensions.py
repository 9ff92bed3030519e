"""Spells out pced's own extensions, which the `pcep` library leaves as opaque bytes."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import pcep
from pced.speaker import extensions
from pced.speaker.extensions import REACHABILITY_MESSAGE, HopNote, ObjectClass, Offer, TlvType

Form = dict[str, Any]


def spelled_out(form: Any) -> Any:
    """A JSON form of the library's, with every extension that can be read replaced by its own."""
    if isinstance(form, list):
        return list(map(spelled_out, form))
    if not isinstance(form, dict):
        return form
    # What cannot be read may be somebody else's use of an experimental code point.
    with suppress(ValueError, pcep.DecodeError):
        match form:
            case {"kind": "OpaqueTlv", "type": kind, "value": value} if kind in _TLVS:
                return _TLVS[kind](bytes.fromhex(value))
            case {"kind": "OpaqueObject", "object_class": kind, "object_type": 1, "body": body}:
                if kind in _OBJECTS:
                    return _OBJECTS[kind](bytes.fromhex(body))
            case {"kind": "OpaqueMessage", "type": kind, "body": body}:
                if kind == REACHABILITY_MESSAGE:
                    return _reachability(bytes.fromhex(body))
    return {name: spelled_out(value) for name, value in form.items()}


def _offer(value: bytes) -> Form:
    offer = Offer.from_bytes(value)
    features = [str(feature.name).lower() for feature in offer.features]
    return {"kind": "Offer", "features": features, "domain": _text(offer.domain)}


def _domains(value: bytes) -> Form:
    return {"kind": "Domains", "domains": _texts(extensions.read_domains(value))}


def _hop_note(value: bytes) -> Form:
    note = HopNote.from_bytes(value)
    return {
        "kind": "HopNote",
        "position": note.position,
        "router": note.router,
        "name": note.name,
        "domain": _text(note.domain),
    }


def _causes(value: bytes) -> Form:
    no_path = extensions.read_causes(value)
    causes = sorted(_texts(no_path.causes))
    return {"kind": "Causes", "causes": causes, "domain": _text(no_path.domain)}


def _aliases(value: bytes) -> Form:
    router, *addresses = extensions.read_addresses(value)
    return {"kind": "Aliases", "router": router, "addresses": addresses}


def _reverse_metric(body: bytes) -> Form:
    metric = pcep.to_json(extensions.read_reverse_metric(body))
    return {"kind": "ReverseMetric", **{key: metric[key] for key in ("type", "type_name", "value")}}


def _advert(body: bytes) -> Form:
    alone = [pcep.OpaqueObject(ObjectClass.ADVERT, 1, body)]
    (advert,) = extensions.read_adverts(
        pcep.OpaqueMessage.from_objects(REACHABILITY_MESSAGE, alone)
    )
    return {
        "kind": "Advert",
        "domain": str(advert.summary.domain),
        "pce_id": advert.origin,
        "sequence": advert.sequence,
        "lifetime": advert.lifetime,
        "neighbours": sorted(_texts(advert.summary.neighbours)),
        "silent": sorted(_texts(advert.summary.silent)),
        "prefixes": _texts(advert.summary.prefixes),
    }


def _reachability(body: bytes) -> Form:
    objects = pcep.OpaqueMessage(REACHABILITY_MESSAGE, body).objects()
    return {"kind": "Reachability", "objects": spelled_out(pcep.to_json(objects))}


def _text(value: object) -> str | None:
    return None if value is None else str(value)


def _texts(values: Iterable[object]) -> list[str]:
    return list(map(str, values))


_TLVS: dict[int, Callable[[bytes], Form]] = {
    TlvType.OFFER: _offer,
    TlvType.DOMAINS: _domains,
    TlvType.NOT_OPTIMAL: lambda _: {"kind": "NotOptimal"},
    TlvType.HOP_NOTE: _hop_note,
    TlvType.CAUSES: _causes,
    TlvType.ALIASES: _aliases,
}
_OBJECTS: dict[int, Callable[[bytes], Form]] = {
    ObjectClass.ADVERT: _advert,
    ObjectClass.REVERSE_METRIC: _reverse_metric,
}
