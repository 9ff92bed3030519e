"""The operator's LSPs. A change is in the store before it is acknowledged."""

import asyncio
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from operator import or_
from typing import NamedTuple

from pced.files.units import format_bandwidth
from pced.lsp import moving
from pced.lsp.applying import place_all
from pced.lsp.errors import Rejected, SetupError, UnknownLsp
from pced.lsp.keeper import Keeper
from pced.lsp.model import Disjointness, Lsp, Origin
from pced.lsp.plant import Plant
from pced.lsp.segments import new_id
from pced.lsp.spec import LspSpec, Setup
from pced.paths.request import Diversity

# A router knows its policy by these, so a change makes another LSP.
_IDENTITY = "source", "destination", "color", "binding_sid", "traffic_class", "tunnel", "wavelength"


class Change(NamedTuple):
    name: str
    action: str  # added, modified, replaced, deleted or unchanged


def take_spec(lsp: Lsp, spec: LspSpec) -> None:
    lsp.spec, lsp.request, lsp.disjoint = spec, spec.request(), None
    lsp.protection = Diversity.LINK | Diversity[spec.protect.upper()] if spec.protect else None
    if (disjoint := spec.disjoint) is not None:
        diversity = reduce(or_, (Diversity[kind.upper()] for kind in disjoint.by), Diversity.LINK)
        lsp.disjoint = Disjointness(disjoint.group, diversity, disjoint.strict)


