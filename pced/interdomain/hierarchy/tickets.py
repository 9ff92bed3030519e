"""What a child keeps to itself while its parent works on a request."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from pced.paths.path import Path
from pced.paths.request import PathRequest

if TYPE_CHECKING:
    from pced.interdomain.context import Context


@dataclass(slots=True)
class Ticket:
    id: int
    request: PathRequest  # with all that it says of this domain
    context: "Context"
    first_stays: list[Path] = field(default_factory=list)  # of the paths that were ordered last


class Tickets:
    def __init__(self) -> None:
        self._open: dict[int, Ticket] = {}

    def get(self, id: int) -> Ticket | None:
        return self._open.get(id)

    def has_source(self, source: str) -> bool:
        return any(ticket.request.source == source for ticket in self._open.values())

    @contextmanager
    def issued(self, request: PathRequest, context: "Context") -> Iterator[Ticket]:
        ticket = Ticket(1 + secrets.randbits(63), request, context)
        self._open[ticket.id] = ticket
        try:
            yield ticket
        finally:
            del self._open[ticket.id]
