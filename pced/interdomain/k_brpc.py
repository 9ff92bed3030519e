"""BRPC along several domain sequences: disjoint ones at once, or one after another."""

from collections.abc import Sequence
from functools import partial
from itertools import islice

from pced.interdomain import brpc
from pced.interdomain.context import Context, PeerRefusal
from pced.interdomain.settings import BrpcMode
from pced.interdomain.trails import Trails
from pced.paths.budget import Budget
from pced.paths.path import NoPath, Path
from pced.paths.request import PathRequest
from pced.ted.model import Domain

RANDOM_POOL = 32  # the shortest sequences, from which the random ones are drawn


async def paths(
    request: PathRequest, shortest: Sequence[Domain], context: Context
) -> list[Path] | NoPath:
    mode, wanted = context.settings.brpc
    if mode is BrpcMode.SHORTEST:
        return await brpc.paths(request, shortest, context)
    if mode is BrpcMode.DISJOINT:
        sequences = await context.run(partial(_disjoint, request, tuple(shortest), context))
        return await brpc.best_along(request, sequences, context)
    pool = max(wanted, RANDOM_POOL) if mode is BrpcMode.RANDOM else wanted
    sequences = await context.run(partial(_by_length, request, tuple(shortest), pool, context))
    if mode is BrpcMode.RANDOM:
        context.rng.shuffle(sequences)
    return await _in_turn(request, sequences[:wanted], context)


def _by_length(
    request: PathRequest, shortest: tuple[Domain, ...], count: int, context: Context, budget: Budget
) -> list[tuple[Domain, ...]]:
    others = (s for s in Trails(request, context).shortest(budget, keep=count) if s != shortest)
    return [shortest, *islice(others, count - 1)]


def _disjoint(
    request: PathRequest, shortest: tuple[Domain, ...], context: Context, budget: Budget
) -> list[tuple[Domain, ...]]:
    """Each is the shortest that shares with the earlier ones only the domains that it must."""
    stops, found = Trails(request, context).stops, [shortest]
    while len(found) < context.settings.brpc.sequences:
        used = {d for each in found for d in each[1:] if not any(s.is_at(d) for s in stops)}
        rest = Trails(request, context, used).shortest(budget, keep=1 + len(found))
        if (sequence := next((each for each in rest if each not in found), None)) is None:
            break
        found.append(sequence)
    return found


async def _in_turn(
    request: PathRequest, sequences: Sequence[Sequence[Domain]], context: Context
) -> list[Path] | NoPath:
    failures: list[NoPath | PeerRefusal] = []
    for sequence in sequences:
        try:
            found = await brpc.paths(request, sequence, context)
        except PeerRefusal as refusal:
            failures.append(refusal)
            continue
        if not isinstance(found, NoPath):
            return found
        failures.append(found)
    if isinstance(failures[0], PeerRefusal):
        raise failures[0]
    return failures[0]
