"""Shortest-path trees as lower bounds, kept from one snapshot to the next.

Bookings only take links away, and a dearer link only loosens a bound, so neither touches a tree.
One that is used after a link has become cheaper is mended from that link on.
"""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field

from pced.paths.layers import Distances, Layer, Numbering, Pair, differences
from pced.paths.metrics import Metric
from pced.ted.snapshot import Ted

MAX_BYTES = 144 * 2**20
_MAX_CHEAPER = 512  # links that are remembered; a tree from before them is computed anew
_MAX_LINES = 40  # more than one snapshot can use
_TREE_BYTES = 200
_ROUTERS_PER_STEP = 8  # computing a tree anew takes as long as a search's step for this many


@dataclass(slots=True)
class Tree:
    distances: Distances
    born: int  # the version of its line
    mended: int
    wasted: int = 0  # steps of searches since it may have become loose


@dataclass(slots=True)
class _Line:
    """One metric and level, through the snapshots. Its version counts the changes."""

    cheapest: Mapping[Pair, int]
    version: int = 0
    loosened: int = 0
    forgotten: int = 0
    cheaper: list[tuple[int, Pair]] = field(default_factory=list)  # with their versions


class Forest:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._routers: list[str] = []
        self._lines: dict[tuple[Metric, float], _Line] = {}
        self._trees: dict[tuple[int, int], Tree] = {}  # by the ID of the line, and the root
        self._bytes = 0

    def _follow(
        self, numbering: Numbering, key: tuple[Metric, float], layer: Layer
    ) -> tuple[_Line, int]:
        with self._lock:
            if numbering.routers != self._routers or len(self._lines) > _MAX_LINES:
                self._routers, self._lines, self._trees, self._bytes = numbering.routers, {}, {}, 0
            line = self._lines.setdefault(key, _Line(layer.cheapest))
            cheaper, is_dearer = differences(line.cheapest, layer.cheapest)
            line.cheapest = layer.cheapest
            line.version += bool(cheaper or is_dearer)
            line.loosened = line.version if is_dearer else line.loosened
            log = line.cheaper + [(line.version, pair) for pair in cheaper]
            if len(log) > _MAX_CHEAPER:
                line.forgotten = log[-_MAX_CHEAPER - 1][0]
            line.cheaper = log[-_MAX_CHEAPER:]
            return line, line.version

    def _keep(self, key: tuple[int, int], line: _Line, tree: Tree) -> None:
        with self._lock:
            if any(line is own for own in self._lines.values()):
                self._bytes += _size(tree) - _size(self._trees.pop(key, None))
                self._trees[key] = tree
            while self._bytes > MAX_BYTES:
                self._bytes -= _size(self._trees.pop(next(iter(self._trees))))


class Grove:
    """The trees of one layer of one snapshot."""

    def __init__(self, ted: Ted, numbering: Numbering, metric: Metric, level: float) -> None:
        self.layer = Layer(ted, numbering, metric, level)
        self._forest = ted.lasting("forest", Forest)
        self._line, self._version = self._forest._follow(numbering, (metric, level), self.layer)
        self.steps_per_tree = self.layer.size // _ROUTERS_PER_STEP

    def is_worth_growing(self, root: int) -> bool:
        """Not where the trees would only push one another out, unless it is there already."""
        all_fit = 4 * self.layer.size**2 <= MAX_BYTES
        return all_fit or (id(self._line), root) in self._forest._trees

    def tree(self, root: int) -> Tree:
        line, version, key = self._line, self._version, (id(self._line), root)
        tree = self._forest._trees.get(key)
        if tree is not None and tree.mended <= version:
            if tree.wasted > self.steps_per_tree and tree.born < min(line.loosened, version):
                tree = None
            elif tree.mended == version:
                return tree
        elif tree is not None:  # for a later snapshot than this one
            return Tree(self.layer.distances_to(root), version, version)
        tree = (tree and self._mended(tree)) or Tree(
            self.layer.distances_to(root), version, version
        )
        self._forest._keep(key, line, tree)
        return tree

    def _mended(self, tree: Tree) -> Tree | None:
        cheaper = []
        for version, pair in reversed(self._line.cheaper):
            if version <= tree.mended:
                break
            cheaper.append(pair)
        if tree.mended < self._line.forgotten:
            return None
        distances = self.layer.lowered(tree.distances, cheaper, self.steps_per_tree // 2)
        return Tree(distances, tree.born, self._version, tree.wasted) if distances else None


def _size(tree: Tree | None) -> int:
    return 0 if tree is None else _TREE_BYTES + tree.distances.itemsize * len(tree.distances)
