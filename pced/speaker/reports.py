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
from pced.speaker.requests import read_request

_NOBODY = "0.0.0.0"
_ALL_GROUPS = 0xFFFF  # as an association ID
_DISJOINT_OBJECTIVES = {15, 16, 17}  # MSL, MSS and MSN (RFC 8800)


def read_report(wire: pcep.Report, before: Report | None, address: str, asn: int) -> Report:
    """What it leaves out of its name and ends stays as `before`. Raises Refusal."""
    lsp = wire.lsp
    named = pcep.find_tlv(lsp.tlvs, pcep.SymbolicPathName)
    color, endpoint = profiles.policy_in(wire)
    status = pcep.code_name(pcep.OperationalStatus, lsp.operational) or "unknown"
    name = named.text[:255] if named and named.name else f"#{lsp.plsp_id}"
    ero = hops_of(wire.ero)
    before = before or Report(plsp_id=lsp.plsp_id, name=name, request=None)
    return Report(
        plsp_id=lsp.plsp_id,
        name=before.name,
        request=_request(wire, ero, before.request, endpoint, address, asn),
        ero=ero,
        rro=hops_of(wire.rro),
        delegated=lsp.delegate,
        operational=sys.intern(status.lower().replace("_", "-")),
        color=color or before.color,
        binding_sid=profiles.binding_in(lsp),
        disjoint=disjointness(wire.associations, before.disjoint),
    )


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
