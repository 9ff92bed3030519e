"""A network's daemons as processes on loopback addresses. It needs no root and no routers."""

import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException
from pathlib import Path

from pced.config import API_PORT, METRICS_PORT
from pced.files.units import PCEP_PORT, Address
from pced.lab.daemon_config import Sockets, daemon_config, file_stem, write_yaml
from pced.lab.network import Network
from pced.ted.model import Domain

START_TIMEOUT = 60.0
STOP_TIMEOUT = 5.0
_POLL = 0.05


class LabError(Exception):
    """The machine would not do what the lab needs."""


@dataclass(frozen=True, slots=True)
class Running:
    sockets: Sockets
    config: Path
    log: Path
    process: subprocess.Popen[bytes]


@contextmanager
def on_loopback(network: Network, folder: Path) -> Iterator[dict[Domain, Running]]:
    """Writes the configs and logs into `folder`, and yields once every daemon is ready."""
    shutil.copyfile(network.path, folder / network.path.name)
    sockets = {
        domain: Sockets(*(_free(f"127.0.1.{n}", p) for p in (PCEP_PORT, METRICS_PORT, API_PORT)))
        for n, domain in enumerate(network.views, 1)
    }
    with ExitStack() as cleanup:
        daemons: dict[Domain, Running] = {}
        cleanup.callback(lambda: _stop([daemon.process for daemon in daemons.values()]))
        for domain in network.views:
            config, log = (folder / f"{file_stem(domain)}.{kind}" for kind in ("yaml", "log"))
            write_yaml(
                config, daemon_config(network, domain, sockets, [{"file": network.path.name}])
            )
            with log.open("wb") as output:
                command = [sys.executable, "-m", "pced", "run", str(config)]
                process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=output)
            daemons[domain] = Running(sockets[domain], config, log, process)
        deadline = time.monotonic() + START_TIMEOUT
        for domain, daemon in daemons.items():
            while not _is_ready(daemon.sockets.metrics):
                if daemon.process.poll() is not None or time.monotonic() > deadline:
                    raise LabError(
                        f"the daemon of {domain} did not start:\n{daemon.log.read_text()}"
                    )
                time.sleep(_POLL)
        yield daemons


def _free(host: str, usual_port: int) -> Address:
    for port in usual_port, 0:
        with socket.socket() as probe:
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                probe.bind((host, port))
            except OSError:
                continue
            return Address(*probe.getsockname())
    raise LabError(f"cannot listen on {host}; each daemon needs its own address in 127.0.0.0/8")


def _is_ready(address: Address) -> bool:
    connection = HTTPConnection(*address, timeout=5)
    try:
        connection.request("GET", "/readyz")
        return connection.getresponse().status == 200
    except (OSError, HTTPException):
        return False
    finally:
        connection.close()


def _stop(processes: list[subprocess.Popen[bytes]]) -> None:
    for process in processes:
        process.terminate()
    for process in processes:
        try:
            process.wait(STOP_TIMEOUT)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
