"""Places the LSPs of one `apply` in an order that the file's has no say in."""

import asyncio
from collections.abc import Awaitable, Callable, Collection
from itertools import groupby

from pced.lsp.keeper import Keeper
from pced.lsp.model import Lsp
from pced.lsp.plant import Plant
from pced.lsp.spec import LspSpec
from pced.lsp.swapping import is_off_its_route, swap

MAX_DRAIN_WAIT = 10.0


async def place_all(
    plant: Plant,
    keeper: Keeper,
    specs: Collection[LspSpec],
    declare: Callable[[LspSpec], Awaitable[None]],
) -> None:
    """`declare` gives one LSP its spec, and tries it once."""

    def lsps() -> list[Lsp]:
        return [plant.lsps[spec.name] for spec in declared if spec.name in plant.lsps]

    async def again(lsp: Lsp) -> None:
        async with keeper.turn(lsp):
            await keeper.look(lsp, for_better=lsp.relaxed)

    def unplaced() -> list[Lsp]:
        return [lsp for lsp in lsps() if lsp in keeper.lacking_room or is_off_its_route(lsp)]

    stages = {spec.name: _stage(plant.lsps.get(spec.name), spec) for spec in specs}
    ordered = sorted(specs, key=lambda spec: (stages[spec.name], -spec.bandwidth, spec.name))
    declared: list[LspSpec] = []
    for _, members in groupby(ordered, key=lambda spec: stages[spec.name]):
        await _drained(plant, lsps())
        declared += (stage := list(members))
        await asyncio.gather(*map(declare, stage))
        # One may need what another has left only by its own move.
        count = len(specs) + 1
        while 0 < len(left := unplaced()) < count:
            count = len(left)
            await _drained(plant, lsps())
            await asyncio.gather(*map(again, left))
            await swap(plant, keeper, unplaced())


def _stage(lsp: Lsp | None, spec: LspSpec) -> tuple[bool, bool, int, bool]:
    """First those that give bandwidth back. Then by class and priority, and the new ones last."""
    old = lsp.spec if lsp and lsp.active else None
    shrinks = old is not None and (
        spec.bandwidth < old.bandwidth or spec.request().bandwidth < old.request().bandwidth
    )
    return not shrinks, not spec.is_high, 0 if spec.is_high else spec.priority, old is None


async def _drained(plant: Plant, lsps: Collection[Lsp]) -> None:
    """Later domains release an old path only once its last packets have arrived."""
    retiring = (segment for lsp in lsps for segment in lsp.retiring if segment.onward)
    if drains := [plant.draining[segment] for segment in retiring if segment in plant.draining]:
        await asyncio.wait(drains, timeout=MAX_DRAIN_WAIT)
