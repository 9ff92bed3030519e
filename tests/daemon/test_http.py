import socket

import aiohttp
import pytest
from prometheus_client.parser import text_string_to_metric_families

import pcep
from pced.daemon import Daemon, StartError
from tests.support.daemons import A1, A2, B1, C2
from tests.support.domains import AS1, AS2, AS3
from tests.support.raw_speaker import request


@pytest.fixture
def listen(daemons):
    return {key: {"listen": "{}:{}".format(*daemons.hold_port())} for key in ("metrics", "api")}


@pytest.fixture
async def get(daemons, listen):
    await daemons.launch(AS1, **listen)
    await daemons.start(AS2, AS3)
    async with aiohttp.ClientSession() as session:

        async def get(listener, route, status=200, **headers):
            url = f"http://{listen[listener]['listen']}{route}"
            async with session.get(url, headers=headers) as response:
                assert response.status == status
                return await (
                    response.json() if "json" in response.content_type else response.text()
                )

        yield get


async def test_the_metrics_count_what_happened(daemons, get):
    router = await daemons.router(AS1)
    await router.ask(request(A1, C2))
    await router.ask(request(A1, "192.0.2.1"))
    await router.refused(request(A1, C2, rp={"vspt": True}))
    router.send(pcep.OpaqueMessage(200, b""), pcep.OpaqueMessage(201, b""))
    await router.drain()
    families = text_string_to_metric_families(await get("metrics", "/metrics"))
    found = {(s.name, *s.labels.values()): s.value for f in families for s in f.samples}
    expected = {
        ("pced_sessions",): 2,
        ("pced_requests_total", "path"): 1,
        ("pced_requests_total", "no_path"): 2,
        ("pced_requests_total", "error"): 1,
        ("pced_request_duration_seconds_count",): 4,
        ("pced_messages_total", "received", "PCReq"): 4,
        ("pced_messages_total", "sent", "PCRep"): 3,
        ("pced_messages_total", "received", pcep.message_name(200)): 2,
        ("pced_ted_nodes",): 3,
        ("pced_ted_links",): 4,
        ("pced_tpwt_expired_total",): 0,
        ("pced_peer_up", daemons.peer_entry(AS2)["address"], str(AS2)): 1,
        ("pced_peer_requests_total", str(AS2), "tree"): 1,
    }
    assert {key: found.get(key) for key in expected} == expected


async def test_a_daemon_that_is_not_ready_is_still_healthy(get, monkeypatch):
    await get("metrics", "/readyz")
    monkeypatch.setattr(Daemon, "is_ready", False)
    await get("metrics", "/readyz", 503)
    await get("metrics", "/healthz")


async def test_the_api(daemons, get):
    await (await daemons.router(AS1, keepalive=20, dead=80)).drain()
    peer, router = await get("api", "/api/v1/sessions")
    assert (peer["role"], peer["domain"], peer["state"]) == ("peer", str(AS2), "up")
    assert (router["role"], router["dead"], router["received"]["PCReq"]) == ("pcc", 80, 1)
    (peer,) = await get("api", "/api/v1/peers")
    assert (peer["state"], peer["exits"]) == ("up", [B1])
    domains = await get("api", "/api/v1/domains")
    assert [row["domain"] for row in domains] == list(map(str, (AS1, AS2, AS3)))
    ted = await get("api", "/api/v1/ted")
    assert {node["id"]: node["local"] for node in ted["nodes"]} == {A1: True, A2: True, B1: False}
    assert len(ted["links"]) == 4
    assert await get("api", "/api/v1/ospf") is None


async def test_the_topology_is_shown_only_by_the_api_and_to_loopback_names(get):
    await get("metrics", "/api/v1/ted", 404)
    for route in "ted", "sessions", "peers", "domains", "ospf":
        await get("api", f"/api/v1/{route}", Host="localhost")
        for host in "pce.example", "127.0.0.1.example", "192.0.2.1", "[":
            await get("api", f"/api/v1/{route}", 403, Host=host)


async def test_one_listener_may_serve_both(daemons, listen):
    await daemons.start(AS1, metrics=listen["api"], api=listen["api"])
    async with aiohttp.ClientSession(f"http://{listen['api']['listen']}") as session:
        for route in "/healthz", "/api/v1/peers":
            async with session.get(route) as response:
                assert response.status == 200


async def test_a_failed_start_names_the_key_and_frees_the_other_ports(daemons, listen):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        metrics = {"listen": "{}:{}".format(*taken.getsockname())}
        with pytest.raises(StartError, match=r"in use; change metrics\.listen"):
            await daemons.launch(AS1, api=listen["api"], metrics=metrics)
    daemon = await daemons.launch(AS1, **listen)
    assert daemon.is_ready
    await daemons.stop(AS1)
    assert not daemon.is_ready
