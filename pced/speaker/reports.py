"""From a router's state report to the model, and disjointness groups both ways."""

import sys
from collections.abc import Sequence
from dataclasses import replace

import pcep
from pced.lsp.model import Disjointness, Report
from pced.paths.path import AddressHop, Hop, address_hop
from pced.paths.request import Diversity, PathRequest
from pced.speaker import profiles, routes
from pced.speaker.refusal import Refusal
from pced.speaker.requests import read_bandwidth, read_request

UP = pcep.OperationalStatus.UP, pcep.OperationalStatus.ACTIVE
_NOBODY = "0.0.0.0"
_ALL_GROUPS = 0xFFFF  # as an association ID
_DISJOINT_OBJECTIVES = {15, 16, 17}  # MSL, MSS and MSN (RFC 8800)


def read_report(wire: pcep.Report, before: Report | None, address: str, asn: int) -> Report:
    """What it leaves out of its name and ends stays as `before`. Raises Refusal."""
    lsp = wire.lsp
    color, endpoint = profiles.policy_in(wire)
    status = pcep.code_name(pcep.OperationalStatus, lsp.operational) or "unknown"
    ero = hops_of(wire.ero)
    before = before or Report(
        plsp_id=lsp.plsp_id, name=name_of(lsp), wire_name=lsp.name or None, request=None
    )
    request = _request(wire, ero, before.request, endpoint, address, asn)
    # Before an RRO, type 2 is the actual bandwidth too (RFC 8231, section 6.1).
    actual = wire.actual_bandwidth or (wire.existing_bandwidth if wire.rro else None)
    return Report(
        plsp_id=lsp.plsp_id,
        name=before.name,
        wire_name=before.wire_name,
        request=request,
        has_bandwidth=bool(wire.bandwidth or wire.actual_bandwidth),
        has_lspa=wire.lspa is not None,
        actual_bandwidth=read_bandwidth(actual) if actual else None,
        ero=ero,
        rro=hops_of(wire.rro),
        delegated=lsp.delegate,
        administrative=lsp.administrative,
        is_shut_down=_is_shut_down(lsp, before, request),
        operational=sys.intern(status.lower().replace("_", "-")),
        color=color or before.color,
        binding_sid=profiles.binding_in(lsp),
        disjoint=disjointness(wire.associations, before.disjoint),
    )


def name_of(lsp: pcep.Lsp) -> str:
    """For people. IOS XR ends a name with a zero byte, which is no part of it."""
    return pcep.SymbolicPathName((lsp.name or b"").rstrip(b"\0")).text[:255] or f"#{lsp.plsp_id}"


def _is_shut_down(lsp: pcep.Lsp, before: Report, request: PathRequest | None) -> bool:
    """A clear A flag (RFC 8231, section 7.3), unless the router means something else by it."""
    if lsp.administrative:
        return False
    if not lsp.delegate:  # FRR sets it only on what it delegates, and has only SR
        is_sr = request is None or request.segment_routing
        return not is_sr and lsp.operational == pcep.OperationalStatus.DOWN
    if before.administrative or before.is_shut_down:
        return True
    # A router that never sets it shows by its status, or by a failure, that it wants the LSP up.
    failure = pcep.find_tlv(lsp.tlvs, pcep.LspErrorCode)
    has_tried = failure is not None and failure.code != pcep.LspFailure.ADMINISTRATIVELY_DOWN
    return not (has_tried or lsp.operational in UP)


def hops_of(route: pcep.Ero | pcep.Rro | None) -> tuple[Hop, ...]:
    hops = filter(None, routes.read_hops(route.subobjects)) if route else ()
    return tuple(
        address_hop(hop.address, hop.loose, hop.channel) if isinstance(hop, AddressHop) else hop
        for hop in hops
    )


def group_of(associations: Sequence[pcep.Association]) -> pcep.Association | None:
    """The one that it joins."""
    return next((group for group in _groups(associations) if not group.remove), None)


def leaves(associations: Sequence[pcep.Association], name: str) -> bool:
    source = name.partition("@")[2].partition("/")[0]
    return any(
        group_name(group) == name or (group.association_id, group.source) == (_ALL_GROUPS, source)
        for group in _groups(associations)
        if group.remove
    )


