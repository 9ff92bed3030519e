"""What `pced check` finds out about a file."""

from dataclasses import dataclass
from pathlib import Path

from pced.cli.check_advice import config_warnings, connectivity_warnings, neighbours
from pced.config import Config
from pced.files.document import Document
from pced.files.formats import Content, read_content
from pced.files.packets import is_capture
from pced.files.schema import keys_of, validate
from pced.files.unit_warnings import unit_warnings
from pced.lsp.spec import LspFile
from pced.speaker.security import Security
from pced.ted.model import Topology
from pced.ted.snapshot import Ted
from pced.ted.sources import read_topology, topology_of


@dataclass(frozen=True)
class Report:
    kind: str
    summary: dict[str, int | str | list[str]]
    notes: list[str]
    warnings: list[str]


def examine(path: Path) -> Report:
    if is_capture(path):
        return _topology_report("capture", read_topology(path))
    content = read_content(path)
    if _is_config(content):
        return _config_report(Config.from_document(content.document))
    keys = content.document.root if isinstance(content.document.root, dict) else {}
    if "lsps" in keys and not content.is_graph:
        return _lsp_report(content.document)
    if "strategies" in keys and not content.is_graph:
        return _study_report(content.document)
    return _topology_report("graph" if content.is_graph else "topology", topology_of(content))


def _is_config(content: Content) -> bool:
    root = content.document.root
    if not isinstance(root, dict) or content.is_graph:
        return False
    return "ted" in root or (
        root.keys().isdisjoint(("nodes", "links", "lans"))
        and not root.keys().isdisjoint(keys_of(Config))
    )


def _config_report(config: Config) -> Report:
    security = Security(config)
    topology = config.load_topology()
    ted = Ted(topology, config.domain)
    border = sum(not {link.source, link.target} <= ted.local for link in ted.links)
    return Report(
        "configuration",
        {
            "domain": str(config.domain),
            "listen": str(config.pcep.listen),
            "routers": len(ted.local),
            "directed_links": len(ted.links),
            "border_links": border,
            "neighbours": sorted(map(str, neighbours(ted))),
            "peers": [f"{peer.domain} at {peer.address}" for peer in config.peers],
            **_family(config),
            **({"ospf": [source.interface for source in config.ospf]} if config.ospf else {}),
        },
        [*topology.notes, *(["the counts leave out what OSPF will add"] if config.ospf else [])],
        [*topology.warnings, *config_warnings(config, ted), *security.warnings()],
    )


def _lsp_report(document: Document) -> Report:
    count = len(validate(LspFile, document).lsps)
    return Report("LSP file", {"lsps": count}, [], unit_warnings(LspFile, document))


def _study_report(document: Document) -> Report:
    from pced.study.networks import topology_for
    from pced.study.spec import Study

    study = Study.from_document(document)
    topology = topology_for(study, document.path, None)
    return Report(
        "study",
        {
            "routers": len(topology.nodes),
            "directed_links": len(topology.links),
            "strategies": [str(each.label) for each in study.strategies],
        },
        [],
        [*study.warnings(), *topology.warnings],
    )


def _family(config: Config) -> dict[str, str | list[str]]:
    if config.children:
        return {"children": [f"{child.domain} at {child.address}" for child in config.children]}
    return {"parent": str(config.interdomain.parent.address)} if config.interdomain.parent else {}


def _topology_report(kind: str, topology: Topology) -> Report:
    domains = sorted({domain for node in topology.nodes for domain in node.domains}, key=str)
    if all(node.domains for node in topology.nodes):
        views = [Ted(topology, domain) for domain in domains]
    else:
        # One domain's own file or capture: its border links need not have a way back.
        senders = {link.source for link in topology.links}
        nodes = tuple(node for node in topology.nodes if not node.domains or node.id in senders)
        views = [Ted(Topology(nodes, topology.links))]
    return Report(
        kind,
        {
            "routers": len(topology.nodes),
            "directed_links": len(topology.links),
            "domains": list(map(str, domains)),
        },
        list(topology.notes),
        [*topology.warnings, *(text for view in views for text in connectivity_warnings(view))],
    )
