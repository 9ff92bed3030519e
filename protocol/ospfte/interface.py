"""One interface of a listener: Hellos, adjacencies and acknowledgements, without I/O.

A listener originates no LSA. So no router can pass the two-way check on a link to it, and no
route ever leads through it.
"""

from collections.abc import Hashable, Iterable
from socket import inet_ntoa

from ospfte import mismatches
from ospfte.authentication import Authenticator, NotAuthentic
from ospfte.codes import ALL_DESIGNATED_ROUTERS, ALL_SPF_ROUTERS, Option, PacketType
from ospfte.election import elect
from ospfte.errors import MalformedError
from ospfte.events import Event, NeighbourChanged, Trouble
from ospfte.framing import LSA_HEADER_SIZE, PACKET_HEADER_SIZE
from ospfte.layers import DatabaseDescription, Hello, LsAcknowledgement
from ospfte.layers.base import Fields
from ospfte.lsa import LsaHeader, LsaKey
from ospfte.mirror import Mirror
from ospfte.neighbour import Neighbour
from ospfte.packet import OspfPacket
from ospfte.settings import Settings
from ospfte.states import NeighbourState as State
from ospfte.troubles import Troubles
from ospfte.updates import is_router, take_update

MAX_NEIGHBOURS = 256  # so that a Hello fits one packet
_IP_HEADER_SIZE = 20
_LEAST_MTU = 576
_NOBODY = "0.0.0.0"


