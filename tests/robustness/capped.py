"""`pced` in a process of its own, which cannot take more than so much memory."""

import asyncio
import json
import os
import resource
import signal
import subprocess
from contextlib import ExitStack, suppress
from http.client import HTTPConnection
from pathlib import Path

import pcep
from pced.ted.model import Domain
from tests.support.command import PCED, TIMEOUT, Background, environment, held_port
from tests.support.raw_speaker import RawSpeaker, offer, request

SCALE = int(os.environ.get("PCED_TEST_SCALE", "1"))
MEMORY = 2**30
_UNUSUAL = (pcep.OpaqueTlv(99, bytes(4)),)
A, B, BORDER, FAR = "192.0.2.1", "192.0.2.2", "192.0.2.3", "198.51.100.1"
PEER, NEXT = "127.0.6.1", Domain(64502)
NETWORK = {
    "nodes": [{"id": A}, {"id": B}, {"id": BORDER, "domain": NEXT.asn}],
    "links": [{"from": A, "to": B, "bandwidth": "100G"}, {"from": B, "to": BORDER}],
}


def start(*arguments, memory=MEMORY, **options):
    process = subprocess.Popen(
        [PCED, *arguments], env=environment(OPENBLAS_NUM_THREADS="1"), text=True, **options
    )
    resource.prlimit(process.pid, resource.RLIMIT_DATA, (memory, memory))
    return process


class Pce(ExitStack):
    def __init__(self, folder, **pcep):
        super().__init__()
        listen, api, absent = (self.enter_context(held_port()) for _ in range(3))
        self.address, self.api = ("127.0.0.1", int(listen.split(":")[1])), api
        (folder / "network.json").write_text(json.dumps(NETWORK))
        peer = {"address": f"{PEER}:{absent.split(':')[1]}", "prefixes": [FAR]}
        config = {
            "domain": 64501,
            "pcep": {"listen": listen, **pcep},
            "ted": [{"file": "network.json"}],
            "peers": [{"domain": NEXT.asn, **peer}],
            "pccs": [{"address": "127.0.7.1", "router": A}],
            "interdomain": {"strategy": "brpc", "hold": 0, "timeout": TIMEOUT},
            "api": {"listen": api},
            "state_dir": str(folder),
        }
        self._config, self._log = folder / "pced.yaml", folder / "log"
        self._config.write_text(json.dumps(config))
        self._routers = (f"127.0.7.{number}" for number in range(1, 255))

    def start(self):
        with self._log.open("w") as log:
            self.process = start("run", self._config, stderr=log)
        self.callback(self.kill)
        Background(self.process, self._log, self._log).wait_for("serving")
        return self

    def kill(self):
        self.process.send_signal(signal.SIGKILL)
        self.process.wait()

    @property
    def log(self):
        return self._log.read_text()

    def megabytes(self):
        """The most that it has had resident."""
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) // 1000

    def call(self, method, route, body=None):
        connection = HTTPConnection(self.api, timeout=TIMEOUT)
        try:
            data = body if isinstance(body, bytes) else json.dumps(body)
            connection.request(method, f"/api/v1/{route}", data)
            response = connection.getresponse()
            return response.status, json.loads(response.read())
        finally:
            connection.close()

    async def dial(self, source=None):
        local = source or next(self._routers), 0
        speaker = RawSpeaker(*await asyncio.open_connection(*self.address, local_addr=local))
        self.callback(lambda: speaker.writer.transport.abort())
        return speaker

    async def router(self, *tlvs, source=None):
        return await (await self.dial(source)).open(*tlvs)

    async def peer(self, tlv=None):
        peer = await self.router(tlv or offer(NEXT), source=PEER)
        await peer.drain()
        return peer

    async def serves_another_during(self, work):
        """With -s, it prints the longest wait and the memory."""
        other, clock, longest = await self.router(), asyncio.get_running_loop().time, 0
        task = asyncio.ensure_future(work)
        try:
            while not (longest and task.done()):
                began = clock()
                # With a TLV, so that it takes its turns like any request that is not plain.
                assert (await other.ask(request(A, B, rp={"tlvs": _UNUSUAL}))).paths
                longest = max(longest, clock() - began)
                await asyncio.wait([task], timeout=0.01)
        finally:
            task.cancel()
        print(f"longest wait {longest:.2f} s, {self.megabytes()} MB")
        return task.result()


async def pour(speaker, chunks):
    """Until they or the connection end."""
    with suppress(ConnectionError):
        for chunk in chunks:
            speaker.send(chunk)
            await speaker.writer.drain()
            await asyncio.sleep(0)
