"""What passes between this machine and its guest: one TCP connection for each request."""

import json
import socket
import struct
from enum import IntEnum
from typing import Any

# The two ends of a cable in a namespace of its own, so they can clash with nothing.
OUTSIDE, INSIDE, PORT = "192.0.2.1", "192.0.2.2", 4190
READY = "The guest is ready."
CHUNK = 65536
_HEADER = struct.Struct("!BI")


class Kind(IntEnum):
    STDIN = 0  # empty at its end
    STDOUT = 1
    STDERR = 2
    VALUE = 3  # JSON: a request, its answer, or an exit status
    ERROR = 4
    SIGNAL = 5


def send(line: socket.socket, kind: Kind, data: bytes = b"") -> None:
    line.sendall(_HEADER.pack(kind, len(data)) + data)


def send_value(line: socket.socket, value: Any) -> None:
    send(line, Kind.VALUE, json.dumps(value).encode())


def receive(line: socket.socket) -> tuple[Kind, bytes]:
    kind, length = _HEADER.unpack(_read(line, _HEADER.size))
    return Kind(kind), _read(line, length)


def _read(line: socket.socket, length: int) -> bytes:
    data = b""
    while len(data) < length:
        if not (more := line.recv(length - len(data))):
            raise ConnectionResetError("the other end has gone")
        data += more
    return data