def group_name(group: pcep.Association) -> str:
    """All that identifies it (RFC 8697)."""
    extended = pcep.find_tlv(group.tlvs, pcep.ExtendedAssociationId)
    origin = pcep.find_opaque_tlv(group.tlvs, pcep.TlvType.GLOBAL_ASSOCIATION_SOURCE)
    name = f"{group.association_id}@{group.source}"
    name += f"/{extended.value.hex()}" if extended else ""
    return name + (f"/global-{origin.value.hex()}" if origin else "")


def _groups(associations: Sequence[pcep.Association]) -> list[pcep.Association]:
    return [a for a in associations if a.association_type == pcep.AssociationType.DISJOINT]


def disjointness(
    associations: Sequence[pcep.Association], before: Disjointness | None = None
) -> Disjointness | None:
    """An LSP stays in its group until a report removes it. Raises Refusal."""
    if (group := group_of(associations)) is None:
        return None if before is None or leaves(associations, before.group) else before
    if len({group_name(each) for each in _groups(associations) if not each.remove}) > 1:
        raise Refusal(pcep.ErrorCode.CANNOT_JOIN_ASSOCIATION, "several disjoint groups")
    objectives = pcep.find_tlv(group.tlvs, pcep.ObjectiveList)
    if objectives and not _DISJOINT_OBJECTIVES.issuperset(objectives.codes[:1]):
        raise Refusal(pcep.ErrorCode.INCOMPATIBLE_OBJECTIVE, "a group's objective function")
    if (terms := pcep.find_tlv(group.tlvs, pcep.DisjointnessConfiguration)) is None:
        raise Refusal(pcep.ErrorCode.DISJOINTNESS_CONFIGURATION_MISSING, "a group without terms")
    diversity = Diversity.LINK
    diversity |= Diversity.NODE if terms.node else Diversity.NONE
    diversity |= Diversity.SRLG if terms.srlg else Diversity.NONE
    return Disjointness(group_name(group), diversity, terms.strict, terms.shortest_first)


def with_status(group: pcep.Association, achieved: bool) -> pcep.Association:
    terms = (
        pcep.find_tlv(group.tlvs, pcep.DisjointnessConfiguration)
        or pcep.DisjointnessConfiguration()
    )
    status = pcep.DisjointnessStatus(
        link=achieved and terms.link,
        node=achieved and terms.node,
        srlg=achieved and terms.srlg,
        shortest_first=terms.shortest_first,
    )
    kept = (tlv for tlv in group.tlvs if not isinstance(tlv, pcep.DisjointnessStatus))
    return replace(group, tlvs=(*kept, status))


def _request(
    wire: pcep.Report,
    ero: Sequence[Hop],
    before: PathRequest | None,
    endpoint: str | None,
    address: str,
    asn: int,
) -> PathRequest | None:
    ends = wire.lsp.identifiers
    sources = (ends and ends.sender, before and before.source, address)
    destinations = (ends and ends.endpoint, endpoint, before and before.destination)
    source, destination = (
        next((end for end in some if end and end != _NOBODY), None)
        for some in (sources, destinations)
    )
    if source is None or destination is None or ":" in source + destination:
        return None
    has_sids = wire.ero and any(isinstance(hop, pcep.SrHop) for hop in wire.ero.subobjects)
    is_sr = (
        wire.srp.setup_type == pcep.SetupType.SR
        if wire.srp
        else bool(before and before.segment_routing)
    )
    setup = (pcep.PathSetupType(pcep.SetupType.SR),) if is_sr or has_sids else ()
    asked = pcep.Request(
        pcep.Rp(1, tlvs=setup),
        pcep.EndPoints(sys.intern(source), sys.intern(destination)),
        of=wire.of,
        lspa=wire.lspa,
        bandwidth=wire.bandwidth or wire.actual_bandwidth,
        metrics=wire.metrics,
        iro=wire.iro,
        xro=wire.xro,
    )
    is_lit = any(getattr(hop, "channel", None) is not None for hop in ero)
    is_lit |= bool(before and before.wavelength)
    request = read_request(asked, asn)
    if request.report or is_lit:
        return replace(request, report=frozenset(), wavelength=is_lit and not setup)
    return request
