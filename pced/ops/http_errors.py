"""The API's errors, and those that aiohttp raises by itself."""

import logging
from collections.abc import Iterable, Mapping, Sequence

from aiohttp import web
from aiohttp.http import HttpProcessingError
from aiohttp.typedefs import Handler

http_log = logging.getLogger(__name__)


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """The client of a malformed request is told. The error would quote it, token and all."""
    return not (record.exc_info and isinstance(record.exc_info[1], HttpProcessingError))


http_log.addFilter(_is_worth_logging)


def refusal(
    status: int,
    words: str,
    *,
    causes: Iterable[str] = (),
    warnings: Sequence[str] = (),
    headers: Mapping[str, str] | None = None,
) -> web.Response:
    body = {"error": words, "causes": sorted(causes)}
    if warnings:
        body["warnings"] = warnings
    return web.json_response(body, status=status, headers=headers)


@web.middleware
async def errors_as_json(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except (web.HTTPNotFound, web.HTTPMethodNotAllowed) as error:
        words = f"{error.reason.lower()}; /api/v1/openapi.json lists the routes"
        allowed = {"Allow": error.headers["Allow"]} if "Allow" in error.headers else None
        return refusal(error.status, words, headers=allowed)
