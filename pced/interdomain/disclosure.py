"""What crosses the domain's border: keys for hops on the way out, hops for keys on the way in."""

from collections.abc import Sequence
from dataclasses import replace
from ipaddress import IPv4Network

from pced.interdomain.context import Context
from pced.paths.path import AddressHop, Hop, Interface, NoPath, Path, PathKey, Reason
from pced.paths.request import Exclusion, PathRequest, Scope, Srlg
from pced.paths.resources import hop_owner, links_at, links_touching, nodes_at, risks
from pced.ted.model import Domain, Link
from pced.ted.snapshot import Ted

_ONE_LINK = 30  # the length of a point-to-point subnet


class UnknownKey(Exception):
    """A request excludes a key of this PCE that is no longer known."""


def conceal(path: Path, destination: str, context: Context) -> Path:
    """Replace the hops between border routers with keys."""
    ted = context.ted
    inside = [link for link in path.links if link.target in ted.local]
    beyond = path.hops[len(inside) :]
    hops: list[Hop] = []
    hidden: list[Link] = []
    for link in inside:
        hidden.append(link)
        # A router that another area shares stays visible, so that area can keep off it.
        if link is inside[-1] or ted.is_shared(link.target):
            hops += [context.keys.issue(hidden), AddressHop(link.target)]
            hidden = []
    if inside and not beyond:
        # The last router is shown only under an address that the request already had.
        hops[-1:] = [AddressHop(destination)] if ted.owner(destination) else []
    return replace(path, hops=(*hops, *beyond), links=())


def as_tree(
    branches: Sequence[Path], request: PathRequest, upstream: Domain, context: Context
) -> list[Path] | NoPath:
    """Paths from entry routers, as the domain before this one may have them."""
    destination = request.destination
    if not (branches := [path for path in branches if context.hold(request, path)]):
        return NoPath.because(Reason.OVERTAKEN, domain=context.domain)
    if context.confidential:
        branches = [conceal(path, destination, context) for path in branches]
    named = [replace(b, aliases=context.ted.aliases(b.start, upstream)) for b in branches]
    return with_arrival(named, destination)


def reveal(hops: Sequence[Hop], context: Context) -> tuple[Hop, ...]:
    """Put back the hops of this PCE's own keys."""
    revealed: list[Hop] = []
    for hop in hops:
        links = context.keys.links(hop) if isinstance(hop, PathKey) else None
        revealed += [hop] if links is None else map(AddressHop.across, links)
    return tuple(revealed)


def at_home(path: Path, context: Context) -> Path:
    """A path for this domain's own router, without the keys of its returns to this domain."""
    hops: list[Hop] = []
    reached = None
    for hop in path.hops:
        links = context.keys.links(hop) if isinstance(hop, PathKey) else None
        if links is not None:
            hops += map(AddressHop.across, links)
        elif reached is None or hop_owner(context.ted, hop) != reached:
            hops.append(hop)
        reached = links[-1].target if links else None
    return replace(path, hops=tuple(hops))


def with_arrival(branches: Sequence[Path], destination: str) -> list[Path]:
    """An entry router that has the destination shows that by taking it as an alias."""
    arrived = {branch.start for branch in branches if not branch.hops}
    return [
        replace(branch, aliases=(*branch.aliases, destination))
        if branch.start in arrived and destination not in (branch.start, *branch.aliases)
        else branch
        for branch in branches
    ]


def recognise(branch: Path, context: Context) -> Path:
    """Note which routers of a peer's path are known here, so that none is visited twice."""
    names = map(context.ted.owner, (branch.start, *branch.aliases))
    start = next(filter(None, names), branch.start)
    owners = (hop_owner(context.ted, hop) for hop in reveal(branch.hops, context))
    return replace(branch, start=start, crosses=frozenset(filter(None, owners)) - {start})


def for_own_search(request: PathRequest, context: Context) -> PathRequest:
    """The request with this PCE's own keys spelled out (RFC 5521, section 3.1.2)."""

    def spell_out(exclusion: Exclusion) -> list[Exclusion]:
        key = exclusion.resource
        if not isinstance(key, PathKey) or key.pce_id != context.keys.pce_id:
            return [exclusion]
        if (links := context.keys.links(key)) is None:
            raise UnknownKey
        between = [Exclusion(IPv4Network(link.target)) for link in links[:-1]]
        return [*between, *map(Exclusion, links)]

    if not request.existing_route and not any(request.all_exclusions()):
        return request
    request = request.map_exclusions(spell_out)
    return replace(request, existing_route=reveal(request.existing_route, context))


def is_inside(node: str | None, ted: Ted) -> bool:
    return node in ted.local and not ted.is_shared(node)


def for_next_domain(request: PathRequest, ted: Ted) -> PathRequest:
    """The request without what names only the inside of this domain."""

    def outward(exclusion: Exclusion) -> list[Exclusion]:
        place = exclusion.resource
        if not isinstance(place, IPv4Network | Interface):
            return [exclusion]
        if may_reach_out(place, ted):
            return [exclusion]
        nodes = nodes_at(ted, place)
        if not nodes or not all(is_inside(n, ted) for n in nodes):
            return [exclusion]
        if exclusion.scope is not Scope.SRLGS:
            return []
        links = links_at(ted, place) or links_touching(ted, nodes)
        srlgs = sorted({srlg for index in links for srlg in risks(ted, index)})
        return [replace(exclusion, resource=Srlg(srlg)) for srlg in srlgs]

    route = tuple(hop for hop in request.existing_route if not is_inside(hop_owner(ted, hop), ted))
    return replace(request.map_exclusions(outward), existing_route=route)


def may_reach_out(place: IPv4Network | Interface, ted: Ted) -> bool:
    """Whether a prefix has a host address that might be in another domain."""
    return isinstance(place, IPv4Network) and (
        place.prefixlen < _ONE_LINK or not all(ted.owner(str(a)) for a in place.hosts())
    )
