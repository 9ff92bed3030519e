"""Networks of several domains, and the optimum along a sequence of them by brute force."""

from ipaddress import IPv4Network
from itertools import combinations, groupby, pairwise

from pced.ted.model import Domain
from tests.support.brute_force import satisfies
from tests.support.networks import Builder, add_random_link, add_random_mesh, router

AS1, AS2, AS3, AS4 = (Domain(asn) for asn in (64501, 64502, 64503, 4200000004))
AREA1, BACKBONE, AREA2 = (Domain(64510, f"0.0.0.{area}") for area in (1, 0, 2))


def prefixes_of(network, domain):
    return tuple(IPv4Network(id) for id, node in network.nodes.items() if domain in node.domains)


def members(network, domain):
    """The routers that are in this domain alone."""
    return [id for id, node in network.nodes.items() if node.domains == (domain,)]


def random_chain(rng, chain, size=4, extra=2):
    """Neighbours share two routers if they are areas of one AS, and some links otherwise."""
    network = Builder()
    routers = {
        domain: [network.node(router(n + 1, group), domains=(domain,)) for n in range(size)]
        for group, domain in enumerate(chain, 1)
    }
    for group, (left, right) in enumerate(pairwise(chain), 1):
        if left.asn == right.asn:
            shared = [network.node(router(n, group), domains=(left, right)) for n in (101, 102)]
            routers[left] += shared
            routers[right] += shared
        else:
            for _ in range(3):
                ends = (rng.choice(members(network, domain)) for domain in (left, right))
                add_random_link(network, rng, *ends)
    for domain, nodes in routers.items():
        add_random_mesh(network, rng, rng.sample(nodes, len(nodes)), extra, area=domain.area)
    return network


def paths_along(network, request, sequence):
    """Every feasible simple path on the flat graph that crosses the domains in this order."""
    topology = network.topology()

    def walk(node, position, links, seen):
        if node == request.destination and position == len(sequence) - 1:
            yield links
        here, following = sequence[position], sequence[position + 1 : position + 2]
        if following and following[0] in network.nodes[node].domains:
            yield from walk(node, position + 1, links, seen)
        for link in network.links:
            if link.source == node and link.target not in seen:
                domains = network.nodes[link.target].domains
                further = (link.target, [*links, link], seen | {link.target})
                if here in domains and link.area == here.area:
                    yield from walk(further[0], position, *further[1:])
                elif following and following[0] in domains and following[0].asn != here.asn:
                    yield from walk(further[0], position + 1, *further[1:])

    paths = walk(request.source, 0, [], {request.source})
    return [links for links in paths if satisfies(topology, request, links)]


def follow(network, source, addresses):
    """The links that a router would take for these strict hops."""
    links, node = [], source
    for address in addresses:
        if address != node:
            (link,) = (x for x in network.links if x.source == node and x.target_address == address)
            links.append(link)
            node = link.target
    return links


def random_mesh(rng, count, size=3):
    """ASes on a random connected graph. Some are split inside, so that detours pay."""
    network, domains = Builder(), [Domain(64501 + number) for number in range(count)]
    for group, domain in enumerate(domains, 1):
        nodes = [network.node(router(n + 1, group), domains=(domain,)) for n in range(size)]
        add_random_mesh(network, rng, nodes[: rng.choice([size, size, size - 1])], extra=0)
    borders = [(rng.choice(domains[:place]), d) for place, d in enumerate(domains[1:], 1)]
    borders += [rng.sample(domains, 2) for _ in range(count // 2)]
    for pair in borders:
        for _ in range(rng.choice([1, 2, 2])):
            add_random_link(network, rng, *(rng.choice(members(network, d)) for d in pair))
    return network, domains


def sequence_of(network, links):
    """The domains that a path between ASes crosses."""
    nodes = [links[0].source, *(link.target for link in links)]
    return [domain for domain, _ in groupby(network.nodes[node].domains[0] for node in nodes)]


def passes_the_loop_rule(sequence):
    """From X, the next domain N is a loop when X stands before N in what X received."""
    return not any(
        (here, onward) in combinations(sequence[:place], 2)
        for place, (here, onward) in enumerate(pairwise(sequence))
    )
