"""Wires the parts together, and runs them until it is told to stop."""

import asyncio
import logging
import os
import signal
from collections import defaultdict
from collections.abc import Iterator
from contextlib import AsyncExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from aiohttp import web

from pced import logs
from pced.config import Address, Config, load_config
from pced.files.errors import InputError
from pced.interdomain.context import Context
from pced.lsp.database_file import StoreError
from pced.lsp.service import Lsps
from pced.lsp.store import Store
from pced.ops import systemd
from pced.ops.api import api_routes
from pced.ops.guard import guard
from pced.ops.http_errors import errors_as_json, http_log
from pced.ops.metrics import Metrics
from pced.ops.page import page_routes
from pced.ops.probes import probe_routes
from pced.paths.path import Path as Route
from pced.speaker import notes, status
from pced.speaker.extensions import HopNote, message_name
from pced.speaker.listener import KeysRefused
from pced.speaker.security import Security
from pced.speaker.speaker import Speaker
from pced.ted.freshness import Freshness
from pced.ted.model import Topology
from pced.ted.overlay import Overlay
from pced.ted.snapshot import Ted
from pced.workers import Workers

if TYPE_CHECKING:
    from pced.ted.live import LiveTed

MAX_BODY = 16 * 1024 * 1024

log = logging.getLogger(__name__)


class StartError(Exception):
    """The machine does not let the daemon start."""


class Daemon:
    """Serves inside `async with`: a fixed TED, or what OSPF says with an overlay of files."""

    def __init__(self, config: Config, files: Ted | Overlay) -> None:
        self._files = files
        ted = files if isinstance(files, Ted) else Ted(Topology(), config.domain)
        self.metrics = Metrics(message_name)
        self.workers = Workers(config.search.budget, self.metrics.exhausted.inc)
        security = _load_security(config)
        try:
            self._store = Store(config.store_path)
        except StoreError as error:
            raise StartError(error) from None
        self.speaker = Speaker(config, security, ted, self.workers, self.metrics, self._store)
        self.freshness = Freshness.STATIC
        self._live: LiveTed | None = None
        self._is_serving = False
        self._cleanup = AsyncExitStack()

    @property
    def is_ready(self) -> bool:
        return self._is_serving and self.freshness.serves

    @property
    def config(self) -> Config:
        return self.speaker.config

    @property
    def ted(self) -> Ted:
        return self.speaker.ted

    @property
    def lsps(self) -> Lsps:
        return self.speaker.lsps

    @property
    def live_keys(self) -> int:
        return len(self.speaker.keys)

    @property
    def open_explorations(self) -> int:
        return len(self.speaker.explorations)

    @property
    def expiries(self) -> dict[str, float]:
        return self.speaker.security.expiries

    def context(self) -> Context:
        return self.speaker.context()

    def hop_notes(self, path: Route, context: Context) -> list[HopNote]:
        return notes.hop_notes([path], context)

    def sessions(self) -> list[dict[str, Any]]:
        return status.sessions(self.speaker)

    def peers(self) -> list[dict[str, Any]]:
        return status.peers(self.speaker)

    def domains(self) -> list[dict[str, Any]]:
        return status.domains(self.speaker)

    def hierarchy(self) -> dict[str, Any]:
        return status.hierarchy(self.speaker)

    def ospf(self) -> dict[str, Any] | None:
        return self._live.status() if self._live else None

    async def __aenter__(self) -> Self:
        async with AsyncExitStack() as cleanup:
            cleanup.push_async_callback(self._store.close)
            cleanup.callback(self.workers.close)
            cleanup.push_async_callback(self.speaker.stop)
            if isinstance(self._files, Overlay):
                cleanup.callback(self._follow_ospf(self._files).close)
            with _listening("pcep.listen", self.config.pcep.listen):
                await self.speaker.start()
            await self._serve_http(cleanup)
            self._cleanup = cleanup.pop_all()
        self._is_serving = True
        address = self.config.pcep.listen._replace(port=self.speaker.port)
        size = _size(self.config, self._files)
        log.info("serving %s on %s with %s", self.config.domain, address, size)
        return self

    async def __aexit__(self, *_: object) -> None:
        self._is_serving = False
        await self._cleanup.aclose()

    async def reload(self, path: Path) -> bool:
        """Take up the files as they are now. If anything is wrong with them, nothing changes."""
        try:
            config = await asyncio.to_thread(load_config, path)
            files, security = await asyncio.to_thread(
                lambda: (load_files(config), _load_security(config))
            )
            before, after = _fixed_at_start(self.config), _fixed_at_start(config)
            if changed := [key for key in before if before[key] != after[key]]:
                raise InputError(path, f"a change of {', '.join(changed)} needs a restart")
            self.speaker.reconfigure(
                config, files if isinstance(files, Ted) else self.ted, security
            )
        except Exception as error:
            unforeseen = not isinstance(error, InputError | KeysRefused)
            log.error("reload failed, so the old setup stays: %s", error, exc_info=unforeseen)
            self.metrics.reloads.labels("failed").inc()
            return False
        self.workers.steps = config.search.budget
        if self._live and isinstance(files, Overlay):
            self._live.configure(config.ospf, files)
        _configure_log(config)
        log.info("reloaded: %s", _size(config, files))
        self.metrics.reloads.labels("ok").inc()
        return True

    def _follow_ospf(self, overlay: Overlay) -> "LiveTed":
        from pced.ted.live import LiveTed  # scapy is slow to import
        from pced.ted.ospf_socket import NoPrivilege

        try:
            self._live = LiveTed(self._take_ted)
        except NoPrivilege as error:
            raise StartError(error) from None
        self._take_ted(self.ted, Freshness.STARTING)
        self._live.configure(self.config.ospf, overlay)
        return self._live

    def _take_ted(self, ted: Ted, freshness: Freshness) -> None:
        if ted is not self.ted and freshness.serves:
            self.metrics.ted_snapshots.inc()
        self.freshness = freshness
        hold = max(source.hold for source in self.config.ospf)
        self.speaker.take_ted(ted, None if freshness.serves else hold)

    async def _serve_http(self, cleanup: AsyncExitStack) -> None:
        sites: defaultdict[Address, dict[str, list[web.RouteDef]]] = defaultdict(dict)
        if self.config.api:
            sites[self.config.api.listen]["api.listen"] = [*api_routes(self), *page_routes()]
        if self.config.metrics:
            sites[self.config.metrics.listen]["metrics.listen"] = probe_routes(self.metrics, self)
        for address, routes in sites.items():
            application = web.Application(client_max_size=MAX_BODY)
            if "api.listen" in routes:
                probes = {route.path for route in routes.get("metrics.listen", ())}
                application.middlewares.append(guard(lambda: self.config.api, but=probes))
                application.middlewares.append(errors_as_json)
            for some in routes.values():
                application.add_routes(some)
            runner = web.AppRunner(
                application, access_log=None, logger=http_log, shutdown_timeout=1
            )
            await runner.setup()
            cleanup.push_async_callback(runner.cleanup)
            with _listening(" and ".join(routes), address):
                await web.TCPSite(runner, *address).start()


