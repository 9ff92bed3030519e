"""Calls a running daemon's JSON API."""

import json
import os
from contextlib import suppress
from dataclasses import dataclass, field
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from string import punctuation
from typing import Any
from urllib.parse import quote

import typer

from pced.cli.common import Failure, parsed, printable, warn
from pced.files.errors import InputError
from pced.files.units import Address, parse_address

API_PORT = 8189
_TIMEOUT = 30
_CHANGE_TIMEOUT = 600


@dataclass(frozen=True)
class Target:
    address: Address
    token: str | None = field(repr=False)

    def __str__(self) -> str:
        return str(self.address)


def api_address(api: str | None, config: Path | None) -> Target:
    token = os.environ.get("PCED_TOKEN", "").strip() or None
    if api is not None or config is None:
        text = (api or "127.0.0.1").removeprefix("http://").rstrip("/")
        return Target(parsed("--api", lambda text: parse_address(text, API_PORT), text), token)
    from pced.config import EVERY_ADDRESS, LOOPBACK, load_config

    if (section := load_config(config).api) is None:
        raise InputError(config, f"the API is off; add 'api: {{listen: 127.0.0.1:{API_PORT}}}'")
    host, port = section.listen
    address = Address(LOOPBACK if host == EVERY_ADDRESS else host, port)
    return Target(address, token or (section.secret.reveal() if section.secret else None))


def get(target: Target, route: str) -> Any:
    return call(target, "GET", route)


def call(target: Target, method: str, route: str, body: object = None) -> Any:
    try:
        return json.loads(_exchange(target, method, route, body))
    except ValueError:
        raise Failure(f"{target} does not answer in JSON; is it the daemon's api.listen?") from None


def _exchange(target: Target, method: str, route: str, body: object) -> str:
    connection = HTTPConnection(
        *target.address, timeout=_TIMEOUT if method == "GET" else _CHANGE_TIMEOUT
    )
    headers = {"Content-Type": "application/json"}
    if target.token is not None:
        headers["Authorization"] = f"Bearer {quote(target.token, safe=punctuation)}"
    try:
        data = None if body is None else json.dumps(body)
        connection.request(method, f"/api/v1/{route}", data, headers)
        response = connection.getresponse()
        text = response.read().decode(errors="replace")
    except (OSError, HTTPException) as error:
        reason = getattr(error, "strerror", None) or "no HTTP answer"
        raise Failure(f"no API at {target}: {reason}; name it with --api or --config") from None
    finally:
        connection.close()
    if method in ("POST", "PATCH"):  # `apply` has warned already, with the lines of its file
        with suppress(ValueError, LookupError, TypeError):
            warn(map(str, json.loads(text)["warnings"]))
    if response.status < HTTPStatus.MULTIPLE_CHOICES:
        return text
    try:
        problem = "\n".join(map(printable, json.loads(text)["error"].splitlines()))
    except (ValueError, LookupError, TypeError, AttributeError):
        problem = f"{target} answered {response.status}; is it the daemon's api.listen?"
    if response.status == HTTPStatus.BAD_REQUEST and method != "GET":
        raise typer.BadParameter(problem)
    raise Failure(problem)
