"""Flows in class tunnels."""

import pytest

from pced.lsp.errors import Rejected, SetupError
from pced.lsp.flow_spec import FlowSpec
from tests.support.daemons import until
from tests.support.domains import AS1, AS2, AS3
from tests.support.fabric import A1, A2, A3, B1, B2, B3, C1, C2, G

TOP = [A1, A2, B1, B2, C1, C2]
TUNNEL = {"tunnel": True, "prefixes": []}


async def admit(fabric, number, rate=G, to=C2, **terms):
    terms = {
        "name": f"f{number}",
        "from": A1,
        "to": to,
        "prefixes": [f"192.0.{number}.0/24"],
        **terms,
    }
    return await fabric[AS1].lsps.flows.add(FlowSpec.model_validate({**terms, "rate": rate}))


def steering(fabric):
    return {str(m): x for m, x in fabric.tables[A1].instructions.items() if not isinstance(m, int)}


@pytest.mark.parametrize("route", [TOP, TOP[:2]])
async def test_each_flow_has_its_own_label_under_the_tunnels(start, route):
    fabric = await start()
    await fabric.add("tunnel", destination=route[-1], bandwidth=3 * G, **TUNNEL)
    await admit(fabric, 2, to=route[-1])
    await admit(fabric, 3, 2 * G, to=route[-1])
    one, other = steering(fabric).values()
    assert (one.label == other.label, one.inner != other.inner) == (True, True)
    assert (one.rate, other.rate) == (G / 8, G / 4)
    assert fabric.walk() == fabric.walk(address="192.0.3.1") == route
    for name in "f2", "f3":
        await fabric[AS1].lsps.flows.delete(name)
    assert steering(fabric) == {}
    assert len(fabric.tables[route[-1]].instructions) == 1
    await fabric.intents().delete("tunnel")
    assert await fabric.is_left_clean()


async def test_a_refusal_gives_its_reason_and_leaves_nothing(start):
    fabric = await start()
    with pytest.raises(SetupError, match="no tunnel of class low leads from"):
        await admit(fabric, 2)
    tunnel = await fabric.add("tunnel", bandwidth=3 * G, **TUNNEL)
    await admit(fabric, 2, 2 * G)
    with pytest.raises(SetupError, match="no tunnel of class high"):
        await admit(fabric, 3, **{"class": "high"})
    with pytest.raises(SetupError, match=r"tunnel: only 1 ?G\S* is left"):
        await admit(fabric, 3, 2 * G)
    with pytest.raises(Rejected, match=r"f2 steers 192\.0\.2\.0/24 already"):
        await admit(fabric, 2, name="again")
    with pytest.raises(Rejected, match=r"f2 steers 192\.0\.2\.0/24 already"):
        await fabric.add("plain")
    with pytest.raises(Rejected, match="carries 1 flow"):
        await fabric.modify(tunnel, bandwidth=G)
    with pytest.raises(Rejected, match="carries 1 flow"):
        await fabric.intents().delete("tunnel")
    fabric.tables[A1].refuses = True
    with pytest.raises(SetupError, match="the table is full"):
        await admit(fabric, 3)
    assert (list(tunnel.flows), list(steering(fabric))) == (["f2"], ["192.0.2.0/24"])
    fabric.tables[A1].refuses = False
    await until(lambda: len(fabric.tables[C2].instructions) == 2)
    assert fabric.metric(AS1, "flow_requests_total", result="refused") == 4


async def test_a_high_tunnel_books_what_its_flows_use(start):
    fabric = await start()
    await fabric.add("tunnel", **TUNNEL, max_bandwidth=8 * G, **{"class": "high"})
    low = await fabric.add("low", bandwidth=6 * G, prefixes=["198.51.100.0/24"])
    await admit(fabric, 2, 5 * G, **{"class": "high"})
    await until(lambda: low.state == "down" and set(fabric.booked().values()) == {5 * G})
    async with fabric.holding_back(low):
        await fabric[AS1].lsps.flows.delete("f2")
    await until(lambda: low.state == "up" and set(fabric.booked().values()) == {6 * G})


async def test_flows_follow_their_tunnel_and_outlive_restarts(start):
    fabric = await start()
    tunnel = await fabric.add("tunnel", bandwidth=3 * G, **TUNNEL)
    await admit(fabric, 2)
    walks = []
    fabric.watchers.append(lambda: walks.append(fabric.walk()[-1]))
    await fabric.modify(tunnel, exclude=[A2])
    assert fabric.walk() == [A1, A3, B3, B2, C1, C2]
    before = steering(fabric)
    for domain in AS1, AS2, AS3:
        await fabric.stop(domain)
        await fabric.start(domain)
    await until(lambda: fabric.plant(AS1).lsps["tunnel"].state == "up")
    await admit(fabric, 3)
    assert steering(fabric).items() > before.items()
    assert set(walks) == {C2}


async def test_a_repair_in_the_last_domain_keeps_the_flows_labels(start):
    fabric = await start()
    await fabric.add("tunnel", destination=B2, bandwidth=G, **TUNNEL)
    await admit(fabric, 2, to=B2)
    fabric.cut(B1, B2)
    await until(
        lambda: (
            len(fabric.plant(AS2).labels) == 3
            and B3 in fabric.walk()
            and len(fabric.tables[B2].instructions) == 2
        )
    )
    assert fabric.walk() == [A1, A2, B1, B3, B2]
