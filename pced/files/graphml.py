"""GraphML."""

from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from pced.files.document import MAX_DEPTH, MAX_VALUES, TOO_DEEP, TOO_MANY, Document, normal_key
from pced.files.errors import InputError
from pced.files.node_link import Attributes, GraphBuilder
from pced.files.units import shown

# A data item named `id` would clash with the attribute by which edges name the node.
DATA_ID = "data_id"


def parse_graphml(path: Path, text: str) -> Document:
    root, lines = _parse_xml(path, text)
    graphs = root.findall("graph")
    if root.tag != "graphml" or len(graphs) != 1:
        raise InputError(path, "this XML is not GraphML with one <graph>; export it as that")
    if (hyperedge := next(root.iter("hyperedge"), None)) is not None:
        raise InputError(path, "write a hyperedge as plain edges", line=lines[hyperedge])
    names = {key.get("id"): _name(key) for key in root.findall("key")}

    def data(element: Element) -> Iterator[tuple[str, str]]:
        for item in element.findall("data"):
            if (key := item.get("key")) not in names:
                problem = f"the data key {shown(key)} is not declared; add a <key> for it"
                raise InputError(path, problem, line=lines[item])
            if (label := item.findtext(".//NodeLabel")) is not None:  # where yEd keeps names
                yield "label", label
            elif not len(item):
                yield names[key], item.text or ""

    builder = GraphBuilder()
    for kind in "node", "edge":
        defaults: Attributes = {
            _name(key): default
            for key in root.findall("key")
            if key.get("for", "all") in (kind, "all") and (default := key.findtext("default"))
        }
        for element in graphs[0].iter(kind):
            attributes = defaults | dict(data(element)) | element.attrib
            builder.add(f"{kind}s", attributes, lines[element])
    own: Attributes = {
        names[key]: item.text
        for item in graphs[0].findall("data")
        if (key := item.get("key")) in names
    }
    is_directed = graphs[0].get("edgedefault", "").lower() == "directed"
    return builder.document(path, directed=is_directed, graph=own)


def _name(key: Element) -> str:
    name = normal_key(key.get("attr.name") or key.get("id", ""))
    return DATA_ID if name == "id" else name


def _parse_xml(path: Path, text: str) -> tuple[Element, dict[Element, int]]:
    """The tree, with namespace prefixes dropped, and the line of each element."""
    if text.count("<") - text.count("</") + text.count("=") > MAX_VALUES:
        raise InputError(path, TOO_MANY)
    parser, builder = expat.ParserCreate(), TreeBuilder()
    lines: dict[Element, int] = {}
    open_tags: list[str] = []
    body = text.lstrip()  # XML allows nothing before its declaration
    skipped = text.count("\n", 0, len(text) - len(body))

    def start(tag: str, attributes: dict[str, str]) -> None:
        line = parser.CurrentLineNumber + skipped
        open_tags.append(tag.rpartition(":")[2])
        if len(open_tags) > MAX_DEPTH:
            raise InputError(path, TOO_DEEP, line=line)
        lines[builder.start(open_tags[-1], attributes)] = line

    def refuse_entity(*_: object) -> None:
        problem = "XML entities are not read; write their values out"
        raise InputError(path, problem, line=parser.CurrentLineNumber + skipped)

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: builder.end(open_tags.pop())
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        problem = f"this is not valid XML: {expat.ErrorString(error.code)}"
        mend = "check that every tag is closed and that '&' is written '&amp;'"
        raise InputError(path, f"{problem}; {mend}", line=error.lineno + skipped) from None
    return builder.close(), lines
