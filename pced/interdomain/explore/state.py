"""All that a PCE holds for one exploration."""

import asyncio
from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Protocol

from pced.interdomain import disclosure
from pced.interdomain.context import Context, PeerRefusal
from pced.interdomain.explore.memory import Memory
from pced.interdomain.explore.messages import Channel, Route, Terms
from pced.interdomain.explore.outline import Outlines
from pced.interdomain.explore.target import Waiting
from pced.paths.path import NoPath, Path
from pced.paths.request import PathRequest

_MARGIN = 0.5  # for the target's answer to get back after TPWT


def least_patience(terms: Terms, context: Context) -> float:
    return max(context.settings.timeout, terms.tpwt + _MARGIN)


class Open(Protocol):
    """A tree that has not been answered."""

    def blacks_closed(self) -> None: ...

    def abort(self) -> None: ...


@dataclass(eq=False, slots=True)
class Exploration:
    terms: Terms
    context: Context  # that of the first tree, so that all see one TED
    original: PathRequest | None = None  # at the source
    memory: Memory = field(default_factory=Memory)
    turn: asyncio.Lock = field(default_factory=asyncio.Lock)  # to read and add to the memory
    open: dict[Route, Open] = field(default_factory=dict)
    received: int = 0  # trees
    hops: Counter[Hashable] = field(default_factory=Counter)  # of those, by session
    forked: set[Route] = field(default_factory=set)  # the routes of the trees that were grafted
    upstream: set[Hashable] = field(default_factory=set)  # the sessions that sent trees
    downstream: set[Channel] = field(default_factory=set)
    vspts: dict[Hashable, asyncio.Task[list[Path] | NoPath | PeerRefusal]] = field(
        default_factory=dict
    )
    waiting: Waiting | None = None
    outlines: Outlines = field(init=False)

    def __post_init__(self) -> None:
        self.outlines = Outlines(self.context)

    def patience(self, depth: int) -> float:
        """Longer than TPWT, and than at the PCEs further on, so the nearest names a silence."""
        return least_patience(self.terms, self.context) + 1 / (depth + 1)

    def own_request(self, request: PathRequest) -> PathRequest:
        """A tree's request, with what the source left out of it when it is back there."""
        if self.original is None or request is self.original:
            return request
        outward = set(disclosure.for_next_domain(self.original, self.context.ted).all_exclusions())
        inner = (e for e in self.original.all_exclusions() if e not in outward)
        return replace(
            request,
            exclusions=(*request.exclusions, *inner),
            existing_route=self.original.existing_route,
        )
