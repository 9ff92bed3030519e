"""Runs a command in a guest as if it ran here: its streams, signals, terminal and status."""

import os
import select
import signal
import socket
import termios
import tty
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from pced.lab.errors import LabError
from pced.lab.guest import Guest, value_of
from pced.lab.guest_wire import CHUNK, Kind, receive, send

_PASSED_ON = signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT


def execute(guest: Guest, host: Path, command: Sequence[str], env: Mapping[str, str]) -> int:
    """The exit status, or minus the signal that ended the command."""
    size = termios.tcgetwinsize(0) if all(map(os.isatty, (0, 1, 2))) else None
    # pced starts much sooner without a terminal, and asks no questions.
    terminal = None if command[0] == "pced" else size
    request = {"command": command, "env": env, "cwd": os.getcwd(), "host": str(host)}
    with ExitStack() as cleanup:
        kernel = os.pidfd_open(guest.process())
        cleanup.callback(os.close, kernel)
        signals, alarm = map(cleanup.enter_context, socket.socketpair())
        alarm.setblocking(False)
        signal.set_wakeup_fd(alarm.fileno())
        for number in _PASSED_ON:
            signal.signal(number, lambda *_: None)
        line = cleanup.enter_context(guest.asked("run", None, terminal=terminal, **request))
        if terminal:
            cleanup.callback(termios.tcsetattr, 0, termios.TCSADRAIN, termios.tcgetattr(0))
            tty.setraw(0, termios.TCSADRAIN)
        return _relay(line, signals, kernel)


def _relay(line: socket.socket, signals: socket.socket, kernel: int) -> int:
    reads = True
    while True:
        watched = [line.fileno(), signals.fileno(), kernel, *[0] * reads]
        ready = select.select(watched, [], [])[0]
        if signals.fileno() in ready:
            send(line, Kind.SIGNAL, signals.recv(1))
        if 0 in ready:
            data = b""
            with suppress(OSError):
                data = os.read(0, CHUNK)
            send(line, Kind.STDIN, data)
            reads = False  # until this piece is taken
        if line.fileno() in ready:
            kind, data = receive(line)
            if kind is Kind.STDIN:
                reads = True
            elif kind in (Kind.STDOUT, Kind.STDERR):
                try:
                    while data:
                        data = data[os.write(kind, data) :]
                except BrokenPipeError:
                    return -signal.SIGPIPE
            else:
                return int(value_of(kind, data))
        elif kernel in ready:
            raise LabError("the guest has stopped")
