"""The requests of a router that will report, and may delegate, the path that it is given."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import pcep
from pced.interdomain import pce
from pced.interdomain.context import Context
from pced.lsp.model import Disjointness, Lsp
from pced.lsp.offers import Reply
from pced.lsp.segments import new_id
from pced.lsp.service import Lsps
from pced.paths.metrics import Metric
from pced.paths.path import NoPath, Outcome, Path, Reason
from pced.paths.request import Diversity, PathRequest, Purpose, SyncGroup
from pced.speaker.layouts import METRIC_TYPES
from pced.speaker.reports import disjointness
from pced.speaker.router_session import RouterSession

_MENDED_BY_STITCHING = {Reason.CONFIDENTIAL, Reason.SEGMENT_ROUTING}


def purpose(wire: pcep.Request, router: RouterSession | None, lsps: Lsps) -> Purpose | None:
    """If it names an LSP that holds bandwidth, the new path may use that."""
    lsp = lsps.reported.find(router.address, wire.lsp.plsp_id) if router and wire.lsp else None
    return Purpose(lsp.id, labelled=False) if lsp and lsp.active else None


async def compute(
    wire: pcep.Request,
    request: PathRequest,
    named: Purpose | None,
    router: RouterSession,
    context: Context,
    lsps: Lsps,
) -> tuple[list[Path] | Outcome, Lsp | None]:
    """With the offer that keeps, in the store too, what the path needs until it is reported."""
    group = disjointness(wire.associations)
    is_plain = not (request.bidirectional or request.needs_every_path or request.existing_route)
    is_own = context.ted.locate(request.source)[1] and lsps.plant.may_head(router.address, request)
    if not (is_plain and is_own and router.can.update):
        return await pce.compute_several(request, context), None
    renewing = named.lsp if named else None
    reserve = partial(lsps.reported.offers.reserve, router.address, request, group, renewing)
    if request.bandwidth or group or request.wavelength or request.balance:
        return await reserve()
    found = await pce.compute_several(request, context)
    if not isinstance(found, NoPath) or found.causes.isdisjoint(_MENDED_BY_STITCHING):
        return found, None
    stitched, offer = await reserve()
    return stitched if offer else found, offer


def remember(
    wires: Sequence[pcep.Request],
    requests: Sequence[PathRequest],
    groups: Sequence[SyncGroup],
    outcomes: Sequence[list[Path] | Outcome],
    offer: Lsp | None,
    router: RouterSession,
    lsps: Lsps,
) -> None:
    """So that the LSPs which the router reports with these paths keep their requests' terms."""
    diverse = [
        (each.members, Disjointness(f"svec-{new_id()[:8]}", Diversity.LINK | each.diversity))
        for each in groups
        if each.diversity
    ]
    for place, (wire, request, outcome) in enumerate(zip(wires, requests, outcomes, strict=True)):
        plsp_id = (wire.lsp.plsp_id or None) if wire.lsp else None
        if isinstance(outcome, NoPath) and plsp_id is None:
            continue  # no report could be told to follow from it
        path = outcome[0] if isinstance(outcome, list) else outcome
        together = (group for members, group in diverse if place in members)
        reply = Reply(
            router=router.address,
            request=_as_asked(wire, request),
            disjoint=offer.disjoint if offer else next(together, None),
            ero=() if isinstance(path, NoPath) else path.hops,
            plsp_id=plsp_id,
            offer=offer,
        )
        lsps.reported.replied(reply)


def _as_asked(wire: pcep.Request, request: PathRequest) -> PathRequest:
    """Without the session's MSD, which is no term of the LSP."""
    bounds = dict(request.bounds)
    bounds.pop(Metric.LABELS, None)
    for metric in wire.metrics if request.segment_routing else ():
        if metric.bound and metric.type == METRIC_TYPES[Metric.LABELS]:
            bounds.setdefault(Metric.LABELS, metric.value)
    return replace(request, bounds=bounds)
