"""Hybrid computation: BRPC across up to k domains, and the parent beyond or after a failure."""

from collections.abc import Sequence
from contextlib import suppress

from pced.interdomain import brpc, hierarchical
from pced.interdomain.context import Context, PeerRefusal
from pced.interdomain.hierarchical import Undecided
from pced.paths.path import NoPath, Path
from pced.paths.request import PathRequest
from pced.ted.model import Domain


async def paths(
    request: PathRequest, shortest: Sequence[Domain] | NoPath, context: Context
) -> list[Path] | NoPath | Undecided:
    if not isinstance(shortest, NoPath) and len(shortest) <= current_k(context):
        with suppress(PeerRefusal):
            if not isinstance(found := await brpc.paths(request, shortest, context), NoPath):
                return found
    return await hierarchical.paths(request, shortest, context)


def current_k(context: Context) -> int:
    """The parent's, if it has told one."""
    told = context.parent.summary if context.parent else None
    return told.k if told and told.k else context.settings.hybrid.k
