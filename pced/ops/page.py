"""The web page: the files of `web`, which hold no data and so need no token."""

from importlib.resources import files
from pathlib import PurePath

from aiohttp import web

_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_POLICY = (
    "default-src 'none'",
    *(f"{kind}-src 'self'" for kind in ("script", "worker", "style", "img", "connect")),
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    # The browser then refuses to parse any string as markup, whatever a script may try.
    "require-trusted-types-for 'script'",
    "trusted-types layout-worker",
)
_HEADERS = {
    "Content-Security-Policy": "; ".join(_POLICY),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-cache",
}


def page_routes() -> list[web.RouteDef]:
    """The files are read once, so that an upgrade on disk leaves a running daemon's page whole."""
    return [
        _route("/" if file.name == "index.html" else f"/web/{file.name}", file.read_bytes(), kind)
        for file in files(__package__).joinpath("web").iterdir()
        if (kind := _TYPES.get(PurePath(file.name).suffix))
    ]


def _route(path: str, body: bytes, kind: str) -> web.RouteDef:
    async def handle(request: web.Request) -> web.Response:
        return web.Response(body=body, content_type=kind, charset="utf-8", headers=_HEADERS)

    return web.get(path, handle)
