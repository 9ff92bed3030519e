"""Takes one LSP from where it is to where it should be: make before break."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Iterable
from contextlib import suppress
from itertools import repeat

from pced.interdomain.context import PeerRefusal
from pced.lsp import segments
from pced.lsp.amending import amend
from pced.lsp.apart import fellows
from pced.lsp.chains import HOME
from pced.lsp.errors import Outdated, SetupError, Unconfirmed, Unplaceable
from pced.lsp.heads import AgentHead, Head, steering_of
from pced.lsp.model import Health, Load, Lsp, Origin, Segment
from pced.lsp.placing import Layout, layouts
from pced.lsp.plant import Plant
from pced.lsp.spec import Setup
from pced.paths.metrics import ROUNDING, Metric
from pced.paths.path import Reason

TRIES = 10  # each lost to another LSP that got the bandwidth, or to a change of the TED
_PAUSE = 0.02

log = logging.getLogger(__name__)


async def move(plant: Plant, lsp: Lsp, head: Head, *, only_if_better: bool) -> None:
    """Onto its best path. After a SetupError it is on the old one, or on neither."""

    async def attempt() -> None:
        assert lsp.request is not None
        group = lsp.disjoint.group if lsp.disjoint else None
        async with plant.turns.to_place(group, is_local=plant.is_local(lsp.request)):
            layout = await _build_best(plant, lsp, only_if_better)
        if layout:  # it is active before the next in turn runs
            lsp.relaxed = not layout.is_as_wished
            await take(plant, lsp, head, layout.segment)

    await insisting(plant, lsp, attempt)


async def insisting(plant: Plant, lsp: Lsp, attempt: Callable[[], Awaitable[None]]) -> None:
    for number in range(1, TRIES + 1):
        try:
            return await attempt()
        except (Outdated, Unplaceable) as error:
            is_final = (
                isinstance(error, Unplaceable) and Reason.OVERTAKEN not in error.no_path.causes
            )
            if is_final or number == TRIES:
                raise
        finally:
            plant.holds.release(lsp.id)
        await asyncio.sleep(_PAUSE * number)
    return None


async def rebook(plant: Plant, lsp: Lsp) -> None:
    """To the bandwidth that it uses now. This alone needs neither its turn nor its head end."""

    async def one(segment: Segment) -> None:
        if segment in lsp.segments and segment.whole_health is not Health.BROKEN:
            with suppress(SetupError):  # whoever was not told is told at a later look
                await amend(plant, segment, segment.load._replace(used=lsp.load.used))

    if due := [each for each in lsp.segments if each.load.used != lsp.load.used]:
        await asyncio.gather(*map(one, due))
        if plant.lsps.get(lsp.name) is lsp:
            save(plant, lsp)


async def adjust(plant: Plant, lsp: Lsp) -> None:
    """To its bandwidth and flows, where it is. A flow's label is there before its packets."""
    wanted, whole = lsp.load, [s for s in lsp.segments if s.whole_health is not Health.BROKEN]

    async def amend_all(loads: Iterable[Load]) -> None:
        due = [
            (s, new)
            for s, new in zip(whole, loads, strict=False)
            if s.load != new or not s.is_in_step
        ]
        if due:
            work = (amend(plant, *each) for each in due)
            results = await asyncio.gather(*work, return_exceptions=True)
            save(plant, lsp)
            for error in filter(None, results):
                raise error

    try:
        await amend_all(wanted._replace(flows=max(wanted.flows, s.load.flows)) for s in whole)
    finally:
        if lsp.setup is Setup.LABELS and lsp.steering != steering_of(lsp):
            await AgentHead(plant).switch(lsp)
    await amend_all(repeat(lsp.load))


async def confirm(plant: Plant, lsp: Lsp, head: Head) -> None:
    """What the head end has left is released once the packets in it have arrived."""
    lsp.failure = None  # its head end may be slow to answer, and an earlier reason is untrue by now
    await head.switch(lsp)
    lsp.confirmed = True
    left = [segment for segment in lsp.retiring if segment not in plant.draining]
    for segment in left:
        plant.ledger.release(segment)
        plant.draining[segment] = plant.spawn(_drain(plant, lsp, segment))
    if left or lsp.report is not None:
        save(plant, lsp)


async def take_down(plant: Plant, lsp: Lsp, head: Head) -> None:
    """So that its packets go by other routes, and not into a hole."""
    activate(plant, lsp, None)
    with suppress(SetupError):
        await head.switch(lsp)
    await release_retiring(plant, lsp)


