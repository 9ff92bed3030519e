"""The requests of a router that will report, and may delegate, the path that it is given."""

from functools import partial

import pcep
from pced.interdomain import pce
from pced.interdomain.context import Context
from pced.lsp.service import Lsps
from pced.paths.path import NoPath, Outcome, Path, Reason
from pced.paths.request import PathRequest, Purpose
from pced.speaker.reports import disjointness
from pced.speaker.router_session import RouterSession

_MENDED_BY_STITCHING = {Reason.CONFIDENTIAL, Reason.SEGMENT_ROUTING}


def purpose(wire: pcep.Request, router: RouterSession | None, lsps: Lsps) -> Purpose | None:
    """If it names an LSP that holds bandwidth, the new path may use that."""
    if router is None or wire.lsp is None or (name := router.name_of(wire.lsp.plsp_id)) is None:
        return None
    lsp = lsps.reported.find(router.address, name)
    return Purpose(lsp.id, labelled=False) if lsp and lsp.active else None


async def compute(
    wire: pcep.Request,
    request: PathRequest,
    named: Purpose | None,
    router: RouterSession,
    context: Context,
    lsps: Lsps,
) -> list[Path] | Outcome:
    """A path that needs bandwidth, a place in a group or labels is held until it is reported."""
    group = disjointness(wire.associations)
    is_plain = not (request.bidirectional or request.needs_every_path or request.existing_route)
    is_own = context.ted.locate(request.source)[1] and lsps.plant.may_head(router.address, request)
    if not (is_plain and is_own and router.can.update):
        return await pce.compute_several(request, context)
    renewing = named.lsp if named else None
    offer = partial(lsps.reported.offer, router.address, request, group, renewing)
    if not (request.bandwidth or group or request.wavelength):
        found = await pce.compute_several(request, context)
        if not isinstance(found, NoPath) or found.causes.isdisjoint(_MENDED_BY_STITCHING):
            return found
        stitched = await offer()
        return found if isinstance(stitched, NoPath) else stitched
    return await offer()
