"""Reads from a running daemon's JSON API."""

import json
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Any

from pced.cli.common import Failure, parsed
from pced.files.errors import InputError
from pced.files.units import Address, parse_address

API_PORT = 8189
_TIMEOUT = 30


def api_address(api: str | None, config: Path | None) -> Address:
    if api is not None or config is None:
        text = (api or "127.0.0.1").removeprefix("http://").rstrip("/")
        return parsed("--api", lambda text: parse_address(text, API_PORT), text)
    from pced.config import load_config

    if (section := load_config(config).api) is None:
        raise InputError(config, f"the API is off; add 'api: {{listen: 127.0.0.1:{API_PORT}}}'")
    return section.listen


def get_text(address: Address, route: str) -> str:
    connection = HTTPConnection(*address, timeout=_TIMEOUT)
    try:
        connection.request("GET", f"/api/v1/{route}")
        response = connection.getresponse()
        if response.status != 200:
            raise Failure(f"{address} answered {response.status}; is it the daemon's api.listen?")
        return response.read().decode(errors="replace")
    except (OSError, HTTPException) as error:
        reason = getattr(error, "strerror", None) or "no HTTP answer"
        raise Failure(f"no API at {address}: {reason}; name it with --api or --config") from None
    finally:
        connection.close()


def get(address: Address, route: str) -> Any:
    try:
        return json.loads(get_text(address, route))
    except ValueError:
        raise Failure(
            f"{address} does not answer in JSON; is it the daemon's api.listen?"
        ) from None
