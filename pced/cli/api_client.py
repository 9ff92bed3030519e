"""Calls a running daemon's JSON API."""

import json
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Any

import typer

from pced.cli.common import Failure, parsed, printable
from pced.files.errors import InputError
from pced.files.units import Address, parse_address

API_PORT = 8189
_TIMEOUT = 30
_CHANGE_TIMEOUT = 600


def api_address(api: str | None, config: Path | None) -> Address:
    if api is not None or config is None:
        text = (api or "127.0.0.1").removeprefix("http://").rstrip("/")
        return parsed("--api", lambda text: parse_address(text, API_PORT), text)
    from pced.config import load_config

    if (section := load_config(config).api) is None:
        raise InputError(config, f"the API is off; add 'api: {{listen: 127.0.0.1:{API_PORT}}}'")
    return section.listen


def get_text(address: Address, route: str) -> str:
    return _exchange(address, "GET", route, None)


def get(address: Address, route: str) -> Any:
    return call(address, "GET", route)


def call(address: Address, method: str, route: str, body: object = None) -> Any:
    try:
        return json.loads(_exchange(address, method, route, body))
    except ValueError:
        raise Failure(
            f"{address} does not answer in JSON; is it the daemon's api.listen?"
        ) from None


def _exchange(address: Address, method: str, route: str, body: object) -> str:
    connection = HTTPConnection(*address, timeout=_TIMEOUT if method == "GET" else _CHANGE_TIMEOUT)
    try:
        data = None if body is None else json.dumps(body)
        connection.request(method, f"/api/v1/{route}", data, {"Content-Type": "application/json"})
        response = connection.getresponse()
        text = response.read().decode(errors="replace")
    except (OSError, HTTPException) as error:
        reason = getattr(error, "strerror", None) or "no HTTP answer"
        raise Failure(f"no API at {address}: {reason}; name it with --api or --config") from None
    finally:
        connection.close()
    if response.status < HTTPStatus.MULTIPLE_CHOICES:
        return text
    try:
        problem = "\n".join(map(printable, json.loads(text)["error"].splitlines()))
    except (ValueError, LookupError, TypeError, AttributeError):
        problem = f"{address} answered {response.status}; is it the daemon's api.listen?"
    if response.status == HTTPStatus.BAD_REQUEST and method != "GET":
        raise typer.BadParameter(problem)
    raise Failure(problem)
