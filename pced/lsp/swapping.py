"""Moves LSPs together, when each needs the bandwidth that another still has."""

import asyncio
from collections.abc import Sequence
from contextlib import AsyncExitStack
from dataclasses import replace
from functools import partial

from pced.lsp.errors import Outdated
from pced.lsp.keeper import Keeper
from pced.lsp.ledger import Booking
from pced.lsp.model import Lsp, Segment
from pced.lsp.placing import request_of, route_of
from pced.lsp.plant import Plant
from pced.lsp.segments import booking_of
from pced.paths.find import find_path
from pced.paths.path import NoPath


async def swap(plant: Plant, keeper: Keeper, lsps: Sequence[Lsp]) -> None:
    """Those that could not take their new paths one by one, if all these fit together."""
    stuck = [lsp for lsp in lsps if _is_stuck(plant, lsp)]
    if len(stuck) < 2:
        return
    async with AsyncExitStack() as turns:
        for lsp in stuck:
            await turns.enter_async_context(keeper.turn(lsp))
        stuck = [lsp for lsp in stuck if _is_stuck(plant, lsp)]
        new = await _on_their_new_paths(plant, stuck)
        old = [s for lsp in stuck if lsp in new for s in lsp.segments if not s.preempted]
        is_exchanged = _exchange(plant, old, new)
        try:
            if is_exchanged:
                await asyncio.gather(*(keeper.look(lsp, for_better=lsp.relaxed) for lsp in new))
        finally:
            for lsp in new:
                plant.ledger.release(lsp)
            for segment in old:
                if segment.head and segment in segment.head.segments:  # it has not moved
                    _book_again(plant, segment, force=not is_exchanged)


def is_off_its_route(lsp: Lsp) -> bool:
    is_behind = lsp.active is not None and lsp.active.generation != lsp.generation
    return bool(route_of(lsp)) and (lsp.relaxed or is_behind)


def _is_stuck(plant: Plant, lsp: Lsp) -> bool:
    if lsp.active is None or lsp.request is None or lsp.deleted or lsp.protection or lsp.disjoint:
        return False
    is_behind = lsp.active.generation != lsp.generation or is_off_its_route(lsp)
    return is_behind and plant.is_local(lsp.request)


async def _on_their_new_paths(plant: Plant, lsps: Sequence[Lsp]) -> dict[Lsp, Booking]:
    view, bookings = plant.ledger.view(lsp.id for lsp in lsps), {}
    for lsp in lsps:
        request = request_of(plant, lsp)
        request = replace(request, waypoints=route_of(lsp) or request.waypoints)
        path = await plant.context().run(partial(find_path, view, request))
        if not isinstance(path, NoPath):
            used, most = (0, request.bandwidth) if request.is_high else (request.bandwidth, None)
            bookings[lsp] = Booking(lsp.id, path.links, used, *request.rank[:2], maximum=most)
    return bookings


def _exchange(plant: Plant, old: Sequence[Segment], new: dict[Lsp, Booking]) -> bool:
    """Packets take the old paths until each head end has switched."""
    for segment in old:
        plant.ledger.release(segment)
    try:
        for lsp, booking in new.items():
            plant.ledger.book(lsp, booking)
    except Outdated:
        return False
    return True


def _book_again(plant: Plant, segment: Segment, *, force: bool) -> None:
    try:
        plant.ledger.book(segment, booking_of(segment), force=force)
    except Outdated:
        plant.ledger.on_preempted([segment])
