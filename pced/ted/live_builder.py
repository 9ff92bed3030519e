"""From a changing LSDB to snapshots. It runs in a thread, one call at a time."""

from collections import defaultdict
from collections.abc import Set
from dataclasses import replace

from ospfte import Lsdb
from pced.ted.from_lsdb import TopologyBuilder
from pced.ted.model import Topology
from pced.ted.overlay import Overlay
from pced.ted.snapshot import Ted


class LiveBuilder:
    def __init__(self) -> None:
        self.topology = Topology()  # that of the last snapshot
        self._builder = TopologyBuilder(Lsdb(), is_complete=True)
        self._ted: Ted | None = None

    def learn(self, lsdb: Lsdb, roots: Set[str]) -> Topology:
        return reachable(self._builder.build(lsdb), roots)

    def snapshot(self, learned: Topology, overlay: Overlay) -> Ted:
        """The same one as before if nothing differs, so that its derived tables live on."""
        old, new = self.topology, overlay.over(learned)
        self.topology = new
        if self._ted is None or (old.links, old.nodes) != (new.links, new.nodes):
            self._ted = Ted(new, overlay.domain)
        return self._ted


def reachable(topology: Topology, roots: Set[str]) -> Topology:
    """The LSAs of a router that is cut off linger for up to an hour (RFC 5250, section 3.1)."""
    onward: defaultdict[str, list[str]] = defaultdict(list)
    for link in topology.links:
        onward[link.source].append(link.target)
    queue = [node.id for node in topology.nodes if node.id in roots]
    reached = set(queue)
    for node in queue:
        for other in onward[node]:
            if other not in reached:
                reached.add(other)
                queue.append(other)
    if len(reached) == len(topology.nodes):
        return topology
    return replace(
        topology,
        nodes=tuple(node for node in topology.nodes if node.id in reached),
        links=tuple(link for link in topology.links if link.source in reached),
    )
