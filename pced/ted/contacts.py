"""The routers that each interface has, or last had, a full adjacency with."""

import math
from typing import NamedTuple

from ospfte.codes import MIN_LS_INTERVAL
from pced.ted.ospf_config import OspfConfig


class _Contact(NamedTuple):
    area: str
    routers: frozenset[str]
    kept_until: float = math.inf  # set once it is lost

    @property
    def is_lost(self) -> bool:
        return self.kept_until < math.inf


class Contacts:
    def __init__(self) -> None:
        self.returns = 0  # of an interface that had lost its routers
        self.restarting_until = -math.inf  # the time that such a router gets to find the others
        self._by_interface: dict[str, _Contact] = {}

    def update(self, config: OspfConfig, area: str, adjacent: frozenset[str], now: float) -> bool:
        """Whether this is news."""
        old = new = self._by_interface.get(config.interface)
        if adjacent:
            new = _Contact(area, adjacent)
            if old and old.is_lost:
                self.returns += 1
                self.restarting_until = now + config.dead + 2 * MIN_LS_INTERVAL
        elif old and not old.is_lost:
            new = old._replace(kept_until=now + config.stale)
        if new is not None:
            self._by_interface[config.interface] = new
        return new != old

    def forget(self, interface: str) -> None:
        self._by_interface.pop(interface, None)

    def overdue(self, now: float) -> list[str]:
        return [name for name, each in self._by_interface.items() if now >= each.kept_until]

    def deadlines(self) -> list[float]:
        return [self.restarting_until, *(each.kept_until for each in self._by_interface.values())]

    def heard_areas(self) -> set[str]:
        return {each.area for each in self._by_interface.values() if not each.is_lost}

    def lost_areas(self) -> set[str]:
        """Where another interface still hears the area, a lost one is no loss."""
        return {each.area for each in self._by_interface.values()} - self.heard_areas()

    def roots(self) -> set[str]:
        """The routers from which the rest of the TED must be reachable."""
        lost = self.lost_areas()
        contacts = self._by_interface.values()
        return {id for c in contacts if not c.is_lost or c.area in lost for id in c.routers}
