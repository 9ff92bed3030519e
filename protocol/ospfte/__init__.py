"""OSPFv2 with traffic engineering and segment routing, without sockets or a clock.

`OspfPacket` opens a packet, `Lsa` decodes an LSA into plain values, and `Lsdb` keeps the newest
of each. An `Interface` fills one through a `Mirror`, as the routers' listening neighbour.
`ospfte.layers` has the scapy layers, and `ospfte.codes` the code points.
"""

from ospfte.authentication import Algorithm, Key
from ospfte.bodies import (
    AdjSid,
    Body,
    ExtendedLink,
    ExtendedLinkBody,
    ExtendedPrefix,
    ExtendedPrefixBody,
    ExtendedPrefixRange,
    InterAsTeBody,
    NetworkBody,
    PrefixSid,
    RouterBody,
    RouterInformationBody,
    RouterLink,
    StubNetwork,
    TeBody,
    TeLink,
)
from ospfte.errors import ChecksumError, MalformedError
from ospfte.events import Event, NeighbourChanged, Trouble
from ospfte.interface import Interface
from ospfte.lsa import Lsa, LsaHeader, LsaKey
from ospfte.lsdb import Arrival, Lsdb
from ospfte.mirror import Mirror
from ospfte.neighbour import Neighbour
from ospfte.packet import OspfPacket
from ospfte.settings import AreaType, Settings
from ospfte.states import NeighbourState

__all__ = [
    "AdjSid",
    "Algorithm",
    "AreaType",
    "Arrival",
    "Body",
    "ChecksumError",
    "Event",
    "ExtendedLink",
    "ExtendedLinkBody",
    "ExtendedPrefix",
    "ExtendedPrefixBody",
    "ExtendedPrefixRange",
    "InterAsTeBody",
    "Interface",
    "Key",
    "Lsa",
    "LsaHeader",
    "LsaKey",
    "Lsdb",
    "MalformedError",
    "Mirror",
    "Neighbour",
    "NeighbourChanged",
    "NeighbourState",
    "NetworkBody",
    "OspfPacket",
    "PrefixSid",
    "RouterBody",
    "RouterInformationBody",
    "RouterLink",
    "Settings",
    "StubNetwork",
    "TeBody",
    "TeLink",
    "Trouble",
]
