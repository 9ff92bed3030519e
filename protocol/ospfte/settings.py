"""How one interface is set up."""

from dataclasses import dataclass, replace
from enum import StrEnum
from ipaddress import IPv4Interface

from ospfte.authentication import Key
from ospfte.codes import Option
from ospfte.lsa import LsaKey


class AreaType(StrEnum):
    NORMAL = "normal"
    STUB = "stub"
    NSSA = "nssa"

    @property
    def options(self) -> int:
        return {AreaType.NORMAL: Option.EXTERNAL, AreaType.NSSA: Option.NSSA}.get(self, 0)

    @classmethod
    def of(cls, options: int) -> "AreaType":
        if options & Option.EXTERNAL:
            return cls.NORMAL
        return cls.NSSA if options & Option.NSSA else cls.STUB


@dataclass(frozen=True, slots=True, kw_only=True)
class Settings:
    router_id: str
    address: IPv4Interface
    area: str = "0.0.0.0"
    area_type: AreaType = AreaType.NORMAL
    broadcast: bool = True  # or else point-to-point
    hello: int = 10  # seconds
    dead: int = 40
    retransmit: float = 5
    mtu: int = 1500
    ignore_mtu: bool = False
    keys: tuple[Key, ...] = ()
    # Added to the time to make sequence numbers, which must not fall from one run to the next.
    epoch: float = 0

    def admits(self, key: LsaKey) -> bool:
        """A stub area or NSSA has no AS-wide LSAs (RFC 2328, section 13; RFC 5250, section 3.1)."""
        return key.area is not None or self.area_type is AreaType.NORMAL

    def can_become(self, other: "Settings") -> bool:
        """Whether they differ only in what may change under an adjacency."""
        return other == replace(
            self, keys=other.keys, retransmit=other.retransmit, ignore_mtu=other.ignore_mtu
        )
