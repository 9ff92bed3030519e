"""One neighbour, and the database exchange with it (RFC 2328, sections 10.3 and 10.6 to 10.9).

This side describes an empty database, so the exchange runs one way.
"""

from collections import Counter
from itertools import islice
from socket import inet_aton
from typing import Protocol

from ospfte.codes import DescriptionFlag, Option, PacketType
from ospfte.framing import REQUEST_SIZE
from ospfte.layers import DatabaseDescription, LsRequest
from ospfte.layers.base import Fields
from ospfte.lsa import LsaHeader, LsaKey
from ospfte.settings import Settings
from ospfte.states import NeighbourState as State

MAX_DAMAGED_COPIES = 3  # then the LSA is left out, and does not hold up the exchange
_OPENING = DescriptionFlag.INITIAL | DescriptionFlag.MORE | DescriptionFlag.MASTER


class Link(Protocol):
    """What a neighbour needs of its interface."""

    settings: Settings

    def room(self, neighbour: "Neighbour") -> int:
        """The bytes that the body of one packet may have."""

    def send(self, to: "Neighbour", kind: PacketType, body: bytes, now: float) -> None: ...

    def lacks(self, key: LsaKey, header: LsaHeader, now: float) -> bool: ...

    def changed(self, neighbour: "Neighbour", before: State, reason: str) -> None: ...


class Neighbour:
    def __init__(self, link: Link, router_id: str, address: str, now: float) -> None:
        self.router_id = router_id
        self.address = address
        self.state = State.DOWN
        self.priority = 0
        self.designated = self.backup = "0.0.0.0"  # as its Hellos have them
        self.first_heard = self.last_heard = now
        self.exchanging_since = now
        self.cryptographic_sequence = 0
        self.mtu = link.settings.mtu  # the smaller of the two, once its own is known
        self.retransmit_at: float | None = None
        self._link = link
        self._is_master = True  # this side
        self._sequence = int(link.settings.epoch + now)
        self._bits = 0  # of the last description sent
        self._last_received = (0, 0, 0)  # bits, options and sequence number
        self._wanted: dict[LsaKey, LsaHeader] = {}
        self._requested: set[LsaKey] = set()
        self._damaged: Counter[LsaKey] = Counter()
        self._describe_at: float | None = None
        self._request_at: float | None = None

    def move_to(self, state: State, reason: str = "") -> None:
        if state <= State.EXSTART:
            self._wanted, self._requested, self._damaged = {}, set(), Counter()
            self._set_timers(None, None)
        before, self.state = self.state, state
        if before is not state:
            self._link.changed(self, before, reason)

    def start_exchange(self, now: float, reason: str = "") -> None:
        self.move_to(State.EXSTART, reason)
        self._is_master = True
        self._sequence += 1
        self._describe(_OPENING, now)

    def on_description(self, description: Fields, now: float) -> None:
        bits, options = description["bits"] & _OPENING, description["options"]
        received = bits, options, description["sequence"]
        # First, so that a malformed packet changes nothing and its next copy is no duplicate.
        headers = list(map(LsaHeader.decode, description["headers"]))
        if self.state is State.EXSTART:
            if not self._negotiate(description, now):
                if bits == _OPENING:  # it is ready now, so it need not wait for the timer
                    self._describe(_OPENING, now)
                return
        elif received == self._last_received:
            if not self._is_master:
                self._describe(self._bits, now)
            return
        elif not self._is_next(description):
            self.start_exchange(now, "it broke off the database exchange or began anew")
            if bits != _OPENING or not self._negotiate(description, now):
                return
        self._last_received = received
        for header in headers:
            key = header.key(self._link.settings.area)
            if self._link.lacks(key, header, now):
                self._wanted[key] = header
        done = not bits & DescriptionFlag.MORE
        if self._is_master:
            self._sequence += 1
            done = done and not self._bits & DescriptionFlag.MORE
            if not done:
                self._describe(DescriptionFlag.MASTER, now)
        else:
            self._sequence = description["sequence"]
            self._describe(0, now)
        if done:
            self._set_timers(None, self._request_at)
            self.move_to(State.LOADING)
        self.go_on_loading(now)

    def on_lsa(self, key: LsaKey, header: LsaHeader, *, damaged: bool) -> None:
        if (described := self._wanted.get(key)) is None:
            return
        if damaged:
            self._damaged[key] += 1
            if self._damaged[key] < MAX_DAMAGED_COPIES:
                return
        elif described.is_newer_than(header) and key not in self._requested:
            return
        del self._wanted[key]
        self._requested.discard(key)

    def go_on_loading(self, now: float) -> None:
        """Ask for more once the last request has been answered in full."""
        if self.state in (State.EXCHANGE, State.LOADING) and not self._requested:
            self._request(now)

    def handle_timer(self, now: float) -> None:
        if self._describe_at is not None and now >= self._describe_at:
            self._describe(self._bits, now)
        if self._request_at is not None and now >= self._request_at:
            self._request(now)

    def _negotiate(self, description: Fields, now: float) -> bool:
        bits = description["bits"] & _OPENING
        outranks = inet_aton(self.router_id) > inet_aton(self._link.settings.router_id)
        if outranks and bits == _OPENING and not description["headers"]:
            self._is_master = False
        elif outranks or bits & ~DescriptionFlag.MORE or not self._has_number(description, 0):
            return False
        self.exchanging_since = now
        self.move_to(State.EXCHANGE)
        return True

    def _is_next(self, description: Fields) -> bool:
        role = 0 if self._is_master else DescriptionFlag.MASTER
        return (
            self.state is State.EXCHANGE
            and description["bits"] & (DescriptionFlag.INITIAL | DescriptionFlag.MASTER) == role
            and description["options"] == self._last_received[1]
            and self._has_number(description, 0 if self._is_master else 1)
        )

    def _has_number(self, description: Fields, ahead: int) -> bool:
        return bool(description["sequence"] == (self._sequence + ahead) % 2**32)

    def _describe(self, bits: int, now: float) -> None:
        settings = self._link.settings
        self._bits = bits
        description = DatabaseDescription.write(
            mtu=self.mtu,
            options=int(settings.area_type.options | Option.OPAQUE),
            bits=int(bits),
            sequence=self._sequence % 2**32,
        )
        self._link.send(self, PacketType.DATABASE_DESCRIPTION, description, now)
        self._set_timers(now + settings.retransmit if self._is_master else None, self._request_at)

    def _request(self, now: float) -> None:
        batch: list[LsaKey] = []
        while self._wanted and not batch:
            for key in list(islice(self._wanted, self._link.room(self) // REQUEST_SIZE)):
                # Another neighbour may have sent it since it was described.
                if self._link.lacks(key, self._wanted[key], now):
                    batch.append(key)
                else:
                    del self._wanted[key]
        self._requested = set(batch)
        self._set_timers(self._describe_at, now + self._link.settings.retransmit if batch else None)
        if batch:
            request = LsRequest.write(requests=list(map(_request_for, batch)))
            self._link.send(self, PacketType.LS_REQUEST, request, now)
        elif self.state is State.LOADING:
            self.move_to(State.FULL)

    def _set_timers(self, describe_at: float | None, request_at: float | None) -> None:
        self._describe_at, self._request_at = describe_at, request_at
        due = (at for at in (describe_at, request_at) if at is not None)
        self.retransmit_at = min(due, default=None)


def _request_for(key: LsaKey) -> bytes:
    return key.ls_type.to_bytes(4) + inet_aton(key.ls_id) + inet_aton(key.advertising_router)
