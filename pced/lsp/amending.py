"""Changes what a segment carries without moving it: its bandwidth now, and its flows' labels."""

import asyncio
from collections.abc import Sequence
from dataclasses import replace

from pced.lsp.errors import SetupError
from pced.lsp.instructions import Instruction
from pced.lsp.model import Load, Segment
from pced.lsp.plant import Plant
from pced.lsp.segments import booking_of
from pced.lsp.spec import Setup
from pced.lsp.walking import end_of


async def amend(plant: Plant, segment: Segment, load: Load, doomed: Sequence[str] = ()) -> None:
    """Here at once, and then in the later domains. `doomed` are those pre-empted before here."""
    if segment.load == load and segment.is_in_step:
        return
    is_rebooked = load.used != segment.load.used
    if segment.upstream is not None and load.undelegated != segment.load.undelegated:
        _follow_router(segment, load.undelegated)
        is_rebooked = True
    if load.used > segment.request.bandwidth * segment.request.is_high * (1 + 1e-6):
        raise SetupError("that is more than its agreed maximum")
    segment.load, segment.is_in_step = load, False
    if is_rebooked and not segment.preempted:
        doomed = [
            *doomed,
            *plant.ledger.book(segment, booking_of(segment), force=True, doomed=doomed),
        ]
    if (onward := segment.onward) and onward.peer:
        onward.used = min(onward.used, load.used)
        if (neighbour := plant.neighbours.get(onward.peer)) is None:
            raise SetupError(f"the PCE at {onward.peer} is away, and will be told when it is back")
        await neighbour.amend(onward.id, load, list(dict.fromkeys(doomed)))
        onward.used = load.used
    elif load.flows and (onward or segment.setup is not Setup.LABELS):
        raise SetupError("its last router has no agent that could take a flow's label off")
    else:
        await _pop_as_many(plant, segment)
    segment.is_in_step = True


def _follow_router(segment: Segment, undelegated: float | None) -> None:
    """Nobody can move an LSP that is not delegated, so what it takes is a fact."""
    segment.firm = undelegated is not None
    if undelegated is not None:
        segment.request = replace(segment.request, bandwidth=undelegated)
        segment.preempted &= bool(segment.instructions)  # without its labels it takes nothing


async def _pop_as_many(plant: Plant, segment: Segment) -> None:
    router = end_of(segment.path)
    while len(segment.pops) < (count := segment.load.flows):
        pop = router, Instruction(plant.labels.draw())
        plant.labels.hold([pop])
        try:
            await plant.forwarding.install(*pop)
        except (SetupError, asyncio.CancelledError):
            plant.spawn(plant.forwarding.remove([pop]))
            plant.labels.free([pop])
            raise
        segment.pops += (pop,)
    segment.pops, spare = segment.pops[:count], segment.pops[count:]
    await plant.forwarding.remove(spare)
    plant.labels.free(spare)
