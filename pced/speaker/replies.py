"""`Path` and `NoPath` to and from the objects of a PCRep."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import cycle

import pcep
from pced.paths.metrics import Metric
from pced.paths.path import AddressHop, Cause, Interface, LabelHop, NoPath, Path, Reason
from pced.paths.request import PathRequest
from pced.speaker import extensions, routes
from pced.speaker.extensions import ObjectClass, TlvType
from pced.speaker.layouts import LARGEST_FLOAT, METRIC_TYPES, METRICS
from pced.speaker.requests import objective_code
from pced.ted.snapshot import Ted

_VECTOR_BITS = {
    Reason.UNAVAILABLE: "pce_unavailable",
    Reason.UNKNOWN_DESTINATION: "unknown_destination",
    Reason.UNKNOWN_SOURCE: "unknown_source",
    Reason.CHAIN_BROKEN: "brpc_chain_unavailable",
    Reason.UNKNOWN_KEY: "path_key_expansion_failed",
    Reason.DIVERSITY: "disjoint_path_not_found",
    Reason.WRONG_DOMAIN: "destination_not_in_domain",
    Reason.WAVELENGTH: "rwa_constraints_unmet",
}
_HIERARCHY_BITS = {
    Reason.UNKNOWN_DESTINATION: "destination_domain_unknown",
    Reason.CHAIN_BROKEN: "child_pce_unresponsive",
    Reason.BANDWIDTH: "no_resource_in_domain",
}
_FLOAT_BITS = 24


def write_paths(
    asked: pcep.Request,
    request: PathRequest | None,
    paths: Sequence[Path],
    details: Sequence[pcep.Tlv] | None,
) -> pcep.Response:
    """`details` is None towards a speaker that has not offered to read any."""
    tlvs: list[pcep.Tlv] = []
    if details is not None:
        alike = all(path.domains == paths[0].domains for path in paths)
        tlvs += [extensions.domains_tlv(path.domains) for path in paths[: 1 if alike else None]]
        tlvs += details
        named = dict.fromkeys((path.start, *path.aliases) for path in paths if path.aliases)
        tlvs += [extensions.addresses_tlv(TlvType.ALIASES, names) for names in named]
        if not all(path.optimal for path in paths):
            tlvs.append(pcep.OpaqueTlv(TlvType.NOT_OPTIMAL))
    wanted = {request.objective, *request.report} if request else set()
    if request and asked.rp.vspt:
        wanted.update(request.bounds)
    elif request and details is None and request.objective in request.bounds:
        wanted = set(request.report)  # FRR would take the value for its bound from now on
    objective = None
    if request and asked.rp.supply_of:
        objective = pcep.ObjectiveFunction(objective_code(request))

    def written(path: Path) -> pcep.Path:
        hops = list(routes.write_hops(path.hops))
        if request and asked.rp.vspt:
            # A branch begins with its entry router. An SR ERO may hold nothing but SR hops.
            entry = pcep.SrHop(nai=pcep.NodeNai(path.start))
            hops.insert(0, entry if request.segment_routing else pcep.Ipv4Hop(path.start))
        back = write_metrics(path.reverse_metrics, wanted) if details is not None else ()
        return pcep.Path(
            pcep.Ero(tuple(hops)),
            of=objective,
            metrics=write_metrics(path.metrics, wanted),
            others=tuple(map(extensions.reverse_metric_object, back)),
        )

    loose = any(isinstance(hop, AddressHop) and hop.loose for path in paths for hop in path.hops)
    rp = replace(_echo(asked.rp, tlvs), loose=loose, supply_of=objective is not None)
    return pcep.Response(rp, tuple(map(written, paths)), lsp=asked.lsp)


def write_no_path(
    asked: pcep.Request, request: PathRequest | None, no_path: NoPath, *, details: bool
) -> pcep.Response:
    """The request's own objects come back to name the constraints that cannot be met."""
    causes = no_path.causes
    is_for_parent = pcep.find_tlv(asked.rp.tlvs, pcep.HpceFlag) is not None
    named = [*_VECTOR_BITS.items(), *(_HIERARCHY_BITS.items() if is_for_parent else ())]
    bits = {bit: True for reason, bit in named if reason in causes}
    tlvs: list[pcep.Tlv] = [pcep.NoPathVector(**bits)] if bits else []
    if details:
        tlvs.append(extensions.causes_tlv(no_path))
    bounds = request.bounds.items() if request else ()
    blamed = pcep.Response(
        _echo(asked.rp),
        lsp=asked.lsp,
        bandwidth=asked.bandwidth if Reason.BANDWIDTH in causes else None,
        utilizations=asked.utilizations if Reason.BANDWIDTH in causes else (),
        lspa=asked.lspa if Reason.AFFINITY in causes else None,
        metrics=tuple(
            pcep.Metric(METRIC_TYPES[m], v, bound=True) for m, v in bounds if m in causes
        ),
        iro=asked.iro if causes & {Reason.WAYPOINTS, Reason.DOMAIN_SEQUENCE} else None,
        xro=asked.xro if Reason.EXCLUSIONS in causes else None,
    )
    broken = Reason.CHAIN_BROKEN in causes
    nature = pcep.NatureOfIssue.CHAIN_BROKEN if broken else pcep.NatureOfIssue.NO_PATH_FOUND
    listed = any((blamed.bandwidth, blamed.lspa, blamed.metrics, blamed.iro, blamed.xro))
    listed |= bool(blamed.utilizations)
    return replace(blamed, no_path=pcep.NoPath(nature, lists_constraints=listed, tlvs=tuple(tlvs)))


