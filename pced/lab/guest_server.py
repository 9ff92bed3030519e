"""The one long-lived process of a guest, which works for the machine outside."""

import json
import os
import selectors
import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from pced.lab import guest_commands, marks, namespaces
from pced.lab.errors import LabError
from pced.lab.guest_wire import CHUNK, INSIDE, PORT, READY, Kind, receive, send, send_value


def serve() -> None:
    with socket.create_server((INSIDE, PORT)) as listener:
        print(READY, flush=True)
        while True:
            threading.Thread(target=_answer, args=listener.accept()[:1]).start()


def _answer(line: socket.socket) -> None:
    """In a thread of its own, which may therefore move into a host."""
    with line, suppress(ConnectionError):
        line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        request = json.loads(receive(line)[1])
        try:
            send_value(line, _VERBS[request.pop("verb")](line, **request))
        except ConnectionResetError:
            return
        except (OSError, LabError) as error:
            send(line, Kind.ERROR, str(error).encode())


def _connect(line: socket.socket, host: str, address: tuple[str, int]) -> None:
    """After the first answer, the line is a connection to that address."""
    with namespaces.tcp_socket(Path(host)) as far, selectors.PollSelector() as selector:
        far.connect(tuple(address))
        far.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        send_value(line, None)
        selector.register(line, selectors.EVENT_READ, far)
        selector.register(far, selectors.EVENT_READ, line)
        while True:
            for key, _ in selector.select():
                if not (data := os.read(key.fd, CHUNK)):
                    raise ConnectionResetError
                key.data.sendall(data)


_VERBS: dict[str, Callable[..., Any]] = {
    "run": guest_commands.run,
    "spawn": guest_commands.spawn,
    "connect": _connect,
    "exists": lambda _, path: os.path.exists(path),
    "unlink": lambda _, path: Path(path).unlink(missing_ok=True),
    "marked": lambda _, under: [(p, str(m)) for p, m in marks.marked(Path(under)).items()],
    "end": lambda _, under, number: marks.end_marked(Path(under), number),
}

if __name__ == "__main__":
    serve()
