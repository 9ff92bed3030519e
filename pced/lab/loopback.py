"""A network's daemons as processes on loopback addresses. It needs no root and no routers."""

import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException
from pathlib import Path

from pced.config import API_PORT, METRICS_PORT
from pced.files.units import PCEP_PORT, Address
from pced.lab.daemon_config import Sockets, daemon_config, file_stem, write_yaml
from pced.lab.errors import LabError as LabError
from pced.lab.network import Network
from pced.lab.processes import start, stop
from pced.ted.model import Domain

START_TIMEOUT = 60.0
_POLL = 0.05
_USUAL_PORTS = PCEP_PORT, METRICS_PORT, API_PORT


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
    with ExitStack() as cleanup:
        sockets = {
            domain: Sockets(*(_reserve(f"127.0.1.{n}", port, cleanup) for port in _USUAL_PORTS))
            for n, domain in enumerate(network.views, 1)
        }
        daemons: dict[Domain, Running] = {}
        cleanup.callback(lambda: stop([daemon.process for daemon in daemons.values()]))
        for domain in network.views:
            config, log = (folder / f"{file_stem(domain)}.{kind}" for kind in ("yaml", "log"))
            write_yaml(
                config, daemon_config(network, domain, sockets, [{"file": network.path.name}])
            )
            # -P: a `pced` or `yaml.py` in the working directory must not stand in for ours.
            process = start([sys.executable, "-P", "-m", "pced", "run", str(config)], log)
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


def _reserve(host: str, usual_port: int, held: ExitStack) -> Address:
    """The usual port or else any, kept from other labs while its daemon is still starting."""
    for port in (usual_port, *[0] * 10):
        with suppress(OSError), ExitStack() as attempt:
            # The daemon can bind beside a socket that does not listen. So can another lab,
            # which is why the same port of UDP serves as a lock.
            place = attempt.enter_context(socket.socket())
            place.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            place.bind((host, port))
            attempt.enter_context(socket.socket(type=socket.SOCK_DGRAM)).bind(place.getsockname())
            held.push(attempt.pop_all())
            return Address(*place.getsockname())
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
