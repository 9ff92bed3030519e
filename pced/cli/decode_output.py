"""Decoded messages as a tree of text or as JSON."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

import pcep
from pced.cli.decode_extensions import spelled_out
from pced.cli.decode_input import Found
from pced.speaker.extensions import message_name

# A zero elsewhere says nothing that its absence does not.
_HIDDEN_WHEN_ZERO = {"other_flags", "priority", "exclude_any", "include_any", "include_all"}
_IN_HEX = {"other_flags", "exclude_any", "include_any", "include_all"}
# Kind: fields that say again what another one shows better.
_REDUNDANT = {"SymbolicPathName": "name"}
# Where the kind alone does not tell the role.
_ROLES = {"actual_bandwidth": "actual ", "actual_metrics": "actual ", "proposal": "proposed "}
_ORDER = (
    "svec_groups svec srp srps rp rps path_key lsp end_points no_path ero"
    " actual_bandwidth actual_metrics rro"
)
_RANK = {name: rank for rank, name in enumerate(_ORDER.split())} | {"others": 98, "paths": 99}


def _name(found: Found) -> str:
    has_header = len(found.data) >= 4 and found.data[0] >> 5 == pcep.VERSION
    return message_name(found.data[1]) if has_header else "Unknown"


def json_form(found: Found) -> dict[str, Any]:
    return {
        "time": found.time,
        "sender": found.sender,
        "receiver": found.receiver,
        "type": _name(found),
        "length": len(found.data),
        "message": spelled_out(found.message),
        "faults": pcep.to_json(found.error.faults if found.error else ()),
        "hex": found.data.hex(),
    }


def tree_lines(number: int, found: Found) -> Iterator[str]:
    heading = f"#{number} {_name(found)}, {len(found.data)} bytes"
    if found.sender:
        heading += f", {found.sender} -> {found.receiver}"
    if found.time and 0 < found.time < 2**35:
        heading += f", {datetime.fromtimestamp(found.time, UTC):%Y-%m-%d %H:%M:%S.%f} UTC"
    yield heading
    for fault in found.error.faults if found.error else ():
        yield f"  INVALID: {fault}"
    if found.message is None:
        yield f"  {found.data[:64].hex(' ', -4)}{' ...' if len(found.data) > 64 else ''}"
        return
    form = spelled_out(found.message)
    if isinstance(found.message, pcep.OpaqueMessage) and "body" in form:
        try:
            form["objects"] = pcep.to_json(found.message.objects())
            del form["body"]
        except pcep.DecodeError:
            pass  # the body is then shown as hex
        yield from _lines(form, "  ")
    else:
        yield from _children(form, "  ")


def _lines(form: dict[str, Any], indent: str, role: str = "") -> Iterator[str]:
    yield " ".join((f"{indent}{role}{form['kind']}", *_scalars(form)))
    yield from _children(form, indent + "  ")


def _children(form: dict[str, Any], indent: str) -> Iterator[str]:
    for name in sorted(form, key=lambda name: _RANK.get(name, 50)):
        for child in form[name] if isinstance(form[name], list) else [form[name]]:
            if isinstance(child, dict):
                yield from _lines(child, indent, _ROLES.get(name, ""))


def _scalars(form: dict[str, Any]) -> Iterator[str]:
    for name, value in form.items():
        if name in ("kind", _REDUNDANT.get(form["kind"])) or name.endswith("_name"):
            continue
        if value is None or value is False or value in ([], "") or isinstance(value, dict):
            continue
        if name == "sid" and form["label"] is not None and not form["full_entry"]:
            continue
        known = form.get(f"{name}_name")
        if value is True:
            yield name
        elif isinstance(value, list):
            if not isinstance(value[0], dict):
                names = known or [None] * len(value)
                yield f"{name}={','.join(map(_coded, value, names))}"
        elif name == "code" and ("error_type" in form or "notification_type" in form):
            yield known or "unlisted"
        elif name == "text":
            yield f'"{value}"'
        elif value or name not in _HIDDEN_WHEN_ZERO:
            yield f"{name}={value:#x}" if name in _IN_HEX else f"{name}={_coded(value, known)}"


def _coded(value: object, name: str | None) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() and abs(value) < 1e15 else f"{value:.7g}"
    return f"{name}({value})" if name else str(value)
