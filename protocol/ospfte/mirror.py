"""An LSDB that follows those of the routers, and is never offered to them.

A router would resolve differences by flooding what it holds, and so could bring stale LSAs back
into the network. Here each interface vouches for the LSAs that it has seen since it was last in
step. What no interface vouches for gives way to whatever the routers hold now.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable

from ospfte.codes import INITIAL_SEQUENCE, LsType
from ospfte.lsa import LsaHeader, LsaKey
from ospfte.lsdb import Arrival, Lsdb

# Summaries and external routes say nothing about links, and can far outnumber the rest.
KEPT_TYPES = frozenset({LsType.ROUTER, LsType.NETWORK, LsType.AREA_OPAQUE, LsType.AS_OPAQUE})


class Mirror:
    """A `witness` is anything that stands for one interface."""

    def __init__(self) -> None:
        self.lsdb = Lsdb()
        self.skipped: Counter[str] = Counter()  # LSAs that were `damaged` or `unreadable`
        self._vouched: defaultdict[Hashable, set[LsaKey]] = defaultdict(set)
        self._doubted: defaultdict[Hashable, set[LsaKey]] = defaultdict(set)

    def lacks(self, witness: Hashable, key: LsaKey, header: LsaHeader, now: float) -> bool:
        """Whether an instance that a neighbour describes is worth asking for."""
        if key.ls_type not in KEPT_TYPES:
            return False
        if (held := self.lsdb.header(key, now)) is None:
            return not header.withdrawn
        if header.is_newer_than(held) or held.is_newer_than(header):
            return True
        self._vouched[witness].add(key)
        return False

    def take(
        self, witness: Hashable, area: str, header: LsaHeader, data: bytes, now: float
    ) -> Arrival:
        """`data` is a whole LSA with the right checksum."""
        key = header.key(area)
        if key.ls_type not in KEPT_TYPES:
            return Arrival.REFRESHED
        arrival = self.lsdb.install_verified(area, header, data, now)
        if arrival is Arrival.OLDER and self._is_numbered_anew(key, header):
            self.lsdb.forget(key)
            arrival = self.lsdb.install_verified(area, header, data, now)
        if arrival is Arrival.CHANGED and (lsa := self.lsdb.get(key)) and lsa.problem:
            self.skipped["unreadable"] += not header.withdrawn
        self._vouched[witness].add(key)
        return arrival

    def doubt(self, witness: Hashable) -> None:
        """It has lost its adjacencies, so it will miss what is withdrawn from now on."""
        self._doubted[witness] |= self._vouched.pop(witness, set())

    def settle(self, witness: Hashable) -> None:
        """It is in step again, or given up: forget what only it knew and has not seen again."""
        for key in self._doubted.pop(witness, ()):
            if not self._is_vouched(key) and not any(key in d for d in self._doubted.values()):
                self.lsdb.forget(key)

    def expire(self, now: float) -> None:
        """Call this every few seconds."""
        self.lsdb.expire(now)
        for keys in self._vouched.values():
            keys -= {key for key in keys if key not in self.lsdb}

    def _is_numbered_anew(self, key: LsaKey, older: LsaHeader) -> bool:
        """After an outage, or after a withdrawal, as when the numbers wrap (RFC 2328, 12.1.6)."""
        held = self.lsdb.get(key)
        if held is None or not self._is_vouched(key):
            return True
        return held.header.withdrawn and held.header.sequence > older.sequence == INITIAL_SEQUENCE

    def _is_vouched(self, key: LsaKey) -> bool:
        return any(key in keys for keys in self._vouched.values())
