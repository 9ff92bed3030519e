"""Hops, waypoints and exclusions to and from the subobjects of route objects."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from ipaddress import IPv4Network

import pcep
from pced.paths.path import AddressHop, Hop, Interface, LabelHop, PathKey
from pced.paths.request import Exclusion, PathRequest, Resource, Scope, Srlg, Waypoint
from pced.speaker.refusal import Refusal
from pced.ted.model import MAX_CHANNELS, Domain

_SCOPES: dict[int, Scope] = {
    pcep.ExcludeAttribute.INTERFACE: Scope.INTERFACE,
    pcep.ExcludeAttribute.NODE: Scope.NODE,
    pcep.ExcludeAttribute.SRLG: Scope.SRLGS,
}
_ATTRIBUTES = {scope: attribute for attribute, scope in _SCOPES.items()}
_UNRECOGNISED_EXRS = 11  # the error type; its value is the subobject's type (RFC 5521)
_GENERALIZED = 2  # a label's C-Type
_GRID = 1 << 29 | 2 << 25  # DWDM at 50 GHz (RFC 6205). The channel is n.
_LASER = 0x1FF << 16
_EXCLUSIONS_PER_EXRS = 20  # an EXRS has one byte for its length


def write_hops(hops: Iterable[Hop]) -> tuple[pcep.Subobject, ...]:
    """A channel follows its hop as a label (RFC 3473, section 5.1)."""
    subobjects = []
    for hop in hops:
        subobjects.append(write_hop(hop))
        if isinstance(hop, AddressHop) and hop.channel is not None:
            subobjects.append(pcep.LabelHop(_GRID | hop.channel, _GENERALIZED))
    return tuple(subobjects)


def read_hops(subobjects: Iterable[pcep.Subobject]) -> list[Hop | None]:
    hops: list[Hop | None] = []
    for item in subobjects:
        if (
            isinstance(item, pcep.LabelHop)
            and (item.c_type, item.upstream) == (_GENERALIZED, False)
            and 0 <= (channel := (item.label & ~_LASER) - _GRID) < MAX_CHANNELS
            and isinstance(last := hops[-1] if hops else None, AddressHop)
        ):
            hops[-1] = replace(last, channel=channel)
        else:
            hops.append(read_hop(item))
    return hops


def write_hop(hop: Hop) -> pcep.Subobject:
    match hop:
        case AddressHop(address, loose):
            return pcep.Ipv4Hop(address, loose=loose)
        case Interface(router, number):
            return pcep.UnnumberedHop(router, number)
        case PathKey(pce_id, key):
            return pcep.PathKeyHop(key, pce_id)
        case LabelHop(label):
            return pcep.SrHop.from_label(label)


def read_hop(subobject: pcep.Subobject) -> Hop | None:
    """Of an ERO or an RRO. None for what is not a hop that pced could pass on."""
    match subobject:
        case pcep.Ipv4Hop(address, 32, loose):
            return AddressHop(address, loose)
        case pcep.RecordedIpv4(address):
            return AddressHop(address)
        case pcep.UnnumberedHop(router, number) | pcep.RecordedUnnumbered(router, number):
            return Interface(router, number)
        case pcep.PathKeyHop(key, pce_id):
            return PathKey(pce_id, key)
        case pcep.SrHop(label=int(label)):
            return LabelHop(label)
    return None


def write_rro(route: Iterable[Hop]) -> pcep.Rro:
    def recorded(hop: Hop) -> pcep.Subobject:
        if isinstance(hop, AddressHop):
            return pcep.RecordedIpv4(hop.address)
        if isinstance(hop, Interface):
            return pcep.RecordedUnnumbered(hop.router, hop.number)
        return write_hop(hop)

    return pcep.Rro(tuple(map(recorded, route)))


def read_exclusions(
    subobjects: Iterable[pcep.Subobject], asn: int, *, in_exrs: bool = False
) -> tuple[Exclusion, ...]:
    """`asn` is the AS that an area is taken to be in."""
    exclusions = []
    for item in subobjects:
        resource = _excluded(item, asn)
        scope = _SCOPES.get(getattr(item, "attribute", pcep.ExcludeAttribute.NODE))
        wish = getattr(item, "best_effort", False) or getattr(item, "high_bit", False)
        if resource is not None and scope is not None:
            exclusions.append(Exclusion(resource, scope, not wish or isinstance(resource, PathKey)))
        elif not wish and not isinstance(item, pcep.ExcludeIpv6 | pcep.ExcludeIsisArea):
            # Those two name nothing that an IPv4 OSPF path could cross.
            code: int = pcep.ErrorCode.UNSUPPORTED_PARAMETER
            if in_exrs and isinstance(item, pcep.OpaqueSubobject):
                code = _UNRECOGNISED_EXRS << 8 | item.type
            raise Refusal(code, "an exclusion of an unknown kind")
    return tuple(exclusions)


def write_exclusions(exclusions: Iterable[Exclusion], asn: int | None) -> Iterator[pcep.Subobject]:
    """Areas of another AS than `asn` are left out: area numbers mean nothing across a border."""
    for exclusion in exclusions:
        attribute, wish = _ATTRIBUTES[exclusion.scope], not exclusion.mandatory
        match exclusion.resource:
            case IPv4Network() as prefix:
                yield pcep.ExcludeIpv4(str(prefix[0]), prefix.prefixlen, attribute, wish)
            case Interface(router, number):
                yield pcep.ExcludeUnnumbered(router, number, attribute, wish)
            case Srlg(id):
                yield pcep.ExcludeSrlg(id, wish)
            case Domain(number, None):
                yield pcep.ExcludeAs(number, wish)
            case Domain(number, str(area)) if asn in (None, number):
                yield pcep.ExcludeOspfArea(area, wish)
            case PathKey(pce_id, key):
                yield pcep.ExcludePathKey(key, pce_id)


def with_iro(request: PathRequest, iro: pcep.Iro, asn: int) -> PathRequest:
    """Read an IRO as RFC 7896 and RFC 7897 have it: ordered, and strict unless L is set."""
    domains: list[tuple[Domain, bool]] = []
    waypoints: list[Waypoint] = []
    leg: tuple[Exclusion, ...] = ()
    previous = None
    for item in iro.subobjects:
        if isinstance(item, pcep.Exrs):
            leg += read_exclusions(item.subobjects, asn, in_exrs=True)
            continue
        if isinstance(item, pcep.AsHop):
            asn = item.as_number
            domains.append((Domain(asn), item.loose))
        elif isinstance(item, pcep.OspfAreaHop):
            # An area right after its AS narrows that entry.
            loose = domains.pop()[1] if isinstance(previous, pcep.AsHop) else item.loose
            domains.append((Domain(asn, item.area), loose))
        elif isinstance(item, pcep.Ipv4Hop | pcep.UnnumberedHop):
            # A strict hop may lie anywhere in the domain that stands before it.
            loose = item.loose or isinstance(previous, pcep.AsHop | pcep.OspfAreaHop)
            waypoints.append(Waypoint(_place(item), loose, leg))
            leg = ()
        else:
            raise Refusal(
                pcep.ErrorCode.UNSUPPORTED_PARAMETER, "a hop of an unknown kind to include"
            )
        previous = item
    return replace(
        request,
        domains=tuple(domain for domain, _ in domains),
        loose_domains=frozenset(domain for domain, loose in domains if loose),
        waypoints=tuple(waypoints),
        last_leg_exclusions=leg,
    )


def write_domains(
    domains: Iterable[Domain], loose: Collection[Domain] = ()
) -> Iterator[pcep.Subobject]:
    for domain in domains:
        yield pcep.AsHop(domain.asn, domain in loose, two_byte=domain.asn < 2**16)
        if domain.area is not None:
            yield pcep.OspfAreaHop(domain.area, domain in loose)


def write_iro(request: PathRequest, asn: int | None) -> Sequence[pcep.Subobject]:
    def leg(exclusions: Iterable[Exclusion]) -> Iterator[pcep.Subobject]:
        items = tuple(write_exclusions(exclusions, asn))
        for first in range(0, len(items), _EXCLUSIONS_PER_EXRS):
            yield pcep.Exrs(items[first : first + _EXCLUSIONS_PER_EXRS])

    subobjects = list(write_domains(request.domains, request.loose_domains))
    for waypoint in request.waypoints:
        subobjects += leg(waypoint.exclusions)
        if isinstance(place := waypoint.place, Interface):
            subobjects.append(pcep.UnnumberedHop(place.router, place.number, waypoint.loose))
        else:
            subobjects.append(pcep.Ipv4Hop(str(place[0]), place.prefixlen, waypoint.loose))
    return [*subobjects, *leg(request.last_leg_exclusions)]


def _place(
    item: pcep.Ipv4Hop | pcep.UnnumberedHop | pcep.ExcludeIpv4 | pcep.ExcludeUnnumbered,
) -> IPv4Network | Interface:
    if isinstance(item, pcep.UnnumberedHop | pcep.ExcludeUnnumbered):
        return Interface(item.router_id, item.interface_id)
    try:
        return IPv4Network((item.address, item.prefix_length), strict=False)
    except ValueError:
        raise Refusal(pcep.ErrorCode.MALFORMED_OBJECT, "a prefix longer than 32 bits") from None


def _excluded(item: pcep.Subobject, asn: int) -> Resource | None:
    match item:
        case pcep.ExcludeIpv4() | pcep.ExcludeUnnumbered():
            return _place(item)
        case pcep.ExcludeSrlg(id):
            return Srlg(id)
        case pcep.ExcludeAs(number):
            return Domain(number)
        case pcep.ExcludeOspfArea(area):
            return Domain(asn, area)
        case pcep.ExcludePathKey(key, pce_id):
            return PathKey(pce_id, key)
    return None
