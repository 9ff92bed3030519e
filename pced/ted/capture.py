"""The TED source that reads a packet capture of OSPF."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ospfte import LsaKey, Lsdb, MalformedError, OspfPacket
from ospfte.codes import IP_PROTOCOL, LsType, PacketType
from pced.files.errors import InputError
from pced.files.packets import ip_packets
from pced.ted.from_lsdb import topology_from_lsdb
from pced.ted.model import Topology

_ADVICE = (
    "run `tcpdump -i INTERFACE -s 0 -w FILE ip proto 89` from before the router at one end of "
    "that link starts OSPF, or for over 30 minutes, in which routers refresh every LSA"
)
_TOPOLOGY_TYPES = (LsType.ROUTER, LsType.NETWORK, LsType.AREA_OPAQUE, LsType.AS_OPAQUE)


def read_capture(path: Path) -> Topology:
    """The network as it stood when the capture ended."""
    heard: list[str] = []
    topology = topology_from_lsdb(read_lsdb(path, heard.append))
    warnings = [
        warning if count == 1 else f"{warning} ({count} times)"
        for warning, count in Counter(heard).items()
    ]
    warnings += topology.warnings
    if not topology.nodes:
        why = f" ({'; '.join(warnings[:3])})" if warnings else ""
        raise InputError(path, f"no usable OSPF LSA{why}. To capture them all, {_ADVICE}")
    return replace(topology, warnings=tuple(warnings))


def read_lsdb(path: Path, warn: Callable[[str], None]) -> Lsdb:
    lsdb = Lsdb()
    described: set[LsaKey] = set()
    for ip in ip_packets(path, warn):
        if ip.protocol != IP_PROTOCOL:
            continue
        try:
            packet = OspfPacket.decode(ip.payload)
            if not packet.intact:
                warn(f"a packet from {ip.source} has a bad checksum or length: read all the same")
            if packet.packet_type == PacketType.DATABASE_DESCRIPTION:
                headers = packet.lsa_headers()
                described.update(one.key(packet.area) for one in headers if not one.withdrawn)
            for lsa in packet.lsas():
                try:
                    lsdb.install(packet.area, lsa, ip.time)
                except MalformedError as error:
                    warn(f"skipped an LSA: {error}")
        except MalformedError as error:
            warn(f"skipped the rest of a packet from {ip.source}: {error}")
    # Neighbours send each other only what they lack, so an adjacency that is reset shows little.
    if missing := sum(key.ls_type in _TOPOLOGY_TYPES and key not in lsdb for key in described):
        warn(f"the routers hold {missing} LSA(s) that the capture lacks: {_ADVICE}")
    return lsdb
