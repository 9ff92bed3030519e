"""Admits flows into the tunnels of their class."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from itertools import count

from pced.files.units import format_bandwidth
from pced.lsp import moving
from pced.lsp.errors import Rejected, SetupError, UnknownLsp
from pced.lsp.flow_spec import MAX_FLOWS, Flow, FlowSpec
from pced.lsp.keeper import Keeper
from pced.lsp.model import Lsp
from pced.lsp.plant import Plant

log = logging.getLogger(__name__)


class Flows:
    """Calls raise Rejected, UnknownLsp or SetupError."""

    def __init__(self, plant: Plant, keeper: Keeper) -> None:
        self.admitted = self.refused = 0
        self._plant, self._keeper = plant, keeper

    def __iter__(self) -> Iterator[tuple[Lsp, Flow]]:
        return ((lsp, flow) for lsp in self._plant.lsps.values() for flow in lsp.flows.values())

    def find(self, name: str) -> tuple[Lsp, Flow]:
        for lsp in self._plant.lsps.values():
            if name in lsp.flows:
                return lsp, lsp.flows[name]
        raise UnknownLsp(f"no flow is named {name!r}")

    async def add(self, spec: FlowSpec) -> tuple[Lsp, Flow]:
        """Into the fullest tunnel that has room."""
        try:
            spec = spec.resolved(self._plant.ted)
        except ValueError as error:
            raise Rejected(f"{spec.name}: {error}") from None
        self._check_beside_others(spec)
        reasons = []
        for tunnel in sorted(self._tunnels_for(spec), key=lambda each: (_spare(each), each.name)):
            async with self._keeper.turn(tunnel):
                self._check_beside_others(spec)
                try:
                    flow = await self._admit(tunnel, spec)
                except SetupError as error:
                    reasons.append(f"{tunnel.name}: {error}")
                    continue
            self.admitted += 1
            log.info("flow %s is admitted into %s", spec.name, tunnel.name)
            return tunnel, flow
        self.refused += 1
        ends = f"from {spec.source} to {spec.destination}"
        none = f"no tunnel of class {spec.traffic_class} leads {ends}"
        raise SetupError(f"refused: {'; '.join(reasons[:5]) or none}")

    async def delete(self, name: str) -> tuple[Lsp, Flow]:
        tunnel, flow = self.find(name)
        async with self._keeper.turn(tunnel):
            if tunnel.flows.get(name) is flow:
                await self._remove(tunnel, flow)
            await self._plant.store.flush()
        return tunnel, flow

    async def _admit(self, tunnel: Lsp, spec: FlowSpec) -> Flow:
        if tunnel not in self._tunnels_for(spec) or tunnel.state not in ("up", "degraded"):
            raise SetupError(f"it is {tunnel.state}")
        if (spare := _spare(tunnel)) < spec.rate:
            raise SetupError(f"only {format_bandwidth(max(spare, 0))} is left in it")
        if len(tunnel.flows) >= MAX_FLOWS:
            raise SetupError(f"it has {MAX_FLOWS} flows")
        taken = {flow.slot for flow in tunnel.flows.values()}
        flow = tunnel.flows[spec.name] = Flow(spec, next(n for n in count() if n not in taken))
        try:
            await moving.adjust(self._plant, tunnel)
            self._plant.store.put_flow(tunnel, flow)
            await self._plant.store.flush()
        except SetupError:
            await self._remove(tunnel, flow)
            raise
        self._keeper.prompt(tunnel)
        return flow

    async def _remove(self, tunnel: Lsp, flow: Flow) -> None:
        del tunnel.flows[flow.spec.name]
        self._plant.store.drop_flow(flow)
        with suppress(SetupError):  # the tunnel is looked at until all have been told
            await moving.adjust(self._plant, tunnel)
        self._keeper.prompt(tunnel)
        self._keeper.prompt_the_waiting()

    def _tunnels_for(self, spec: FlowSpec) -> list[Lsp]:
        ted, wanted = self._plant.ted, (spec.source, spec.destination, spec.traffic_class)
        return [
            lsp
            for lsp in self._plant.lsps.values()
            if (own := lsp.spec) and own.tunnel and not lsp.deleted
            if (own.source, ted.owner(own.destination) or own.destination, own.traffic_class)
            == wanted
        ]

    def _check_beside_others(self, spec: FlowSpec) -> None:
        for lsp in self._plant.lsps.values():
            if spec.name in lsp.flows:
                raise Rejected(f"the flow {spec.name} exists; delete it first")
            if lsp.spec and lsp.spec.source == spec.source and not lsp.deleted:
                for name, prefix in lsp.steered():
                    if prefix in spec.prefixes:
                        raise Rejected(
                            f"{spec.name}: on {spec.source}, {name} steers {prefix} already"
                        )


def _spare(tunnel: Lsp) -> float:
    assert tunnel.request is not None
    return tunnel.request.bandwidth - tunnel.admitted
