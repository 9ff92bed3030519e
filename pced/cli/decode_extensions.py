"""Spells out pced's own extensions, which the `pcep` library leaves as opaque bytes."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict
from ipaddress import IPv4Network
from typing import Any

import pcep
from pced.cli.decode_bookings import BOOKING_OBJECTS, BOOKING_TLVS
from pced.cli.decode_exploration import PARTS, Form, trees_in
from pced.cli.decode_strategies import STRATEGY_PARTS
from pced.interdomain.summaries.abstraction import Abstraction
from pced.interdomain.summaries.forms import abstraction_form, dpv_form
from pced.speaker import extensions
from pced.speaker.adverts import read_advert
from pced.speaker.extensions import (
    BOOKINGS_MESSAGE,
    NOTICE_MESSAGE,
    REACHABILITY_MESSAGE,
    ForLsp,
    HopNote,
    ObjectClass,
    Offer,
    Options,
    TlvType,
)
from pced.speaker.layouts import PREFIX, take
from pced.speaker.trees import Part


def spelled_out(message: pcep.Message | None) -> Any:
    """The library's JSON form, with every extension that can be read replaced by its own."""
    return _spelled(pcep.to_json(message), trees_in(message))


def _spelled(form: Any, trees: Mapping[str, Form]) -> Any:
    if isinstance(form, list):
        return [_spelled(item, trees) for item in form]
    if not isinstance(form, dict):
        return form
    # What cannot be read may be somebody else's use of an experimental code point.
    with suppress(ValueError, pcep.DecodeError):
        match form:
            case {"kind": "OpaqueTlv", "type": kind, "value": value} if kind in _TLVS:
                return _TLVS[kind](bytes.fromhex(value))
            case {"kind": "OpaqueObject", "object_class": kind, "object_type": type, "body": body}:
                if read := _OBJECTS.get((kind, type)):
                    return read(bytes.fromhex(body))
                if (kind, type) == (ObjectClass.EXPLORATION, Part.TREE) and body in trees:
                    return trees[body]
            case {"kind": "OpaqueMessage", "type": kind, "body": body} if kind in _MESSAGES:
                objects = pcep.to_json(pcep.OpaqueMessage(kind, bytes.fromhex(body)).objects())
                return {"kind": extensions.message_name(kind), "objects": _spelled(objects, {})}
    return {name: _spelled(value, trees) for name, value in form.items()}


def _options(value: bytes) -> Form:
    return {"kind": "Options", **asdict(Options.from_bytes(value))}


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
        "path": note.path or None,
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


def _steering(value: bytes) -> Form:
    return {"kind": "Steering", "prefix": str(IPv4Network(take(PREFIX, value)[0]))}


def _reverse_metric(body: bytes) -> Form:
    metric = pcep.to_json(extensions.read_reverse_metric(body))
    return {"kind": "ReverseMetric", **{key: metric[key] for key in ("type", "type_name", "value")}}


def _advert(body: bytes) -> Form:
    advert = read_advert(body)
    dpv, abstraction = advert.summary.dpv, advert.summary.abstraction
    return {
        "kind": "Advert",
        "domain": str(advert.summary.domain),
        "pce_id": advert.origin,
        "sequence": advert.sequence,
        "lifetime": advert.lifetime,
        "neighbours": sorted(_texts(advert.summary.neighbours)),
        "silent": sorted(_texts(advert.summary.silent)),
        "prefixes": _texts(advert.summary.prefixes),
        "dpv": dpv and [{"kind": "Link", **link} for link in dpv_form(dpv)],
        "abstraction": abstraction and _abstraction(abstraction),
        "k": advert.summary.k,
    }


def _abstraction(abstraction: Abstraction) -> Form:
    form = abstraction_form(abstraction)
    for key in "border_links", "virtual_links":
        form[key] = [{"kind": "Link", **link} for link in form[key]]
    return {"kind": "Abstraction", **form}


def _text(value: object) -> str | None:
    return None if value is None else str(value)


def _texts(values: Iterable[object]) -> list[str]:
    return list(map(str, values))


_TLVS: dict[int, Callable[[bytes], Form]] = {
    **BOOKING_TLVS,
    TlvType.OFFER: _offer,
    TlvType.DOMAINS: _domains,
    TlvType.NOT_OPTIMAL: lambda _: {"kind": "NotOptimal"},
    TlvType.HOP_NOTE: _hop_note,
    TlvType.CAUSES: _causes,
    TlvType.OPTIONS: _options,
    TlvType.ALIASES: _aliases,
    TlvType.STEERING: _steering,
    TlvType.FOR_LSP: lambda value: {"kind": "ForLsp", **asdict(ForLsp.from_bytes(value))},
    TlvType.REQUEST_ID: lambda value: {"kind": "RequestId", "id": value.hex()},
    TlvType.PROBLEM: lambda value: {"kind": "Problem", "words": value.decode()},
}
_OBJECTS: dict[tuple[int, int], Callable[[bytes], Form]] = {
    (ObjectClass.ADVERT, 1): _advert,
    **{(ObjectClass.BOOKINGS, type): read for type, read in BOOKING_OBJECTS.items()},
    (ObjectClass.REVERSE_METRIC, 1): _reverse_metric,
    **{(ObjectClass.EXPLORATION, part): read for part, read in PARTS.items()},
    **{(ObjectClass.STRATEGY, part): read for part, read in STRATEGY_PARTS.items()},
}
_MESSAGES = REACHABILITY_MESSAGE, NOTICE_MESSAGE, BOOKINGS_MESSAGE
