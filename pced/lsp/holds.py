"""Pre-reservation: bandwidth is held on the paths that this domain offers for an LSP."""

import asyncio
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

from pced.lsp.errors import Outdated
from pced.lsp.ledger import Booking, Ledger
from pced.paths.path import Path
from pced.paths.request import PathRequest

MAX_COMPUTATIONS = 4096
MAX_PER_COMPUTATION = 256


@dataclass(slots=True)
class _Computation:
    timer: asyncio.TimerHandle
    tickets: set[Hashable] = field(default_factory=set)


class Holds:
    """A hold has its LSP's name, so the booking that confirms it shares its bandwidth."""

    def __init__(self, ledger: Ledger, pass_on: Callable[[str, str | None], None]) -> None:
        """`pass_on` tells the peers, but for one, to release an LSP's holds."""
        self.timeout = 10.0
        self.expired = 0
        self._ledger, self._pass_on = ledger, pass_on
        self._open: dict[str, _Computation] = {}  # by LSP

    def __len__(self) -> int:
        return len(self._open)

    def join(self, lsp: str) -> None:
        """This PCE takes part, so a release has to go on from here, whatever it holds itself."""
        if lsp not in self._open and len(self._open) < MAX_COMPUTATIONS:
            timer = asyncio.get_running_loop().call_later(self.timeout, self._expire, lsp)
            self._open[lsp] = _Computation(timer)

    def take(self, request: PathRequest, path: Path) -> bool:
        """False if the path has no room any more. One that is offered too late is not held."""
        purpose = request.purpose
        own = self._open.get(purpose.lsp) if purpose and purpose.holds else None
        if purpose is None or own is None or len(own.tickets) >= MAX_PER_COMPUTATION:
            return True
        ticket = purpose.lsp, *((link.identity, link.channel) for link in path.links)
        booking = Booking(
            purpose.lsp,
            path.links,
            0 if request.is_high else request.bandwidth,
            request.setup_priority,
            request.holding_priority,
            maximum=request.bandwidth if request.is_high else None,
            is_hold=True,
        )
        try:
            self._ledger.book(ticket, booking)
        except Outdated:
            return False
        own.tickets.add(ticket)
        return True

    def confirm(self, lsp: str) -> None:
        """Its segment here is booked, so it needs no hold."""
        own = self._open.get(lsp)
        while own and own.tickets:
            self._ledger.release(own.tickets.pop())

    def release(self, lsp: str, told_by: str | None = None) -> None:
        if self._forget(lsp):
            self._pass_on(lsp, told_by)

    def close(self) -> None:
        for lsp in list(self._open):
            self._forget(lsp)

    def _expire(self, lsp: str) -> None:
        self.expired += bool(self._open[lsp].tickets)
        self._forget(lsp)

    def _forget(self, lsp: str) -> bool:
        self.confirm(lsp)
        if (own := self._open.pop(lsp, None)) is not None:
            own.timer.cancel()
        return own is not None
