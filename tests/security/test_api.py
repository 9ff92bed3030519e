"""Who may use the API."""

import asyncio

import aiohttp
import pytest
import yaml

from tests.support.command import pced
from tests.support.domains import AS1

TOKEN = "0123456789abcdef"
BEARER = {"Authorization": f"Bearer {TOKEN}"}


@pytest.fixture
def listen(daemons):
    return "{}:{}".format(*daemons.hold_port())


@pytest.fixture
async def status(listen):
    async with aiohttp.ClientSession(f"http://{listen}") as session:

        async def status(route="/api/v1/ted", method="GET", **headers):
            async with session.request(method, route, headers=headers) as response:
                return response.status

        yield status


async def test_every_route_of_the_api_needs_the_token(daemons, listen, status):
    await daemons.launch(AS1, api={"listen": listen, "token": TOKEN}, metrics={"listen": listen})
    for method in "GET", "POST", "PUT", "PATCH", "DELETE":
        for route in "ted", "lsps", "lsps/x", "paths", "unknown":
            assert await status(f"/api/v1/{route}", method) == 401
    for wrong in TOKEN, f"Basic {TOKEN}", f"Bearer {TOKEN}0", "Bearer", "Bearer é":
        assert await status(Authorization=wrong) == 401
    assert await status(**BEARER) == await status("/metrics") == await status("/readyz") == 200


@pytest.mark.parametrize(
    ("host", "answer"),
    [("192.0.2.1:8189", 200), ("PCE.example", 200), ("localhost", 200), ("other.example", 403)],
)
async def test_only_its_own_names_reach_it(daemons, listen, status, host, answer):
    await daemons.launch(AS1, api={"listen": listen, "token": TOKEN, "hosts": "pce.example"})
    assert await status(Host=host, **BEARER) == answer


async def test_another_sites_page_gets_nothing(daemons, listen, status):
    await daemons.launch(AS1, api={"listen": listen})
    for origin in "http://other.example", "null", "http://127.0.0.1:1", "http://[":
        assert await status("/api/v1/lsps/x", "DELETE", Origin=origin) == 403
    for site in "cross-site", "same-site":
        assert await status(**{"Sec-Fetch-Site": site}) == 403
    assert await status(Origin=f"http://{listen}", **{"Sec-Fetch-Site": "same-origin"}) == 200


async def test_the_commands_find_the_token_and_a_reload_changes_it(daemons, listen, tmp_path):
    def show(*words, **options):
        return asyncio.to_thread(pced, "show", "peers", *words, **options)

    (token := tmp_path / "token").write_text(f"{TOKEN}\n")
    (tmp_path / "network.yaml").write_text("nodes: [{id: 192.0.2.1}]")
    api = {"listen": listen, "token_file": str(token)}
    (config := tmp_path / "pced.yaml").write_text(yaml.safe_dump(daemons.settings(AS1, api=api)))
    await daemons.launch(AS1, api=api)
    assert "set PCED_TOKEN" in (await show("--api", listen, status=1)).stderr
    await show("--api", listen, PCED_TOKEN=TOKEN)
    token.write_text(TOKEN[::-1])
    assert await daemons[AS1].reload(config)
    await show("--config", config)
    await show("--api", listen, PCED_TOKEN=TOKEN, status=1)
