"""Stands before everything on the API's listener."""

import hmac
from collections.abc import Callable, Collection
from ipaddress import ip_address
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from pced.config import ApiConfig
from pced.ops.http_errors import refusal


def guard(settings: Callable[[], ApiConfig | None], but: Collection[str]) -> Middleware:
    """`but` are the routes of the metrics' listener, where that is the same one."""

    @web.middleware
    async def check_first(request: web.Request, handler: Handler) -> web.StreamResponse:
        api = settings()
        assert api is not None
        if request.path in but:
            return await handler(request)
        if not _is_our_name(request, api):
            return refusal(403, "ask for this by a loopback address, or by a name in api.hosts")
        if request.path.startswith("/api/"):
            if _is_from_another_site(request):
                return refusal(403, "this request comes from another site")
            if api.secret and not _has_token(request, api.secret.reveal()):
                mend = "the API needs its token; set PCED_TOKEN, or send it as a Bearer token"
                return refusal(401, mend, headers={"WWW-Authenticate": "Bearer"})
        return await handler(request)

    return check_first


def _is_our_name(request: web.Request, api: ApiConfig) -> bool:
    """A web page could otherwise reach the API through a name that it points at our address."""
    try:
        host = (request.url.host or "").lower()
        if host == "localhost" or host in map(str.lower, api.hosts):
            return True
        return ip_address(host).is_loopback or api.secret is not None
    except ValueError:
        return False


def _is_from_another_site(request: web.Request) -> bool:
    """A browser lets any page send a form here, but names the page when it does."""
    if request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin"):
        return True
    try:
        return urlsplit(request.headers.get("Origin", f"//{request.host}")).netloc != request.host
    except ValueError:
        return True


def _has_token(request: web.Request, token: str) -> bool:
    scheme, _, given = request.headers.get("Authorization", "").partition(" ")
    is_right = hmac.compare_digest(given.strip().encode(errors="replace"), token.encode())
    return is_right and scheme.lower() == "bearer"
