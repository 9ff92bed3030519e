"""The one long-lived process of a guest, which runs commands for the machine outside."""

import json
import os
import selectors
import signal
import socket
import subprocess
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from pced.lab import marks, namespaces
from pced.lab.errors import LabError
from pced.lab.guest_wire import CHUNK, INSIDE, PORT, Kind, receive, send, send_value

_NOT_RUNNABLE, _NOT_FOUND = 126, 127  # as a shell has them
_Reply = Callable[[Kind, bytes], None]


def serve() -> None:
    with socket.create_server((INSIDE, PORT)) as listener:
        print("ready", flush=True)
        while True:
            threading.Thread(target=_answer, args=listener.accept()[:1]).start()


def _answer(line: socket.socket) -> None:
    with line, suppress(ConnectionError):
        line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        request = json.loads(receive(line)[1])
        try:
            if host := request.pop("host", None):
                namespaces.enter(Path(host))
            send_value(line, _VERBS[request.pop("verb")](line, **request))
        except (OSError, LabError) as error:
            send(line, Kind.ERROR, str(error).encode())


def _run(line: socket.socket, command: list[str], env: dict[str, str], cwd: str) -> int:
    pipe = subprocess.PIPE
    try:
        process = subprocess.Popen(
            command,
            bufsize=0,
            stdin=pipe,
            stdout=pipe,
            stderr=pipe,
            env=_with_bytecode(env),
            cwd=cwd if os.path.isdir(cwd) else "/",
            start_new_session=True,
        )
    except OSError as error:
        send(line, Kind.STDERR, f"{command[0]}: {error.strerror}\n".encode())
        return _NOT_FOUND if isinstance(error, FileNotFoundError) else _NOT_RUNNABLE
    sending = threading.Lock()

    def reply(kind: Kind, data: bytes) -> None:
        with sending:
            send(line, kind, data)

    threading.Thread(target=_feed, args=(line.dup(), process, reply)).start()
    with process:
        _relay_output(process, reply)
    return process.returncode


def _feed(line: socket.socket, process: subprocess.Popen[bytes], reply: _Reply) -> None:
    """Each piece of input is acknowledged, so that a signal never queues behind unread ones."""

    def tell(number: int) -> None:
        if process.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, number)

    def write(stdin: IO[bytes], data: bytes) -> None:
        with suppress(OSError, ValueError):
            stdin.write(data)
            reply(Kind.STDIN, b"")

    assert process.stdin
    with line, suppress(OSError):
        while True:
            kind, data = receive(line)
            if kind is Kind.SIGNAL:
                tell(data[0])
            elif data:
                threading.Thread(target=write, args=(process.stdin, data)).start()
            else:
                process.stdin.close()
    tell(signal.SIGHUP)


def _relay_output(process: subprocess.Popen[bytes], reply: _Reply) -> None:
    """Until the command ends: a child that it left in the background may hold the pipes."""
    assert process.stdout
    assert process.stderr
    with selectors.PollSelector() as selector, open(os.pidfd_open(process.pid)) as ended:
        selector.register(process.stdout, selectors.EVENT_READ, Kind.STDOUT)
        selector.register(process.stderr, selectors.EVENT_READ, Kind.STDERR)
        selector.register(ended, selectors.EVENT_READ)
        while True:
            ready = [key for key, _ in selector.select()]
            for key in (key for key in ready if key.data):
                if data := os.read(key.fd, CHUNK):
                    reply(key.data, data)
                else:
                    selector.unregister(key.fileobj)
            if not all(key.data for key in ready):
                return


def _spawn(_: socket.socket, command: list[str], env: dict[str, str], out: str, log: str) -> int:
    with open(out, "ab") as stdout, open(log, "ab") as stderr:
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=stderr,
            env=_with_bytecode(env),
            cwd="/",
            start_new_session=True,
        )
    threading.Thread(target=process.wait).start()
    return process.pid


def _connect(line: socket.socket, address: tuple[str, int]) -> None:
    """After the first answer, the line is a connection to that address."""
    with socket.create_connection(address) as far, selectors.PollSelector() as selector:
        far.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        send_value(line, None)
        selector.register(line, selectors.EVENT_READ, far)
        selector.register(far, selectors.EVENT_READ, line)
        while True:
            for key, _ in selector.select():
                if not (data := os.read(key.fd, CHUNK)):
                    raise ConnectionResetError
                key.data.sendall(data)


def _with_bytecode(env: dict[str, str]) -> dict[str, str]:
    """Here it goes to memory, and saves each later start from compiling."""
    return {name: value for name, value in env.items() if name != "PYTHONDONTWRITEBYTECODE"}


_VERBS: dict[str, Callable[..., Any]] = {
    "run": _run,
    "spawn": _spawn,
    "connect": _connect,
    "marked": lambda _, under: [(p, str(m)) for p, m in marks.marked(Path(under)).items()],
    "end": lambda _, under, number: marks.end_marked(Path(under), number),
}

if __name__ == "__main__":
    serve()
