"""The JSON API."""

import asyncio
import json
import secrets
from collections.abc import Callable
from dataclasses import fields
from functools import cache, partial
from ipaddress import ip_address
from typing import Any

from aiohttp import web

from pced.lsp import status
from pced.ops.lsp_api import lsp_routes
from pced.ops.openapi import description
from pced.ops.path_api import compute_paths
from pced.ops.state import State
from pced.ted.freshness import Freshness
from pced.ted.model import Domain, Link, Node
from pced.ted.snapshot import Ted

PREFIX = "/api/v1"


def api_routes(state: State) -> list[web.RouteDef]:
    def listing(name: str, read: Callable[[], object]) -> web.RouteDef:
        async def handle(request: web.Request) -> web.Response:
            return web.json_response(read())

        return web.get(f"{PREFIX}/{name}", handle)

    async def ted(request: web.Request) -> web.Response:
        """The web page asks every second, and mostly for what it has."""
        snapshot, freshness = state.ted, state.freshness
        version = f"{snapshot.derived('etag', partial(secrets.token_hex, 8))}-{freshness}"
        headers = {"ETag": f'"{version}"'}
        if any(tag.value == version for tag in request.if_none_match or ()):
            return web.Response(status=304, headers=headers)
        text = await asyncio.to_thread(_ted_json, snapshot, freshness)
        return web.json_response(text=text, headers=headers)

    return [
        *(web.route(verb, f"{PREFIX}/{at}", h) for verb, at, h in lsp_routes(state.lsps)),
        listing("segments", partial(status.segments, state.lsps)),
        listing("ledger", partial(status.ledger, state.lsps)),
        listing("labels", partial(status.labels, state.lsps)),
        listing("sessions", partial(_sessions, state)),
        listing("peers", state.peers),
        listing("domains", state.domains),
        listing("hierarchy", state.hierarchy),
        listing("ospf", state.ospf),
        listing("openapi.json", cache(description)),
        web.get(f"{PREFIX}/ted", ted),
        web.post(f"{PREFIX}/paths", partial(compute_paths, state)),
    ]


def _sessions(state: State) -> list[dict[str, Any]]:
    def router(session: dict[str, Any]) -> str | None:
        address = state.lsps.plant.known_as.get(session["address"], session["address"])
        return state.ted.owner(address) if session["role"] in ("pcc", "agent") else None

    sessions = sorted(state.sessions(), key=lambda session: ip_address(session["address"]).packed)
    return [{**session, "router": router(session)} for session in sessions]


def _ted_json(ted: Ted, freshness: Freshness) -> str:
    form = {
        "domain": ted.domain and str(ted.domain),
        "state": str(freshness),
        "nodes": [{**_record(node), "local": id in ted.local} for id, node in ted.nodes.items()],
        "links": list(map(_record, ted.links)),
    }
    # `dumps` would keep the interpreter lock, and so stop the loop, until it had finished.
    return "".join(json.JSONEncoder().iterencode(form))


def _record(item: Node | Link) -> dict[str, Any]:
    return {field.name: _plain(getattr(item, field.name)) for field in fields(item)}


def _plain(value: object) -> object:
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, range):
        return f"{value[0]}-{value[-1]}"
    if isinstance(value, frozenset):
        return sorted(value)
    if isinstance(value, tuple) and not isinstance(value, Domain):
        return list(map(_plain, value))
    return str(value)