class Interface:
    """After each call, send what `take_output` gives, and call `handle_timer` at `next_timer`.

    Interfaces that share a mirror fill one LSDB. One that takes the place of an earlier one
    gets its `witness`, so that the LSAs of that one are checked against the routers again.
    """

    def __init__(
        self, settings: Settings, mirror: Mirror, now: float, witness: Hashable = None
    ) -> None:
        self.settings = settings
        self.neighbours: dict[str, Neighbour] = {}
        self.designated: Neighbour | None = None
        self.backup: Neighbour | None = None
        self.in_step = False  # some adjacency is full
        self.dropped = 0  # packets
        self.troubles = Troubles()
        self._mirror = mirror
        self._witness = self if witness is None else witness
        self._authenticator = Authenticator(settings.keys)
        self._hello_at: float | None = now  # None once closed
        self._id_is_taken = False
        self._output: list[tuple[str, bytes]] = []
        self._events: list[Event] = []

    @property
    def is_closed(self) -> bool:
        return self._hello_at is None

    @property
    def is_exchanging(self) -> bool:
        """Whether some router tells it of every change."""
        return any(each.state >= State.EXCHANGE for each in self.neighbours.values())

    def take_output(self) -> list[tuple[str, bytes]]:
        """Each packet with its destination."""
        output, self._output = self._output, []
        return output

    def take_events(self) -> list[Event]:
        events, self._events = self._events, []
        return events

    def next_timer(self) -> float | None:
        due = [self._hello_at]
        for neighbour in self.neighbours.values():
            due += neighbour.last_heard + self.settings.dead, neighbour.retransmit_at
        return min((at for at in due if at is not None), default=None)

    def handle_timer(self, now: float) -> None:
        for name, neighbour in list(self.neighbours.items()):
            if now >= neighbour.last_heard + self.settings.dead:
                self._time_out(name, now)
            else:
                neighbour.handle_timer(now)
        if self._hello_at is not None and now >= self._hello_at:
            self.troubles.expire(now)
            self._say_hello(now)

    def reconfigure(self, settings: Settings) -> None:
        """Keeps the adjacencies, so that keys can be rolled over. See `Settings.can_become`."""
        if not self.settings.can_become(settings):
            raise ValueError("these settings need a new interface")
        if settings == self.settings:
            return
        self.settings = settings
        self._authenticator.use(settings.keys)
        self.troubles.overcome()  # those that last are told again
        if not self._authenticator.overhead:  # without a digest, packets have no numbers
            for neighbour in self.neighbours.values():
                neighbour.cryptographic_sequence = 0

    def close(self, now: float, reason: str = "the interface was closed") -> None:
        """The last Hello lists nobody, so the routers need not wait out their dead interval."""
        if not self.is_closed:
            for name in list(self.neighbours):
                self._drop(name, reason)
            self.designated = self.backup = None
            self._say_hello(now)
            self._hello_at = None

    def receive(self, source: str, data: bytes, now: float) -> None:
        """`data` is the payload of an IP packet from `source`."""
        if self.is_closed or source == str(self.settings.address.ip):
            return
        try:
            self._receive(source, data, now)
        except MalformedError:
            self.dropped += 1
        if self._id_is_taken:
            # Links to the listener would count as links to that router, and draw its traffic.
            text = f"another router has the ID {self.settings.router_id}; choose a free one"
            self._complain(source, [text], now)
            self._output.clear()
            self.close(now, text)

    def room(self, neighbour: Neighbour) -> int:
        headers = _IP_HEADER_SIZE + PACKET_HEADER_SIZE + self._authenticator.overhead
        return max(neighbour.mtu, _LEAST_MTU) - headers

    def send(self, to: Neighbour, kind: PacketType, body: bytes, now: float) -> None:
        self._send(to.address if self.settings.broadcast else ALL_SPF_ROUTERS, kind, body, now)

    def lacks(self, key: LsaKey, header: LsaHeader, now: float) -> bool:
        if is_router(header) and key.advertising_router == self.settings.router_id:
            self._id_is_taken = True
        return self.settings.admits(key) and self._mirror.lacks(self._witness, key, header, now)

    def changed(self, neighbour: Neighbour, before: State, reason: str) -> None:
        self._events.append(NeighbourChanged(neighbour.router_id, before, neighbour.state, reason))
        if neighbour.state in (State.TWO_WAY, State.FULL):
            self.troubles.overcome(neighbour.address)
        in_step = any(each.state is State.FULL for each in self.neighbours.values())
        if in_step and not self.in_step:
            self._mirror.settle(self._witness)
        elif not self.is_exchanging:
            self._mirror.doubt(self._witness)
        self.in_step = in_step

    def _receive(self, source: str, data: bytes, now: float) -> None:
        packet = OspfPacket.decode(data)
        if not packet.intact:
            raise MalformedError("a wrong checksum or length")
        differences = list(mismatches.of_packet(packet, source, self.settings))
        sequence = 0
        try:
            sequence = self._authenticator.check(data)
        except NotAuthentic as error:
            differences.append(str(error))
        hello = Hello.read(packet.body) if packet.packet_type == PacketType.HELLO else None
        if hello is not None:
            differences += mismatches.of_hello(hello, self.settings)
        name = source if self.settings.broadcast else packet.router_id
        neighbour = self.neighbours.get(name)
        if differences or (neighbour and sequence < neighbour.cryptographic_sequence):
            self.dropped += 1
            self._complain(source, (f"ignoring {source}: {text}" for text in differences), now)
            return
        if hello is not None:
            neighbour = self._on_hello(name, packet.router_id, source, hello, now)
        elif neighbour is not None and neighbour.router_id == packet.router_id:
            self._on_other(packet, neighbour, now)
        if neighbour is not None:
            neighbour.cryptographic_sequence = sequence

    def _on_hello(
        self, name: str, router_id: str, source: str, hello: Fields, now: float
    ) -> Neighbour | None:
        if name in self.neighbours and self.neighbours[name].router_id != router_id:
            self._drop(name, f"its router ID is now {router_id}")
        if (neighbour := self.neighbours.get(name)) is None:
            if len(self.neighbours) >= MAX_NEIGHBOURS:
                return None
            neighbour = self.neighbours[name] = Neighbour(self, router_id, source, now)
        neighbour.address, neighbour.last_heard = source, now
        neighbour.priority = hello["priority"]
        neighbour.designated, neighbour.backup = hello["designated"], hello["backup"]
        before = neighbour.state
        if self.settings.router_id not in hello["neighbours"]:
            neighbour.move_to(State.INIT, "its Hello no longer lists this interface")
        elif before < State.TWO_WAY:
            neighbour.move_to(State.TWO_WAY)
        if before is State.DOWN or before > neighbour.state:
            self._say_hello(now)  # saves it the wait for the next one
        doubts = mismatches.of_network_type(hello, now - neighbour.first_heard, self.settings)
        texts = (f"{source}: {text}" for text in doubts)
        self._complain(source, texts, now, blocking=self.settings.broadcast)
        self._adjust_adjacencies(now)
        return neighbour

    def _on_other(self, packet: OspfPacket, neighbour: Neighbour, now: float) -> None:
        if neighbour.state >= State.EXCHANGE:
            neighbour.last_heard = now  # its Hellos may be queued behind a flood
        if packet.packet_type == PacketType.DATABASE_DESCRIPTION:
            self._on_description(DatabaseDescription.read(packet.body), neighbour, now)
        elif neighbour.state < State.EXCHANGE:
            return
        elif packet.packet_type == PacketType.LS_UPDATE:
            self._on_update(packet, neighbour, now)
        elif packet.packet_type == PacketType.LS_REQUEST and packet.body:
            asked = inet_ntoa(packet.body[8:12].ljust(4, b"\0"))
            neighbour.start_exchange(now, f"it asked for an LSA of {asked}, and none was offered")

    def _on_description(self, description: Fields, neighbour: Neighbour, now: float) -> None:
        source, ours, theirs = neighbour.address, self.settings.mtu, description["mtu"]
        differs = f"{source}: its MTU is {theirs}, and this interface's {ours}"
        if theirs > ours and not self.settings.ignore_mtu:
            self.dropped += 1
            self._complain(source, [f"no adjacency with {differs}"], now)
            return
        notes = []
        neighbour.mtu = min(theirs or ours, ours)  # routers that ignore the MTU send 0
        if neighbour.mtu < ours:
            notes.append(f"{differs}; using the smaller")
        if not description["options"] & Option.OPAQUE:
            notes.append(
                f"{source}: it floods no opaque LSAs, so the TED gets no TE values or SIDs"
            )
        self._complain(source, notes, now, blocking=False)
        if neighbour.state is State.INIT:
            neighbour.move_to(State.TWO_WAY)
            self._adjust_adjacencies(now)
        if neighbour.state >= State.EXSTART:
            neighbour.on_description(description, now)

    def _on_update(self, packet: OspfPacket, sender: Neighbour, now: float) -> None:
        receipt = take_update(packet, sender, self.settings, self._mirror, self._witness, now)
        self._id_is_taken |= self.settings.router_id in receipt.routers
        broadcast, at_once = self.settings.broadcast, self.room(sender) // LSA_HEADER_SIZE
        for to, headers in (
            (ALL_DESIGNATED_ROUTERS, receipt.new),
            (sender.address, receipt.repeated),
        ):
            for first in range(0, len(headers), at_once):
                body = LsAcknowledgement.write(headers=headers[first : first + at_once])
                destination = to if broadcast else ALL_SPF_ROUTERS
                self._send(destination, PacketType.LS_ACKNOWLEDGEMENT, body, now)
        for lsa in receipt.newer_here:
            self.send(sender, PacketType.LS_UPDATE, (1).to_bytes(4) + lsa, now)
        sender.go_on_loading(now)

    def _adjust_adjacencies(self, now: float) -> None:
        broadcast = self.settings.broadcast
        if broadcast:
            self.designated, self.backup = elect(self.neighbours.values())
        for neighbour in self.neighbours.values():
            wanted = not broadcast or neighbour in (self.designated, self.backup)
            if wanted and neighbour.state is State.TWO_WAY:
                neighbour.start_exchange(now)
            elif not wanted and neighbour.state > State.TWO_WAY:
                neighbour.move_to(State.TWO_WAY, "it is neither designated router nor backup")

    def _time_out(self, name: str, now: float) -> None:
        lost = self.neighbours[name]
        was_exchanging = lost.state >= State.EXCHANGE
        self._drop(name, f"no Hello for {self.settings.dead} s")
        others = [each for each in self.neighbours.values() if each.state >= State.EXCHANGE]
        if was_exchanging and all(each.exchanging_since > lost.last_heard for each in others):
            for each in others:
                each.start_exchange(now, "LSAs may have been withdrawn while no router was heard")
        self._adjust_adjacencies(now)

    def _drop(self, name: str, reason: str) -> None:
        self.neighbours.pop(name).move_to(State.DOWN, reason)

    def _say_hello(self, now: float) -> None:
        settings = self.settings
        hello = Hello.write(
            mask=str(settings.address.netmask),
            hello=settings.hello,
            dead=settings.dead,
            options=int(settings.area_type.options),
            designated=self.designated.address if self.designated else _NOBODY,
            backup=self.backup.address if self.backup else _NOBODY,
            neighbours=[neighbour.router_id for neighbour in self.neighbours.values()],
        )
        self._send(ALL_SPF_ROUTERS, PacketType.HELLO, hello, now)
        self._hello_at = now + settings.hello

    def _send(self, destination: str, kind: PacketType, body: bytes, now: float) -> None:
        settings = self.settings
        header = {"packet_type": kind, "router_id": settings.router_id, "area": settings.area}
        sealed = self._authenticator.seal(header, body, int(settings.epoch + now))
        self._output.append((destination, sealed))

    def _complain(
        self, source: str, texts: Iterable[str], now: float, *, blocking: bool = True
    ) -> None:
        for text in texts:
            if self.troubles.note(source, text, now, blocking=blocking):
                self._events.append(Trouble(text))
