"""The graph of domains, put together from their advertisements."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from ipaddress import IPv4Network

from pced.interdomain.summaries.abstraction import Abstraction
from pced.interdomain.summaries.vector import Dpv
from pced.ted.model import Domain
from pced.ted.prefixes import PrefixTable

_CACHED_TARGETS = 1024


@dataclass(frozen=True, slots=True)
class Summary:
    """All that a domain tells the others about itself."""

    domain: Domain
    prefixes: tuple[IPv4Network, ...] = ()
    neighbours: frozenset[Domain] = frozenset()  # those that a path can go on to
    silent: frozenset[Domain] = frozenset()  # the neighbours whose PCE is not connected
    dpv: Dpv | None = None
    abstraction: Abstraction | None = None
    k: int | None = None  # from a parent: up to how many domains its children use BRPC
    unknown: tuple[tuple[int, bytes], ...] = ()  # what a later release added, to pass on

    @property
    def entries(self) -> int:
        """A measure of the memory that it takes."""
        count = 1 + len(self.prefixes) + len(self.neighbours)
        count += sum(1 + len(value) // 256 for _, value in self.unknown)
        if self.dpv:
            count += len(self.dpv.elements)
        if shown := self.abstraction:
            count += len(shown.gates) + len(shown.crossings) + len(shown.inner)
        return count


class DomainMap:
    def __init__(
        self,
        summaries: Iterable[Summary],
        pces: Mapping[str, Domain] | None = None,
        earlier: "DomainMap | None" = None,
    ) -> None:
        """Several summaries of one domain, one from each of its PCEs, add up."""
        self.pces = pces or {}  # by PCE-ID
        self._distances: dict[Hashable, Mapping[Domain, int]] = {}
        self.summaries = tuple(summaries)
        neighbours: dict[Domain, dict[Domain, bool]] = {}
        for summary in self.summaries:
            connected = neighbours.setdefault(summary.domain, {})
            for other in summary.neighbours:
                connected[other] = connected.get(other, False) or other not in summary.silent
        # For each domain and each of its neighbours: whether their PCEs are connected.
        self.neighbours: Mapping[Domain, Mapping[Domain, bool]] = neighbours
        self._by_asn: dict[int, list[Domain]] = {}
        for domain in neighbours:
            self._by_asn.setdefault(domain.asn, []).append(domain)
        self.dpvs = {s.domain: s.dpv for s in self.summaries if s.dpv}
        self.abstractions = {s.domain: s.abstraction for s in self.summaries if s.abstraction}
        self._owned = [(summary.domain, summary.prefixes) for summary in self.summaries]
        # Loads change far more often than prefixes, whose table is slow to build.
        self._prefixes: PrefixTable[Domain] = (
            earlier._prefixes
            if earlier and earlier._owned == self._owned
            else PrefixTable((prefix, domain) for domain, own in self._owned for prefix in own)
        )

    def locate(self, address: str) -> tuple[int, Sequence[Domain]]:
        """The domains with the best prefix for an address, and the length of that prefix."""
        return self._prefixes.longest_match(address)

    def resolve(self, neighbour: Domain) -> list[Domain]:
        """The advertised domains that a neighbour stands for: a bare AS may be several areas."""
        if neighbour in self.neighbours:
            return [neighbour]
        if neighbour.area is None:
            return list(self._by_asn.get(neighbour.asn, [neighbour]))
        return [whole if (whole := Domain(neighbour.asn)) in self.neighbours else neighbour]

    def onward(self, domain: Domain) -> list[Domain]:
        """The neighbours that a session leads to, as that domain names them."""
        return sorted((d for d, is_up in self.neighbours.get(domain, {}).items() if is_up), key=str)

    def is_silent(self, domain: Domain, towards: Domain) -> bool:
        """Whether no session leads from one domain to the other."""
        others = self.neighbours.get(domain, {}).items()
        return not any(is_up and towards in self.resolve(other) for other, is_up in others)

    def distances_to(
        self, targets: Collection[Domain], excluded: Collection[Domain] = ()
    ) -> Mapping[Domain, int]:
        """The domains that can reach a target, each with the fewest borders on the way."""
        key = frozenset(targets), frozenset(excluded)
        # Read only once: a search in another thread may clear the cache.
        if (distances := self._distances.get(key)) is None:
            if len(self._distances) >= _CACHED_TARGETS:
                self._distances.clear()
            self._distances[key] = distances = self._measure(targets, excluded)
        return distances

    def _measure(
        self, targets: Collection[Domain], excluded: Collection[Domain]
    ) -> dict[Domain, int]:
        upstream: defaultdict[Domain, list[Domain]] = defaultdict(list)
        for domain, others in self.neighbours.items():
            for other in others if not is_excluded(domain, excluded) else ():
                for known in self.resolve(other):
                    upstream[known].append(domain)
        distances = {known: 0 for target in targets for known in self.resolve(target)}
        queue = list(distances)
        for domain in queue:
            for other in upstream[domain]:
                if other not in distances:
                    distances[other] = distances[domain] + 1
                    queue.append(other)
        return distances

    @property
    def is_connected(self) -> bool:
        """Whether every two neighbours have a session."""
        return all(all(others.values()) for others in self.neighbours.values())

    @property
    def is_complete(self) -> bool:
        """Whether every domain that is named as a neighbour has been heard from."""
        named = {other for others in self.neighbours.values() for other in others}
        return all(self.resolve(other)[0] in self.neighbours for other in named)


def is_excluded(domain: Domain, excluded: Collection[Domain]) -> bool:
    return domain in excluded or Domain(domain.asn) in excluded
