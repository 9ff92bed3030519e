"""The route of the JSON API that computes a path, as the daemon would for a router."""

import logging
from dataclasses import replace

from aiohttp import web

from pced import logs
from pced.interdomain import pce
from pced.interdomain.context import Context
from pced.interdomain.trace import Step
from pced.interdomain.turns import on_behalf_of
from pced.lsp.errors import Rejected
from pced.lsp.segments import new_id
from pced.ops.http_errors import refusal
from pced.ops.lsp_api import json_body, validated, warnings_of
from pced.ops.path_forms import no_path_form, path_form, steps_form
from pced.ops.path_query import PathQuery
from pced.ops.state import State
from pced.paths.path import NoPath, Path, Reason
from pced.paths.request import Diversity, PathRequest, SyncGroup

log = logging.getLogger(__name__)


async def compute_paths(state: State, http: web.Request) -> web.Response:
    steps: list[Step] = []
    try:
        query = validated(PathQuery, body := await json_body(http))
        context = state.context()
        request = query.request(context.ted, state.lsps.plant.max_labels)
    except (Rejected, ValueError) as error:
        return refusal(400, str(error))
    settings = context.settings.overridden(query.strategy, query.granularity)
    context = replace(context, settings=settings, trace=steps)
    found: list[Path] | NoPath = NoPath.because(Reason.UNAVAILABLE, domain=context.domain)
    # All of the API takes turns as one session, so that it cannot crowd the routers out.
    with on_behalf_of(__name__), logs.about(new_id()):
        try:
            if state.is_ready:
                found = await _compute(request, query.diversity, context)
        except pce.Unsupported:
            only = "only inside one domain, and not with balance or wavelength"
            return refusal(400, f"disjoint: pced finds disjoint pairs {only}")
        said = f"no path: {found}" if isinstance(found, NoPath) else "a path"
        log.debug("API request (%s to %s): %s", request.source, request.destination, said)
    paths = [
        {
            **path_form(path, state.hop_notes(path, context), {}),
            "links": [[link.source, link.target] for link in path.links],
        }
        for path in ([] if isinstance(found, NoPath) else found)
    ]
    no_path = no_path_form(found) if isinstance(found, NoPath) else None
    answer = {"paths": paths, "no_path": no_path, "explain": steps_form(steps)}
    return web.json_response(answer | warnings_of(PathQuery, body))


async def _compute(
    request: PathRequest, diversity: Diversity, context: Context
) -> list[Path] | NoPath:
    if not diversity:
        return await pce.compute_several(request, context)
    pair = await pce.compute_together([request] * 2, [SyncGroup((0, 1), diversity)], context)
    failure = next((each for each in pair if isinstance(each, NoPath)), None)
    return failure or [each for each in pair if isinstance(each, Path)]
