"""The processes under test: three installed daemons, and the agents of two of their domains."""

import asyncio
import json
import signal
from contextlib import AsyncExitStack, suppress

import aiohttp

from pced.agent.agent import Agent
from pced.agent.memory import MemoryTable
from pced.agent.settings import Settings
from pced.files.units import Address
from tests.model.network import domain_of, id_of
from tests.model.router import Router
from tests.support.command import PCED, environment, held_port

DOMAINS = 1, 2, 3
PATIENCE = 60  # only a failing test waits this long


async def eventually(attempt):
    """Until the attempt raises no AssertionError."""
    loop = asyncio.get_running_loop()
    deadline = loop.time() + PATIENCE
    while True:
        try:
            return await attempt()
        except AssertionError:
            if loop.time() > deadline:
                raise
        await asyncio.sleep(0.03)


class Parties(AsyncExitStack):
    def __init__(self, network, folder, rng):
        super().__init__()
        self.network, self.folder, self.rng = network, folder, rng
        self.daemons, self.agents = {}, {}
        self.tables = {name: MemoryTable() for name in network.routers if name[0] != "c"}
        self.routers = {
            name: Router(name, _address(7, name), network.names, signals_no_bandwidth=name == "a5")
            for name in ("a1", "a5", "b1")
        }
        self._ports = {d: self.enter_context(held_port()) for d in DOMAINS}
        self._http = aiohttp.ClientSession()
        self.push_async_callback(self._http.close)
        self.push_async_callback(self._stop_all)

    def pcep(self, domain):
        """Its port is kept free by the API's, which has the same number."""
        return f"127.0.6.{domain}", int(self._ports[domain].rpartition(":")[2])

    async def call(self, domain, method, route, body=None):
        """The status and the body. Both are None if the daemon does not answer."""
        url = f"http://{self._ports[domain]}/api/v1/{route}"
        try:
            async with self._http.request(method, url, json=body) as response:
                assert response.status < 500, await response.text()
                return response.status, await response.json()
        except aiohttp.ClientError:
            return None, None

    async def get(self, domain, route):
        status, body = await self.call(domain, "GET", route)
        assert status == 200, self.log(domain)[-2000:]
        return body

    def log(self, domain):
        return (self.folder / f"{domain}.log").read_text()

    async def start(self, *domains):
        self._write_network()
        for domain in domains:
            (config := self.folder / f"{domain}.json").write_text(json.dumps(self._config(domain)))
            with (self.folder / f"{domain}.log").open("a") as log:
                self.daemons[domain] = await asyncio.create_subprocess_exec(
                    PCED, "run", config, stdout=log, stderr=log, env=environment()
                )
        await eventually(self._peers_are_up)
        for name in self.tables:
            if domain_of(name) in domains:
                await self.restart_agent(name)

    async def stop(self, domain, how):
        process = self.daemons.pop(domain)
        process.send_signal(how)
        await process.wait()

    async def flood(self):
        """Every daemon learns the network as it is now."""
        self._write_network()
        for domain in self.rng.sample(sorted(self.daemons), len(self.daemons)):
            before = self.log(domain).count("reloaded")
            self.daemons[domain].send_signal(signal.SIGHUP)

            async def has_reloaded(domain=domain, before=before):
                assert self.log(domain).count("reloaded") > before, self.log(domain)[-2000:]

            await eventually(has_reloaded)

    async def connect(self, router):
        await router.disconnect()
        domain = domain_of(router.name)
        await eventually(lambda: self._has_session(domain, router.address, False))
        await router.connect(self.pcep(domain), self.rng)

    async def restart_agent(self, name):
        await self._stop_agent(name)
        domain, address = domain_of(name), _address(8, name)
        await eventually(lambda: self._has_session(domain, address, False))
        settings = Settings(pce=Address(*self.pcep(domain)), source=address)
        self.agents[name] = asyncio.create_task(Agent(settings, self.tables[name]).run())
        await eventually(lambda: self._has_session(domain, address, True))

    def read_tables(self):
        self.network.tables = {
            name: {
                match if isinstance(match, int) else str(match): (each.label, each.next_hop)
                for match, each in table.instructions.items()
            }
            for name, table in self.tables.items()
        }

    async def _has_session(self, domain, address, wanted):
        sessions = await self.get(domain, "sessions")
        assert any(each["address"] == address for each in sessions) == wanted, sessions

    async def _peers_are_up(self):
        for domain in self.daemons:
            for peer in await self.get(domain, "peers"):
                assert peer["state"] == "up" or int(peer["domain"][-1]) not in self.daemons

    def _write_network(self):
        (self.folder / "network.json").write_text(json.dumps(self.network.as_file()))

    def _config(self, domain):
        own = [name for name in self.network.routers if domain_of(name) == domain]
        return {
            "domain": 64500 + domain,
            "prefixes": [f"10.{domain}.0.0/16"],
            "pcep": {"listen": "{}:{}".format(*self.pcep(domain))},
            "api": {"listen": self._ports[domain]},
            "ted": [{"file": "network.json"}],
            "state_dir": str(self.folder / "state"),
            "peers": [
                {"domain": 64500 + other, "address": "{}:{}".format(*self.pcep(other))}
                for other in DOMAINS
                if abs(other - domain) == 1
            ],
            "pccs": [{"address": _address(n, r), "router": id_of(r)} for r in own for n in (7, 8)],
            "interdomain": {"confidential": False, "hold": 0},
            "lsp": {"drain": "10ms", "hold_down": "1h", "grace": 0, "state_timeout": "1h"},
        }

    async def _stop_agent(self, name):
        if task := self.agents.pop(name, None):
            task.cancel()
            with suppress(asyncio.CancelledError):
                await task

    async def _stop_all(self):
        for domain in list(self.daemons):
            with suppress(ProcessLookupError):
                await self.stop(domain, signal.SIGKILL)
        for name in list(self.agents):
            await self._stop_agent(name)
        for router in self.routers.values():
            await router.disconnect()


def _address(kind, router):
    return f"127.0.{kind}.{domain_of(router)}{router[1]}"
