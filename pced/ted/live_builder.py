"""From a changing LSDB to snapshots. It runs in a thread, one call at a time."""

from collections.abc import Set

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
        return self._builder.build(lsdb, roots)

    def snapshot(self, learned: Topology, overlay: Overlay) -> Ted:
        """The same one as before if nothing differs, so that its derived tables live on."""
        old, new = self.topology, overlay.over(learned)
        self.topology = new
        if self._ted is None or (old.links, old.nodes) != (new.links, new.nodes):
            self._ted = Ted(new, overlay.domain)
        return self._ted
