import json

import pytest

import pcep
from pced.paths.metrics import Metric
from pced.paths.request import PathRequest
from tests.support.daemons import A1, A2, B1, B4, until
from tests.support.domains import AS1, AS2, AS4

NETWORK = f"""
nodes: [{{id: {A1}}}, {{id: {A2}}}, {{id: {B1}, domain: {AS2}}}]
links:
  - {{from: {A1}, to: {A2}, te_metric: 50}}
  - {{from: {A2}, to: {B1}, te_metric: 1}}
"""


@pytest.fixture
async def reload(daemons, tmp_path):
    """Of AS1, where the link from A1 to A2 costs 1 until then."""
    await daemons.start(AS1, AS2)

    async def reload(network=NETWORK, **settings):
        (tmp_path / "network.yaml").write_text(network)
        (tmp_path / "pce.yaml").write_text(json.dumps(daemons.settings(AS1, **settings)))
        return await daemons[AS1].reload(tmp_path / "pce.yaml")

    return reload


async def cost(pcc):
    return (await pcc.request(PathRequest(source=A1, destination=B4))).outcome.metrics[Metric.TE]


def sessions(daemons):
    return [(s["address"], s["port"]) for s in daemons[AS1].sessions() if s["state"] == "up"]


async def test_a_reload_keeps_the_sessions_and_takes_up_the_files(daemons, reload):
    pcc = await daemons.pcc(AS1)
    assert await cost(pcc) == 4
    before = sessions(daemons)
    assert await reload(prefixes=["192.0.2.0/24"], pcep={"keepalive": 9})
    assert await cost(pcc) == 53
    assert sessions(daemons) == before
    await until(lambda: daemons.advert(AS2, AS1)["prefixes"] == ["192.0.2.0/24"])
    assert (await daemons.router(AS1)).their_open.keepalive == 9
    assert daemons.metric(AS1, "reloads_total", result="ok") == 1


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"network": NETWORK.replace("50", "many")}, "network.yaml:4"),
        ({"network": ""}, "reload failed"),
        ({"ted": [{"file": "absent.yaml"}]}, "absent.yaml"),
        ({"serach": {}}, "serach"),
        ({"domain": str(AS4)}, "domain needs a restart"),
        ({"pcep": {"listen": "127.0.1.1:0"}}, "pcep.listen needs a restart"),
        ({"api": {"listen": "127.0.0.1:0"}}, "api.listen needs a restart"),
    ],
)
async def test_a_bad_reload_changes_nothing(daemons, reload, caplog, changes, said):
    pcc = await daemons.pcc(AS1)
    assert not await reload(peers=[], **changes)
    assert said in caplog.text
    assert await cost(pcc) == 4
    assert daemons.metric(AS1, "reloads_total", result="failed") == 1


async def test_a_router_that_is_no_longer_allowed_is_closed(daemons, reload):
    kept, barred = [await daemons.router(AS1, source=f"127.0.4.{n}") for n in (1, 2)]
    await barred.drain()
    assert await reload(pcep={"allow": ["127.0.4.1/32"]})
    await barred.expect(pcep.Close)
    assert await kept.drain() == []
    assert daemons.peer(AS1, AS2)["state"] == "up"


async def test_a_peer_is_removed_and_added_again(daemons, reload):
    assert await reload(peers=[], pcep={"allow": ["127.0.2.0/24"]})
    assert daemons[AS1].peers() == sessions(daemons) == []
    await until(lambda: daemons.peer(AS2, AS1)["state"] == "down")
    assert await reload()
    await until(lambda: daemons.peer(AS1, AS2)["state"] == "up")
    await until(lambda: str(AS1) not in daemons.advert(AS1, AS2)["silent"])
    assert await cost(await daemons.pcc(AS1)) == 53


async def test_the_budget_is_reloaded(daemons, reload):
    assert await reload(search={"budget": 1})
    bounds = {Metric.HOPS: 9, Metric.DELAY: 99}  # with fewer, a cached tree has the answer
    await (await daemons.pcc(AS1)).request(PathRequest(source=A1, destination=A2, bounds=bounds))
    assert daemons.metric(AS1, "search_budget_exhausted_total") == 1
