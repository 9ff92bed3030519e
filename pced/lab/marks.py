"""Finds a lab's processes by a mark in their environment.

A process has the mark from its first instant, and hands it to its children. So there is no list
of process IDs that a crash could leave incomplete, or that could come to name a stranger.
"""

import os
import signal
import time
from contextlib import suppress
from pathlib import Path

from pced.lab.errors import LabError
from pced.lab.processes import STOP_TIMEOUT

VARIABLE = "PCED_LAB_PROCESS"  # its value is a path: the lab's folder, the host and the job
_POLL = 0.05


def marked(under: Path) -> dict[int, Path]:
    """The other living processes whose mark is this path or lies below it."""
    pids = (int(name) for name in os.listdir("/proc") if name.isdigit())
    marks = {pid: _mark(pid) for pid in pids if pid != os.getpid()}
    return {pid: mark for pid, mark in marks.items() if mark and mark.is_relative_to(under)}


def end_marked(under: Path, first_signal: int = signal.SIGTERM) -> None:
    started, told = time.monotonic(), set()
    quiet_rounds = 0
    while quiet_rounds < 2:  # a process shows no environment in the middle of an exec
        waited, left = time.monotonic() - started, marked(under)
        if waited > 6 * STOP_TIMEOUT and left:
            raise LabError(f"the processes {', '.join(map(str, left))} will not end; try again")
        for pid in left:
            if waited > STOP_TIMEOUT or pid not in told:
                _send(pid, under, signal.SIGKILL if waited > STOP_TIMEOUT else first_signal)
                told.add(pid)
        quiet_rounds = 0 if left else quiet_rounds + 1
        time.sleep(_POLL)


def _send(pid: int, under: Path, number: int) -> None:
    with suppress(ProcessLookupError):
        handle = os.pidfd_open(pid)  # it stays with this process, even if the ID is used again
        try:
            if (mark := _mark(pid)) and mark.is_relative_to(under):
                signal.pidfd_send_signal(handle, number)
        finally:
            os.close(handle)


def _mark(pid: int) -> Path | None:
    try:
        environment = Path(f"/proc/{pid}/environ").read_bytes()
    except OSError:
        return None
    _, found, rest = (b"\0" + environment).partition(f"\0{VARIABLE}=".encode())
    return Path(os.fsdecode(rest.partition(b"\0")[0])) if found else None
