"""A real daemon in a process of its own, whose links change when its standard input says so.

It is handed each new snapshot as its OSPF source would hand it one, since a reload would spend
the time on parsing the file.
"""

import asyncio
import json
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from http.client import HTTPConnection
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.speed.networks import write
from pced.cli.run import tune_collector
from pced.config import load_config
from pced.daemon import Daemon
from pced.logs import start_logging
from pced.ted.snapshot import Ted

HOST = "127.0.0.1"


class Running:
    def __init__(self, process: subprocess.Popen[str], pcep: int, api: int, ready_after: float):
        self.process, self.pcep, self.api, self.ready_after = (
            process,
            (HOST, pcep),
            api,
            ready_after,
        )

    def change(self, one: str, other: str, te_metric: int | None) -> None:
        """Without a metric, the link fails."""
        print(json.dumps([one, other, te_metric]), file=self.process.stdin, flush=True)

    def call(self, method: str, route: str, body: object = None) -> tuple[int, bytes]:
        connection = HTTPConnection(HOST, self.api, timeout=120)
        try:
            connection.request(
                method, route, json.dumps(body), {"Content-Type": "application/json"}
            )
            response = connection.getresponse()
            return response.status, response.read()
        finally:
            connection.close()

    def megabytes(self) -> float:
        """The most that it has had resident."""
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6


@contextmanager
def running(
    network: dict[str, Any], *, changes: bool = False, **settings: Any
) -> Iterator[Running]:
    """Unless its links are to change, it is `pced run` itself."""
    with TemporaryDirectory() as name:
        folder, pcep, api = Path(name), _free_port(), _free_port()
        config = {
            "domain": 64501,
            "pcep": {"listen": f"{HOST}:{pcep}", **settings.pop("pcep", {})},
            "ted": [{"file": str(write(network, folder))}],
            **{key: {"listen": f"{HOST}:{api}"} for key in ("api", "metrics")},
            **settings,
        }
        (folder / "pced.yaml").write_text(json.dumps(config))
        program = [__name__] if changes else ["pced", "run"]
        began = time.monotonic()
        with (
            open(folder / "log", "w") as log,
            subprocess.Popen(
                [sys.executable, "-m", *program, folder / "pced.yaml"],
                stdin=subprocess.PIPE,
                stderr=log,
                text=True,
            ) as process,
        ):
            try:
                while not _is_open(api):
                    assert process.poll() is None, (folder / "log").read_text()
                    time.sleep(0.01)
                yield Running(process, pcep, api, time.monotonic() - began)
                assert "Traceback" not in (text := (folder / "log").read_text()), text[-3000:]
            finally:
                process.kill()


def _free_port() -> int:
    with socket.create_server((HOST, 0)) as own:
        return int(own.getsockname()[1])


def _is_open(port: int) -> bool:
    with socket.socket() as own:
        return own.connect_ex((HOST, port)) == 0


async def _serve(path: Path) -> None:
    config = load_config(path)
    topology, orders = config.load_topology(), asyncio.StreamReader()
    await asyncio.get_running_loop().connect_read_pipe(
        lambda: asyncio.StreamReaderProtocol(orders), sys.stdin
    )
    async with Daemon(config, Ted(topology, config.domain)) as daemon:
        while line := await orders.readline():
            one, other, metric = json.loads(line)
            links = (
                x
                if x.source not in (one, other) or x.target not in (one, other)
                else metric and replace(x, te_metric=metric)
                for x in topology.links
            )
            topology = replace(topology, links=tuple(filter(None, links)))
            daemon.speaker.take_ted(Ted(topology, config.domain))


if __name__ == "__main__":
    start_logging()
    tune_collector()
    asyncio.run(_serve(Path(sys.argv[1])))
