"""A JSON form for every value of the library."""

import math
from dataclasses import fields, is_dataclass
from enum import Enum, IntEnum
from functools import cache
from typing import Any

from pcep import codes
from pcep.errors import DecodeError

# (class, field): the code points that name the field's value.
_CODES: dict[tuple[str, str], type[IntEnum]] = {
    ("BandwidthUtilization", "type"): codes.UtilizationType,
    ("CloseObject", "reason"): codes.CloseReason,
    ("ErrorObject", "code"): codes.ErrorCode,
    ("ExcludeIpv4", "attribute"): codes.ExcludeAttribute,
    ("ExcludeIpv6", "attribute"): codes.ExcludeAttribute,
    ("ExcludeUnnumbered", "attribute"): codes.ExcludeAttribute,
    ("Fault", "code"): codes.ErrorCode,
    ("Lsp", "operational"): codes.OperationalStatus,
    ("LspErrorCode", "code"): codes.LspFailure,
    ("Metric", "type"): codes.MetricType,
    ("NoPath", "nature"): codes.NatureOfIssue,
    ("Notification", "code"): codes.NotificationCode,
    ("ObjectiveFunction", "code"): codes.ObjectiveCode,
    ("ObjectiveList", "codes"): codes.ObjectiveCode,
    ("OpaqueMessage", "type"): codes.MessageType,
    ("OpaqueObject", "object_class"): codes.ObjectClass,
    ("OpaqueTlv", "type"): codes.TlvType,
    ("PathSetupType", "setup_type"): codes.SetupType,
    ("PathSetupTypeCapability", "setup_types"): codes.SetupType,
}
# Properties that a reader would otherwise have to work out.
_DERIVED = {
    "ErrorObject": ("error_type", "error_value"),
    "Fault": ("error_type", "error_value"),
    "Notification": ("notification_type", "notification_value"),
    "SrHop": ("label",),
    "SymbolicPathName": ("text",),
}


@cache
def _field_names(cls: type) -> tuple[str, ...]:
    ordered = sorted(fields(cls), key=lambda field: field.name in ("must_process", "ignored"))
    ordered.sort(key=lambda field: bool(field.kw_only))
    return (*(field.name for field in ordered), *_DERIVED.get(cls.__name__, ()))


def to_json(value: object) -> Any:
    """Dicts, lists and scalars that `json.dumps(..., allow_nan=False)` accepts.

    A dataclass becomes its fields and `kind`, its class name. A code point stays a number, with
    `<field>_name` beside it. Bytes become hex; odd floats "NaN", "Infinity" and "-Infinity".
    """
    if isinstance(value, Enum):
        return int(value) if isinstance(value, int) else value.name
    if isinstance(value, float) and not math.isfinite(value):
        return "NaN" if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, tuple | list):
        return [to_json(item) for item in value]
    kind = type(value).__name__
    if isinstance(value, DecodeError):
        return {
            "kind": kind,
            "faults": to_json(value.faults),
            "valid_part": to_json(value.valid_part),
        }
    if not is_dataclass(value):
        raise TypeError(f"a {kind} has no JSON form")
    form: dict[str, Any] = {"kind": kind}
    for name in _field_names(value.__class__):  # type: ignore[arg-type,unused-ignore]
        form[name] = held = to_json(getattr(value, name))
        if known := _CODES.get((kind, name)):
            if isinstance(held, list):
                form[f"{name}_name"] = [codes.code_name(known, code) for code in held]
            else:
                form[f"{name}_name"] = codes.code_name(known, held)
    return form
