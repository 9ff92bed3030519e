"""Moves the calling thread, and what it starts, into a lab's host."""

import ctypes
import os
import socket
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

FRR_SOCKETS = Path("/var/run/frr")
NAMESPACE_FILE = "netns"
_CLONE_NEWNS, _CLONE_NEWNET = 0x20000, 0x40000000
_MS_BIND, _MS_REC, _MS_PRIVATE = 1 << 12, 1 << 14, 1 << 18
_libc = ctypes.CDLL(None, use_errno=True)


def tcp_socket(folder: Path) -> socket.socket:
    """A socket stays in the namespace where it was made, so a passing thread makes it."""

    def make() -> socket.socket:
        _enter_network(folder)
        return socket.socket()

    with ThreadPoolExecutor(1) as thread:
        return thread.submit(make).result()


def enter(folder: Path) -> None:
    """What `Host.inside` does, without its six process starts. The thread cannot come back."""
    _enter_network(folder)
    _check(_libc.unshare(_CLONE_NEWNS), "make a mount namespace")
    _mount("none", "/", flags=_MS_REC | _MS_PRIVATE)
    _mount(folder / "run", FRR_SOCKETS, flags=_MS_BIND)
    _mount(folder / "etc", "/etc/frr", flags=_MS_BIND)
    _mount("sysfs", "/sys", "sysfs")


def _enter_network(folder: Path) -> None:
    with (folder / NAMESPACE_FILE).open() as file:
        _check(_libc.setns(file.fileno(), _CLONE_NEWNET), f"enter {file.name}")


def _mount(source: str | Path, target: str | Path, type: str = "none", flags: int = 0) -> None:
    words = map(os.fsencode, (source, target, type))
    _check(_libc.mount(*words, ctypes.c_ulong(flags), None), f"mount {target}")


def _check(result: int, what: str) -> None:
    if result:
        raise OSError(ctypes.get_errno(), f"cannot {what}: {os.strerror(ctypes.get_errno())}")
