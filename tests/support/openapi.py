"""Holds the API's answers against its description, more strictly than a client should."""

from functools import cache

from jsonschema import Draft202012Validator

from pced.ops.openapi import description


def _closed(schema):
    if not isinstance(schema, dict):
        return schema
    closed = {key: _closed(value) for key, value in schema.items()}
    return {**closed, "additionalProperties": False} if "properties" in schema else closed


@cache
def _strict():
    return _closed(description())


def operations():
    return {
        (method.upper(), route): operation
        for route, methods in _strict()["paths"].items()
        for method, operation in methods.items()
        if method != "parameters"
    }


def check_answer(method, route, status, answer):
    content = operations()[method, route]["responses"][str(status)]["content"]
    Draft202012Validator({**_strict(), **content["application/json"]["schema"]}).validate(answer)