async def release_retiring(plant: Plant, lsp: Lsp) -> None:
    retiring, lsp.retiring = lsp.retiring, []
    if retiring:
        save(plant, lsp)
        await asyncio.gather(*(segments.release(plant, segment) for segment in retiring))


def activate(
    plant: Plant, lsp: Lsp, segment: Segment | None, standby: Segment | None = None
) -> None:
    """The old segments stay reserved until the head end has left them."""
    for old in lsp.segments:
        lsp.retiring.append(old)
        plant.store.drop_segment(old)
    lsp.retiring[:] = (each for each in lsp.retiring if each not in (segment, standby))
    lsp.active, lsp.standby, lsp.confirmed, lsp.clashes = segment, standby, False, False
    for each in lsp.segments:
        each.head = lsp
    save(plant, lsp)


def save(plant: Plant, lsp: Lsp) -> None:
    if plant.store.path is not None and plant.lsps.get(lsp.name) is lsp:
        plant.store.put_lsp(lsp, [each for each in lsp.retiring if each not in plant.draining])
        for segment in lsp.segments:
            plant.store.put_segment(segment)


async def build(plant: Plant, lsp: Lsp, layout: Layout) -> None:
    """It pre-empts nothing: that waits until every domain has built its part of every path."""
    segment = layout.segment
    await segments.build(
        plant, segment, layout.rest, layout.slack, HOME if lsp.protection else None
    )
    if not _is_within_bounds(lsp, segment):
        await segments.release(plant, segment)
        raise Outdated("another domain's part has got worse")


async def load(plant: Plant, lsp: Lsp, *built: Segment) -> None:
    """Gives new paths the LSP's bandwidth and flows. After a SetupError all are released."""
    try:
        for segment in built:
            await amend(plant, segment, lsp.load)
        if any(segment.whole_health is Health.BROKEN for segment in built):
            raise Outdated("it has been pre-empted, or has broken")
    except SetupError:
        for segment in built:
            await segments.release(plant, segment)
        raise


async def _build_best(plant: Plant, lsp: Lsp, only_if_better: bool) -> Layout | None:
    failure: SetupError | None = None
    generation = lsp.generation  # it may change while this waits
    try:
        async for layout in layouts(plant, lsp, holds=not only_if_better):
            if only_if_better and not _is_better(plant, lsp, layout):
                return None
            layout.segment.generation = generation
            try:
                await build(plant, lsp, layout)
                await load(plant, lsp, layout.segment)
            except Outdated:
                raise
            except SetupError as error:
                failure = failure or error
                continue
            return layout
    except Unplaceable as error:
        failure = failure or error
    except PeerRefusal as error:
        failure = failure or SetupError(f"a peer refused to compute it: {error}")
    assert failure is not None
    raise failure


def _is_better(plant: Plant, lsp: Lsp, layout: Layout) -> bool:
    assert lsp.active is not None
    if lsp.relaxed == layout.is_as_wished:
        return layout.is_as_wished
    # A joint optimum may ask this member to give way.
    is_joint = any(other.assigned for other in fellows(plant, lsp))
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


async def take(
    plant: Plant, lsp: Lsp, head: Head, segment: Segment, standby: Segment | None = None
) -> None:
    old, old_standby = lsp.active, lsp.standby
    if any(new and new.head is None and new.whole_health for new in (segment, standby)):
        plant.prompt(lsp)  # it was not the LSP's yet when that became known
    activate(plant, lsp, segment, standby)
    try:
        await _write(plant, lsp, segment)
        await confirm(plant, lsp, head)
    except SetupError as error:
        if old is None:
            await take_down(plant, lsp, head)
        elif not isinstance(error, Unconfirmed):  # or else both stay until the head end is back
            activate(plant, lsp, old, old_standby)
        raise
    if lsp.is_preempted:
        lsp.is_preempted = False
        save(plant, lsp)
    if old is not segment:
        lsp.moves += old is not None
        plant.moves += old is not None
        log.info("LSP %s %s", lsp.name, "moved to a new path" if old else "is up")


async def _write(plant: Plant, lsp: Lsp, segment: Segment) -> None:
    """A full disk holds up no repair of what a router will report again."""
    try:
        await plant.store.flush()
    except SetupError:
        if lsp.origin is Origin.API or (segment.onward and segment.onward.peer):
            raise


async def _drain(plant: Plant, lsp: Lsp, segment: Segment) -> None:
    try:
        await asyncio.sleep(plant.settings.drain)
        if segment in lsp.retiring:
            lsp.retiring.remove(segment)
            await segments.release(plant, segment)
    finally:
        del plant.draining[segment]
