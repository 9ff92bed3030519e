"""The grammar of PCReq and PCRep."""

from collections.abc import Container, Iterable
from dataclasses import replace
from typing import Any

from pcep import _layouts as layouts
from pcep.codes import ErrorCode, ObjectClass
from pcep.errors import DecodeError, Fault
from pcep.items import Path, Request, Response, SvecGroup
from pcep.messages import PCRep, PCReq
from pcep.objects.base import KNOWN_CLASSES, BrokenObject, Object, OpaqueObject, class_label
from pcep.objects.request import Rp, Svec
from pcep.objects.routes import Ero

_RP = int(ObjectClass.RP)
_SVEC = int(ObjectClass.SVEC)
_NO_RP = Fault(ErrorCode.RP_MISSING, "no RP object")
_EVERY_CLASS = range(256)
_OF_THE_RESPONSE = frozenset((ObjectClass.NO_PATH, ObjectClass.LSP))


def _split(objects: list[Object]) -> tuple[list[Object], list[list[Object]], list[list[Object]]]:
    """What comes first, the objects of each SVEC, and those of each RP."""
    leading: list[Object] = []
    svec_runs: list[list[Object]] = []
    rp_runs: list[list[Object]] = []
    run = leading
    for item in objects:
        object_class = item.object_class
        if object_class == _RP:
            run = [item]
            rp_runs.append(run)
        elif object_class != _SVEC:
            run.append(item)
        elif rp_runs:
            svec_runs.append([item])  # a late SVEC does not end the request around it
        else:
            run = [item]
            svec_runs.append(run)
    return leading, svec_runs, rp_runs


def _unreadable(objects: Iterable[Object], tolerated: Container[int]) -> Fault | None:
    """The first object that is broken, or is unknown yet has to be processed."""
    for item in objects:
        if type(item) is BrokenObject:
            return item.fault
        if type(item) is OpaqueObject and item.must_process and item.object_class not in tolerated:
            return _unknown(item)
    return None


def _unknown(item: Object) -> Fault:
    label = class_label(item.object_class)
    if item.object_class in KNOWN_CLASSES:
        return Fault(ErrorCode.UNKNOWN_OBJECT_TYPE, f"unknown {label} type {item.object_type}")
    return Fault(ErrorCode.UNKNOWN_OBJECT_CLASS, f"unknown {label} object with the P flag")


def _rp_fault(item: Object) -> Fault | None:
    if type(item) is not Rp:
        return item.fault if type(item) is BrokenObject else _unknown(item)
    if not item.must_process:
        return Fault(ErrorCode.P_FLAG_NOT_SET, "the RP object lacks the P flag")
    if item.request_id == 0:
        return Fault(ErrorCode.UNKNOWN_REQUEST, "Request-ID 0 is invalid")
    return None


def _about(fault: Fault, rp: Object) -> Fault:
    return replace(fault, rp=rp) if type(rp) is Rp else fault


def _preamble(
    leading: list[Object], svec_runs: list[list[Object]], tolerated: Container[int]
) -> tuple[tuple[SvecGroup, ...], dict[int | None, Fault]]:
    """The good SVEC groups, and the faults that pass to requests: by ID, or to all under None."""
    groups = []
    inherited: dict[int | None, Fault] = {}
    if fault := _unreadable(leading, tolerated):
        inherited[None] = fault
    for run in svec_runs:
        svec, fault = run[0], _unreadable(run, tolerated)
        if type(svec) is not Svec:
            inherited[None] = fault or _unknown(svec)
        elif fault:
            inherited.update(dict.fromkeys(svec.request_ids, fault))
        else:
            groups.append(SvecGroup(**layouts.SVEC_GROUP.sort(run)))
    return tuple(groups), inherited


def _incomplete(request: Request) -> list[Fault]:
    faults = []
    if request.rp.path_key:
        if request.path_key is None:
            # RFC 5520 has no code for this; the object stands in for END-POINTS.
            faults.append(Fault(ErrorCode.END_POINTS_MISSING, "no PATH-KEY object to expand"))
        return faults
    if request.end_points is None:
        faults.append(Fault(ErrorCode.END_POINTS_MISSING, "no END-POINTS object"))
    elif not request.end_points.must_process:
        faults.append(Fault(ErrorCode.P_FLAG_NOT_SET, "the END-POINTS object lacks the P flag"))
    if request.class_type is not None and not request.class_type.must_process:
        faults.append(Fault(ErrorCode.P_FLAG_NOT_SET, "the CLASSTYPE object lacks the P flag"))
    if request.rp.reoptimization and request.rro is None:
        held = request.existing_bandwidth or request.bandwidth
        if held is not None and held.bytes_per_second != 0:
            faults.append(Fault(ErrorCode.RRO_MISSING, "a reoptimization without an RRO"))
    return faults


def parse_request(objects: list[Object], tolerated: Container[int]) -> PCReq:
    leading, svec_runs, rp_runs = _split(objects)
    faults = []
    svec_groups: tuple[SvecGroup, ...] = ()
    inherited: dict[int | None, Fault] = {}
    if leading or svec_runs:
        for run in (leading, *svec_runs):
            classes = [item.object_class for item in run]
            if ObjectClass.END_POINTS in classes:
                del run[classes.index(ObjectClass.END_POINTS) :]
                faults.append(_NO_RP)
        svec_groups, inherited = _preamble(leading, svec_runs, tolerated)
    requests = []
    for run in rp_runs:
        fields = layouts.REQUEST.sort(run)
        fault = _rp_fault(run[0]) or _unreadable(fields.get("others", ()), tolerated)
        if inherited and not fault:
            fault = inherited.get(None) or inherited.get(fields["rp"].request_id)
        if fault:
            faults.append(_about(fault, run[0]))
        elif missing := _incomplete(request := Request(**fields)):
            faults += [_about(fault, run[0]) for fault in missing]
        else:
            requests.append(request)
    message = PCReq(tuple(requests), svec_groups, tuple(leading))
    if faults or not requests:
        raise DecodeError(*faults or [_NO_RP], valid_part=message if requests else None)
    return message


def _response(run: list[Object]) -> Response:
    head: list[Object] = []
    path_runs: list[list[Object]] = []
    for item in run:
        if type(item) is Ero:
            path_runs.append([item])
        elif path_runs and item.object_class not in _OF_THE_RESPONSE:
            path_runs[-1].append(item)
        else:
            head.append(item)
    fields: dict[str, Any] = layouts.RESPONSE.sort(head)
    return Response(paths=tuple([Path(**layouts.PATH.sort(run)) for run in path_runs]), **fields)


def parse_reply(objects: list[Object]) -> PCRep:
    leading, svec_runs, rp_runs = _split(objects)
    # The P flag binds only a PCE, so unknown objects in a reply are kept.
    svec_groups, inherited = _preamble(leading, svec_runs, _EVERY_CLASS)
    faults = []
    responses = []
    for run in rp_runs:
        rp = run[0]
        fault = _rp_fault(rp) or _unreadable(run, _EVERY_CLASS)
        if inherited and not fault and type(rp) is Rp:
            fault = inherited.get(None) or inherited.get(rp.request_id)
        if fault:
            faults.append(_about(fault, rp))
        else:
            responses.append(_response(run))
    message = PCRep(tuple(responses), svec_groups, tuple(leading))
    if faults or not responses:
        raise DecodeError(*faults or [_NO_RP], valid_part=message if responses else None)
    return message
