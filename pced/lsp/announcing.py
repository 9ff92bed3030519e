"""Tells the agents that flood bookings through their routers what is booked on their links."""

import asyncio
from collections.abc import Hashable

from pced.lsp.instructions import Announcement
from pced.lsp.plant import Plant
from pced.ted.model import Link


class Announcing:
    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._due: set[Hashable] = set()  # links
        plant.ledger.on_announced = self._note

    def agent_up(self, router: str, announces: bool) -> None:
        ledger = self._plant.ledger
        # After a restart the IGP already has the bookings, and they must not count twice.
        if announces != (router in ledger.announcing):
            self._plant.store.put_announcing(router, announces)
        ledger.set_announcing(router, announces)
        self.repeat()

    def repeat(self) -> None:
        """An agent passes over what is no news."""
        for link in self._plant.ledger.announced_links():
            self._note(link)

    def _note(self, link: Link) -> None:
        if not self._due:
            asyncio.get_running_loop().call_soon(self._tell)
        self._due.add(link.identity)

    def _tell(self) -> None:
        plant, due, self._due = self._plant, self._due, set()
        links = (plant.ted.links[index] for index in map(plant.ted.find, due) if index is not None)
        # The links of a LAN share an interface.
        for (router, address), link in {(x.source, x.source_address): x for x in links}.items():
            agent, capacity = plant.forwarding.agents.get(router), link.capacity
            if agent and address and capacity and router in plant.ledger.announcing:
                agent.announce(Announcement(address, capacity, tuple(plant.ledger.booked_on(link))))
