"""A file's keys as a JSON Schema, for editors. It knows shapes, not values."""

from enum import StrEnum
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pced.files.schema import Section

DIALECT = "https://json-schema.org/draft/2020-12/schema"

Schema = dict[str, Any]


def json_schema(section: type[Section], title: str) -> Schema:
    return {"$schema": DIALECT, "title": title, **object_schema(section)}


def object_schema(section: type[Section]) -> Schema:
    properties, required = {}, []
    for name, field in section.model_fields.items():
        key, schema = field.alias or name, _schema(field.annotation)
        if field.is_required():
            required.append(key)
        else:
            schema = _or_empty(schema)
        properties[key] = {"description": field.description, **schema}
    schema = {"type": "object", "properties": properties, "additionalProperties": False}
    return {**schema, "required": required} if required else schema


def _schema(kind: Any) -> Schema:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin in (Annotated, Union, UnionType):
        return _schema(arguments[0])
    if origin is Literal:
        return {"enum": list(arguments)}
    if origin is tuple:  # a single item needs no brackets
        item = _schema(arguments[0])
        return {"anyOf": [{"type": "array", "items": item}, item]}
    if issubclass(kind, Section):
        whole = object_schema(kind)
        return {"anyOf": [whole, {"type": "string"}]} if kind.shorthand else whole
    if issubclass(kind, StrEnum):
        return {"enum": list(map(str, kind))}
    if kind is bool:
        return {"enum": [True, False, "yes", "no", "on", "off"]}
    # A number may come with a unit, a name may be a number, and a domain has a long form.
    return {"type": ["string", "number", *["object"] * hasattr(kind, "asn")]}


def _or_empty(schema: Schema) -> Schema:
    if "anyOf" in schema:
        return {"anyOf": [*schema["anyOf"], {"type": "null"}]}
    if "enum" in schema:
        return {"enum": [*schema["enum"], None]}
    kinds = schema["type"]
    return {**schema, "type": [*([kinds] if isinstance(kinds, str) else kinds), "null"]}
