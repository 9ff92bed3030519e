"""The routes of the JSON API that show and change LSPs and flows."""

import asyncio
import json
import logging
from collections.abc import Awaitable, Callable, Coroutine
from operator import itemgetter
from pathlib import Path
from typing import Any, TypeVar

from aiohttp import web

from pced.files.document import MAX_DEPTH, TOO_DEEP, Document, is_deeper
from pced.files.errors import InputError
from pced.files.json_file import has_too_many_values
from pced.files.schema import Section, as_list, parse_flag, validate
from pced.files.unit_warnings import in_words, suspects
from pced.files.units import shown
from pced.lsp import status
from pced.lsp.errors import Rejected, SetupError, UnknownLsp, Unplaceable
from pced.lsp.flow_spec import FlowSpec
from pced.lsp.service import Lsps
from pced.lsp.spec import LspFile, LspSpec
from pced.ops.http_errors import refusal

MAX_BODY_VALUES = 2_000_000

S = TypeVar("S", bound=Section)
Body = dict[str, Any]
Work = Coroutine[Any, Any, object]
Handler = Callable[[web.Request], Awaitable[web.Response]]
Warnings = dict[str, list[str]]

log = logging.getLogger(__name__)


def lsp_routes(lsps: Lsps) -> list[tuple[str, str, Handler]]:
    """Method, path and handler."""
    intents = lsps.intents

    async def every(_: web.Request) -> object:
        return [status.lsp(lsps, lsps.plant.lsps[name]) for name in sorted(lsps.plant.lsps)]

    async def one(request: web.Request) -> object:
        return status.lsp(lsps, intents.find(request.match_info["name"]))

    async def add(request: web.Request, body: Body) -> object:
        spec = validated(LspSpec, body)
        return status.lsp(lsps, await intents.add(spec, persist=_flag(request, "keep_trying")))

    async def modify(request: web.Request, changes: Body) -> object:
        modified = await intents.modify(
            request.match_info["name"],
            lambda old: validated(LspSpec, {**old.to_json(), **changes}),
            persist=_flag(request, "keep_trying"),
        )
        return status.lsp(lsps, modified)

    async def delete(request: web.Request) -> object:
        _refuse_options(request)
        return status.lsp(lsps, await intents.delete(request.match_info["name"]))

    async def apply(request: web.Request, body: Body) -> object:
        specs = validated(LspFile, body).lsps
        changes = await intents.apply(specs, dry_run=_flag(request, "dry_run"))
        known = lsps.plant.lsps
        entries = dict(zip((spec.name for spec in specs), as_list(body["lsps"]), strict=True))
        return [
            {
                "name": name,
                "action": action,
                "lsp": status.lsp(lsps, known[name]) if name in known else None,
                **warnings_of(LspSpec, entries.get(name)),
            }
            for name, action in changes
        ]

    async def every_flow(_: web.Request) -> object:
        return sorted((status.flow(lsps, *each) for each in lsps.flows), key=itemgetter("name"))

    async def one_flow(request: web.Request) -> object:
        return status.flow(lsps, *lsps.flows.find(request.match_info["name"]))

    async def admit(request: web.Request, body: Body) -> object:
        _refuse_options(request)
        spec = validated(FlowSpec, body)
        return status.flow(lsps, *await lsps.flows.add(spec))

    async def delete_flow(request: web.Request) -> object:
        _refuse_options(request)
        return status.flow(lsps, *await lsps.flows.delete(request.match_info["name"]))

    async def respond(work: Work, success: int, warnings: Warnings) -> web.Response:
        try:  # to its end, also if the client goes away
            answer = await asyncio.shield(lsps.plant.spawn(work))
        except (Rejected, SetupError, UnknownLsp) as error:
            return _refusal(error, warnings)
        told = answer | warnings if isinstance(answer, dict) else answer
        return web.json_response(told, status=success)

    def serving(work: Callable[[web.Request], Work]) -> Handler:
        return lambda request: respond(work(request), 200, {})

    def taking(
        section: type[Section], work: Callable[[web.Request, Body], Work], success: int = 200
    ) -> Handler:
        async def handle(request: web.Request) -> web.Response:
            try:
                body = await json_body(request)
            except _Invalid as error:
                return _refusal(error, {})
            warnings = warnings_of(section, body)
            subject = request.match_info.get("name") or body.get("name")
            for warning in warnings.get("warnings", ()):
                log.warning("API request%s: %s", f" for {shown(subject)}" * bool(subject), warning)
            return await respond(work(request, body), success, warnings)

        return handle

    return [
        ("GET", "lsps", serving(every)),
        ("POST", "lsps", taking(LspSpec, add, 201)),
        ("PUT", "lsps", taking(LspFile, apply)),
        ("GET", "lsps/{name:.+}", serving(one)),
        ("PATCH", "lsps/{name:.+}", taking(LspSpec, modify)),
        ("DELETE", "lsps/{name:.+}", serving(delete)),
        ("GET", "flows", serving(every_flow)),
        ("POST", "flows", taking(FlowSpec, admit, 201)),
        ("GET", "flows/{name:.+}", serving(one_flow)),
        ("DELETE", "flows/{name:.+}", serving(delete_flow)),
    ]


class _Invalid(Rejected):
    pass


async def json_body(request: web.Request) -> dict[str, Any]:
    try:
        data = await request.read()
    except web.HTTPRequestEntityTooLarge:
        raise _Invalid(
            f"the body is too large; the limit is {request.client_max_size >> 20} MiB"
        ) from None
    if has_too_many_values(data.decode("latin-1"), MAX_BODY_VALUES):
        raise _Invalid(f"the body is too large; the limit is {MAX_BODY_VALUES:,} values")
    try:
        body = json.loads(data)
        if is_deeper(body, MAX_DEPTH):
            raise _Invalid(TOO_DEEP)
    except RecursionError:
        raise _Invalid(TOO_DEEP) from None
    except ValueError as error:
        raise _Invalid(f"the body is not JSON: {error}") from None
    if not isinstance(body, dict):
        raise _Invalid("the body has to be a JSON object")
    return body


def validated(section: type[S], body: object) -> S:
    try:
        return validate(section, Document(Path("the request"), body, lambda at: [None] * len(at)))
    except InputError as error:
        raise _Invalid(str(error).replace("the request: ", "")) from None


def warnings_of(section: type[Section], body: object) -> Warnings:
    """What an answer gains if a value of the request is probably off by a unit."""
    words = in_words(suspects(section, body))
    return {"warnings": words} if words else {}


def _refuse_options(request: web.Request) -> None:
    if request.query:
        raise _Invalid("this route has no options")


def _flag(request: web.Request, name: str) -> bool:
    """The route's one option. A mistyped `dry_run` must not pass for a real run."""
    if others := request.query.keys() - {name}:
        raise _Invalid(f"{shown(min(others))} is no option here; the only one is {name}")
    try:
        return name in request.query and parse_flag(request.query[name] or True)
    except ValueError as error:
        raise _Invalid(f"{name}: {error}") from None


def _refusal(error: Exception, warnings: Warnings) -> web.Response:
    codes = {_Invalid: 400, UnknownLsp: 404, Rejected: 409, SetupError: 422}
    causes = error.no_path.causes if isinstance(error, Unplaceable) else ()
    code = next(code for kind, code in codes.items() if isinstance(error, kind))
    return refusal(code, str(error), causes=causes, warnings=warnings.get("warnings", ()))