class Intents:
    """Calls raise Rejected, UnknownLsp or SetupError. With `persist`, a failure is retried."""

    def __init__(self, plant: Plant, keeper: Keeper) -> None:
        self._plant = plant
        self._keeper = keeper
        self._applying = asyncio.Lock()

    def find(self, name: str) -> Lsp:
        """A router's LSP may be named without its address, if no other has that name."""
        lsps = self._plant.lsps
        found = (
            [lsps[name]]
            if name in lsps
            else [x for n, x in lsps.items() if name in (n.rpartition("@")[0], _reported_as(x))]
        )
        if len(found) != 1:
            others = f"; there are {', '.join(lsp.name for lsp in found[:5])}" if found else ""
            raise UnknownLsp(f"no one LSP is named {name!r}{others}")
        return found[0]

    def own(self, name: str) -> Lsp:
        if (lsp := self.find(name)).origin is not Origin.API:
            raise Rejected(f"{lsp.name} is its router's own; change it there")
        return lsp

    async def add(self, spec: LspSpec, *, persist: bool = False, declared: bool = False) -> Lsp:
        spec = self._resolved(spec)
        if spec.name in self._plant.lsps:
            is_going = self._plant.lsps[spec.name].deleted
            mend = "is deleted once its router is back" if is_going else "exists; modify it"
            raise Rejected(f"the LSP {spec.name} {mend}")
        self._check_beside_others(spec)
        lsp = Lsp(
            id=new_id(),
            name=spec.name,
            origin=Origin.API,
            setup=spec.implied_setup,
            declared=declared,
        )
        take_spec(lsp, spec)
        self._plant.lsps[lsp.name] = lsp
        async with self._keeper.turn(lsp):
            moving.save(self._plant, lsp)
            failure = await self._keeper.look(lsp, on_trial=not persist)
            if failure and not persist:
                await self._delete(lsp)
                if spec.is_high:  # it may have pre-empted before its head end refused it
                    self._keeper.prompt_the_waiting()
                raise failure
            await self._plant.store.flush()
        return lsp

    async def modify(
        self, name: str, change: Callable[[LspSpec], LspSpec], *, persist: bool = False
    ) -> Lsp:
        """`change` is given the spec as it is when the change is made, and may be called twice."""
        lsp = self.own(name)
        if self._is_busy(lsp) and lsp.spec and _is_owed(lsp, spec := change(lsp.spec)):
            await self._grant(lsp, spec)
            return lsp
        async with self._keeper.turn(lsp):
            old, generation = lsp.spec, lsp.generation
            if old is None or lsp.deleted:
                raise UnknownLsp(f"the LSP {name} has been deleted")
            if (spec := self._resolved(change(old))).name != old.name:
                raise Rejected("its name is fixed; delete it first")
            if not _is_the_same_lsp(lsp, spec):
                raise Rejected(
                    "its ends, setup, class, tunnel, wavelength, color and binding_sid are fixed; "
                    "delete it first"
                )
            self._check_beside_others(spec)
            _check_flows_fit(lsp, spec)
            on_trial = not (persist or lsp.active is None or _is_owed(lsp, spec))
            self._restate(lsp, spec)
            if (failure := await self._keeper.look(lsp, on_trial=on_trial)) and on_trial:
                self._restate(lsp, old)
                if lsp.active and lsp.active.generation == generation:
                    lsp.generation = generation
                    moving.save(self._plant, lsp)
                await self._keeper.look(lsp)
                self._keeper.prompt_the_waiting()
                await self._plant.store.flush()
                raise failure
            await self._plant.store.flush()
        if spec.bandwidth < old.bandwidth:
            self._keeper.prompt_the_waiting()
        return lsp

    async def delete(self, name: str) -> Lsp:
        lsp = self.own(name)
        async with self._keeper.turn(lsp):
            _check_flows_fit(lsp, None)
            await self._delete(lsp)
        self._keeper.prompt_the_waiting()
        return lsp

    async def apply(self, specs: Sequence[LspSpec], *, dry_run: bool = False) -> list[Change]:
        """Makes these the declared LSPs. Those that cannot be set up stay, and are retried."""
        async with self._applying:
            lsps, wanted = self._plant.lsps, {s.name: self._resolved(s) for s in specs}
            changes = [Change(name, self._action(spec)) for name, spec in wanted.items()]
            changes += (
                Change(name, "deleted")
                for name, lsp in lsps.items()
                if lsp.declared and not lsp.deleted and name not in wanted
            )
            staying = self._specs(but={change.name for change in changes})
            _check_together([*staying, *wanted.values()])
            self._check_beside_flows(wanted.values())
            for name, action in changes:
                if name in lsps:
                    _check_flows_fit(lsps[name], wanted.get(name) if action != "replaced" else None)
                if action == "added" and name in lsps:
                    raise Rejected(f"the LSP {name} is deleted once its router is back")
            if not dry_run:
                await self._carry_out(changes, wanted)
            return changes

    async def _carry_out(self, changes: Sequence[Change], wanted: dict[str, LspSpec]) -> None:
        plant, keeper = self._plant, self._keeper
        going = (name for name, action in changes if action in ("deleted", "replaced"))
        await asyncio.gather(*map(self.delete, going))
        if stuck := [
            name for name, action in changes if action == "replaced" and name in plant.lsps
        ]:
            raise SetupError(f"{stuck[0]} is deleted once its router is back; then apply again")

        async def declare(spec: LspSpec) -> None:
            new = Lsp(id=new_id(), name=spec.name, origin=Origin.API, setup=spec.implied_setup)
            lsp = plant.lsps.setdefault(spec.name, new)
            lsp.declared = True
            if self._is_busy(lsp) and _is_owed(lsp, spec):
                await self._grant(lsp, spec)
                return
            async with keeper.turn(lsp):
                self._restate(lsp, spec)
                await keeper.look(lsp)

        await place_all(plant, keeper, wanted.values(), declare)
        await plant.store.flush()

    def _is_busy(self, lsp: Lsp) -> bool:
        """With work that cannot undo a change."""
        return self._keeper.turn(lsp).locked() and not (lsp.is_on_trial or lsp.deleted)

    async def _grant(self, lsp: Lsp, spec: LspSpec) -> None:
        """What it is owed does not wait for its turn."""

        async def follow_up() -> None:
            async with self._keeper.turn(lsp):
                lsp.confirmed &= lsp.setup is not Setup.RSVP_TE  # its router signals bandwidth
                await self._keeper.look(lsp)
            self._keeper.prompt_the_waiting()

        self._restate(lsp, spec)
        self._plant.spawn(follow_up())
        await moving.rebook(self._plant, lsp)
        await self._plant.store.flush()

    async def _delete(self, lsp: Lsp) -> None:
        if self._plant.lsps.get(lsp.name) is lsp:
            lsp.deleted = True
            moving.save(self._plant, lsp)
            with suppress(SetupError):  # the last flush tells
                await self._plant.store.flush()
            await self._keeper.look(lsp)
        await self._plant.store.flush()

    def _restate(self, lsp: Lsp, spec: LspSpec) -> None:
        before = replace(lsp)
        take_spec(lsp, spec)
        if _what_places(lsp) != _what_places(before):
            lsp.generation += 1
            self._keeper.held_back.discard(lsp)
        lsp.confirmed &= before.spec is not None and before.spec.prefixes == spec.prefixes
        lsp.confirmed &= lsp.setup is not Setup.RSVP_TE or lsp.load == before.load
        moving.save(self._plant, lsp)

    def _action(self, spec: LspSpec) -> str:
        if (lsp := self._plant.lsps.get(spec.name)) is None or lsp.deleted:
            return "added"
        if lsp.spec and lsp.spec.to_json() == spec.to_json():
            return "unchanged"
        return "modified" if _is_the_same_lsp(lsp, spec) else "replaced"

    def _resolved(self, spec: LspSpec) -> LspSpec:
        ted = self._plant.ted
        try:
            spec = spec.resolved(ted)
        except ValueError as error:
            raise Rejected(f"{spec.name}: {error}") from None
        # So that two LSPs of one router are known to be that.
        return spec.model_copy(update={"source": ted.owner(spec.source) or spec.source})

    def _specs(self, but: set[str]) -> list[LspSpec]:
        lsps = (lsp for lsp in self._plant.lsps.values() if lsp.name not in but and not lsp.deleted)
        return [
            lsp.spec.model_copy(update={"setup": Setup.SR}) if lsp.setup is Setup.SR else lsp.spec
            for lsp in lsps
            if lsp.spec
        ]

    def _check_beside_others(self, spec: LspSpec) -> None:
        if spec.disjoint or _claims(spec):
            _check_together([*self._specs(but={spec.name}), spec])
        self._check_beside_flows([spec])

    def _check_beside_flows(self, specs: Iterable[LspSpec]) -> None:
        steered = {(spec.source, prefix): spec for spec in specs for prefix in spec.prefixes}
        for lsp in self._plant.lsps.values() if steered else ():
            for name, prefix in lsp.steered() if lsp.flows and lsp.spec else ():
                if spec := steered.get((lsp.spec.source if lsp.spec else "", prefix)):
                    raise Rejected(f"{spec.name}: on {spec.source}, {name} steers {prefix} already")


