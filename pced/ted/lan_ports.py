"""The ports of a LAN. Each of its links takes the sender's port and the receiver's."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from pced.ted.model import Link
from pced.ted.room import whole_of


class LanPort(NamedTuple):
    """One direction of a router's interface."""

    lan: str
    router: str
    address: str | None
    receives: bool


class LanPorts:
    def __init__(self, links: Iterable[Link]) -> None:
        by_link: dict[Hashable, tuple[LanPort, LanPort]] = {}
        members: defaultdict[LanPort, list[Link]] = defaultdict(list)
        for link in links:
            if link.lan is not None:
                ends = by_link[link.identity] = (
                    LanPort(link.lan, link.source, link.source_address, receives=False),
                    LanPort(link.lan, link.target, link.target_address, receives=True),
                )
                for port in ends:
                    members[port].append(link)
        self.of_link: Mapping[Hashable, tuple[LanPort, LanPort]] = by_link  # by `Link.identity`
        self.links: Mapping[LanPort, Sequence[Link]] = dict(members)
        # For each port, a link whose bandwidths are the port's.
        self.limits: Mapping[LanPort, Link] = {port: self._limit(port) for port in members}

    def _limit(self, port: LanPort) -> Link:
        """A router states only what it can send, and is taken to receive as much."""
        leaving = self.links.get(port._replace(receives=False)) or self.links[port]
        link = max(leaving, key=whole_of)
        return replace(link, unreserved=None) if port.receives else link
