"""The shape that every graph format is read into: that of networkx's node-link JSON.

The readers are our own because networkx's refuse or fold the repeated labels and undeclared
parallel edges that real files have, and cannot tell the line of a bad value.
"""

from collections.abc import Sequence
from pathlib import Path

from pced.files.document import Document, Place

Attributes = dict[str, object]


class GraphBuilder:
    def __init__(self) -> None:
        self._elements: dict[str, list[Attributes]] = {"nodes": [], "edges": []}
        self._lines: dict[Place, int] = {}

    def add(self, kind: str, attributes: Attributes, line: int) -> None:
        """Adds to the "nodes" or the "edges"."""
        self._lines[kind, len(self._elements[kind])] = line
        self._elements[kind].append(attributes)

    def document(self, path: Path, *, directed: object, graph: Attributes) -> Document:
        """`graph` has the attributes of the graph as a whole."""
        root = {"directed": directed, "graph": graph, **self._elements}
        return Document(path, root, self._find_lines)

    def _find_lines(self, places: Sequence[Place]) -> list[int | None]:
        return [self._lines.get(place[:2]) for place in places]
