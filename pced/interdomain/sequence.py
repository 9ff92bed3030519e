"""Chooses the sequence of domains: the shortest on the map that does what the request says."""

import math
from collections.abc import Collection, Iterable, Sequence
from ipaddress import IPv4Network
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from pced.interdomain.context import Context
from pced.interdomain.domain_map import DomainMap, is_excluded
from pced.paths import kernel
from pced.paths.budget import Budget
from pced.paths.kernel import Arc, Label
from pced.paths.path import Interface, NoPath, Reason
from pced.paths.request import PathRequest
from pced.ted.model import Domain


class Stop(NamedTuple):
    domains: Collection[Domain]  # any of them
    loose: bool

    def is_at(self, domain: Domain) -> bool:
        return any(domain.overlaps(own) for own in self.domains)


_State: TypeAlias = tuple[Domain, int]  # a domain, and how many stops have been reached


def domains_of(address: str, context: Context) -> Sequence[Domain]:
    """The domains that an address is in, by the longest prefix that anyone has for it."""
    ted = context.ted
    if (owner := ted.owner(address)) is not None:
        if owner in ted.local:
            return [context.domain]
        # The far end of a border link. The map may know its area too.
        known = ted.nodes[owner].domains
        exact = [d for d in context.map.locate(owner)[1] if any(map(d.overlaps, known))]
        return exact or known
    own_length, routers = ted.locate(address)
    length, domains = context.map.locate(address)
    return [context.domain] if routers and own_length >= length else domains


def has_destination(destination: str, targets: Iterable[Domain], context: Context) -> bool:
    """An AS on the way may use the same address for something that it does not advertise."""
    owners = (*targets, *context.map.locate(destination)[1])
    is_meant = any(owner.asn == context.domain.asn for owner in owners)
    return is_meant and context.domain in domains_of(destination, context)


def excluded_domains(request: PathRequest) -> list[Domain]:
    return [e.resource for e in request.all_exclusions() if isinstance(e.resource, Domain)]


def choose_sequence(
    request: PathRequest,
    context: Context,
    behind: Sequence[Domain] = (),
    start: Domain | None = None,
) -> tuple[Domain, ...] | NoPath:
    """From this domain, or `start`, to the destination's, keeping off those `behind`."""
    here = start or context.domain
    destinations = domains_of(request.destination, context)
    if not request.domains and not request.waypoints and here in destinations:
        return (here,)
    stops = stops_of(request, context)
    excluded = excluded_domains(request)

    def shortest(avoid: Collection[Domain], connected: bool) -> tuple[Domain, ...] | None:
        last = Stop(destinations, loose=True)
        return _shortest(context.map, here, [*stops, last], [*avoid, *behind], connected)

    if found := shortest(excluded, connected=True):
        return found
    if request.domains and not request.loose_domains:
        # The map may lack PCEs that do not flood, so let each PCE on the way have its say.
        own = request.domains[0].overlaps(here)
        return (here, *request.domains[own:])
    if not destinations:
        return _unknown_destination(here, context)
    if broken := shortest(excluded, connected=False):
        unreachable = (to for at, to in pairwise(broken) if context.map.is_silent(at, to))
        return NoPath.because(Reason.CHAIN_BROKEN, domain=next(unreachable))
    if shortest((), connected=False):
        return NoPath.because(Reason.EXCLUSIONS, domain=here)
    cause = Reason.DOMAIN_SEQUENCE if request.domains else Reason.DISCONNECTED
    return NoPath.because(cause, domain=here)


def stops_reached(stops: Sequence[Stop], domain: Domain, before: int) -> int:
    while before < len(stops) and stops[before].is_at(domain):
        before += 1
    return before


def comes_back(sequence: Sequence[Domain]) -> bool:
    return len(set(sequence)) < len(sequence)


def crosses_a_border_twice(sequence: Sequence[Domain]) -> bool:
    """Such a sequence is refused: a PCE finds its place in one by who is asking."""
    crossings = list(pairwise(sequence))
    return len(set(crossings)) < len(crossings)


def _unknown_destination(here: Domain, context: Context) -> NoPath:
    """It may be behind a peer that never spoke."""
    known = context.map.neighbours
    silent = [domain for domain, is_up in known.get(context.domain, {}).items() if not is_up]
    if context.map.is_complete or not silent:
        return NoPath.because(Reason.UNKNOWN_DESTINATION, domain=here)
    suspect = min(silent, key=lambda domain: (domain in known, str(domain)))
    return NoPath.because(Reason.UNKNOWN_DESTINATION, Reason.CHAIN_BROKEN, domain=suspect)


def stops_of(request: PathRequest, context: Context) -> list[Stop]:
    if request.domains:
        return [Stop([domain], domain in request.loose_domains) for domain in request.domains]
    addresses = (_an_address(waypoint.place) for waypoint in request.waypoints)
    located = (domains_of(address, context) for address in addresses)
    return [Stop(domains, loose=True) for domains in located if domains]


def _an_address(place: IPv4Network | Interface) -> str:
    return place.router if isinstance(place, Interface) else str(place.network_address)


def _shortest(
    domains: DomainMap,
    start: Domain,
    stops: Sequence[Stop],
    avoid: Collection[Domain],
    connected: bool,
) -> tuple[Domain, ...] | None:
    def arrive(domain: Domain, reached: int) -> _State:
        return domain, stops_reached(stops, domain, reached)

    def arcs(state: _State) -> list[Arc[_State, Domain]]:
        domain, reached = state
        # Before a strict stop, only the other areas of the AS at hand may come.
        within = stops[reached - 1] if reached else Stop([Domain(start.asn)], loose=False)
        return [
            (arrive(other, reached), (1,), 0, other)
            for neighbour, is_up in sorted(domains.neighbours.get(domain, {}).items(), key=str)
            if is_up or not connected
            for other in domains.resolve(neighbour)
            if not is_excluded(other, avoid)
            and (stops[reached].loose or stops[reached].is_at(other) or within.is_at(other))
        ]

    seed: Label[_State, Domain] = Label(arrive(start, 0), (0,))
    for label in kernel.search([seed], arcs, (math.inf,), Budget()):
        if label.state[1] == len(stops):
            return (start, *reversed(label.unwind()[0]))
    return None
