"""LSPs, bookings and labels as plain data, for the API."""

from typing import Any

from pced.lsp import problems
from pced.lsp.flow_spec import Flow
from pced.lsp.model import Lsp, Segment
from pced.lsp.segments import booking_of
from pced.lsp.service import Lsps
from pced.paths.forms import hop_form, metrics_form
from pced.paths.metrics import Metric
from pced.paths.path import AddressHop, Hop, LabelHop, Path
from pced.paths.resources import hop_owner
from pced.ted.snapshot import Ted


def lsp(lsps: Lsps, lsp: Lsp) -> dict[str, Any]:
    request, report, active, ted = lsp.request, lsp.report, lsp.active, lsps.plant.ted
    state = state_of(lsps, lsp)
    return {
        "name": lsp.name,
        "id": lsp.id,
        "origin": str(lsp.origin),
        "declared": lsp.declared,
        "stored": lsp.spec is not None and lsps.plant.store.path is not None,
        "setup": str(lsp.setup),
        "state": state,
        "problem": None if state == "deleted" else problems.problem_of(lsps.plant, lsp),
        "from": request and request.source,
        "to": request and request.destination,
        "bandwidth": lsp.bandwidth,
        "class": "high" if request and request.is_high else "low",
        "max_bandwidth": request.bandwidth if request and request.is_high else None,
        "preemptions": lsp.preemptions,
        "flows": len(lsp.flows),
        "standby": lsp.standby
        and {
            "path": _path(lsp.standby.whole_path, lsp.standby.ero, ted),
            "in_use": problems.silent_paths(lsps.plant, lsp) == ["working path"],
            **_labels(lsp.standby),
        },
        "spec": lsp.spec and lsp.spec.to_json(),
        "disjoint": lsp.disjoint
        and {"group": lsp.disjoint.group, "apart": not (lsp.relaxed or lsp.clashes)},
        "moves": lsp.moves,
        "router": report
        and {
            "address": lsp.router,
            "plsp_id": report.plsp_id,
            "delegated": report.delegated,
            "operational": report.operational,
            "shut_down": report.is_shut_down,
            "bandwidth": report.signalling.bandwidth,
            "differences": problems.differences(lsp),
            "color": report.color,
            "binding_sid": report.binding_sid,
        },
        "path": active and _path(active.whole_path, active.ero, ted),
        **_labels(active),
    }


def state_of(lsps: Lsps, lsp: Lsp) -> str:
    return problems.state_of(lsps.plant, lsp)


def flow(lsps: Lsps, tunnel: Lsp, flow: Flow) -> dict[str, Any]:
    spec, active = flow.spec, tunnel.active
    labels = active.flow_labels if active else ()
    is_there = tunnel.flows.get(spec.name) is flow
    return {
        "name": spec.name,
        "from": spec.source,
        "to": spec.destination,
        "prefixes": list(map(str, spec.prefixes)),
        "class": str(spec.traffic_class),
        "rate": spec.rate,
        "tunnel": tunnel.name,
        "state": state_of(lsps, tunnel) if is_there else "deleted",
        "label": labels[flow.slot] if is_there and flow.slot < len(labels) else None,
        "stored": lsps.plant.store.path is not None,
    }


def segments(lsps: Lsps) -> list[dict[str, Any]]:
    return [
        {
            "id": segment.id,
            "lsp": segment.lsp,
            "peer": segment.upstream,
            "from": segment.path.start,
            "to": segment.request.destination,
            "bandwidth": booking_of(segment).bandwidth,
            "max_bandwidth": booking_of(segment).maximum,
            "health": segment.whole_health.name.lower(),
            "problem": problems.fault_of(lsps.plant, segment),
            "path": _path(segment.path, segment.path.hops, lsps.plant.ted),
            **_labels(segment),
        }
        for segment in lsps.transit.segments.values()
    ]


def ledger(lsps: Lsps) -> list[dict[str, Any]]:
    return [
        {
            "source": usage.link.source,
            "target": usage.link.target,
            "target_address": usage.link.target_address,
            "capacity": usage.link.capacity,
            "booked": sum(usage.booked),
            "booked_by_priority": usage.booked,
            "free_by_priority": [None if left == float("inf") else left for left in usage.free],
            "lsps": usage.lsps,
            "booked_high": usage.high,
            "maxima": usage.committed,
            "held": usage.held,
            "channels": usage.channels,
            "lan": usage.link.lan,
            "sending_port": usage.ports[0]._asdict() if usage.ports else None,
            "receiving_port": usage.ports[1]._asdict() if usage.ports else None,
        }
        for usage in lsps.plant.ledger.usage()
    ]


def labels(lsps: Lsps) -> list[dict[str, Any]]:
    forwarding = lsps.plant.forwarding
    return [
        {
            "router": router,
            "agent": forwarding.agents[router].address if router in forwarding.agents else None,
            "instructions": [
                {
                    "in": match if isinstance(match, int) else None,
                    "prefix": None if isinstance(match, int) else str(match),
                    "out": instruction.label,
                    "next_hop": instruction.next_hop,
                    "inner": instruction.inner,
                }
                for match, instruction in forwarding.wanted[router].items()
            ],
        }
        for router in sorted({*forwarding.agents, *forwarding.wanted})
        if router in forwarding.agents or forwarding.wanted[router]
    ]


def _labels(segment: Segment | None) -> dict[str, int | None]:
    if segment is None:
        return {"label": None, "next_label": None}
    onward = segment.onward
    return {"label": segment.label, "next_label": onward.stitch.label if onward else None}


def _path(path: Path, hops: tuple[Hop, ...], ted: Ted) -> dict[str, Any]:
    def place(hop: Hop) -> dict[str, Any]:
        router = hop.leads_to if isinstance(hop, LabelHop) else hop_owner(ted, hop)
        name = ted.nodes[router].name if router is not None and router in ted.nodes else None
        return {**hop_form(hop), "router": router, "name": name}

    return {
        "source": place(AddressHop(path.start)),
        "hops": list(map(place, hops)),
        "links": [[link.source, link.target] for link in path.links],
        "domains": list(map(str, path.domains)),
        "metrics": metrics_form({m: v for m, v in path.metrics.items() if m is not Metric.LABELS}),
    }
