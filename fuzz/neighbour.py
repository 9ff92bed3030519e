"""Packets of two routers into a listener's interface, with their checksums mended.

The first four bytes choose the settings. Each record is a packet's type, a byte for its sender and
the pause before it, the record's length, and the packet's body.
"""

from ipaddress import IPv4Interface

from fuzz import lsa
from fuzz.mutations import cut, mutate_bytes, mutate_parts, sized
from ospfte import Algorithm, AreaType, Interface, Key, Mirror, OspfPacket, Settings, layers
from ospfte import NeighbourState as State
from ospfte.authentication import Authenticator
from ospfte.checksums import lsa_checksum_ok
from ospfte.codes import LsType, PacketType
from pced.ted.from_lsdb import topology_from_lsdb
from tests.support.lsas import with_checksum

LISTENER = "192.0.2.9"
SENDERS = ("200.0.0.1", "192.0.2.1"), (lsa.A, "192.0.2.2")  # IDs above and below the listener's
KEYS = (Key(Algorithm.HMAC_SHA_256, b"secret"),)
BROADCAST, STUB, SIGNED = 1, 2, 4
MTU = 600


def seeds():
    return [_exchange(flags, sender) for flags in range(8) for sender in (0, 1)]


def _exchange(flags, sender):
    every, options = lsa.every_kind(), 0 if flags & STUB else 2
    hello = layers.Hello.write(
        mask="255.255.255.0",
        hello=10,
        dead=40,
        options=options,
        priority=1,
        designated=SENDERS[sender][1] if flags & BROADCAST else "0.0.0.0",
        neighbours=[LISTENER],
    )

    def description(bits, sequence, lsas=()):
        head = MTU.to_bytes(2) + bytes([options | 0x40, bits]) + sequence.to_bytes(4)
        return PacketType.DATABASE_DESCRIPTION, head + b"".join(each[:20] for each in lsas)

    as_master = description(7, 50), description(1, 51, every)
    as_slave = description(0, 1, every), description(0, 2)
    packets = (
        (PacketType.HELLO, hello),
        *(as_slave if sender else as_master),
        *((PacketType.LS_UPDATE, (4).to_bytes(4) + b"".join(every[at : at + 4])) for at in (0, 4)),
        (PacketType.LS_ACKNOWLEDGEMENT, every[0][:20]),
    )
    records = (sized(bytes([kind, sender, 0, 0]) + body) for kind, body in packets)
    return bytes([flags, 0, 0, 0]) + b"".join(records)


def mutate(data, random, seeds):
    records = mutate_parts(cut(data[4:]), random, cut(random.choice(seeds)[4:]), mutate_bytes)
    return data[:4] + b"".join(map(sized, records))


def check(data):
    """Returns the interface as the packets leave it."""
    flags = data[0] if data else 0
    settings = Settings(
        router_id=LISTENER,
        address=IPv4Interface(f"{LISTENER}/24"),
        broadcast=bool(flags & BROADCAST),
        area_type=AreaType.STUB if flags & STUB else AreaType.NORMAL,
        keys=KEYS if flags & SIGNED else (),
        mtu=MTU,
    )
    mirror, signer, now = Mirror(), Authenticator(settings.keys), 0
    interface = Interface(settings, mirror, now)
    for record in cut(data[4:]):
        kind, choice = record[:2].ljust(2, b"\0")
        (router_id, address), body = SENDERS[choice & 1], record[4:]
        now += choice >> 2
        interface.handle_timer(now)
        assert (due := interface.next_timer()) is None or due > now
        if kind == PacketType.LS_UPDATE and not choice & 2:
            body = body[:4] + b"".join(map(with_checksum, lsa.split(body[4:])))
        header = {"packet_type": kind, "router_id": router_id, "area": settings.area}
        interface.receive(address, signer.seal(header, body, now), now)
        _check_output(interface.take_output(), signer, len(data))
        full = any(each.state is State.FULL for each in interface.neighbours.values())
        assert interface.in_step == full
    if flags & STUB:
        assert all(key.ls_type != LsType.AS_OPAQUE for key, _ in mirror.lsdb.live())
    lsa.assert_sound(topology_from_lsdb(mirror.lsdb))
    return interface


def _check_output(output, signer, received):
    assert sum(len(data) for _, data in output) <= 2 * MTU + 4 * received
    for _, data in output:
        signer.check(data)
        packet = OspfPacket.decode(data)
        assert packet.intact
        # Only an LSA that a router made too long cannot be cut to fit.
        assert len(data) + 20 <= MTU or packet.packet_type == PacketType.LS_UPDATE
        if packet.packet_type == PacketType.DATABASE_DESCRIPTION:
            assert not list(packet.lsa_headers())
        assert all(map(lsa_checksum_ok, packet.lsas()))
