"""Finds the PCEP messages in whatever `pced decode` was given."""

import os
import re
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import pcep
from pced.cli.decode_tcp import Run, Stream, tcp_streams
from pced.files.errors import InputError
from pced.files.packets import Warn, is_capture
from pced.files.text import MAX_FILE_BYTES, read_bytes, read_text

_STDIN = "standard input"
_NOT_HEX = re.compile(r"[^0-9a-f]", re.IGNORECASE)
_SEPARATOR = re.compile(r"[\s:,-]+|(?=0x|\\x)", re.IGNORECASE)
_LIKELY_TYPES = frozenset((*pcep.MessageType, *range(252, 256)))


@dataclass(frozen=True, slots=True)
class Found:
    """A message, or bytes that should have been one. The last three come from a capture."""

    data: bytes
    message: pcep.Message | None  # with an error, the part that is valid
    error: pcep.DecodeError | None
    time: float | None = None
    sender: str | None = None
    receiver: str | None = None


def read_messages(arguments: list[str], port: int | None, warn: Warn) -> list[Found]:
    if arguments in ([], ["-"]):
        return _from_stdin(port, warn)
    if len(arguments) == 1 and os.path.exists(arguments[0]):
        return _from_file(Path(arguments[0]), port, warn)
    for argument in arguments:
        if os.path.isfile(argument) and _NOT_HEX.search(argument):
            raise InputError(argument, "give one file at a time")
        if re.search(r"[./]", argument):
            raise InputError(argument, "there is no such file; check the path")
    return _from_bytes("the command line", _parse_hex("the command line", " ".join(arguments)))


def _from_stdin(port: int | None, warn: Warn) -> list[Found]:
    if sys.stdin.isatty():
        raise InputError(_STDIN, "nothing to decode; give hex or a file, or pipe one in")
    return _from_copy(_STDIN, sys.stdin.buffer.read(), port, warn)


def _from_copy(name: str, data: bytes, port: int | None, warn: Warn) -> list[Found]:
    """A pipe can be read only once, and telling the formats apart takes several looks."""
    with tempfile.NamedTemporaryFile() as copy:
        copy.write(data)
        copy.flush()
        try:
            return _from_file(Path(copy.name), port, warn)
        except InputError as error:
            raise InputError(name, error.problem, line=error.line) from None


def _from_file(path: Path, port: int | None, warn: Warn) -> list[Found]:
    if path.is_file() and is_capture(path):
        return _from_capture(path, port, warn)
    data = read_bytes(path, MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise InputError(path, f"it is larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
    if not path.is_file():
        return _from_copy(str(path), data, port, warn)
    # Raw PCEP starts with a space, but text has no control bytes and UTF-16 has a zero second.
    if len(data) > 1 and data[0] >> 5 == pcep.VERSION and data[1] and min(data[:16]) < 9:
        return _from_bytes(path, data)
    if b"\0" in data and not data.startswith((b"\xff\xfe", b"\xfe\xff")) and all(data[:2]):
        raise InputError(path, "this is not hex, raw PCEP or a capture; check the path")
    return _from_bytes(path, _parse_hex(path, read_text(path)))


def _parse_hex(name: Path | str, text: str) -> bytes:
    digits = []
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        for word in _SEPARATOR.split(line):
            if word[:2].lower() in ("0x", "\\x"):
                word = word[2:].zfill(2) if word[2:] else word
            if wrong := _NOT_HEX.search(word):
                problem = f"{wrong[0]!a} is not a hex digit; give hex, raw PCEP or a capture"
                raise InputError(name, problem, line=number if len(lines) > 1 else None)
            digits.append(word)
    joined = "".join(digits)
    if len(joined) % 2:
        raise InputError(name, f"{len(joined)} hex digits are an odd number; each byte needs two")
    return bytes.fromhex(joined)


def _decoded(data: bytes) -> Found:
    try:
        return Found(data, pcep.decode(data), None)
    except pcep.DecodeError as error:
        return Found(data, error.valid_part, error)


def _length_at(data: bytes, offset: int) -> int | None:
    """The length in the header there, or None if that is no header."""
    header = data[offset : offset + 4]
    length = int.from_bytes(header[2:])
    return length if len(header) == 4 and header[0] >> 5 == pcep.VERSION and length >= 4 else None


def _from_bytes(name: Path | str, data: bytes) -> list[Found]:
    if not data:
        raise InputError(name, "there is nothing to decode")
    found = []
    offset = 0
    while offset < len(data):
        length = _length_at(data, offset) or len(data)
        found.append(_decoded(data[offset : offset + length]))
        offset += length
    return found


def _looks_like_message(data: bytes, offset: int) -> bool:
    """A usual header, and object lengths that add up to its length."""
    length = _length_at(data, offset)
    if not length or data[offset] != 0x20 or data[offset + 1] not in _LIKELY_TYPES:
        return False
    if length == 4:
        return data[offset + 1] in (pcep.MessageType.KEEPALIVE, pcep.MessageType.STARTTLS)
    at, end = offset + 4, offset + length
    while at < end <= len(data):
        step = int.from_bytes(data[at + 2 : at + 4])
        if step < 4 or step % 4:
            return False
        at += step
    return at == end


def _next_message(data: bytes, offset: int) -> int:
    while (offset := data.find(0x20, offset)) >= 0:
        if _looks_like_message(data, offset):
            return offset
        offset += 1
    return len(data)


def _carries_pcep(stream: Stream, port: int | None) -> bool:
    if port is not None:
        return port in stream.ports
    return pcep.PORT in stream.ports or any(
        _looks_like_message(run.data, offset)
        for run in stream.runs
        for offset in ([0] if run.from_start else [0, *run.ends[:-1]])
    )


def _in_run(run: Run, label: str, warn: Warn) -> Iterator[tuple[int, Found]]:
    """Each message with the offset of its end."""
    data = run.data
    offset = 0 if run.from_start else _next_message(data, 0)
    if offset:
        warn(f"{label}: skipped {offset} byte(s) that do not start with a whole message")
    while offset < len(data):
        length = _length_at(data, offset)
        if offset + (length or 4) > len(data):
            warn(f"{label}: only the first {len(data) - offset} byte(s) of a message were captured")
            return
        end = offset + length if length else _next_message(data, offset + 1)
        yield end, _decoded(data[offset:end])
        offset = end


def _from_capture(path: Path, port: int | None, warn: Warn) -> list[Found]:
    ordered = []
    for stream in tcp_streams(path, warn):
        if not _carries_pcep(stream, port):
            continue
        label = f"{stream.sender} -> {stream.receiver}"
        for run in stream.runs:
            if run.missing_before:
                warn(f"{label}: {run.missing_before} byte(s) are missing from the capture")
            for end, found in _in_run(run, label, warn):
                packet, time = run.arrival(end)
                found = replace(found, time=time, sender=stream.sender, receiver=stream.receiver)
                ordered.append((packet, found))
    if not ordered:
        hint = f"on TCP port {port}" if port else "over IPv4; if it is there, name its --port"
        raise InputError(path, f"the capture holds no PCEP message {hint}")
    return [found for _, found in sorted(ordered, key=lambda entry: entry[0])]
