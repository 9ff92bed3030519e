"""What the page needs of the daemon: its files, a TED that it need not fetch twice, and paths."""

import asyncio
import re

import aiohttp
import pytest

from pced.ted.freshness import Freshness
from tests.support.command import pced_json
from tests.support.domains import AS1
from tests.support.openapi import check_answer
from tests.web.networks import A1, A2, A3, D3, four_domains, serving


@pytest.fixture
async def fabric():
    async with (
        serving(four_domains(), agents=True) as fabric,
        aiohttp.ClientSession(f"http://{fabric.api}") as fabric.http,
    ):
        yield fabric


async def ask(fabric, status=200, **query):
    async with fabric.http.post("/api/v1/paths", json={"from": "a1", "to": "a2", **query}) as reply:
        assert reply.status == status, await reply.text()
        check_answer("POST", "/paths", status, answer := await reply.json())
        return answer


def routes(answer):
    return [[hop["name"] for hop in path["hops"]] for path in answer["paths"]]


async def test_the_page_comes_with_a_strict_policy_and_nothing_else_is_served(fabric):
    for route, kind in {"/": "text/html", "/web/main.js": "text/javascript"}.items():
        async with fabric.http.get(route) as reply:
            assert (reply.status, reply.content_type) == (200, kind)
            policy = reply.headers["Content-Security-Policy"]
            assert policy.startswith("default-src 'none';")
            assert set(re.findall(r"-src ([^;]*)", policy)) == {"'none'", "'self'"}
    for route in "/web/", "/web/page.py", "/web/..%2Fpage.py":
        async with fabric.http.get(route) as reply:
            assert reply.status == 404


async def test_the_ted_is_sent_again_only_when_it_has_changed(fabric):
    async def fetch(tag):
        async with fabric.http.get("/api/v1/ted", headers={"If-None-Match": tag}) as reply:
            return reply.status, reply.headers["ETag"]

    _, tag = await fetch('"none"')
    assert await fetch(tag) == (304, tag)
    fabric.cut(A1, A2)
    status, tag = await fetch(tag)
    assert status == 200
    fabric[AS1].freshness = Freshness.STALE
    assert (await fetch(tag))[0] == 200


async def test_a_path_is_what_pced_request_gets(fabric):
    def steady(form):
        if isinstance(form, dict):
            return {k: steady(v) for k, v in form.items() if k not in ("key", "seconds", "links")}
        return list(map(steady, form)) if isinstance(form, list) else form

    pce = "{}:{}".format(*fabric.addresses[AS1])
    options = "--pce", pce, "--max-delay", "30ms", "--strategy", "brpc", "--explain"
    printed = await asyncio.to_thread(pced_json, "request", A1, D3, *options)
    answer = await ask(fabric, to=D3, max_delay="30ms", strategy="brpc")
    assert steady(answer) == steady(printed)
    assert [step["fate"] for step in answer["explain"]] == ["brpc"] * 3 + ["reached"]


async def test_it_heeds_bookings_and_makes_none(fabric):
    assert routes(await ask(fabric, bandwidth="1G")) == [["a2"]]
    assert fabric.booked() == {}
    await fabric.add("full", A1, A2, bandwidth="10G")
    assert (await ask(fabric, bandwidth="1G"))["paths"][0]["links"] == [[A1, A3], [A3, A2]]
    assert (await ask(fabric, bandwidth="2G"))["no_path"]["causes"] == ["bandwidth"]


async def test_the_options_reach_the_search(fabric):
    assert routes(await ask(fabric, exclude_link="192.0.2.2")) == [["a3", "a2"]]
    assert sorted(routes(await ask(fabric, disjoint="link"))) == [["a2"], ["a3", "a2"]]
    assert (await ask(fabric, disjoint="link", bandwidth="2G"))["paths"] == []
    assert [hop["label"] for hop in (await ask(fabric, sr=True))["paths"][0]["hops"]] == [16002]
    assert (await ask(fabric, msd=1, via="a3"))["no_path"]["causes"] == ["labels", "waypoints"]
    assert len((await ask(fabric, to=D3, paths=2, max_delay="1s"))["paths"]) == 2
    fabric[AS1].freshness = Freshness.EXPIRED
    assert (await ask(fabric))["no_path"]["causes"] == ["unavailable"]


async def test_bad_input_is_told_what_is_wrong(fabric):
    faults = [
        ({"to": None}, "to: this key is required"),
        ({"to": "d3"}, "no router here is named 'd3'"),
        ({"to": "10.0.0"}, "'10.0.0'"),
        ({"bandwith": "1G"}, "did you mean 'bandwidth'"),
        ({"max_delay": [1]}, "max_delay"),
        ({"priority": 8}, "priority"),
        ({"color": 1}, "color"),
        ({"strategy": "guess"}, "brpc, explore"),
        ({"paths": 2}, "add a bound"),
        ({"paths": 2, "disjoint": "link"}, "does not go with disjoint"),
        ({"to": D3, "disjoint": "node"}, "only inside one domain"),
    ]
    for query, words in faults:
        assert words in (await ask(fabric, 400, **query))["error"]
    for body in b"{", b"[]", b"\xff":
        async with fabric.http.post("/api/v1/paths", data=body) as reply:
            assert reply.status == 400
            assert "JSON" in (await reply.json())["error"]
