"""Takes in the LSAs of an update (RFC 2328, section 13). Nothing is flooded on."""

from collections.abc import Hashable
from dataclasses import dataclass, field

from ospfte.checksums import lsa_checksum_ok
from ospfte.codes import MAX_AGE, LsType
from ospfte.errors import MalformedError
from ospfte.framing import LSA_HEADER_SIZE
from ospfte.lsa import LsaHeader, LsaKey
from ospfte.lsdb import Arrival, Lsdb
from ospfte.mirror import Mirror
from ospfte.neighbour import Neighbour
from ospfte.packet import OspfPacket
from ospfte.settings import Settings


@dataclass(slots=True)
class Receipt:
    """What is owed for one update."""

    new: list[bytes] = field(default_factory=list)  # headers to acknowledge to all adjacencies
    repeated: list[bytes] = field(default_factory=list)  # and to the sender alone
    newer_here: list[bytes] = field(default_factory=list)  # whole LSAs to send back
    routers: set[str] = field(default_factory=set)  # whose live Router-LSAs it had


def take_update(
    packet: OspfPacket,
    sender: Neighbour,
    settings: Settings,
    mirror: Mirror,
    witness: Hashable,
    now: float,
) -> Receipt:
    receipt = Receipt()
    try:
        for data in packet.lsas():
            header = LsaHeader.decode(data)
            key, intact = header.key(packet.area), lsa_checksum_ok(data)
            sender.on_lsa(key, header, damaged=not intact)
            if not intact:
                mirror.skipped["damaged"] += 1
                continue
            if not settings.admits(key):
                continue
            if is_router(header):
                receipt.routers.add(header.advertising_router)
            match mirror.take(witness, packet.area, header, data, now):
                case Arrival.OLDER:
                    receipt.newer_here += live_copy(mirror.lsdb, key, now)
                case Arrival.DUPLICATE:
                    receipt.repeated.append(data[:LSA_HEADER_SIZE])
                case _:
                    receipt.new.append(data[:LSA_HEADER_SIZE])
    except MalformedError:  # a wrong length: the rest comes again, as it is not acknowledged
        mirror.skipped["damaged"] += 1
    return receipt


def is_router(header: LsaHeader) -> bool:
    return header.ls_type == LsType.ROUTER and not header.withdrawn


def live_copy(lsdb: Lsdb, key: LsaKey, now: float) -> list[bytes]:
    """The LSA as it would be sent. Never a withdrawal, which could flush its successor."""
    lsa, header = lsdb.get(key), lsdb.header(key, now)
    if lsa is None or header is None or header.age + 1 >= MAX_AGE:
        return []
    return [(header.age + 1).to_bytes(2) + lsa.data[2:]]
