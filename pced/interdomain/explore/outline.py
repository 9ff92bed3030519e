"""What a tree shows of this domain's segments, and how they are known again when it comes back."""

from itertools import dropwhile

from pced.interdomain.context import Context
from pced.interdomain.explore.messages import Branch
from pced.paths.path import AddressHop, PathKey
from pced.paths.resources import hop_owner
from pced.paths.segments import Segment


class Outlines:
    """The keys in a tree mean something only in its exploration. No router can expand them.

    The way that wins gets lasting keys on its way back, so the losers use up none.
    """

    def __init__(self, context: Context) -> None:
        self._context = context
        self._hidden: list[frozenset[str]] = []
        self._keys: dict[frozenset[str], PathKey] = {}

    def __len__(self) -> int:
        return len(self._hidden)

    def hops(self, segment: Segment, end: str, *, first: bool) -> list[AddressHop | PathKey]:
        """The hops of a segment, ending with the router at which the next domain takes over."""
        ted, path = self._context.ted, segment.path
        inside = [link for link in path.links if link.target in ted.local]
        hops: list[AddressHop | PathKey] = []
        if self._context.confidential and inside:
            hops.append(self._key(segment.routers))
            hops += (AddressHop(x.target) for x in inside[:-1] if ted.is_shared(x.target))
            hops.append(AddressHop(inside[-1].target))
        else:
            hops += [AddressHop(path.start)] * first + list(map(AddressHop.across, inside))
        hops += (AddressHop.across(x) for x in path.links if x.target not in ted.local)
        return hops if hops[-1:] == [AddressHop(end)] else [*hops, AddressHop(end)]

    def visited(self, branch: Branch, entry: str) -> frozenset[str]:
        """The routers that this PCE knows on a branch, before its arrival at `entry`."""
        ted, own = self._context.ted, self._context.keys.pce_id
        routers: set[str | None] = set()
        for hop in dropwhile(lambda hop: hop_owner(ted, hop) == entry, reversed(branch.hops)):
            if isinstance(hop, AddressHop):
                routers.add(ted.owner(hop.address))
            elif hop.pce_id == own and 0 < hop.key <= len(self._hidden):
                routers |= self._hidden[hop.key - 1]
        return frozenset(filter(None, routers))

    def entry(self, branch: Branch, entries: frozenset[str]) -> str | None:
        """The sender may know the router only by its address on the border link."""
        for hop in branch.hops[:-3:-1]:
            if isinstance(hop, AddressHop) and (router := self._context.ted.owner(hop.address)):
                return router if router in entries else None
        return None

    def _key(self, routers: frozenset[str]) -> PathKey:
        if routers not in self._keys:
            self._hidden.append(routers)
            self._keys[routers] = PathKey(self._context.keys.pce_id, len(self._hidden))
        return self._keys[routers]
