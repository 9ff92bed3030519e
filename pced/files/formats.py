"""Telling YAML, JSON, GML and GraphML apart: by content first, then by extension."""

import re
from pathlib import Path
from typing import NamedTuple

from pced.files.document import Document, collector_paused
from pced.files.errors import InputError
from pced.files.gml import parse_gml
from pced.files.graphml import parse_graphml
from pced.files.json_file import parse_json
from pced.files.text import read_text
from pced.files.yaml_file import parse_yaml

_GML_START = re.compile(r"(?:\s|#.*+|(?:creator|version|comment)[ \t].*+)*+graph\s*\[", re.I)
_JSON_START = re.compile(r'\s*\{\s*"')


class Content(NamedTuple):
    document: Document
    is_graph: bool  # in node-link shape, and not in a format of pced's own


@collector_paused()
def read_content(path: Path) -> Content:
    text = read_text(path, lenient=True)
    if not text.strip():
        raise InputError(path, "the file is empty")
    suffix = path.suffix.lower()
    if text.lstrip().startswith("<"):
        return Content(parse_graphml(path, text), is_graph=True)
    if _GML_START.match(text):
        return Content(parse_gml(path, text), is_graph=True)
    if _JSON_START.match(text) or suffix == ".json":
        try:
            document = parse_json(path, text)
        except InputError:
            if suffix not in (".yaml", ".yml"):
                raise
        else:
            return Content(document, _is_node_link(document.root))
    elif suffix in (".gml", ".graphml"):
        parse = parse_gml if suffix == ".gml" else parse_graphml
        return Content(parse(path, text), is_graph=True)
    return Content(parse_yaml(path, text), is_graph=False)


def _is_node_link(root: object) -> bool:
    match root:
        case {"edges": _} | {"directed": _} | {"multigraph": _} | {"links": [{"source": _}, *_]}:
            return True
    return False
