"""The API's OpenAPI description, from the shorthand of openapi.yaml."""

import json
from http import HTTPStatus
from importlib.resources import files
from typing import Any

import yaml

from pced.files.json_schema import Schema, object_schema
from pced.lsp.flow_spec import FlowSpec
from pced.lsp.spec import LspFile, LspSpec
from pced.ops.path_query import PathQuery

_GUARD = {"401": "Error", "403": "Error"}
_MAY_WARN = "Lsp", "Flow", "Change", "Paths", "Error"
_WARNINGS = {
    "type": "array",
    "items": {"type": "string"},
    "description": "Present only if a value of the request is probably off by a unit.",
}


def description() -> Schema:
    text = files(__package__).joinpath("openapi.yaml").read_text()
    api: Schema = json.loads(json.dumps(yaml.safe_load(text)))  # with nothing shared
    schemas, spec = api["components"]["schemas"], object_schema(LspSpec)
    _require_all(schemas)
    for name in _MAY_WARN:
        schemas[name]["properties"]["warnings"] = _WARNINGS
    schemas |= {"LspSpec": spec, "LspChanges": {**spec, "required": []}}
    schemas |= {"LspFile": object_schema(LspFile), "PathQuery": object_schema(PathQuery)}
    schemas["FlowSpec"] = object_schema(FlowSpec)
    for route in api["paths"].values():
        for operation in (each for key, each in route.items() if key != "parameters"):
            if body := operation.get("requestBody"):
                operation["requestBody"] = {"required": True, **_content(body)}
            operation["responses"] = {
                status: {"description": HTTPStatus(int(status)).phrase, **_content(answer)}
                for status, answer in sorted((operation["responses"] | _GUARD).items())
            }
    return api


def _content(shorthand: str | list[str] | None) -> Schema:
    """A schema's name, in brackets for a list of them."""
    if shorthand is None:
        return {}
    is_list = isinstance(shorthand, list)
    one = {"$ref": f"#/components/schemas/{shorthand[0] if is_list else shorthand}"}
    schema = {"type": "array", "items": one} if is_list else one
    return {"content": {"application/json": {"schema": schema}}}


def _require_all(schema: Any) -> None:
    if isinstance(schema, dict):
        for inner in list(schema.values()):
            _require_all(inner)
        if "properties" in schema:
            schema.setdefault("required", list(schema["properties"]))
