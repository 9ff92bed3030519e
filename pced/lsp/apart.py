"""Keeps the LSPs of a disjointness group apart (RFC 8800), inside one domain."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from ipaddress import IPv4Network

from pced.lsp.model import Lsp, Origin
from pced.lsp.plant import Plant
from pced.lsp.walking import end_of
from pced.paths.disjoint import find_synchronised
from pced.paths.find import find_path
from pced.paths.path import NoPath, Outcome, Path, Reason
from pced.paths.request import Diversity, Exclusion, PathRequest, Srlg, SyncGroup
from pced.paths.resources import excluded_links, risks
from pced.ted.snapshot import Ted

MAX_MOVED = 3  # the other members that one computation may place anew


def fellows(plant: Plant, lsp: Lsp) -> list[Lsp]:
    """The other members of its group that have a path."""
    if lsp.disjoint is None:
        return []
    group = plant.by_group[lsp.disjoint.group]
    return [other for other in group if other.id != lsp.id and other.active and not other.deleted]


def is_apart(plant: Plant, lsp: Lsp) -> bool:
    if lsp.disjoint is None or lsp.active is None:
        return True
    return keeps_off(
        plant.ted, lsp.active.path, _paths(fellows(plant, lsp)), lsp.disjoint.diversity
    )


def keeps_off(ted: Ted, path: Path, others: Sequence[Path], diversity: Diversity) -> bool:
    own = {ted.find(link.identity) for link in path.links}
    exclusions = off(ted, others, diversity, {path.start, end_of(path)})
    return all(own.isdisjoint(excluded_links(ted, exclusion)) for exclusion in exclusions)


async def place_apart(plant: Plant, lsp: Lsp, request_of: Callable[[Lsp], PathRequest]) -> Outcome:
    """Beside the others as they lie, unless moving them gives a lower sum or is the only way.

    Those that have to move are then given their paths in `assigned`.
    """
    assert lsp.disjoint is not None
    diversity, others, run = lsp.disjoint.diversity, fellows(plant, lsp), plant.context().run
    movable = [other for other in others if _is_movable(other)][:MAX_MOVED]
    staying = [other for other in others if other not in movable]

    def keeping_off(member: Lsp, lsps: Sequence[Lsp]) -> PathRequest:
        request, ted = request_of(member), plant.ted
        ends = {*ted.locate(request.source)[1], *ted.locate(request.destination)[1]}
        theirs = off(ted, _paths(lsps), diversity, ends)
        return replace(request, exclusions=(*request.exclusions, *theirs))

    own_view, beside_all = plant.view(request_of(lsp).purpose), keeping_off(lsp, others)
    beside = await run(lambda budget: find_path(own_view, beside_all, budget))
    if movable:
        members = [*movable, lsp]
        view = plant.ledger.view((member.id for member in members), own_view.barred)
        requests = [keeping_off(member, staying) for member in members]
        now = [member.active.path for member in movable if member.active]
        group = SyncGroup(tuple(range(len(members))), diversity)
        joint = await run(lambda budget: find_synchronised(view, requests, [group], budget))

        def total(paths: Sequence[Path]) -> float:
            return sum(p.metrics[r.objective] for p, r in zip(paths, requests, strict=False))

        if not isinstance(joint, NoPath) and (
            isinstance(beside, NoPath) or total(joint) < total([*now, beside])
        ):
            for member, old, new in zip(movable, now, joint, strict=False):
                if old.links != new.links:
                    member.assigned = new
                    plant.prompt(member)
            return joint[-1]
    if isinstance(beside, NoPath) and Reason.EXCLUSIONS in beside.causes and others:
        return replace(beside, causes=beside.causes - {Reason.EXCLUSIONS} | {Reason.DIVERSITY})
    return beside


def _is_movable(lsp: Lsp) -> bool:
    assert lsp.disjoint is not None
    is_local = lsp.active is not None and lsp.active.onward is None
    is_free = lsp.origin is not Origin.REQUEST and not lsp.disjoint.shortest_first
    return (
        is_local and is_free and lsp.is_controlled and bool(lsp.request and not lsp.request.is_high)
    )


def _paths(lsps: Sequence[Lsp]) -> list[Path]:
    return [lsp.active.path for lsp in lsps if lsp.active]


def off(
    ted: Ted, paths: Sequence[Path], diversity: Diversity, ends: set[str]
) -> Iterator[Exclusion]:
    for path in paths:
        indices = [i for link in path.links if (i := ted.find(link.identity)) is not None]
        lans = {ted.links[index].lan for index in indices} - {None}
        yield from map(Exclusion, path.links)
        yield from (Exclusion(link) for link in (ted.links if lans else ()) if link.lan in lans)
        if Diversity.NODE in diversity:
            shared_ends = ends & {path.start, end_of(path)}
            nodes = {path.start, *(link.target for link in path.links)} - shared_ends
            yield from (Exclusion(IPv4Network(node)) for node in sorted(nodes))
        if Diversity.SRLG in diversity:
            srlgs = {srlg for index in indices for srlg in risks(ted, index)}
            yield from (Exclusion(Srlg(srlg)) for srlg in sorted(srlgs))
