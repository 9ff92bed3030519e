"""1:1 protection: keeps a standby path that shares nothing with the working one."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from ipaddress import IPv4Network

from pced.interdomain import pce
from pced.interdomain.context import PeerRefusal
from pced.lsp import moving, segments
from pced.lsp.apart import keeps_off, off
from pced.lsp.checking import check
from pced.lsp.errors import Outdated, SetupError, Unplaceable
from pced.lsp.heads import Head
from pced.lsp.model import Health, Lsp, Segment
from pced.lsp.placing import hint, layout_of, request_of
from pced.lsp.plant import Plant
from pced.paths.disjoint import find_synchronised
from pced.paths.path import AddressHop, NoPath, Path, PathKey, Reason
from pced.paths.request import Diversity, Exclusion, Scope, SyncGroup


def sound_paths(plant: Plant, lsp: Lsp) -> list[Segment]:
    """Of its two paths, those that can stay."""
    assert lsp.protection is not None
    for segment in lsp.segments:
        check(plant, segment)
    sound = [s for s in lsp.segments if not s.whole_health and s.generation == lsp.generation]
    paths = [segment.path for segment in sound]
    lsp.clashes = len(sound) == 2 and not keeps_off(plant.ted, paths[1], paths[:1], lsp.protection)
    return sound[:1] if lsp.clashes else sound


async def protect(plant: Plant, lsp: Lsp, head: Head) -> None:
    """A standby that is left takes over, and gets one of its own. Raises if it has no two paths."""
    try:
        await moving.insisting(plant, lsp, partial(_renew, plant, lsp, head))
    except SetupError:
        usable = [each for each in lsp.segments if each.whole_health is not Health.BROKEN]
        if not (usable or lsp.is_on_trial):
            await moving.insisting(plant, lsp, partial(_go_alone, plant, lsp, head))
        elif usable and usable != lsp.segments:
            await moving.take(plant, lsp, head, *usable)
        raise


async def _renew(plant: Plant, lsp: Lsp, head: Head) -> None:
    sound, is_local = sound_paths(plant, lsp), plant.is_local(request_of(plant, lsp))
    built: list[Segment] = []
    try:
        if not (sound or is_local):
            built.append(await _build(plant, lsp, await _find(plant, lsp)))
        kept = [*sound, *built]
        beside = await _find(plant, lsp, kept[0]) if kept else None
        if isinstance(beside, Path) or not is_local:
            built.append(await _build(plant, lsp, beside))
        else:  # the best path may leave no room for a second, where two others would do
            sound = []
            for path in await _find_pair(plant, lsp):
                built.append(await _build(plant, lsp, path))
    except SetupError:
        for segment in built:
            await segments.release(plant, segment)
        raise
    await moving.load(plant, lsp, *built)
    # The TED does not know which link loses the probes, so a new path may have it too.
    silent = (each for each in lsp.segments if plant.forwarding.is_silent(each))
    suspect = {link.identity for each in silent for link in each.path.links}
    pair = sorted([*sound, *built], key=lambda s: sum(x.identity in suspect for x in s.path.links))
    await moving.take(plant, lsp, head, *pair)


async def _go_alone(plant: Plant, lsp: Lsp, head: Head) -> None:
    segment = await _build(plant, lsp, await _find(plant, lsp))
    await moving.load(plant, lsp, segment)
    await moving.take(plant, lsp, head, segment)


async def _build(plant: Plant, lsp: Lsp, found: Path | NoPath | None) -> Segment:
    assert found is not None
    if isinstance(found, NoPath):
        raise Unplaceable(found, hint(plant, found, labelled=True))
    layout = layout_of(plant, lsp, request_of(plant, lsp), found)
    layout.segment.generation = lsp.generation
    await moving.build(plant, lsp, layout)
    return layout.segment


async def _find(plant: Plant, lsp: Lsp, beside: Segment | None = None) -> Path | NoPath:
    request = request_of(plant, lsp, holds=True)
    if beside is not None:
        request = replace(request, exclusions=(*request.exclusions, *_off(plant, lsp, beside)))
    try:
        found = await pce.compute(request, plant.context(plant.view(request.purpose)))
    except PeerRefusal as error:
        raise SetupError(f"a peer refused to compute it: {error}") from None
    if beside and isinstance(found, NoPath):
        if Reason.UNKNOWN_KEY in found.causes:
            raise Outdated("a key of the working path has expired")
        return replace(found, causes=found.causes - {Reason.EXCLUSIONS} | {Reason.DIVERSITY})
    return found


async def _find_pair(plant: Plant, lsp: Lsp) -> Sequence[Path | NoPath]:
    assert lsp.protection is not None
    request = request_of(plant, lsp)
    view, group = plant.view(request.purpose), SyncGroup((0, 1), lsp.protection)
    pair = await plant.context().run(partial(find_synchronised, view, [request] * 2, [group]))
    if isinstance(pair, NoPath):
        return [pair]
    return sorted(pair, key=lambda path: path.metrics[request.objective])


def _off(plant: Plant, lsp: Lsp, segment: Segment) -> Iterator[Exclusion]:
    assert lsp.protection is not None
    ted = plant.ted
    if segment.onward and Diversity.SRLG in lsp.protection:
        hidden = "; other domains do not tell their SRLGs, so protect it by link or node"
        raise Unplaceable(NoPath.because(Reason.DIVERSITY), hidden)
    yield from off(ted, [segment.path], lsp.protection, _ends(segment))
    hops = segment.onward.stitch.path.hops if segment.onward else ()
    for place, hop in enumerate(hops):
        if isinstance(hop, PathKey):
            yield Exclusion(hop)
        elif isinstance(hop, AddressHop):
            if Diversity.NODE in lsp.protection and place < len(hops) - 1:
                yield Exclusion(IPv4Network(hop.address))
            elif not (place and isinstance(hops[place - 1], PathKey)):  # that names a router
                yield Exclusion(IPv4Network(hop.address), Scope.INTERFACE)


def _ends(segment: Segment) -> set[str]:
    """The routers that both paths may have."""
    ends_here = not (segment.onward and segment.onward.stitch.path.hops)
    return {segment.path.start, *(x.target for x in segment.path.links[-1:] if ends_here)}
