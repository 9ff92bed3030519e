"""An LSP's state, and why it is not up, in words for the operator."""

from collections.abc import Iterator

from pced.files.units import format_bandwidth
from pced.lsp.model import Health, Lsp, Origin, Segment, Signalling
from pced.lsp.plant import Plant

# While nothing more is known.
_UNDER_WAY = {
    "deleting": "it is being removed",
    "down": "a path is being computed",
    "pending": "its head end has not confirmed its path",
    "degraded": "another path is being computed",
}


def state_of(plant: Plant, lsp: Lsp) -> str:
    if plant.lsps.get(lsp.name) is not lsp:
        return "deleted"
    if lsp.protection and lsp.state in ("up", "degraded") and (silent := silent_paths(plant, lsp)):
        return "down" if len(silent) == len(lsp.segments) else "degraded"
    return lsp.state


def problem_of(plant: Plant, lsp: Lsp) -> str | None:
    """Every LSP has one unless it is up or only reported."""
    state = state_of(plant, lsp)
    if state == "reported":
        hurt_later = (each for each in lsp.segments if each.onward and each.onward.stitch.health)
        return _of_report(lsp) or next((fault_of(plant, each) for each in hurt_later), None)
    if state in ("up", "deleting"):
        return lsp.failure or _UNDER_WAY.get(state)
    reasons = dict.fromkeys(filter(None, _reasons(plant, lsp)))
    return "; ".join(reasons) or _UNDER_WAY.get(state)


def fault_of(plant: Plant, segment: Segment) -> str | None:
    """Here or in a later domain."""
    if segment.is_preempted:
        return "pre-empted"
    if segment.fault or (onward := segment.onward) is None or not onward.stitch.health:
        return segment.fault
    if onward.peer not in plant.neighbours:
        return f"the PCE at {onward.peer} is away"
    degraded = "breaks a constraint, or needs an agent or a PCE that is away"
    what = "is down" if onward.stitch.health is Health.BROKEN else degraded
    return f"the PCE at {onward.peer} reports that the rest of the path {what}"


def differences(lsp: Lsp) -> list[str]:
    """What its router signals in place of what it was asked to."""
    if not (names := lsp.differences) or lsp.report is None:
        return []
    got, asked = lsp.report.signalling, lsp.signalling
    return [f"{name} {_shown(got, name)} instead of {_shown(asked, name)}" for name in names]


def silent_paths(plant: Plant, lsp: Lsp) -> list[str]:
    paths = zip(("working path", "standby"), lsp.segments if lsp.protection else (), strict=False)
    return [name for name, each in paths if plant.forwarding.is_silent(each)]


def _reasons(plant: Plant, lsp: Lsp) -> Iterator[str | None]:
    if reason := _of_report(lsp):
        yield reason
        return
    yield "pre-empted" * lsp.is_preempted
    yield from (fault_of(plant, segment) for segment in lsp.segments)
    yield "its path is not disjoint from the other" * lsp.clashes
    yield lsp.failure
    if lsp.origin is Origin.ROUTER and lsp.router not in plant.routers:
        yield f"its router {lsp.router} is not connected, or is still synchronising"
    yield "its router has the path, and reports it as down" * lsp.is_inactive
    if lsp.is_reserved_otherwise:
        yield f"its router signals {', '.join(differences(lsp))}"
    if not lsp.failure and any(segment.awaits_later_domains for segment in lsp.segments):
        yield "a later domain has not reserved its new bandwidth"
    if silent := silent_paths(plant, lsp):
        yield f"probes are lost on its {' and its '.join(silent)}"


def _of_report(lsp: Lsp) -> str | None:
    """What only its router can put right."""
    if lsp.is_shut_down:
        return "it is shut down on its router"
    if lsp.report is None or lsp.origin is not Origin.ROUTER:
        return None
    if lsp.report.request is None:
        return "its router has not reported IPv4 end points for it"
    if lsp.request is None:
        return f"it begins at {lsp.report.request.source}, which is another router"
    is_down = not lsp.is_controlled and lsp.report.operational == "down"
    return "its router reports it as down" if is_down else None


def _shown(signalling: Signalling, name: str) -> str:
    bandwidth, priorities, affinity = signalling
    if name == "priorities" and priorities:
        return "{}/{}".format(*priorities)
    if name == "affinity" and affinity is not None:
        masks = affinity.exclude_any, affinity.include_any, affinity.include_all
        return "(exclude-any {:#x}, include-any {:#x}, include-all {:#x})".format(*masks)
    return format_bandwidth(bandwidth or 0)
