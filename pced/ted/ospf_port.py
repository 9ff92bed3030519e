"""The adapter between one `ospfte.Interface` and asyncio. It follows the interface's state."""

import asyncio
import logging
import socket
import time
from collections.abc import Callable
from contextlib import suppress

import ospfte
from ospfte import NeighbourState
from pced.ted.ospf_config import OspfConfig
from pced.ted.ospf_socket import Attachment, Unusable, attachment_of, open_socket, read_packet

WATCH_PERIOD = 1.0
READ_TIME = 0.005  # then the PCEP sessions get a turn

log = logging.getLogger(__name__)


class Port:
    def __init__(
        self, config: OspfConfig, area: str, mirror: ospfte.Mirror, on_activity: Callable[[], None]
    ) -> None:
        self.config = config
        self.area = area
        self.interface: ospfte.Interface | None = None
        self.problem: str | None = None  # why there is no interface
        self._mirror = mirror
        self._on_activity = on_activity
        self._loop = asyncio.get_running_loop()
        self._attachment: Attachment | None = None
        self._socket: socket.socket | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._watcher = self._loop.call_soon(self._watch)

    @property
    def name(self) -> str:
        return self.config.interface

    @property
    def adjacent(self) -> frozenset[str]:
        """The routers with a full adjacency."""
        neighbours = self.interface.neighbours.values() if self.interface else ()
        return frozenset(n.router_id for n in neighbours if n.state is NeighbourState.FULL)

    def adopt(self, config: OspfConfig, area: str) -> bool:
        """Whether it goes on under this config. One that has stopped needs a new try."""
        interface = self.interface
        if area != self.area:
            return False
        if interface is not None and self._attachment is not None:
            settings = _settings(config, area, self._attachment, interface.settings.epoch)
            if interface.is_closed or not interface.settings.can_become(settings):
                return False
            interface.reconfigure(settings)
        self.config = config
        return True

    def close(self) -> None:
        self._watcher.cancel()
        self._detach("pced stops listening there")

    def _watch(self) -> None:
        # In a container, links appear after the daemon has started.
        self._watcher = self._loop.call_later(WATCH_PERIOD, self._watch)
        try:
            if (attachment := attachment_of(self.name)) != self._attachment:
                self._detach("the interface has changed")
                self._attach(attachment)
        except (Unusable, OSError) as error:
            if self.problem != str(error):
                log.warning("OSPF is waiting for %s: %s", self.name, error)
            self.problem = str(error)
            self._detach(self.problem)

    def _attach(self, attachment: Attachment) -> None:
        self._socket = open_socket(self.name, attachment)
        self._attachment, self.problem = attachment, None
        now = self._loop.time()
        settings = _settings(self.config, self.area, attachment, epoch=time.time() - now)
        self.interface = ospfte.Interface(settings, self._mirror, now, witness=self.name)
        self._loop.add_reader(self._socket, self._read)
        log.info("OSPF listens on %s (%s) in area %s", self.name, attachment.address, self.area)
        self._settle()

    def _detach(self, reason: str) -> None:
        if self.interface is None or self._socket is None:
            return
        self.interface.close(self._loop.time(), reason)
        self._settle()
        if self._timer is not None:
            self._timer.cancel()
        self._loop.remove_reader(self._socket)
        self._socket.close()
        self.interface = self._socket = self._attachment = self._timer = None

    def _read(self) -> None:
        assert self.interface is not None
        assert self._socket is not None
        deadline = self._loop.time() + READ_TIME
        try:
            with suppress(OSError):
                while (now := self._loop.time()) < deadline:
                    self.interface.receive(*read_packet(self._socket), now)
        finally:
            self._settle()

    def _on_timer(self) -> None:
        assert self.interface is not None
        self._timer = None
        self.interface.handle_timer(self._loop.time())
        self._settle()

    def _settle(self) -> None:
        assert self.interface is not None
        assert self._socket is not None
        for destination, packet in self.interface.take_output():
            with suppress(OSError):  # as good as lost on the way, which OSPF copes with
                self._socket.sendto(packet, (destination, 0))
        for event in self.interface.take_events():
            self._tell(event)
        due = self.interface.next_timer()
        if due is not None and (self._timer is None or due < self._timer.when()):
            if self._timer is not None:
                self._timer.cancel()
            self._timer = self._loop.call_at(due, self._on_timer)
        self._on_activity()

    def _tell(self, event: ospfte.Event) -> None:
        match event:
            case ospfte.Trouble(text):
                log.warning("OSPF on %s: %s", self.name, text)
            case ospfte.NeighbourChanged(router, _, NeighbourState.FULL):
                log.info("OSPF adjacency up with %s on %s", router, self.name)
            case ospfte.NeighbourChanged(router, NeighbourState.FULL, _, reason):
                log.info("OSPF adjacency down with %s on %s: %s", router, self.name, reason)
            case ospfte.NeighbourChanged(router, _, state, reason):
                log.debug("OSPF neighbour %s on %s is in %s %s", router, self.name, state, reason)


def _settings(
    config: OspfConfig, area: str, attachment: Attachment, epoch: float
) -> ospfte.Settings:
    return ospfte.Settings(
        router_id=config.router_id or str(attachment.address.ip),
        address=attachment.address,
        area=area,
        area_type=ospfte.AreaType(config.area_type),
        broadcast=config.network == "broadcast",
        hello=config.hello,
        dead=config.dead,
        retransmit=config.retransmit,
        mtu=attachment.mtu,
        ignore_mtu=config.mtu_ignore,
        keys=tuple(
            ospfte.Key(ospfte.Algorithm(key.type), key.secret.reveal().encode(), key.key_id)
            for key in config.authentication
        ),
        epoch=epoch,
    )
