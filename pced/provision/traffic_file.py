"""Traffic from a file of any kind: CSV, YAML, or a graph that carries SNDlib's demands."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from pydantic import Field, PlainValidator

from pced.files.document import Document, Fault, normal_key
from pced.files.errors import InputError
from pced.files.formats import read_content
from pced.files.schema import Many, Section, Text, validate
from pced.files.text import MAX_FILE_BYTES, UNREADABLE, read_bytes, read_text
from pced.provision.demands import Entry, Reading, Routers, Traffic, parse_unit, traffic_from
from pced.provision.table_file import parse_table

_CODE_PAGES = "cp1252 cp1250 cp1251 cp1253 cp1254 cp1257 cp850 mac_roman cp932 gbk cp949 cp950"
_STRUCTURED = re.compile(r"\A\s*\{|^demands\s*:", re.M | re.I)


class DemandEntry(Section):
    source: Text = Field(alias="from", description="A router, by name or address.")
    target: Text = Field(alias="to", description="A router, by name or address.")
    kind: Text | None = Field(default=None, alias="class", description="high or low.")
    bandwidth: Text = Field(description="High: the agreed maximum. Low: the expected traffic.")
    name: Text | None = Field(default=None, description="Of its LSP.")


class TrafficFile(Section):
    unit: Annotated[float, PlainValidator(parse_unit)] | None = Field(
        default=None, description="Of bare numbers, like Mbit/s."
    )
    demands: Many[DemandEntry] = Field(description="Each becomes an LSP.")


def read_traffic(path: Path, routers: Routers, reading: Reading) -> Traffic:
    suffix = path.suffix.lower()
    if suffix in (".xlsx", ".xlsm", ".xls", ".ods"):
        raise InputError(path, "a workbook is not read; save the sheet as CSV")
    text = read_text(path, lenient=True)
    if suffix in (".yaml", ".yml", ".json") or _STRUCTURED.search(text):
        document, is_graph = read_content(path)
        entries = _graph_entries(document) if is_graph else _yaml_entries(document)
        return traffic_from(document, entries, routers, reading)
    if not text.strip():
        raise InputError(path, "the file is empty")
    if UNREADABLE in text:
        return _read_legacy_table(path, text, routers, reading)
    return parse_table(path, text, routers, reading)


def read_own_traffic(topology: Path, routers: Routers, reading: Reading) -> Traffic:
    """The demands in a topology file, which is known to be sound."""
    document = None
    with suppress(InputError):  # a capture
        document = read_content(topology).document
    if document is None or _demands_in(document) is None:
        raise InputError(topology, "it has no demands of its own; name a traffic file after it")
    return traffic_from(document, _graph_entries(document), routers, reading)


def _read_legacy_table(path: Path, text: str, routers: Routers, reading: Reading) -> Traffic:
    """A file does not name its code page, but only the right one spells the routers' names."""
    data, results = read_bytes(path, MAX_FILE_BYTES), set()
    errors: list[InputError] = []
    for page in _CODE_PAGES.split():
        try:
            decoded = re.sub(r"\r+\n?", "\n", data.decode(page))
            results.add(parse_table(path, decoded, routers, reading))
        except UnicodeError:
            continue
        except InputError as error:
            errors.append(error)
    if len(results) == 1:
        return results.pop()
    line = text.count("\n", 0, text.index(UNREADABLE)) + 1
    unknown = InputError(path, "cannot tell the code page; save the file as UTF-8", line=line)
    if results or not errors:
        raise unknown
    fewest = min(errors, key=lambda error: error.problem.count("\n"))
    hint = "" if fewest.problem.isascii() else f"\n{unknown}"
    raise InputError(path, fewest.problem + hint, line=fewest.line)


def _yaml_entries(document: Document) -> Iterator[Entry]:
    file = validate(TrafficFile, document)
    for at, d in enumerate(file.demands):
        yield Entry(("demands", at), d.source, d.target, d.bandwidth, d.kind, file.unit, d.name)


def _demands_in(document: Document) -> object:
    match document.root:
        case {"graph": {"demands": demands}}:
            return demands or None
    return None


def _graph_entries(document: Document) -> Iterator[Entry]:
    """topohub keeps them as `graph.demands[source][target]`, by the nodes' keys."""
    assert isinstance(document.root, dict)
    demands, nodes = _demands_in(document), document.root.get("nodes")
    if not isinstance(demands, dict) or not all(isinstance(d, dict) for d in demands.values()):
        problem = "expected the demands here, as {source: {target: number}}"
        raise document.error([Fault(("graph", "demands"), problem)])
    names = {
        normal_key(str(node.get("id"))): str(
            node.get("name") or node.get("label") or node.get("id")
        )
        for node in (nodes if isinstance(nodes, list) else ())
        if isinstance(node, dict)
    }
    for source, row in demands.items():
        for target, amount in row.items():
            ends = names.get(source, str(source)), names.get(target, str(target))
            yield Entry(("graph", "demands", source, target), *ends, str(amount))
