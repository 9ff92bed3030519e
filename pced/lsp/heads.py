"""The head end of an LSP: an agent that steers prefixes into it, or a router with a policy."""

from dataclasses import replace
from ipaddress import IPv4Network
from typing import Protocol

from pced.lsp.errors import SetupError, Unconfirmed
from pced.lsp.flow_spec import Flow
from pced.lsp.instructions import Instruction, Probe, Protection, Way
from pced.lsp.model import Lsp, Origin, Placed, Segment
from pced.lsp.plant import Plant
from pced.lsp.ports import Policy, Router
from pced.lsp.spec import LspSpec, Setup


class Head(Protocol):
    async def switch(self, lsp: Lsp) -> None:
        """Onto the active segment or, without one, off the LSP."""

    async def remove(self, lsp: Lsp) -> None: ...


def head_of(plant: Plant, lsp: Lsp) -> Head:
    """Also settles how the LSP is set up, if that was left open. Raises SetupError."""
    if lsp.spec is None:
        if lsp.origin is Origin.REQUEST:
            return _Nobody()
        if lsp.router not in plant.routers:
            raise SetupError(f"the session with {lsp.router} is down")
        return _RouterHead(plant.routers[lsp.router])
    if lsp.setup is Setup.BOOKED:
        return _Nobody()
    source = lsp.active.path.start if lsp.active else plant.ted.owner(lsp.spec.source)
    source = source or next(iter(plant.ted.locate(lsp.spec.source)[1]), lsp.spec.source)
    if source in plant.forwarding.agents and lsp.setup in (Setup.AUTO, Setup.LABELS):
        lsp.setup = Setup.LABELS
        return AgentHead(plant)
    routers = (r for r in plant.routers.values() if plant.router_at(r.address) == source)
    router = min(routers, key=lambda each: each.address != lsp.router, default=None)
    if router is None or lsp.setup is Setup.LABELS:
        needed = {Setup.AUTO: "agent or stateful PCC", Setup.LABELS: "agent"}
        raise SetupError(
            f"router {source} has no {needed.get(lsp.setup, 'stateful PCC')} connected"
        )
    if f"{lsp.name}@{router.address}" in plant.lsps:
        raise SetupError(f"router {source} has an LSP of its own with this name")
    setup = lsp.setup
    if setup is Setup.AUTO:
        setup = Setup.SR if router.does_sr else Setup.RSVP_TE
    if setup is Setup.SR and lsp.router is None:
        _check_policy_is_free(plant, lsp.spec, router)
    lsp.setup, lsp.router = setup, router.address
    plant.index(lsp)
    return _RouterHead(router)


def _check_policy_is_free(plant: Plant, spec: LspSpec, router: Router) -> None:
    """A router takes two LSPs with one end point and colour as one policy."""
    color = spec.policy_color
    for other in plant.by_router[router.address]:
        if (
            other.spec
            and other.setup is Setup.SR
            and (other.spec.destination, other.spec.policy_color) == (spec.destination, color)
        ):
            raise SetupError(
                f"{other.name} is the policy to {spec.destination} with color {color} already; "
                "give this one another color"
            )


def steering_of(lsp: Lsp) -> tuple[Placed, ...]:
    """The prefixes go where the segment's first label goes."""
    if lsp.spec is None or lsp.active is None or lsp.setup is not Setup.LABELS or lsp.deleted:
        return ()
    steered = (_steer(lsp, lsp.active, prefix, None) for prefix in lsp.spec.prefixes)
    of_flows = (
        _steer(lsp, lsp.active, prefix, flow)
        for flow in lsp.flows.values()
        for prefix in flow.spec.prefixes
    )
    return tuple(filter(None, (*steered, *of_flows)))


def _steer(lsp: Lsp, active: Segment, prefix: IPv4Network, flow: Flow | None) -> Placed | None:
    assert lsp.spec is not None
    if (way := _way_into(active, flow)) is None:
        return None
    protection, standby = None, lsp.standby or active  # a path that is left alone is still probed
    if lsp.protection and (other := _way_into(standby, flow)):
        probes = [Probe(s.label, s.echo) for s in (active, standby) if s.label and s.echo]
        interval = round(1000 * lsp.spec.probe_interval)
        protection = Protection(interval, probes[0], other, probes[1]) if probes[1:] else None
    rate = None if flow is None else round(flow.spec.rate / 8)
    return active.instructions[-1][0], Instruction(prefix, *way, rate, protection)


