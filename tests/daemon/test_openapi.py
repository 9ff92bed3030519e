"""The API does what its description says, and nothing besides."""

import re

import aiohttp
import pytest
from jsonschema import Draft202012Validator
from openapi_spec_validator import validate

from pced.ops.api import PREFIX, api_routes
from pced.ops.openapi import description
from tests.support.certificates import Authority
from tests.support.daemons import until
from tests.support.domains import AS1, AS2, AS3
from tests.support.fabric import A1, A2, B1, B2, C2, Fabric, ladder
from tests.support.fabric import PREFIX as STEERED
from tests.support.openapi import check_answer, operations
from tests.support.stateful_pcc import StatefulPcc


def test_it_is_valid_openapi():
    validate(description())


@pytest.fixture
async def fabric(tmp_path):
    """AS2 has the API, and a little of everything."""
    async with Fabric(ladder()) as fabric:
        fabric.api, ca = "{}:{}".format(*fabric.hold_port()), Authority(tmp_path)
        plain = ["127.0.1.0/24", "127.0.4.0/23"]
        tls = {**ca.files(fabric.addresses[AS2][0]), "plain": plain}
        await fabric.start(AS2, api={"listen": fabric.api}, pcep={"tls": tls})
        await fabric.start(AS1, AS3)
        await fabric.add(bandwidth="1G")
        pcc = await StatefulPcc.connect(fabric, B1)
        pcc.report(1, "own", C2, sr=False)
        await pcc.update()
        await until(lambda: pcc.lsp("own").state == "up")
        await fabric.pcc(AS2, "127.0.2.9", protection=ca.protection("127.0.2.9"))
        yield fabric


async def test_every_route_is_described_and_answers_as_described(fabric):
    lsp = {"name": "y", "from": B1, "to": C2, "prefixes": [STEERED]}
    ends = {"from": B1, "to": B2}
    flow = {"name": "y", **ends, "prefixes": ["203.0.113.0/24"], "rate": "1M"}
    calls = [
        ("POST", "/lsps", lsp, 201),
        ("POST", "/lsps", lsp, 409),
        ("POST", "/lsps", {**lsp, "name": "z", "prefixes": [], "bandwidth": "1T"}, 422),
        ("PATCH", "/lsps/{name}", {"bandwidth": "1G", "via": None}, 200),
        ("POST", "/paths", {"from": B1, "to": C2, "max_delay": "1s", "paths": 2}, 200),
        ("POST", "/paths", {"from": B1, "to": C2, "bandwidth": "1T"}, 200),
        ("POST", "/paths", {"from": B1, "to": "nowhere"}, 400),
        ("PUT", "/lsps", {"lsps": [{"name": "d", "from": A1, "to": A2}]}, 200),
        ("POST", "/flows", flow, 422),
        (
            "POST",
            "/lsps",
            {"name": "t", **ends, "tunnel": True, "bandwidth": "1G", "protect": "link"},
            201,
        ),
        ("POST", "/flows", flow, 201),
        ("POST", "/flows", flow, 409),
        *((method, route, None, 200) for method, route in operations() if method == "GET"),
        ("DELETE", "/flows/{name}", None, 200),
        ("DELETE", "/lsps/{name}", None, 200),
        ("DELETE", "/lsps/{name}", None, 404),
    ]
    served = {(r.method, re.sub(":.*}", "}", r.path)) for r in api_routes(fabric[AS2])}
    served = {(m, route.removeprefix(PREFIX)) for m, route in served if route.startswith(PREFIX)}
    assert served == operations().keys() == {call[:2] for call in calls}
    async with aiohttp.ClientSession(f"http://{fabric.api}") as session:
        for method, route, body, status in calls:
            if body is not None:
                content = operations()[method, route]["requestBody"]["content"]
                schema = {**description(), **content["application/json"]["schema"]}
                Draft202012Validator(schema).validate(body)
            async with session.request(
                method, PREFIX + route.format(name="y"), json=body
            ) as answer:
                assert answer.status == status
                check_answer(method, route, status, found := await answer.json())
            assert found or route == "/ospf"
