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
        # The links of a LAN share an interface.
        found = (plant.ted.find(identity) for identity in due)
        ends = {
            (x.source, x.source_address)
            for i in found
            if i is not None
            for x in [plant.ted.links[i]]
        }
        for router, address in ends:
            leaving = (plant.ted.links[index] for index in plant.ted.outgoing[router])
            links = [link for link in leaving if link.source_address == address]
            agent, capacity = plant.forwarding.agents.get(router), links[0].capacity
            if agent and address and capacity and router in plant.ledger.announcing:
                booked = map(sum, zip(*map(plant.ledger.booked_on, links), strict=True))
                agent.announce(Announcement(address, capacity, tuple(booked)))