def _reported_as(lsp: Lsp) -> str | None:
    return lsp.report.name if lsp.report else None


def _is_owed(lsp: Lsp, spec: LspSpec) -> bool:
    """Up to its maximum, a high-priority LSP gets what it asks for whatever else is wrong."""
    old = lsp.spec
    return bool(old and spec.max_bandwidth and dict(spec) == dict(old, bandwidth=spec.bandwidth))


def _what_places(lsp: Lsp) -> object:
    return lsp.request, lsp.disjoint, lsp.protection, lsp.spec and lsp.spec.route


def _check_flows_fit(lsp: Lsp, spec: LspSpec | None) -> None:
    """Without a spec, the tunnel is to go."""
    if lsp.flows and (spec is None or lsp.admitted > (spec.max_bandwidth or spec.bandwidth)):
        flows = f"{len(lsp.flows)} flow(s) of {format_bandwidth(lsp.admitted)} in all"
        raise Rejected(f"the tunnel {lsp.name} carries {flows}; delete some first")


def _is_the_same_lsp(lsp: Lsp, spec: LspSpec) -> bool:
    same_setup = spec.implied_setup in (Setup.AUTO, lsp.setup)
    return same_setup and all(getattr(lsp.spec, key) == getattr(spec, key) for key in _IDENTITY)


def _claims(spec: LspSpec) -> list[str]:
    """What only one LSP of a router can do."""
    claims = [f"steers {prefix}" for prefix in spec.prefixes]
    if spec.implied_setup is Setup.SR:
        claims.append(f"is the policy to {spec.destination} with color {spec.policy_color}")
    if spec.binding_sid is not None:
        claims.append(f"has the binding SID {spec.binding_sid}")
    return claims


def _check_together(specs: Sequence[LspSpec]) -> None:
    takers: dict[object, LspSpec] = {}
    for spec in specs:
        for claim in _claims(spec):
            if (other := takers.setdefault((spec.source, claim), spec)) is not spec:
                raise Rejected(f"{spec.name}: on {spec.source}, {other.name} {claim} already")
        if spec.disjoint:
            other = takers.setdefault(spec.disjoint.group, spec)
            if other.disjoint and _terms(other) != _terms(spec):
                raise Rejected(f"{spec.name}: {other.name} has other terms for their group")


def _terms(spec: LspSpec) -> object:
    return spec.disjoint and ({"link", *spec.disjoint.by}, spec.disjoint.strict)
