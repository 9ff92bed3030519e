"""Whole messages to and from bytes."""

from collections.abc import Callable, Container, Sequence
from typing import TypeVar

from pcep import _layouts as layouts
from pcep import _parse_control, _parse_requests, _parse_stateful
from pcep._wire import HEADER, at_most, malformed
from pcep.codes import MAX_MESSAGE_SIZE, VERSION, MessageType, message_name
from pcep.errors import EncodeError, MessageTooLargeError
from pcep.framing import read_header
from pcep.items import Path, Request, Response
from pcep.messages import (
    Close,
    Keepalive,
    Message,
    OpaqueMessage,
    Open,
    PCErr,
    PCInitiate,
    PCNtf,
    PCRep,
    PCReq,
    PCRpt,
    PCUpd,
)
from pcep.objects.base import BrokenObject, Object, encode_objects, unpack_objects

_T = TypeVar("_T")
_PCREQ = int(MessageType.PCREQ)
_PARSERS: dict[int, Callable[[list[Object]], Message]] = {
    MessageType.OPEN: _parse_control.parse_open,
    MessageType.KEEPALIVE: _parse_control.parse_keepalive,
    MessageType.PCREP: _parse_requests.parse_reply,
    MessageType.PCNTF: _parse_control.parse_notification,
    MessageType.PCERR: _parse_control.parse_error,
    MessageType.CLOSE: _parse_control.parse_close,
    MessageType.PCRPT: _parse_stateful.parse_report,
    MessageType.PCUPD: _parse_stateful.parse_update,
    MessageType.PCINITIATE: _parse_stateful.parse_initiate,
}


def decode(data: bytes, *, extra_object_classes: Container[int] = ()) -> Message:
    """Read exactly one message, or raise DecodeError.

    An unknown object with the P flag fails its request, unless the caller handles its class and
    lists it in `extra_object_classes`.
    """
    data = bytes(data)
    if len(data) < 4:
        raise malformed(f"{len(data)} bytes are too few for a header")
    message_type, length = read_header(data)
    if length != len(data):
        raise malformed(f"the header says {length} bytes but there are {len(data)}")
    parse = _PARSERS.get(message_type)
    if parse is None and message_type != _PCREQ:
        return OpaqueMessage(message_type, data[4:])
    objects = unpack_objects(data, 4)
    last = objects[-1] if objects else None
    # Closing over one garbled report would discard the state of all the router's other LSPs.
    if type(last) is BrokenObject and last.ends_message and message_type != MessageType.PCRPT:
        raise malformed(last.fault.detail)
    if parse is None:
        return _parse_requests.parse_request(objects, extra_object_classes)
    return parse(objects)


def encode(message: Message, *, cause_first: bool = False) -> bytes:
    """Write a message with its objects in the RFC's order, or raise EncodeError.

    With `cause_first`, a PCErr or PCNtf that would begin with an RP or SRP begins with a copy of
    its first error or notification. The grammar allows that, and FRR reads nothing else.
    """
    if isinstance(message, OpaqueMessage):
        at_most(255, message.type, "a message type")
        body = message.body
    else:
        body = encode_objects(_objects_of(message, cause_first))
    length = len(body) + 4
    if length > MAX_MESSAGE_SIZE:
        raise MessageTooLargeError(
            f"the {message_name(message.type)} would take {length} bytes of {MAX_MESSAGE_SIZE}"
        )
    return HEADER.pack(VERSION << 5, message.type, length) + body


def encoded_size(part: Object | Path | Request | Response) -> int:
    """The bytes that this takes in a message, whose header adds 4."""
    objects: list[Object] = []
    match part:
        case Path():
            layouts.PATH.flatten(part, objects)
        case Request():
            layouts.REQUEST.flatten(part, objects)
        case Response():
            _flatten_response(part, objects)
        case _:
            objects.append(part)
    return len(encode_objects(objects))


def _some(items: Sequence[_T], name: str) -> Sequence[_T]:
    if not items:
        raise EncodeError(f"a message needs at least one {name}")
    return items


def _flatten_response(response: Response, objects: list[Object]) -> None:
    layouts.RESPONSE.flatten(response, objects)
    for path in response.paths:
        layouts.PATH.flatten(path, objects)


def _flatten_preamble(message: PCReq | PCRep, objects: list[Object]) -> None:
    objects += message.others
    for group in message.svec_groups:
        layouts.SVEC_GROUP.flatten(group, objects)


def _objects_of(message: Message, cause_first: bool) -> list[Object]:
    objects: list[Object] = []
    match message:
        case PCRep():
            _flatten_preamble(message, objects)
            for response in _some(message.responses, "response"):
                _flatten_response(response, objects)
        case PCReq():
            _flatten_preamble(message, objects)
            for request in _some(message.requests, "request"):
                layouts.REQUEST.flatten(request, objects)
        case Keepalive():
            pass
        case PCRpt():
            for report in _some(message.reports, "report"):
                if report.rro is None and (report.actual_bandwidth or report.actual_metrics):
                    raise EncodeError("a report's actual attributes need an RRO")
                layouts.REPORT.flatten(report, objects)
        case PCUpd():
            for update in _some(message.updates, "update"):
                layouts.UPDATE.flatten(update, objects)
        case PCInitiate():
            for initiation in _some(message.initiations, "initiation"):
                layouts.INITIATION.flatten(initiation, objects)
        case PCErr():
            for at, group in enumerate(_some(message.groups, "error")):
                _some(group.errors, "error")
                _check_place(at, bool(group.rps or group.srps))
                layouts.ERROR_GROUP.flatten(group, objects)
                if at == 0 and message.proposal:
                    objects.append(message.proposal)
            if cause_first and (message.groups[0].rps or message.groups[0].srps):
                objects.insert(0, message.groups[0].errors[0])
        case PCNtf():
            for at, notice in enumerate(_some(message.groups, "notification")):
                _some(notice.notifications, "notification")
                _check_place(at, bool(notice.rps))
                layouts.NOTIFICATION_GROUP.flatten(notice, objects)
            if cause_first and message.groups[0].rps:
                objects.insert(0, message.groups[0].notifications[0])
        case Open():
            objects += (message.open, *message.others)
        case Close():
            objects += (message.close, *message.others)
        case _:
            raise EncodeError(f"{message!r} is not a message")
    return objects


def _check_place(at: int, has_subject: bool) -> None:
    if at and not has_subject:
        raise EncodeError("a group without RP or SRP must come first, or it joins the one before")
