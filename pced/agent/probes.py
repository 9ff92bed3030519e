"""Continuity probes. One enters a path by its first label, and the last router turns it round."""

import ctypes
import secrets
import socket
import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import Protocol

from pced.agent.routes import ETH_P_MPLS
from pced.agent.table import TableError
from pced.lsp.instructions import Probe

_GAL = 13  # RFC 5586. No route has it, so the kernel drops a probe that has come home.
_CHANNEL = struct.pack("!HH", 0x1000, 0x7FF8)  # an experimental type of associated channel
_BOTTOM, _TTL = 0x100, 255
_PROBE = struct.Struct("!II")
_SO_ATTACH_FILTER = 26
# Classic BPF: load the first word, shift the label down, and accept only the GAL.
_ONLY_PROBES = (
    (0x20, 0, 0, 0),
    (0x74, 0, 0, 12),
    (0x15, 0, 1, _GAL),
    (0x06, 0, 0, 64),
    (0x06, 0, 0, 0),
)


class Wire(Protocol):
    def send(self, probe: Probe) -> None: ...

    def receive(self) -> Iterator[Probe]:
        """Those that have come back since the last call."""


class NoWire:
    """For a dry run: every probe comes back."""

    def __init__(self) -> None:
        self._sent: list[Probe] = []

    def send(self, probe: Probe) -> None:
        self._sent.append(probe)

    def receive(self) -> Iterator[Probe]:
        sent, self._sent = self._sent, []
        return iter(sent)


class LoopbackWire:
    """Probes are given to the kernel on `lo`, and come back there."""

    def __init__(self) -> None:
        self._socket: socket.socket | None = None
        # With a secret, so that nobody else can keep a dead path alive.
        self._head = (
            struct.pack("!I", _GAL << 12 | _BOTTOM | _TTL) + _CHANNEL + secrets.token_bytes(8)
        )

    def send(self, probe: Probe) -> None:
        """Raises TableError the first time, if probes cannot be sent at all."""
        labels = b"".join(struct.pack("!I", label << 12 | _TTL) for label in probe)
        self._socket = self._socket or _open()
        with suppress(OSError):  # it then counts as lost
            packet = labels + self._head + _PROBE.pack(*probe)
            self._socket.sendto(packet, ("lo", ETH_P_MPLS, 0, 0, bytes(6)))

    def receive(self) -> Iterator[Probe]:
        with suppress(OSError):
            while self._socket is not None:
                packet = self._socket.recv(64)
                if (
                    packet[4:].startswith(self._head[4:])
                    and len(packet) >= len(self._head) + _PROBE.size
                ):
                    yield Probe(*_PROBE.unpack_from(packet, len(self._head)))

    def close(self) -> None:
        if self._socket is not None:
            self._socket.close()


def _open() -> socket.socket:
    try:
        own = socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)
    except OSError as error:
        raise TableError(
            f"cannot send probes: {error.strerror}; give the agent CAP_NET_RAW"
        ) from None
    program = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *x) for x in _ONLY_PROBES))
    option = struct.pack("HP", len(_ONLY_PROBES), ctypes.addressof(program))
    own.setsockopt(socket.SOL_SOCKET, _SO_ATTACH_FILTER, option)
    own.bind(("lo", ETH_P_MPLS))
    return own
