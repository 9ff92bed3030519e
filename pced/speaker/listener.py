"""Accepts PCEP connections from those who are allowed, once they have proved who they are."""

import asyncio
import errno
import socket
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping

from pced import logs
from pced.speaker.connection import Connection
from pced.speaker.observer import Observer
from pced.speaker.security import Security
from pced.speaker.sockets import Insecure, set_md5, take_up

MAX_HANDSHAKES = 8  # from one address
_BACKLOG = 1024
_PAUSE = 1.0

log = logs.throttled(__name__)


class KeysRefused(OSError):
    pass


class Listener:
    def __init__(
        self,
        address: tuple[str, int],
        security: Security,
        make: Callable[[], Connection],
        observer: Observer,
        has_room: Callable[[str, Collection[str]], bool],
    ) -> None:
        """`has_room` gets an address, and those that are in a handshake. Raises OSError."""
        self._has_room = has_room
        self._make = make
        self._observer = observer
        self._keys: dict[str, str] = {}  # as the socket has them
        self._handshakes: defaultdict[str, list[asyncio.Task[None]]] = defaultdict(list)
        self._socket = socket.socket(proto=socket.IPPROTO_TCP)
        try:
            self._socket.setblocking(False)
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            self.secure(security)  # first, or somebody could come in without a key
            self._socket.bind(address)
            self._socket.listen(_BACKLOG)
        except OSError:
            self._socket.close()
            raise
        self.port: int = self._socket.getsockname()[1]
        self._loop = asyncio.get_running_loop()
        self._resume()

    def secure(self, security: Security) -> None:
        """All of it or nothing. Raises KeysRefused."""
        before = dict(self._keys)
        try:
            self._take_keys(security.md5_keys)
        except OSError as error:
            self._take_keys(before)
            is_full = error.errno == errno.ENOMEM
            why = "raise the sysctl net.core.optmem_max" if is_full else "it lacks TCP_MD5SIG"
            count = len(security.md5_keys)
            raise KeysRefused(f"the kernel does not take {count} TCP-MD5 keys; {why}") from None
        self._security = security

    def close(self) -> None:
        self._loop.remove_reader(self._socket)
        self._socket.close()
        for tasks in self._handshakes.values():
            for task in tasks:
                task.cancel()

    def _take_keys(self, keys: Mapping[str, str]) -> None:
        for address in self._keys.keys() - keys.keys():
            set_md5(self._socket, address, None)
            del self._keys[address]
        for address, key in keys.items() - self._keys.items():
            set_md5(self._socket, address, key)
            self._keys[address] = key

    def _resume(self) -> None:
        if self._socket.fileno() >= 0:
            self._loop.add_reader(self._socket, self._accept)

    def _accept(self) -> None:
        try:
            sock, (address, _) = self._socket.accept()
        except (BlockingIOError, ConnectionError):
            return
        except OSError as error:  # out of file descriptors, for one
            log.error("cannot accept a connection: %s", error.strerror)
            self._loop.remove_reader(self._socket)
            self._loop.call_later(_PAUSE, self._resume)
            return
        if not self._security.admits(address):
            log.warning("refused %s, which is in neither pcep.allow nor peers", address)
            self._observer.connection_refused("not_allowed")
            sock.close()
            return
        if not self._has_room(address, self._handshakes):
            log.warning("refused %s: there are too many sessions; raise pcep.max_sessions", address)
            self._observer.connection_refused("full")
            sock.close()
            return
        sock.setblocking(False)
        tasks = self._handshakes[address]
        tasks.append(task := asyncio.create_task(self._take_up(sock, address)))
        task.add_done_callback(lambda _: self._forget(address, task))
        for oldest in tasks[:-MAX_HANDSHAKES]:
            oldest.cancel()

    async def _take_up(self, sock: socket.socket, address: str) -> None:
        try:
            await take_up(self._make, sock, self._security.protection(address), accepted=True)
        except Insecure as error:
            log.warning("refused %s: %s", address, error)
            self._observer.connection_refused("tls")
        except OSError as error:
            log.debug("lost %s before its session: %s", address, error)

    def _forget(self, address: str, task: asyncio.Task[None]) -> None:
        self._handshakes[address].remove(task)
        if not self._handshakes[address]:
            del self._handshakes[address]
