"""LSPs, bookings and labels as plain data, for the API."""

from typing import Any

from pced.lsp.model import Lsp, Segment
from pced.lsp.service import Lsps
from pced.paths.forms import hop_form, metrics_form
from pced.paths.metrics import Metric
from pced.paths.path import AddressHop, Hop, LabelHop, Path
from pced.paths.resources import hop_owner
from pced.ted.snapshot import Ted


def lsp(lsps: Lsps, lsp: Lsp) -> dict[str, Any]:
    request, report, active, ted = lsp.request, lsp.report, lsp.active, lsps.plant.ted
    return {
        "name": lsp.name,
        "id": lsp.id,
        "origin": str(lsp.origin),
        "declared": lsp.declared,
        "stored": lsp.spec is not None and lsps.plant.store.path is not None,
        "setup": str(lsp.setup),
        "state": lsp.state if lsps.plant.lsps.get(lsp.name) is lsp else "deleted",
        "problem": lsp.problem,
        "from": request and request.source,
        "to": request and request.destination,
        "bandwidth": request.bandwidth if request else 0,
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
            "color": report.color,
            "binding_sid": report.binding_sid,
        },
        "path": active and _path(active.whole_path, active.ero, ted),
        **_labels(active),
    }


def segments(lsps: Lsps) -> list[dict[str, Any]]:
    return [
        {
            "id": segment.id,
            "lsp": segment.lsp,
            "peer": segment.upstream,
            "from": segment.path.start,
            "to": segment.request.destination,
            "bandwidth": segment.request.bandwidth,
            "health": segment.whole_health.name.lower(),
            "path": _path(segment.path, segment.path.hops, lsps.plant.ted),
            **_labels(segment),
        }
        for segment in lsps.transit.segments.values()
    ]


def ledger(lsps: Lsps) -> list[dict[str, Any]]:
    return [
        {
            "source": link.source,
            "target": link.target,
            "target_address": link.target_address,
            "capacity": link.capacity,
            "booked": sum(booked),
            "booked_by_priority": booked,
            "free_by_priority": [None if left == float("inf") else left for left in free],
            "lsps": count,
        }
        for link, booked, free, count in lsps.plant.ledger.usage()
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
