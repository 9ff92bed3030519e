"""Who is connected, with one session for each address (RFC 5440, section 4.2.1)."""

import asyncio
from collections.abc import Collection, Iterator
from ipaddress import IPv4Address

from pced.speaker.conversation import Conversation

MAX_OPENING = 8  # connections from one address that have not finished their Open
HEAD_START = 5.0


class Roster:
    def __init__(self) -> None:
        self._by_address: dict[str, list[Conversation]] = {}

    def __iter__(self) -> Iterator[Conversation]:
        return iter([each for same in self._by_address.values() for each in same])

    def has_room_for(self, address: str, arriving: Collection[str], most: int) -> bool:
        if address in self._by_address or address in arriving:
            return True
        room = most - len(self._by_address)
        return room > len(arriving) or room > sum(a not in self._by_address for a in arriving)

    def up(self, address: str) -> Conversation | None:
        return next((c for c in self._by_address.get(address, ()) if c.is_up), None)

    def add(self, new: Conversation) -> list[Conversation]:
        """Returns the connections that have to give way, which may be the new one."""
        rivals = self._by_address.setdefault(new.address, [])
        crossed = [rival for rival in rivals if rival.dialled != new.dialled]
        rivals.append(new)
        # When two PCEs dial at once, both keep the connection that the higher address made.
        ours_wins = IPv4Address(new.local_address) > IPv4Address(new.address)
        if self.up(new.address) or (crossed and new.dialled != ours_wins):
            return [new]
        return crossed or rivals[:-MAX_OPENING]

    def rivals(self, conversation: Conversation) -> list[Conversation]:
        return [c for c in self._by_address[conversation.address] if c is not conversation]

    def is_behind(self, conversation: Conversation) -> bool:
        """Whether another's Open has just been accepted. One that then falls silent is passed."""
        now, same = (
            asyncio.get_running_loop().time(),
            self._by_address.get(conversation.address, ()),
        )
        return any(
            rival.session.peer_open is not None and now - rival.connected_at < HEAD_START
            for rival in same
            if rival is not conversation
        )

    def remove(self, conversation: Conversation) -> None:
        if conversation in (same := self._by_address.get(conversation.address, [])):
            same.remove(conversation)
            if not same:
                del self._by_address[conversation.address]
