"""Inside a guest: starts a command, and joins its streams to a connection."""

import os
import selectors
import signal
import socket
import subprocess
import termios
import threading
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from pced.lab import namespaces
from pced.lab.guest_forks import Fork, Forks
from pced.lab.guest_wire import CHUNK, Kind, receive, send

_NOT_RUNNABLE, _NOT_FOUND = 126, 127  # as a shell has them
_LAST_READS = 8  # enough to empty a pipe or a terminal
_Process = subprocess.Popen[bytes] | Fork
_Reply = Callable[[Kind, bytes], None]
forks = Forks()


def spawn(_: socket.socket, out: str, log: str, **what: Any) -> int:
    with open(os.devnull) as stdin, open(out, "ab") as stdout, open(log, "ab") as stderr:
        process = _start([stdin.fileno(), stdout.fileno(), stderr.fileno()], **what)
    threading.Thread(target=process.wait).start()
    return process.pid


def run(line: socket.socket, command: list[str], terminal: list[int] | None, **what: Any) -> int:
    """`terminal` is the caller's rows and columns, if the command is to have one."""
    sending = threading.Lock()

    def reply(kind: Kind, data: bytes) -> None:
        with sending:
            send(line, kind, data)

    with ExitStack() as cleanup:
        if terminal:
            near, far = os.openpty()
            termios.tcsetwinsize(near, (terminal[0], terminal[1]))
            stdin, outputs, theirs = os.dup(near), {near: Kind.STDOUT}, [far] * 3
            command = ["setsid", "--ctty", "--wait", *command]
        else:
            (first, stdin), (stdout, second), (stderr, third) = os.pipe(), os.pipe(), os.pipe()
            outputs, theirs = {stdout: Kind.STDOUT, stderr: Kind.STDERR}, [first, second, third]
        for output in outputs:
            cleanup.callback(os.close, output)
        try:
            process = _start(theirs, command, own_session=not terminal, **what)
        except OSError as error:
            os.close(stdin)
            reply(Kind.STDERR, f"{command[0]}: {error.strerror}\n".encode())
            return _NOT_FOUND if isinstance(error, FileNotFoundError) else _NOT_RUNNABLE
        finally:
            for handle in set(theirs):
                os.close(handle)
        threading.Thread(target=_feed, args=(line.dup(), process, stdin, reply)).start()
        with suppress(ConnectionError):
            _relay_output(process, outputs, reply)
    return process.wait()


def _start(
    streams: Sequence[int],
    command: list[str],
    env: dict[str, str],
    host: str | None = None,
    cwd: str = "/",
    own_session: bool = True,
) -> _Process:
    env.pop("PYTHONDONTWRITEBYTECODE", None)  # here it goes to memory, and speeds the next start
    cwd = cwd if os.path.isdir(cwd) else "/"
    if host and command[0] == "pced":
        return forks.start(command, env, cwd, host, streams)
    if host:
        namespaces.enter(Path(host))
    stdin, stdout, stderr = streams
    return subprocess.Popen(
        command,
        stdin=stdin,
        stdout=stdout,
        stderr=stderr,
        env=env,
        cwd=cwd,
        start_new_session=own_session,
    )


def _feed(line: socket.socket, process: _Process, stdin: int, reply: _Reply) -> None:
    """Each piece of input is acknowledged, so that a signal never queues behind unread ones."""

    def tell(number: int) -> None:
        if process.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, number)

    def write(data: bytes) -> None:
        with suppress(OSError, ValueError):
            pipe.write(data)
            reply(Kind.STDIN, b"")

    with line, open(stdin, "wb", buffering=0) as pipe, suppress(OSError):
        while True:
            kind, data = receive(line)
            if kind is Kind.SIGNAL:
                tell(data[0])
            elif data:
                threading.Thread(target=write, args=(data,)).start()
            else:
                pipe.close()
    tell(signal.SIGHUP)


def _relay_output(process: _Process, outputs: dict[int, Kind], reply: _Reply) -> None:
    """Until the command ends: a child that it left in the background may hold the pipes."""
    handle = os.dup(process.fileno()) if isinstance(process, Fork) else os.pidfd_open(process.pid)
    with selectors.PollSelector() as selector, open(handle, "rb", buffering=0) as ended:
        selector.register(ended, selectors.EVENT_READ)
        for output, kind in outputs.items():
            selector.register(output, selectors.EVENT_READ, kind)
        while True:
            ready = [key for key, _ in selector.select()]
            if not all(key.data for key in ready):
                break
            for key in ready:
                if data := _read(key.fd):
                    reply(key.data, data)
                else:
                    selector.unregister(key.fd)
    for output, kind in outputs.items():
        os.set_blocking(output, False)
        for _ in range(_LAST_READS):
            if data := _read(output):
                reply(kind, data)


def _read(handle: int) -> bytes:
    with suppress(OSError):  # that is how a terminal ends
        return os.read(handle, CHUNK)
    return b""
