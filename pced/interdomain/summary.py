"""What this domain tells the others about itself."""

from collections.abc import Collection, Iterable, Sequence
from ipaddress import IPv4Network, collapse_addresses

from pced.ted.model import Domain
from pced.ted.prefixes import HOST_LENGTH
from pced.ted.snapshot import Ted

MAX_PREFIXES = 10_000  # so that a summary fits one message


def reachable_neighbours(ted: Ted, peers: Iterable[Domain]) -> frozenset[Domain]:
    return frozenset(domain for domain in peers if ted.exits_to(domain))


def neighbours_in(ted: Ted, peers: Collection[Domain] = ()) -> tuple[Domain, ...]:
    """The peers, and the other domains that the TED has routers of."""

    def named() -> set[Domain]:
        return {domain for node in ted.nodes.values() for domain in node.domains}

    known = (*peers, *filter(None, [ted.domain]))
    others = (d for d in ted.derived("domains", named) if not any(map(d.overlaps, known)))
    return tuple(sorted({*peers, *others}, key=str))


def advertised_prefixes(
    ted: Ted, configured: Sequence[IPv4Network], peers: Iterable[Domain], *, confidential: bool
) -> tuple[IPv4Network, ...]:
    """The configured prefixes or, without any, the addresses that the domain may show."""
    if configured:
        prefixes = list(configured)
    elif confidential:
        prefixes = [IPv4Network(node) for peer in peers for node in ted.entries_from(peer)]
    else:
        prefixes = [IPv4Network(a) for a, node in ted.addresses().items() if node in ted.local]
        prefixes += [prefix for node in ted.local for prefix in ted.nodes[node].prefixes]
    prefixes = sorted(set(prefixes))
    longest = HOST_LENGTH
    while len(prefixes) > MAX_PREFIXES:
        widened = (p.supernet(new_prefix=min(p.prefixlen, longest)) for p in prefixes)
        prefixes = list(collapse_addresses(widened))
        longest -= 1
    return tuple(prefixes)
