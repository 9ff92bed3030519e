"""Starts `pced` in a guest by forking a process that has imported it, which saves seconds."""

import ctypes
import gc
import importlib
import json
import os
import pkgutil
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

from pced.lab import marks, namespaces
from pced.lab.errors import LabError

_PACKAGES = "pced.cli", "pced.agent", "pced.ted", "pced.ops"
_MAX_REQUEST, _MAX_PATH = 2**18, 4096


class Fork:
    """As much of `subprocess.Popen` as the server needs."""

    def __init__(self, news: socket.socket) -> None:
        self._news = news
        self.returncode: int | None = None
        self.pid = self._next_number()

    def fileno(self) -> int:
        """Readable once the process has ended."""
        return self._news.fileno()

    def wait(self) -> int:
        with self._news:
            self.returncode = self._next_number()
        return self.returncode

    def _next_number(self) -> int:
        if not (text := self._news.recv(32)):
            raise LabError("the process that starts pced has stopped; see the guest's kernel.log")
        return int(text)


class Forks:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._line, self._far_end = socket.socketpair(type=socket.SOCK_SEQPACKET)
        self._parent: subprocess.Popen[bytes] | None = None

    def prepare(self) -> None:
        """Call it from outside any host."""
        with self._lock:
            if self._parent is None or self._parent.poll() is not None:
                self._parent = subprocess.Popen(
                    [sys.executable, "-P", "-m", __name__],
                    stdin=self._far_end.fileno(),
                    env={**os.environ, marks.VARIABLE: "-" * _MAX_PATH},
                )

    def start(
        self, words: Sequence[str], env: Mapping[str, str], cwd: str, host: str, fds: Sequence[int]
    ) -> Fork:
        self.prepare()
        news, far_end = socket.socketpair(type=socket.SOCK_SEQPACKET)
        with far_end:
            request = json.dumps({"words": words, "env": env, "cwd": cwd, "host": host})
            socket.send_fds(self._line, [request.encode()], [*fds, far_end.fileno()])
        return Fork(news)


def _serve() -> None:
    _import_everything()
    line, waiting = socket.socket(fileno=0), dict[int, int]()

    def tell(news: int, number: int) -> None:
        with suppress(OSError):
            os.write(news, b"%d" % number)

    def reap(*_: object) -> None:
        with suppress(ChildProcessError):
            while (ended := os.waitpid(-1, os.WNOHANG))[0]:
                tell(waiting[ended[0]], os.waitstatus_to_exitcode(ended[1]))
                os.close(waiting.pop(ended[0]))

    signal.signal(signal.SIGCHLD, reap)
    while True:
        request, (*streams, news), _, _ = socket.recv_fds(line, _MAX_REQUEST, 4)
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGCHLD])
        if not (pid := os.fork()):
            line.detach()
            for number, stream in enumerate(streams):
                os.dup2(stream, number)
            for handle in (*streams, news, *waiting.values()):
                os.close(handle)
            _become_pced(**json.loads(request))
        waiting[pid] = news
        tell(news, pid)
        for stream in streams:
            os.close(stream)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGCHLD])


def _import_everything() -> None:
    gc.disable()
    for name in "pced.daemon", "rich.console":
        importlib.import_module(name)
    for package in _PACKAGES:
        with suppress(ImportError):  # the command that needs it will say so
            for module in pkgutil.iter_modules(importlib.import_module(package).__path__):
                importlib.import_module(f"{package}.{module.name}")
    gc.freeze()  # or each child's first collection would copy every page
    gc.enable()


def _become_pced(words: list[str], env: dict[str, str], cwd: str, host: str) -> NoReturn:
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_SETMASK, [])
    os.setsid()
    _set_mark(env.get(marks.VARIABLE, ""))
    os.environ.clear()
    os.environ.update(env)
    namespaces.enter(Path(host))
    os.chdir(cwd)
    sys.argv = words
    status: Any = 0
    try:
        importlib.import_module("pced.cli").main()
    except SystemExit as exit:
        status = exit.code or 0
    except BaseException:
        sys.excepthook(*sys.exc_info())
        status = 1
    with suppress(OSError):
        sys.stdout.flush()
        sys.stderr.flush()
    os._exit(status)  # tidying up would copy every page too


def _set_mark(mark: str) -> None:
    """/proc shows the environment's first place in memory, so the mark is written over there."""
    getenv = ctypes.CDLL(None).getenv
    getenv.restype = ctypes.c_void_p
    text = os.fsencode(mark)[:_MAX_PATH] + b"\0"
    ctypes.memmove(getenv(marks.VARIABLE.encode()), text, len(text))


if __name__ == "__main__":
    _serve()
