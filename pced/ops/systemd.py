"""Tells systemd how the service is doing (sd_notify). Without NOTIFY_SOCKET, nothing is sent."""

import logging
import os
import socket
import time

_PATIENCE = 1.0  # for a full queue, as while the machine boots

log = logging.getLogger(__name__)


def ready(text: str) -> None:
    """Also ends a reload, whether or not that worked."""
    _notify("READY=1", _status(text))


def reloading() -> None:
    """The time lets systemd tell this reload from an earlier one."""
    now = time.clock_gettime_ns(time.CLOCK_MONOTONIC) // 1000
    _notify("RELOADING=1", f"MONOTONIC_USEC={now}", _status("reloading"))


def stopping() -> None:
    _notify("STOPPING=1", _status("stopping"))


def status(text: str) -> None:
    _notify(_status(text))


def _status(text: str) -> str:
    """A second line would be read as another assignment, and the text may quote a peer."""
    return "STATUS=" + "".join(c if c.isprintable() else " " for c in text)


def _notify(*lines: str) -> None:
    if not (name := os.environ.get("NOTIFY_SOCKET")):
        return
    address = "\0" + name[1:] if name.startswith("@") else name
    try:
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as line:
            line.settimeout(_PATIENCE)
            line.sendto("\n".join(lines).encode(), address)
    except OSError as error:
        log.warning("cannot notify systemd at %s: %s", name, error.strerror or error)
