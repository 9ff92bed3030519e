"""LSPs and segments as the JSON in the store. Every later release has to read this."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from ipaddress import IPv4Network
from typing import Any

from pced.lsp.flow_spec import Flow, FlowSpec
from pced.lsp.instructions import Instruction
from pced.lsp.model import (
    Disjointness,
    Health,
    Load,
    Lsp,
    Onward,
    Origin,
    Placed,
    Report,
    Segment,
    Signalling,
    Stitch,
)
from pced.lsp.spec import LspSpec, Setup
from pced.paths.metrics import Metric
from pced.paths.path import AddressHop, Hop, Interface, LabelHop, Path, PathKey
from pced.paths.request import (
    Affinity,
    Balance,
    Diversity,
    Exclusion,
    PathRequest,
    Resource,
    Scope,
    Srlg,
    Waypoint,
)
from pced.ted.model import Domain, Link, lit
from pced.ted.notation import parse_domain

Record = dict[str, Any]

_LINK = (
    *("source", "target", "source_address", "target_address"),
    *("source_interface", "target_interface", "ordinal"),
)
_LSP = "id", "name", "declared", "generation", "deleted", "router"
_LSP_SINCE_2 = "relaxed", "is_preempted", "preemptions"
_SEGMENT = "id", "lsp", "label", "upstream", "fixed", "generation"
_REPORT = (
    *("plsp_id", "name", "has_bandwidth", "has_lspa", "actual_bandwidth", "delegated"),
    *("administrative", "is_shut_down", "operational", "color", "binding_sid"),
)
_PLACED = "instructions", "pops", "way_back"
_REQUEST = (
    *("source", "destination", "bandwidth"),
    *("setup_priority", "holding_priority", "segment_routing"),
)


def write_lsp(lsp: Lsp, retiring: Iterable[Segment]) -> Record:
    record = {
        **_fields(lsp, (*_LSP, *_LSP_SINCE_2, "origin", "setup")),
        "spec": lsp.spec and lsp.spec.to_json(),
        "active": lsp.active and lsp.active.id,
        "standby": lsp.standby and lsp.standby.id,
        "retiring": list(map(write_segment, retiring)),
        "report": lsp.report and _write_report(lsp.report),
        "told": lsp.told and [*lsp.told[:2], _values(lsp.told.affinity or Affinity())],
    }
    if lsp.spec is None and lsp.request is not None:
        is_as_reported = lsp.report is not None and lsp.report.request == lsp.request
        record["request"] = None if is_as_reported else _write_request(lsp.request)
        record["disjoint"] = _write_group(lsp.disjoint)
    return record


def read_lsps(records: Iterable[Record], segments: Sequence[Segment]) -> tuple[Lsp, ...]:
    """Each with its own of these segments."""
    by_id, by_lsp = {each.id: each for each in segments}, defaultdict(list)
    for segment in segments:
        by_lsp[segment.lsp].append(segment.id)
    lsps = []
    for record in records:
        lsps.append(lsp := _read_lsp(record))
        standby = record.get("standby")
        # Earlier releases named only the standby.
        active = record.get("active", next((id for id in by_lsp[lsp.id] if id != standby), None))
        lsp.active, lsp.standby = by_id.get(active or ""), by_id.get(standby or "")
    return tuple(lsps)


def _read_lsp(record: Record) -> Lsp:
    report = _read_report(record["report"]) if record.get("report") else None
    request = report.request if report and "request" in record else None
    told = record.get("told")
    return Lsp(
        report=report,
        request=_read_request(record["request"]) if record.get("request") else request,
        disjoint=_read_group(record.get("disjoint")),
        told=told and Signalling(told[0], tuple(told[1]), Affinity(*told[2])),
        retiring=list(map(read_segment, record.get("retiring", ()))),
        **_given(record, _LSP),
        origin=Origin(record["origin"]),
        setup=Setup(record["setup"]),
        spec=record["spec"] and LspSpec.model_validate(record["spec"]),
        **{key: record[key] for key in _LSP_SINCE_2 if key in record},
    )


def _write_report(report: Report) -> Record:
    return {
        **_fields(report, _REPORT),
        "wire_name": None if report.wire_name is None else report.wire_name.decode("latin-1"),
        "request": report.request and _write_request(report.request),
        "ero": list(map(_write_item, report.ero)),
        "rro": list(map(_write_item, report.rro)),
        "disjoint": _write_group(report.disjoint),
    }


def _read_report(record: Record) -> Report:
    return Report(
        **_given(record, _REPORT),
        wire_name=None if record["wire_name"] is None else record["wire_name"].encode("latin-1"),
        request=record["request"] and _read_request(record["request"]),
        ero=tuple(map(_read_item, record["ero"])),
        rro=tuple(map(_read_item, record["rro"])),
        disjoint=_read_group(record["disjoint"]),
    )


def _write_group(group: Disjointness | None) -> list[Any] | None:
    if group is None:
        return None
    return [group.group, group.diversity.value, group.strict, group.shortest_first]


def _read_group(record: list[Any] | None) -> Disjointness | None:
    return Disjointness(record[0], Diversity(record[1]), *record[2:]) if record else None


def write_flow(tunnel: Lsp, flow: Flow) -> Record:
    return {"tunnel": tunnel.id, "slot": flow.slot, "spec": flow.spec.to_json()}


def read_flow(record: Record) -> tuple[str, Flow]:
    return record["tunnel"], Flow(FlowSpec.model_validate(record["spec"]), record["slot"])


def write_segment(segment: Segment) -> Record:
    onward = segment.onward
    return {
        **_fields(segment, _SEGMENT),
        "setup": segment.setup,
        "request": _write_request(segment.request),
        "steps": [step if isinstance(step, int) else write_link(step) for step in segment.steps],
        "path": _write_path(segment.path),
        **{key: _write_placed(getattr(segment, key)) for key in _PLACED},
        "load": segment.load,
        "firm": segment.firm,
        "preempted": segment.preempted,
        "health": segment.health,
        "fault": segment.fault,
        "adopted": segment.adopted and list(map(_write_item, segment.adopted)),
        "onward": onward
        and [
            *(onward.peer, onward.id, onward.stitch.label, _write_path(onward.stitch.path)),
            *(onward.stitch.echo, onward.stitch.flow_labels),
            *(onward.stitch.health, onward.stitch.preempted, onward.used),
        ],
    }


def read_segment(record: Record) -> Segment:
    onward, load = None, Load(*record.get("load", ()))
    if record["onward"]:
        peer, id, label, path, *later = record["onward"]
        defaults = [None, (), Health.WHOLE, False, load.used]  # for what earlier releases lack
        echo, flow_labels, health, preempted, used = later + defaults[len(later) :]
        stitch = Stitch(
            label, _read_path(path), Health(health), preempted, echo, tuple(flow_labels)
        )
        onward = Onward(peer, id, stitch, used)
    placed: Record = {key: _read_placed(record.get(key, ())) for key in _PLACED}
    return Segment(
        **_given(record, _SEGMENT),
        **placed,
        setup=Setup(record["setup"]),
        request=_read_request(record["request"]),
        steps=tuple(step if isinstance(step, int) else read_link(step) for step in record["steps"]),
        path=_read_path(record["path"]),
        onward=onward,
        load=load,
        is_in_step=not _is_amendable(record),
        firm=record.get("firm", False),
        preempted=record.get("preempted", False),
        health=Health(record.get("health", Health.WHOLE)),
        fault=record.get("fault"),
        adopted=tuple(map(_read_item, record["adopted"])) if record.get("adopted") else None,
    )


def _is_amendable(record: Record) -> bool:
    """A crash may have come before the later domains took a change."""
    return bool(record["request"].get("is_high") or any(record.get("load", ())))


def _write_placed(placed: Iterable[Placed]) -> list[Any]:
    return [[router, each.match, each.label, each.next_hop] for router, each in placed]


def _read_placed(record: Iterable[Any]) -> tuple[Placed, ...]:
    return tuple((router, Instruction(*each)) for router, *each in record)


def write_link(link: Link) -> list[Any]:
    """Only what tells it from the others."""
    return [*_fields(link, _LINK).values(), *([] if link.channel is None else [link.channel])]


def read_link(record: list[Any]) -> Link:
    link = Link(**dict(zip(_LINK, record[: len(_LINK)], strict=True)))
    return lit(link, next(iter(record[len(_LINK) :]), None))


def _write_path(path: Path) -> Record:
    return {
        "start": path.start,
        "hops": list(map(_write_item, path.hops)),
        "links": list(map(write_link, path.links)),
        "metrics": dict(path.metrics),
        "domains": list(map(str, path.domains)),
    }


def _read_path(record: Record) -> Path:
    return Path(
        record["start"],
        tuple(map(_read_item, record["hops"])),
        _read_metrics(record["metrics"]),
        links=tuple(map(read_link, record["links"])),
        domains=tuple(map(parse_domain, record["domains"])),
    )


def _write_request(request: PathRequest) -> Record:
    rare = {
        "wishes": _write_exclusions(each for each in request.exclusions if not each.mandatory),
        "waypoints": [
            [_write_item(each.place), each.loose, _write_exclusions(each.exclusions)]
            for each in request.waypoints
        ],
        "last_leg_exclusions": _write_exclusions(request.last_leg_exclusions),
        "domains": [[str(each), each in request.loose_domains] for each in request.domains],
        "nonlinear": request.nonlinear,
    }
    return {
        **{key: value for key, value in rare.items() if value},
        **({} if request.max_load is None else {"max_load": request.max_load}),
        **_fields(request, _REQUEST),
        **_fields(request, ("is_high", "wavelength", "balance")),
        "objective": request.objective,
        "bounds": dict(request.bounds),
        "affinity": _values(request.affinity),
        "exclusions": _write_exclusions(each for each in request.exclusions if each.mandatory),
    }


def _read_request(record: Record) -> PathRequest:
    domains = [(parse_domain(name), is_loose) for name, is_loose in record.get("domains", ())]
    return PathRequest(
        **_given(record, _REQUEST),
        is_high=record.get("is_high", False),
        wavelength=record.get("wavelength", False),
        balance=Balance(record["balance"]) if record.get("balance") else None,
        objective=Metric(record["objective"]),
        bounds=_read_metrics(record["bounds"]),
        affinity=Affinity(*record["affinity"]),
        exclusions=_read_exclusions([*record["exclusions"], *record.get("wishes", ())]),
        waypoints=tuple(
            Waypoint(_read_item(place), loose, _read_exclusions(exclusions))
            for place, loose, exclusions in record.get("waypoints", ())
        ),
        last_leg_exclusions=_read_exclusions(record.get("last_leg_exclusions", ())),
        domains=tuple(domain for domain, _ in domains),
        loose_domains=frozenset(domain for domain, is_loose in domains if is_loose),
        nonlinear=record.get("nonlinear", False),
        max_load=record.get("max_load"),
    )


def _write_exclusions(exclusions: Iterable[Exclusion]) -> list[Any]:
    return [
        [_write_item(each.resource), each.scope.name.lower(), *([] if each.mandatory else [False])]
        for each in exclusions
    ]


def _read_exclusions(record: Iterable[Any]) -> tuple[Exclusion, ...]:
    return tuple(
        Exclusion(_read_item(item), Scope[scope.upper()], *mandatory)
        for item, scope, *mandatory in record
    )


def _write_item(item: Hop | Resource) -> list[Any]:
    match item:
        case Link():
            return ["link", write_link(item)]
        case Domain():
            return ["domain", str(item)]
        case IPv4Network():
            return ["prefix", str(item)]
    return [_NAMES[type(item)], *_values(item)]


def _values(item: Any) -> list[Any]:
    """Many times quicker than `dataclasses.astuple`."""
    return [getattr(item, name) for name in item.__slots__]


def _read_item(record: list[Any]) -> Any:
    kind, *values = record
    return _KINDS[kind](*values)


def _read_metrics(record: Mapping[str, float]) -> dict[Metric, float]:
    return {Metric(name): value for name, value in record.items()}


def _fields(item: object, names: tuple[str, ...]) -> Record:
    return {name: getattr(item, name) for name in names}


def _given(record: Record, names: tuple[str, ...]) -> Record:
    return {name: record[name] for name in names}


_KINDS: dict[str, Any] = {
    "address": AddressHop,
    "interface": Interface,
    "key": PathKey,
    "label": LabelHop,
    "srlg": Srlg,
    "link": read_link,
    "domain": parse_domain,
    "prefix": IPv4Network,
}
_NAMES = {kind: name for name, kind in _KINDS.items()}
