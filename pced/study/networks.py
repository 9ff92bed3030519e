"""From a study's `network` section to the topology of all its domains."""

import random
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from ipaddress import IPv4Address
from itertools import cycle, islice
from pathlib import Path

from pced.files.errors import InputError
from pced.lab.network import PACKAGED, Network
from pced.study import waxman
from pced.study.spec import MAX_ROUTERS, LinkTerms, NetworkTerms, Study, Waxman
from pced.ted.model import Domain, Link, Node, Topology
from pced.ted.sources import read_topology

FIRST_AS = 64512
_FIRST_ROUTER, _BLOCK = IPv4Address("10.0.0.0"), 2**17  # of addresses, for each domain
_NOISE = 0.25  # of the range, between a link's metrics


def topology_for(study: Study, path: Path, domains: int | None) -> Topology:
    """With `domains`, a generated one is scaled to so many. Raises InputError."""
    terms, rng = study.network, random.Random(f"network {study.seed}")
    if terms.file:
        whole = Network(_network_file(path.parent, terms.file)).topology
        return _with_defaults(replace(whole, warnings=_signed(terms.file, whole)), terms)
    scale = domains / terms.waxman.domains if domains and terms.waxman else 1
    if terms.waxman:
        if terms.waxman.routers * scale > MAX_ROUTERS:
            raise InputError(path, f"{domains} domains would have over {MAX_ROUTERS:,} routers")
        parts = list(_generated(rng, terms.waxman, scale, terms.inside))
    else:
        parts = [_as_domain(path.parent / name, number) for number, name in enumerate(terms.join)]
    nodes = tuple(node for part in parts for node in part.nodes)
    links = (*(link for part in parts for link in part.links), *_borders(rng, parts, terms, scale))
    warnings = dict.fromkeys(warning for part in parts for warning in part.warnings)
    return _with_defaults(Topology(nodes, links, warnings=tuple(warnings)), terms)


def is_border(link: Link, nodes: dict[str, Node]) -> bool:
    return set(nodes[link.source].domains).isdisjoint(nodes[link.target].domains)


def _network_file(folder: Path, name: str) -> Path:
    shipped = PACKAGED / f"{name}.yaml"
    return shipped if shipped.is_file() and not (folder / name).exists() else folder / name


def _generated(
    rng: random.Random, sizes: Waxman, scale: float, terms: LinkTerms
) -> Iterator[Topology]:
    count = round(sizes.domains * scale)
    routers = _shares(max(round(sizes.routers * scale), count), count)
    links = _shares(round(sizes.links * scale), count)
    for number in range(count):
        nodes = tuple(_router(number, place) for place in range(routers[number]))
        edges = waxman.graph(rng, len(nodes), links[number])
        both = (_links(rng, nodes[a].id, nodes[b].id, terms) for a, b in edges)
        yield Topology(nodes, tuple(link for pair in both for link in pair))


def _shares(total: int, count: int) -> list[int]:
    return [total // count + (number < total % count) for number in range(count)]


def _router(domain: int, place: int) -> Node:
    id = str(_FIRST_ROUTER + domain * _BLOCK + place + 1)
    return Node(id, domains=(Domain(FIRST_AS + domain),))


def _as_domain(path: Path, number: int) -> Topology:
    """Renumbered, since two files may use the same addresses."""
    topology = read_topology(path)
    if not 0 < len(topology.nodes) <= MAX_ROUTERS:
        raise InputError(path, f"a domain needs from 1 to {MAX_ROUTERS:,} routers")
    nodes = {node.id: _router(number, place) for place, node in enumerate(topology.nodes)}
    parallel, links = Counter[tuple[str, str]](), []
    for link in topology.links:
        ends = nodes[link.source].id, nodes[link.target].id
        unnumbered = replace(link, source_address=None, target_address=None, area=None)
        links.append(replace(unnumbered, source=ends[0], target=ends[1], ordinal=parallel[ends]))
        parallel[ends] += 1
    return Topology(tuple(nodes.values()), tuple(links), warnings=_signed(path.name, topology))


def _signed(name: str, topology: Topology) -> tuple[str, ...]:
    return tuple(f"{name}: {warning}" for warning in topology.warnings)


def _borders(
    rng: random.Random, parts: Sequence[Topology], terms: NetworkTerms, scale: float
) -> Iterator[Link]:
    """Each adjacency gets a link in turn, between routers that have none between them yet."""
    borders = None if terms.borders is None else round(terms.borders * scale)
    wanted = round(1.5 * len(parts) if terms.adjacencies is None else terms.adjacencies * scale)
    adjacencies = waxman.graph(rng, len(parts), min(wanted, borders or wanted))
    taken: set[tuple[str, str]] = set()
    for one, other in islice(cycle(adjacencies), max(borders or 0, len(adjacencies))):
        tries = (
            (rng.choice(parts[one].nodes).id, rng.choice(parts[other].nodes).id) for _ in range(100)
        )
        if ends := next((ends for ends in tries if ends not in taken), None):
            taken.add(ends)
            yield from _links(rng, *ends, terms.between)


def _links(rng: random.Random, one: str, other: str, terms: LinkTerms) -> tuple[Link, Link]:
    base = rng.random()

    def drawn(ends: Sequence[int]) -> int:
        place = min(max(base + rng.uniform(-_NOISE, _NOISE), 0), 1)
        return round(ends[0] + place * (ends[-1] - ends[0]))

    te, igp, delay = map(drawn, (terms.metric, terms.metric, terms.delay))
    link = Link(one, other, te_metric=te, igp_metric=igp, delay=delay)
    return link, replace(link, source=other, target=one)


def _with_defaults(topology: Topology, terms: NetworkTerms) -> Topology:
    nodes = {node.id: node for node in topology.nodes}

    def filled(link: Link) -> Link:
        own = terms.between if is_border(link, nodes) else terms.inside
        bandwidth = own.bandwidth if link.capacity is None else link.bandwidth
        return replace(link, bandwidth=bandwidth, channels=link.channels or own.channels)

    return replace(topology, links=tuple(map(filled, topology.links)))
