"""The grammar of PCRpt, PCUpd and PCInitiate."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from pcep import _layouts as layouts
from pcep.codes import ErrorCode, ObjectClass
from pcep.errors import DecodeError, Fault
from pcep.items import Initiation, Report, Update
from pcep.messages import Message, PCInitiate, PCRpt, PCUpd
from pcep.objects.attributes import Bandwidth, Lspa, Metric
from pcep.objects.base import BrokenObject, Object, OpaqueObject, class_label
from pcep.objects.routes import Rro
from pcep.objects.stateful import Srp

_SRP = int(ObjectClass.SRP)
_LSP = int(ObjectClass.LSP)
_MISSING = {
    "srp": Fault(ErrorCode.SRP_MISSING, "no SRP object"),
    "lsp": Fault(ErrorCode.LSP_MISSING, "no LSP object"),
    "ero": Fault(ErrorCode.ERO_MISSING, "no ERO object"),
}
_Item = TypeVar("_Item")


def _split(objects: list[Object]) -> list[list[Object]]:
    """One run for each LSP: it starts at an SRP, or at an LSP when the last run has its own."""
    runs: list[list[Object]] = [[]]
    has_srp = has_lsp = False
    for item in objects:
        object_class = item.object_class
        if object_class == _SRP:
            if has_srp or has_lsp:
                runs.append([])
            has_srp, has_lsp = True, False
        elif object_class == _LSP:
            if has_lsp:
                runs.append([])
                has_srp = False
            has_lsp = True
        runs[-1].append(item)
    return runs


def _parse(
    objects: list[Object],
    build_item: Callable[[list[Object]], _Item],
    build_message: Callable[[tuple[_Item, ...]], Message],
) -> Message:
    items = []
    faults: list[Fault] = []
    for run in _split(objects):
        try:
            for item in run:
                if type(item) is BrokenObject:
                    raise DecodeError(item.fault)
                if type(item) is OpaqueObject and item.object_class in (_SRP, _LSP):
                    detail = f"unknown {class_label(item.object_class)} type {item.object_type}"
                    raise DecodeError(Fault(ErrorCode.UNKNOWN_OBJECT_TYPE, detail))
            items.append(build_item(run))
        except DecodeError as error:
            srp = next((item for item in run if type(item) is Srp), None)
            faults += [replace(fault, srp=srp) for fault in error.faults]
    if faults:
        raise DecodeError(*faults, valid_part=build_message(tuple(items)) if items else None)
    return build_message(tuple(items))


def _require(fields: dict[str, Any], *names: str) -> None:
    if faults := [_MISSING[name] for name in names if name not in fields]:
        raise DecodeError(*faults)


def _report(run: list[Object]) -> Report:
    kinds = [type(item) for item in run]
    bandwidth = None
    metrics = []
    # Drafts of RFC 8231 put the intended attributes before the RRO; an LSPA there shows that.
    if Rro in kinds and Lspa not in kinds[: (rro_at := kinds.index(Rro))]:
        rest = []
        for item in run[:rro_at]:
            if type(item) is Metric:
                metrics.append(item)
            elif type(item) is Bandwidth and bandwidth is None:
                bandwidth = item
            else:
                rest.append(item)
        run = rest + run[rro_at:]
    fields = layouts.REPORT.sort(run)
    _require(fields, "lsp")
    return Report(actual_bandwidth=bandwidth, actual_metrics=tuple(metrics), **fields)


def _update(run: list[Object]) -> Update:
    fields = layouts.UPDATE.sort(run)
    _require(fields, "srp", "lsp", "ero")
    if any(type(item) is Rro for item in run):
        raise DecodeError(Fault(ErrorCode.UNSUPPORTED_OBJECT_CLASS, "an RRO in an update"))
    return Update(**fields)


def _initiation(run: list[Object]) -> Initiation:
    fields = layouts.INITIATION.sort(run)
    _require(fields, "srp", "lsp")
    # With a PLSP-ID and no ERO, a PCE takes over an orphaned LSP.
    if not fields["srp"].remove and fields["lsp"].plsp_id == 0 and "ccis" not in fields:
        _require(fields, "ero")
    return Initiation(**fields)


def parse_report(objects: list[Object]) -> Message:
    return _parse(objects, _report, PCRpt)


def parse_update(objects: list[Object]) -> Message:
    return _parse(objects, _update, PCUpd)


def parse_initiate(objects: list[Object]) -> Message:
    return _parse(objects, _initiation, PCInitiate)