def load_files(config: Config) -> Ted | Overlay:
    for warning in config.warnings():
        log.warning("%s", warning)
    if config.ospf:
        return config.load_overlay()
    topology = config.load_topology()
    for note in topology.notes:
        log.info("%s", note)
    for warning in topology.warnings:
        log.warning("%s", warning)
    return Ted(topology, config.domain)


def _load_security(config: Config) -> Security:
    security = Security(config)
    for warning in security.warnings():
        log.warning("%s", warning)
    return security


async def serve(path: Path) -> None:
    """Run the daemon of a config file until SIGTERM or SIGINT. SIGHUP reloads."""
    signals: asyncio.Queue[int] = asyncio.Queue()
    for number in signal.SIGTERM, signal.SIGINT, signal.SIGHUP:
        asyncio.get_running_loop().add_signal_handler(number, signals.put_nowait, number)
    _configure_log(config := load_config(path))
    files = load_files(config)
    async with Daemon(config, files) as daemon:
        systemd.ready(serving := f"serving {config.domain}")
        while await signals.get() == signal.SIGHUP:
            systemd.reloading()
            worked = await daemon.reload(path)
            systemd.ready(serving if worked else f"{serving}; the last reload failed")
        systemd.stopping()
    log.info("stopped")


def _configure_log(config: Config) -> None:
    logs.configure(config.log.level, config.log.format, str(config.domain))


def _fixed_at_start(config: Config) -> dict[str, object]:
    return {
        "domain": config.domain,
        "pcep.listen": config.pcep.listen,
        "pcep.id": config.pcep.id,
        "metrics": config.metrics,
        "api.listen": config.api and config.api.listen,
        "state_dir": config.state_dir,
        "ted from files to OSPF or back": bool(config.ospf),
        "children from none to some or back": bool(config.children),
    }


def _size(config: Config, ted: Ted | Overlay) -> str:
    if config.children:
        return f"{len(config.children)} child PCEs"
    if isinstance(ted, Overlay):
        return "a TED from OSPF"
    return f"{len(ted.nodes)} routers and {len(ted.links)} directed links"


@contextmanager
def _listening(key: str, address: Address) -> Iterator[None]:
    try:
        yield
    except KeysRefused as error:
        raise StartError(error) from None
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else "this machine has no such address"
        raise StartError(f"cannot listen on {address}: {reason}; change {key}") from None
