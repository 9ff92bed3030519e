"""Takes one LSP from where it is to where it should be: make before break."""

import asyncio
import logging
from contextlib import suppress

from pced.interdomain.context import PeerRefusal
from pced.lsp import segments
from pced.lsp.errors import Outdated, SetupError, Unconfirmed, Unplaceable
from pced.lsp.heads import Head
from pced.lsp.model import Lsp, Origin, Segment
from pced.lsp.placing import Layout, layouts
from pced.lsp.plant import Plant
from pced.paths.metrics import ROUNDING, Metric

TRIES = 10  # each lost to another LSP that got the bandwidth, or to a change of the TED
_PAUSE = 0.02

log = logging.getLogger(__name__)


async def move(plant: Plant, lsp: Lsp, head: Head, *, only_if_better: bool) -> None:
    """Onto its best path. After a SetupError it is on the old one, or on neither."""
    assert lsp.request is not None
    is_local = not plant.ted.local.isdisjoint(plant.ted.locate(lsp.request.destination)[1])
    for attempt in range(1, TRIES + 1):
        try:
            group = lsp.disjoint.group if lsp.disjoint else None
            async with plant.turns.to_place(group, is_local=is_local):
                layout = await _build_best(plant, lsp, only_if_better)
            if layout:  # it is active before the next in turn runs
                lsp.relaxed = not layout.is_apart
                await _take(plant, lsp, head, layout.segment)
            return
        except Outdated:
            if attempt == TRIES:
                raise
            await asyncio.sleep(_PAUSE * attempt)


async def confirm(plant: Plant, lsp: Lsp, head: Head) -> None:
    """What the head end has left is released once the packets in it have arrived."""
    await head.switch(lsp)
    lsp.confirmed = True
    for segment in lsp.retiring:
        plant.ledger.release(segment)
        plant.spawn(_drain(plant, lsp, segment))


async def take_down(plant: Plant, lsp: Lsp, head: Head) -> None:
    """So that its packets go by other routes, and not into a hole."""
    activate(plant, lsp, None)
    with suppress(SetupError):
        await head.switch(lsp)
    await release_retiring(plant, lsp)


async def release_retiring(plant: Plant, lsp: Lsp) -> None:
    retiring, lsp.retiring = lsp.retiring, []
    await asyncio.gather(*(segments.release(plant, segment) for segment in retiring))


def activate(plant: Plant, lsp: Lsp, segment: Segment | None) -> None:
    """The store has the one segment that the head end is to use after a crash."""
    if lsp.active is not None:
        lsp.retiring.append(lsp.active)
        if is_stored(lsp):
            plant.store.drop_segment(lsp.active)
            if lsp.origin is not Origin.API:
                plant.store.drop_lsp(lsp)
    if segment in lsp.retiring:
        lsp.retiring.remove(segment)
    lsp.active, lsp.confirmed, lsp.clashes = segment, False, False
    save(plant, lsp)


def save(plant: Plant, lsp: Lsp) -> None:
    if is_stored(lsp):
        plant.store.put_lsp(lsp)
        if lsp.active is not None:
            plant.store.put_segment(lsp.active)


def is_stored(lsp: Lsp) -> bool:
    """A router reports its own LSPs again, but not what other domains hold for them."""
    leads_on = bool(lsp.active and lsp.active.onward and lsp.active.onward.peer)
    return lsp.origin is Origin.API or (leads_on and not lsp.renews)


async def _build_best(plant: Plant, lsp: Lsp, only_if_better: bool) -> Layout | None:
    failure: SetupError | None = None
    generation = lsp.generation  # it may change while this waits
    try:
        async for layout in layouts(plant, lsp):
            if only_if_better and not _is_better(plant, lsp, layout):
                return None
            layout.segment.generation = generation
            try:
                await segments.build(plant, layout.segment, layout.rest, layout.slack)
            except Outdated:
                raise
            except SetupError as error:
                failure = failure or error
                continue
            if _is_within_bounds(lsp, layout.segment):
                return layout
            await segments.release(plant, layout.segment)
            raise Outdated("another domain's part has got worse")
    except Unplaceable as error:
        failure = failure or error
    except PeerRefusal as error:
        failure = failure or SetupError(f"a peer refused to compute it: {error}")
    assert failure is not None
    raise failure


def _is_better(plant: Plant, lsp: Lsp, layout: Layout) -> bool:
    assert lsp.active is not None
    if lsp.relaxed == layout.is_apart:
        return layout.is_apart
    # A joint optimum may ask this member to give way.
    is_joint = lsp.disjoint and any(other.assigned for other in plant.lsps.values())
    now = lsp.active.whole_path.metrics[layout.segment.request.objective]
    return bool(is_joint) or layout.cost < now * (1 - ROUNDING)


def _is_within_bounds(lsp: Lsp, segment: Segment) -> bool:
    assert lsp.request is not None
    metrics = segment.whole_path.metrics
    return all(
        metric.to_weight(metrics[metric]) <= metric.to_limit(bound)
        for metric, bound in lsp.request.bounds.items()
        if metric is not Metric.LABELS
    )


async def _take(plant: Plant, lsp: Lsp, head: Head, segment: Segment) -> None:
    old = lsp.active
    activate(plant, lsp, segment)
    try:
        await plant.store.flush()
        await confirm(plant, lsp, head)
    except SetupError as error:
        if old is None:
            await take_down(plant, lsp, head)
        elif not isinstance(error, Unconfirmed):  # or else both stay until the head end is back
            activate(plant, lsp, old)
        raise
    lsp.moves += old is not None
    plant.moves += old is not None
    log.info("LSP %s %s", lsp.name, "moved to a new path" if old else "is up")


async def _drain(plant: Plant, lsp: Lsp, segment: Segment) -> None:
    await asyncio.sleep(plant.settings.drain)
    if segment in lsp.retiring:
        lsp.retiring.remove(segment)
        await segments.release(plant, segment)