def _way_into(segment: Segment, flow: Flow | None) -> Way | None:
    way = segment.instructions[-1][1].way
    if flow is None:
        return way
    labels = segment.flow_labels
    return way._replace(inner=labels[flow.slot]) if flow.slot < len(labels) else None


class AgentHead:
    def __init__(self, plant: Plant) -> None:
        self._forwarding = plant.forwarding

    async def switch(self, lsp: Lsp) -> None:
        standing = {placed: placed for placed in lsp.steering} if lsp.is_steered else {}
        wanted = tuple(standing.get(placed, placed) for placed in steering_of(lsp))
        new = [placed for placed in wanted if placed not in standing]
        kept = standing.keys() & wanted
        before = [placed for placed in lsp.steering if placed not in kept]
        lsp.steering, lsp.is_steered = (*lsp.steering, *new), False
        for router, instruction in new:
            await self._forwarding.install(router, instruction)
        await self._forwarding.remove(before)
        lsp.is_steered = True
        lsp.steering = wanted

    async def remove(self, lsp: Lsp) -> None:
        await self.switch(lsp)


class _RouterHead:
    def __init__(self, router: Router) -> None:
        self._router = router

    async def switch(self, lsp: Lsp) -> None:
        assert lsp.request is not None
        if lsp.is_shut_down:
            return  # an update would tell its router to bring it up
        reported_color, signalling = lsp.report.color if lsp.report else None, lsp.signalling
        policy = Policy(
            name=lsp.report.wire_name if lsp.report else lsp.name.encode(),
            request=replace(
                lsp.request, segment_routing=lsp.setup is Setup.SR, bandwidth=lsp.bandwidth
            ),
            ero=lsp.active.ero if lsp.active else (),
            color=lsp.spec.policy_color if lsp.spec else reported_color,
            binding_sid=lsp.spec.binding_sid if lsp.spec else None,
            is_apart=not lsp.relaxed,
        )
        if lsp.report is None:
            # A router's own LSP has no report once the router has deleted it.
            if policy.ero and lsp.origin is Origin.API:
                await self._initiate(lsp, policy)
                lsp.told = signalling
        elif not policy.ero and self._must_remove_to_stop(lsp):
            await self.remove(lsp)
        elif not router_has(lsp):
            await self._router.update(lsp.report.plsp_id, policy)
            lsp.told = signalling
            if not policy.ero and lsp.report is not None:  # no report need say so
                lsp.report = replace(lsp.report, ero=(), rro=())

    async def remove(self, lsp: Lsp) -> None:
        # Routers mark every path that a PCE computed as its own, so only the origin can tell.
        if lsp.origin is Origin.API and lsp.report is not None:
            await self._router.remove(lsp.report.plsp_id, is_sr=lsp.setup is Setup.SR)

    def _must_remove_to_stop(self, lsp: Lsp) -> bool:
        is_own_policy = lsp.origin is Origin.API and lsp.setup is Setup.SR
        return is_own_policy and self._router.may_ignore_empty_ero

    async def _initiate(self, lsp: Lsp, policy: Policy) -> None:
        try:
            await self._router.initiate(policy)
        except Unconfirmed:
            lsp.in_doubt = lsp.report is None
            raise


class _Nobody:
    async def switch(self, lsp: Lsp) -> None:
        pass

    async def remove(self, lsp: Lsp) -> None:
        pass


def router_has(lsp: Lsp) -> bool:
    """Whether its router needs no update. One that signals other terms would do so again."""
    ero = lsp.active.ero if lsp.active else ()
    if lsp.report is None or lsp.request is None or lsp.report.ero != ero:
        return False
    if lsp.setup is Setup.SR or not ero:
        return True
    has_not_changed = lsp.origin is Origin.ROUTER or lsp.told is None
    is_told = lsp.told == lsp.signalling or (has_not_changed and not lsp.differences)
    return lsp.report.is_up and is_told
