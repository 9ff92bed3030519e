"""From the files that a user names to one topology."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

from pced.files.document import collector_paused
from pced.files.errors import InputError
from pced.files.formats import Content, read_content
from pced.files.packets import is_capture
from pced.ted.graph_file import topology_from_graph
from pced.ted.link_shares import with_shares_resolved
from pced.ted.merge import match_links, merge
from pced.ted.model import DEFAULT_IGP_METRIC, Topology
from pced.ted.topology_file import Elsewhere, topology_from

Adds = Literal["nothing", "border-links", "everything"]


@dataclass(frozen=True)
class Source:
    path: Path
    is_capture: bool = False
    # By the name of a `Link` field, for those of this source's links that no source gives one.
    defaults: Mapping[str, Any] = field(default_factory=dict)
    adds: Adds = "border-links"  # to what a live IGP has


class Part(NamedTuple):
    source: Source | None  # None: the live IGP
    topology: Topology


def read_topology(path: Path | str) -> Topology:
    """A topology file, GraphML, GML, node-link JSON or a capture, whichever the file is."""
    if is_capture(path):
        return _read(Source(Path(path), is_capture=True), elsewhere=None)
    return topology_of(read_content(Path(path)))


def topology_of(content: Content) -> Topology:
    """Like `read_topology`, for a file that is already parsed."""
    return _with_gaps_noted(with_shares_resolved(_interpret(content, elsewhere=None)))


def load_sources(sources: Sequence[Source]) -> Topology:
    """The sources merged, later ones winning. Notes and warnings name their file."""
    elsewhere = (lambda _: True) if len(sources) > 1 else None
    parts = [_read(source, elsewhere) for source in sources]
    known = {node.id for part in parts for node in part.nodes}
    for source, part in zip(sources, parts, strict=True):
        if unknown := {end for link in part.links for end in (link.source, link.target)} - known:
            _read(source, known.__contains__)  # a topology file now says on which lines
            problem = f"a link ends at {min(unknown)}, which no source of the TED has; add it"
            raise InputError(source.path, problem)
    return combine(list(map(Part, sources, parts)))


def read_beside_igp(source: Source) -> Part:
    """Its links may end at routers that only the IGP knows."""
    return Part(source, _read(source, elsewhere=lambda _: True))


def combine(parts: Sequence[Part], *, is_whole: bool = True) -> Topology:
    """Unless `is_whole`, the part of a live IGP is missing."""
    merged = merge(_signed(source, part) if source else part for source, part in parts)
    for source, part in reversed(parts):
        if source and source.defaults:
            merged = _with_defaults(merged, source, part)
    merged = with_shares_resolved(merged, is_whole=is_whole)
    # OSPF notes its own gaps.
    from_ospf = all(source is None or source.is_capture for source, _ in parts)
    return merged if from_ospf else _with_gaps_noted(merged)


@collector_paused()
def _read(source: Source, elsewhere: Elsewhere | None) -> Topology:
    if source.is_capture or is_capture(source.path):
        from pced.ted.capture import read_capture  # scapy is slow to import

        return read_capture(source.path)
    return _interpret(read_content(source.path), elsewhere)


@collector_paused()
def _interpret(content: Content, elsewhere: Elsewhere | None) -> Topology:
    if content.is_graph:
        return topology_from_graph(content.document)
    return topology_from(content.document, elsewhere)


def _signed(source: Source, topology: Topology) -> Topology:
    def sign(remarks: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(f"{source.path.name}: {remark}" for remark in remarks)

    return replace(topology, notes=sign(topology.notes), warnings=sign(topology.warnings))


def _with_defaults(merged: Topology, source: Source, part: Topology) -> Topology:
    """Defaults come after the merge, so that they never hide what another source states."""
    links = list(merged.links)
    filled: Counter[str] = Counter()
    for index in match_links(links, part.links):
        if index is not None:
            link = links[index]
            gaps = {k: value for k, value in source.defaults.items() if getattr(link, k) is None}
            links[index] = replace(link, **gaps)
            filled.update(gaps.keys())
    notes = (
        f"{source.path.name}: {count} directed link(s) take their {key} from 'defaults'"
        for key, count in filled.items()
    )
    return replace(merged, links=tuple(links), notes=(*merged.notes, *notes))


def _with_gaps_noted(topology: Topology) -> Topology:
    return replace(topology, notes=(*topology.notes, *_gaps(topology)))


def _gaps(topology: Topology) -> Iterator[str]:
    links = topology.links
    for count, consequence in (
        (sum(link.igp_metric is None for link in links), f"IGP metric: it is {DEFAULT_IGP_METRIC}"),
        (sum(link.te_metric is None for link in links), "TE metric: it is the IGP metric"),
        (sum(link.delay is None for link in links), "delay: it counts as 0"),
        (sum(link.available(0) == float("inf") for link in links), "bandwidth: it is unlimited"),
    ):
        if count:
            yield f"{count} of {len(links)} directed link(s) have no {consequence}"
