"""/metrics, /healthz and /readyz."""

from aiohttp import web
from prometheus_client import disable_created_metrics
from prometheus_client.exposition import choose_encoder

from pced.ops.metrics import Metrics
from pced.ops.state import State


def probe_routes(metrics: Metrics, state: State) -> list[web.RouteDef]:
    disable_created_metrics()  # type: ignore[no-untyped-call]

    async def scrape(request: web.Request) -> web.Response:
        metrics.read(state)
        encode, content_type = choose_encoder(request.headers.get("Accept", ""))
        return web.Response(body=encode(metrics.registry), headers={"Content-Type": content_type})

    async def health(_: web.Request) -> web.Response:
        return web.Response(text="ok\n")

    async def readiness(_: web.Request) -> web.Response:
        ready = state.is_ready
        return web.Response(
            text="ready\n" if ready else "not ready\n", status=200 if ready else 503
        )

    return [web.get("/metrics", scrape), web.get("/healthz", health), web.get("/readyz", readiness)]