def read_response(response: pcep.Response, start: str | None) -> list[Path] | NoPath:
    """With no `start`, the paths are a tree's branches. Raises ValueError if one is unusable."""
    if response.no_path is not None or not response.paths:
        return _read_no_path(response)
    tlvs = response.rp.tlvs
    sequences = list(map(extensions.read_domains, extensions.values(tlvs, TlvType.DOMAINS))) or [()]
    optimal = not extensions.values(tlvs, TlvType.NOT_OPTIMAL)
    named = map(extensions.read_addresses, extensions.values(tlvs, TlvType.ALIASES))
    aliases = {names[0]: names[1:] for names in named if names}
    # Thousands of these before thousands of paths would take seconds.
    common = {(m.type, m.bound): m for m in response.metrics if m.type in METRICS}.values()
    paths = []
    for path, domains in zip(response.paths, cycle(sequences)):
        subobjects = path.ero.subobjects
        hops = tuple(filter(None, every := routes.read_hops(subobjects[start is None :])))
        if len(hops) != len(every) or not (subobjects or start):
            raise ValueError("a path is empty or has a hop of an unknown kind")
        metrics = read_metrics((*common, *path.metrics))
        back = extensions.bodies(path.others, ObjectClass.REVERSE_METRIC)
        # A PCE that does not tell the way back has still promised the same in both directions.
        reverse = {**metrics, **read_metrics(map(extensions.read_reverse_metric, back))}
        first = start or _entry(subobjects[0])
        read = Path(first, hops, metrics, reverse, domains=domains, optimal=optimal)
        paths.append(replace(read, aliases=aliases.get(first, ())))
    return paths


def check_branches(branches: Iterable[Path], request: PathRequest) -> None:
    for branch in branches:
        if not {request.objective, *request.bounds} <= branch.metrics.keys():
            raise ValueError("a branch lacks a metric that was asked for")
        if any(isinstance(hop, LabelHop) != request.segment_routing for hop in branch.hops):
            raise ValueError("a branch is for another path setup type")


def check_arrival(branches: Iterable[Path], request: PathRequest, ted: Ted) -> None:
    """A branch without hops ends at its entry router, which has to have the destination."""
    destination = request.destination
    owners = {ted.owner(destination), *ted.locate(destination)[1]} - {None}
    for names in ((branch.start, *branch.aliases) for branch in branches if not branch.hops):
        if destination not in names and owners.isdisjoint(map(ted.owner, names)):
            raise ValueError(f"a branch ends at {names[0]}, short of the destination")


def _echo(rp: pcep.Rp, more: Iterable[pcep.Tlv] = ()) -> pcep.Rp:
    # FRR reads the Request-ID only from an RP that has a TLV, and stops at one it does not know.
    setup = (tlv for tlv in rp.tlvs if isinstance(tlv, pcep.PathSetupType))
    tlvs = (*setup, *more)
    return replace(rp, priority=0, loose=False, supply_of=False, other_flags=0, tlvs=tlvs)


def write_metrics(values: Mapping[Metric, float], wanted: set[Metric]) -> tuple[pcep.Metric, ...]:
    return tuple(
        pcep.Metric(code, values[metric] if metric is Metric.LOSS else rounded_up(values[metric]))
        for metric, code in METRIC_TYPES.items()
        if metric in wanted and metric in values
    )


def rounded_up(value: float) -> float:
    """To a 32-bit float that is no smaller, so that no bound seems met when it is not."""
    value = min(value, LARGEST_FLOAT)  # a peer's may have been that already
    unit = 2.0 ** (math.frexp(value)[1] - _FLOAT_BITS)
    return math.ceil(value / unit) * unit


def read_metrics(metrics: Iterable[pcep.Metric]) -> dict[Metric, float]:
    """A PCE may echo a bound beside the value. Alone, one with the B flag is the value."""
    values_last = sorted(metrics, key=lambda metric: not metric.bound)
    values = {METRICS[each.type]: each.value for each in values_last if each.type in METRICS}
    if not all(0 <= value < math.inf for value in values.values()):
        raise ValueError("a path has a negative or endless metric")
    return values


def _entry(subobject: pcep.Subobject) -> str:
    if isinstance(subobject, pcep.SrHop) and isinstance(subobject.nai, pcep.NodeNai):
        return subobject.nai.address
    match routes.read_hop(subobject):
        case AddressHop(address) | Interface(address):
            return address
    raise ValueError("a branch does not begin with its entry router")


def _read_no_path(response: pcep.Response) -> NoPath:
    no_path = response.no_path or pcep.NoPath()
    for value in extensions.values(no_path.tlvs, TlvType.CAUSES):
        return extensions.read_causes(value)
    named = (*_VECTOR_BITS.items(), *_HIERARCHY_BITS.items())
    causes: set[Cause] = {r for r, bit in named if getattr(no_path.vector, bit, 0)}
    if no_path.nature == pcep.NatureOfIssue.CHAIN_BROKEN:
        causes.add(Reason.CHAIN_BROKEN)
    if no_path.lists_constraints:
        listed = {
            Reason.BANDWIDTH: response.bandwidth,
            Reason.AFFINITY: response.lspa,
            Reason.WAYPOINTS: response.iro,
            Reason.EXCLUSIONS: response.xro,
        }
        causes.update(reason for reason, item in listed.items() if item)
        causes.update(METRICS[metric.type] for metric in response.metrics if metric.type in METRICS)
    return NoPath(frozenset(causes))
