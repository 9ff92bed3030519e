"""OSPFv2 with traffic engineering and segment routing, without sockets or a clock.

`OspfPacket` opens a packet, `Lsa` decodes an LSA into plain values, and `Lsdb` keeps the newest
of each. `ospfte.layers` has the scapy layers, and `ospfte.codes` the code points.
"""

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
from ospfte.lsa import Lsa, LsaHeader, LsaKey
from ospfte.lsdb import Arrival, Lsdb
from ospfte.packet import OspfPacket

__all__ = [
    "AdjSid",
    "Arrival",
    "Body",
    "ChecksumError",
    "ExtendedLink",
    "ExtendedLinkBody",
    "ExtendedPrefix",
    "ExtendedPrefixBody",
    "ExtendedPrefixRange",
    "InterAsTeBody",
    "Lsa",
    "LsaHeader",
    "LsaKey",
    "Lsdb",
    "MalformedError",
    "NetworkBody",
    "OspfPacket",
    "PrefixSid",
    "RouterBody",
    "RouterInformationBody",
    "RouterLink",
    "StubNetwork",
    "TeBody",
    "TeLink",
]
