"""LSPs and segments as the JSON in the store. Every later release has to read this."""

from collections.abc import Iterable, Mapping
from dataclasses import astuple, replace
from ipaddress import IPv4Network
from typing import Any

from pced.lsp.flow_spec import Flow, FlowSpec
from pced.lsp.instructions import Instruction
from pced.lsp.model import Load, Lsp, Onward, Origin, Placed, Segment, Stitch
from pced.lsp.spec import LspSpec, Setup
from pced.paths.metrics import Metric
from pced.paths.path import AddressHop, Hop, Interface, LabelHop, Path, PathKey
from pced.paths.request import Affinity, Balance, Exclusion, PathRequest, Resource, Scope, Srlg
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
_PLACED = "instructions", "pops", "way_back"
_REQUEST = (
    *("source", "destination", "bandwidth"),
    *("setup_priority", "holding_priority", "segment_routing"),
)


def write_lsp(lsp: Lsp) -> Record:
    spec = lsp.spec and lsp.spec.to_json()
    later = {"standby": lsp.standby and lsp.standby.id, **_fields(lsp, _LSP_SINCE_2)}
    return {**_fields(lsp, _LSP), "origin": lsp.origin, "setup": lsp.setup, "spec": spec, **later}


def read_lsp(record: Record) -> Lsp:
    return Lsp(
        **_given(record, _LSP),
        origin=Origin(record["origin"]),
        setup=Setup(record["setup"]),
        spec=record["spec"] and LspSpec.model_validate(record["spec"]),
        **{key: record[key] for key in _LSP_SINCE_2 if key in record},
    )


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
        "onward": onward
        and [
            *(onward.peer, onward.id, onward.stitch.label, _write_path(onward.stitch.path)),
            *(onward.stitch.echo, onward.stitch.flow_labels),
        ],
    }


def read_segment(record: Record) -> Segment:
    onward, load = None, Load(*record.get("load", ()))
    if record["onward"]:
        peer, id, label, path, echo, flow_labels = (record["onward"] + [None, ()])[:6]
        stitch = Stitch(label, _read_path(path), echo=echo, flow_labels=tuple(flow_labels))
        onward = Onward(peer, id, stitch)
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
    return {
        **_fields(request, _REQUEST),
        **_fields(request, ("is_high", "wavelength", "balance")),
        "objective": request.objective,
        "bounds": dict(request.bounds),
        "affinity": astuple(request.affinity),
        "exclusions": [
            [_write_item(each.resource), each.scope.name.lower()] for each in request.exclusions
        ],
    }


def _read_request(record: Record) -> PathRequest:
    exclusions = (Exclusion(_read_item(item), Scope[s.upper()]) for item, s in record["exclusions"])
    return replace(
        PathRequest(**_given(record, _REQUEST)),
        is_high=record.get("is_high", False),
        wavelength=record.get("wavelength", False),
        balance=Balance(record["balance"]) if record.get("balance") else None,
        objective=Metric(record["objective"]),
        bounds=_read_metrics(record["bounds"]),
        affinity=Affinity(*record["affinity"]),
        exclusions=tuple(exclusions),
    )


def _write_item(item: Hop | Resource) -> list[Any]:
    match item:
        case Link():
            return ["link", write_link(item)]
        case Domain():
            return ["domain", str(item)]
        case IPv4Network():
            return ["prefix", str(item)]
    return [next(name for name, kind in _KINDS.items() if kind is type(item)), *astuple(item)]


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
