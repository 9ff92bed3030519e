"""A running guest, as seen from outside."""

import json
import os
import socket
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pced.lab import marks, namespaces
from pced.lab.errors import LabError
from pced.lab.guest_wire import CHUNK, INSIDE, PORT, Kind, receive, send, send_value

GUEST = "_guest"  # the host whose namespace has the guest's cable; no router can have this name
_CONNECT_TIMEOUT = 10
TIMEOUT = 120


class Guest:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def process(self) -> int:
        """The ID, on this machine, of a process that lasts as long as the guest."""
        found = marks.marked(self.folder)
        # Its children come and go, and may have lower IDs, since those wrap round.
        if not (first := [pid for pid in found if _parent(pid) not in (*found, None)]):
            raise LabError("the guest has stopped; the next `pced lab up` replaces the lab")
        return first[0]

    def marked(self, under: Path) -> dict[int, Path]:
        """Its processes, by the IDs that they have inside."""
        if not marks.marked(self.folder):
            return {}
        return {pid: Path(mark) for pid, mark in self.call("marked", under=str(under))}

    @contextmanager
    def asked(self, verb: str, timeout: float | None, **request: Any) -> Iterator[socket.socket]:
        try:
            with namespaces.tcp_socket(self.folder) as line:
                line.settimeout(_CONNECT_TIMEOUT)
                line.connect((INSIDE, PORT))
                line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                line.settimeout(timeout)
                send_value(line, {"verb": verb, **request})
                yield line
        except OSError as error:
            raise LabError(f"the guest does not answer: {error.strerror or error}") from None

    def call(self, verb: str, **request: Any) -> Any:
        with self.asked(verb, TIMEOUT, **request) as line:
            return value_of(*receive(line))

    def connect(self, host: Path, address: tuple[str, int]) -> socket.socket:
        with self.asked("connect", TIMEOUT, host=str(host), address=address) as line:
            value_of(*receive(line))
            return line.dup()

    def run(
        self,
        command: Sequence[str],
        env: Mapping[str, str],
        input: str = "",
        host: Path | None = None,
        timeout: float = TIMEOUT,
    ) -> subprocess.CompletedProcess[str]:
        """On that host, or else in the guest's own namespaces. The timeout is for silence."""
        request = {"command": command, "env": env, "cwd": os.getcwd(), "host": host and str(host)}
        output = {Kind.STDOUT: b"", Kind.STDERR: b""}
        with self.asked("run", timeout, terminal=None, **request) as line:
            unsent, kind, data = input.encode(), Kind.STDIN, b""
            while kind is Kind.STDIN or kind in output:
                if kind is Kind.STDIN:
                    send(line, kind, unsent[:CHUNK])
                    unsent = unsent[CHUNK:]
                else:
                    output[kind] += data
                kind, data = receive(line)
        stdout, stderr = (each.decode(errors="replace") for each in output.values())
        return subprocess.CompletedProcess(command, value_of(kind, data), stdout, stderr)


def _parent(pid: int) -> int | None:
    try:
        return int(Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[1])
    except OSError:
        return None


def value_of(kind: Kind, data: bytes) -> Any:
    if kind is Kind.ERROR:
        raise LabError(f"in the guest: {data.decode(errors='replace')}")
    return json.loads(data)
