"""One PCEP session on one TCP connection: the adapter between `pcep.Session` and asyncio."""

import asyncio
import logging
from collections.abc import Callable, Iterable, Iterator
from typing import cast

import pcep
from pced.speaker.tls import Certificate, Expected
from pced.speaker.turn import Turn

READ_SIZE = 16 * 1024  # what one session may bring in before the others get a turn
_SIP = 128  # about one report
SEGMENT = 1200
MAX_UNSENT = 32 * 1024 * 1024
LINGER = 1.0
_SLOW_READ = 0.02
_RESTS_PER_SECOND = 2000  # turns of the loop that a session sits out for a slow read

log = logging.getLogger(__name__)


class Connection(asyncio.BufferedProtocol):
    """Subclasses say how the session begins, and what becomes of its events."""

    def __init__(self) -> None:
        self.address = self.local_address = ""
        self.port = 0
        self.md5: str | None = None
        self.expected = Expected()
        self.certificate: Certificate | None = None  # with TLS
        self.imposture: str | None = None  # why that is not the expected one
        self.bytes_received = 0
        self.session = pcep.Session()
        self.closed = asyncio.Event()  # the socket is gone
        self.writable = asyncio.Event()
        self.writable.set()
        self._loop = asyncio.get_running_loop()
        self._buffer = memoryview(bytearray(READ_SIZE))
        self._turn = Turn.of(self._loop)
        self._transport: asyncio.Transport
        self._timer: asyncio.TimerHandle | None = None
        # Not left to the transport, which in Python 3.12 adds up all its pieces at each write.
        self._unsent = bytearray()

    @property
    def is_up(self) -> bool:
        return self.session.state is pcep.State.UP

    def hint(self) -> str:
        """For a session that the other end has dropped before it said anything."""
        proof = ", and in the certificate" * (self.certificate is not None)
        return (
            "" if self.session.received else f"; is {self.local_address} in its pcep.allow{proof}?"
        )

    def on_connected(self) -> None:
        raise NotImplementedError

    def on_event(self, event: pcep.Event) -> None:
        raise NotImplementedError

    def start(self, session: pcep.Session) -> None:
        self.session = session
        session.start(self._loop.time())
        self._settle(())

    def send(self, message: pcep.Message) -> None:
        if self.session.send(message, self._loop.time()):
            self._flush()

    def act(self, action: Callable[[pcep.Session, float], Iterable[pcep.Event]]) -> None:
        """Do something to the session, then see to its output, its events and its timer."""
        self._settle(action(self.session, self._loop.time()))

    def close(self) -> None:
        self._settle(self.session.close())

    def abort(self) -> None:
        self._transport.abort()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        if (remote := transport.get_extra_info("peername")) is None:
            self.abort()  # reset before it was accepted
            return
        self.address, self.port = remote[:2]
        self.local_address = transport.get_extra_info("sockname")[0]
        if (tls := transport.get_extra_info("ssl_object")) is not None:
            self.certificate = Certificate(tls)
            self.imposture = self.certificate.fault(self.address, self.expected)
        if self.imposture is None:
            self.on_connected()
        else:
            self.session.close()
            self.abort()

    def get_buffer(self, sizehint: int) -> memoryview:
        return self._buffer[:_SIP] if self._turn.is_full else self._buffer

    def buffer_updated(self, nbytes: int) -> None:
        self.bytes_received += nbytes
        began = self._loop.time()
        self._settle(self.session.receive_data(bytes(self._buffer[:nbytes]), began))
        self._turn.spend(took := self._loop.time() - began)
        if took > _SLOW_READ and self.is_up:
            self._transport.pause_reading()
            self._rest(int(took * _RESTS_PER_SECOND), until=began + 2 * took)

    def pause_writing(self) -> None:
        self.writable.clear()

    def resume_writing(self) -> None:
        self.writable.set()
        self._write_unsent()

    def connection_lost(self, exc: Exception | None) -> None:
        self.closed.set()
        self._unsent.clear()
        self._settle(self.session.connection_lost())
        self._set_timer(None, self.abort)

    def _rest(self, turns: int, until: float) -> None:
        """Another's request takes several turns, and must not wait for a slow read in each."""
        if turns and self._loop.time() < until:
            self._loop.call_soon(self._rest, turns - 1, until)
        elif not self._transport.is_closing():
            self._transport.resume_reading()

    def _settle(self, events: Iterable[pcep.Event]) -> None:
        self._flush()
        for event in events:
            if isinstance(event, pcep.SessionClosed):
                self._wind_down()
            self.on_event(event)
        # A timer that fires early does no harm, and saves setting one for every message.
        due = self.session.next_timer()
        if due is not None and (self._timer is None or due < self._timer.when()):
            self._set_timer(due, self._on_timer)

    def _flush(self) -> None:
        if not (messages := self.session.take_output()):
            return
        for data in _in_segments(messages):
            if self._transport.is_closing():
                return
            if self.writable.is_set():
                self._transport.write(data)
            else:
                self._unsent += data
        if len(self._unsent) + self._transport.get_write_buffer_size() > MAX_UNSENT:
            log.warning("%s does not read what it is sent; dropping it", self.address)
            self.abort()

    def _write_unsent(self) -> None:
        data, self._unsent = self._unsent, bytearray()
        if data and not self._transport.is_closing():
            self._transport.write(data)

    def _wind_down(self) -> None:
        """Let the other end read the last message: closing on unread input would reset it away."""
        if not self._transport.is_closing():
            self._set_timer(self._loop.time() + LINGER, self.abort)
            self._write_unsent()
            try:
                can_half_close = self._transport.can_write_eof()  # TLS cannot
                self._transport.write_eof() if can_half_close else self._transport.close()
            except OSError:
                self.abort()

    def _on_timer(self) -> None:
        self._timer = None
        self.act(pcep.Session.handle_timer)

    def _set_timer(self, due: float | None, callback: Callable[[], None]) -> None:
        if self._timer is not None:
            self._timer.cancel()
        self._timer = None if due is None else self._loop.call_at(due, callback)


def _in_segments(messages: list[bytes]) -> Iterator[bytes]:
    """Whole messages, as many as one segment takes: FRR does not put a split one together again."""
    first = size = 0
    for place, message in enumerate(messages):
        if size and size + len(message) > SEGMENT:
            yield b"".join(messages[first:place])
            first, size = place, 0
        size += len(message)
    yield b"".join(messages[first:])
