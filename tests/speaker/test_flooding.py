import asyncio
from dataclasses import replace
from ipaddress import IPv4Network

import pytest

import pcep
from pced.interdomain.domain_map import Summary
from pced.interdomain.reachability import Advert
from pced.paths.metrics import Metric
from pced.paths.path import Reason
from pced.paths.request import PathRequest
from pced.speaker.adverts import advert_message, read_adverts
from pcep import ErrorCode
from tests.support.daemons import A1, A2, B4, C1, C2, until
from tests.support.domains import AS1, AS2, AS3, AS4
from tests.support.raw_speaker import error_of

ACROSS = PathRequest(source=A1, destination=C2)
FAR = Advert("192.0.2.4", 5, 100, Summary(AS4, (IPv4Network("192.0.2.0/24"),)))


async def heard(peer, domain):
    adverts = [advert for message in await peer.drain() for advert in read_adverts(message)]
    return [advert.sequence for advert in adverts if advert.summary.domain == domain]


async def test_every_daemon_has_the_whole_map(daemons):
    await daemons.start()
    for domain in AS1, AS2, AS3:
        assert daemons.metric(domain, "domains") == 3
        assert daemons.advert(domain, AS3)["prefixes"] == [f"{C1}/32", f"{C2}/32"]
        assert daemons.advert(domain, AS2)["neighbours"] == [str(AS1), str(AS3)]
        assert daemons.advert(domain, AS2)["silent"] == []


async def test_a_restarted_daemon_outnumbers_its_old_advertisement(daemons):
    await daemons.start()
    await daemons.stop(AS3)
    await until(lambda: daemons.advert(AS1, AS2)["silent"] == [str(AS3)])
    old = daemons.advert(AS1, AS3)["sequence"]
    await daemons.start(AS3, prefixes=[f"{C2}/32"])
    assert daemons.advert(AS1, AS3)["prefixes"] == [f"{C2}/32"]
    assert daemons.advert(AS1, AS3)["sequence"] > old
    assert (await (await daemons.pcc(AS1)).request(ACROSS)).outcome.metrics[Metric.TE] == 6


async def test_an_advertisement_is_refreshed_and_then_ages_out(daemons):
    await daemons.launch(AS3, interdomain={"refresh": "100ms"})
    await daemons.start(AS1, AS2)
    await until(lambda: (daemons.advert(AS1, AS3) or {}).get("sequence", 0) > 6)
    await daemons.stop(AS3)
    await until(lambda: not daemons.advert(AS1, AS3) and not daemons.advert(AS2, AS3))
    reply = await (await daemons.pcc(AS1)).request(ACROSS)
    assert Reason.UNKNOWN_DESTINATION in reply.outcome.causes


async def test_newer_is_passed_on_the_same_dropped_and_older_answered(daemons):
    await daemons.start(AS2)
    left, right = await daemons.stand_in(AS1, AS2), await daemons.stand_in(AS3, AS2)
    for sequence, back, onward in (5, [], [5]), (5, [], []), (4, [5], []), (6, [], [6]):
        left.send(advert_message(replace(FAR, sequence=sequence)))
        assert (await heard(left, AS4), await heard(right, AS4)) == (back, onward)


async def test_a_peer_that_offered_nothing_neither_gets_nor_sends_floods(daemons):
    await daemons.start(AS1)
    peer = await daemons.stand_in(AS2, AS1, extensions=False)
    assert await peer.drain() == []
    peer.send(advert_message(FAR))
    await peer.expect(pcep.PCErr)
    assert not daemons.advert(AS1, AS4)


async def test_a_router_may_not_flood(daemons):
    await daemons.start(AS1)
    router = await daemons.router(AS1)
    router.send(advert_message(FAR))
    assert error_of(await router.expect(pcep.PCErr))[0] == ErrorCode.CAPABILITY_NOT_SUPPORTED
    assert not daemons.advert(AS1, AS4)


def without_neighbours_and_as_large_as_can_be():
    (advert,) = advert_message(replace(FAR, summary=Summary(AS4))).objects()
    body = advert.body[:28] + pcep.encode_tlvs([pcep.OpaqueTlv(65525, bytes(65490))])
    return replace(advert, body=body)


@pytest.mark.parametrize(
    "advert",
    [pcep.OpaqueObject(248, 1, bytes(8)), without_neighbours_and_as_large_as_can_be()],
    ids=["short", "too large to pass on"],
)
async def test_an_unusable_advertisement_harms_no_session(daemons, advert):
    await daemons.start(AS2)
    left, right = await daemons.stand_in(AS1, AS2), await daemons.stand_in(AS3, AS2)
    left.send(pcep.OpaqueMessage.from_objects(252, [advert]))
    assert error_of(await left.expect(pcep.PCErr))[0] == ErrorCode.MALFORMED_OBJECT
    assert await heard(left, AS4) == await heard(right, AS4) == []


@pytest.mark.parametrize("configured", [[], [f"{B4}/32"]], ids=["flooded", "configured"])
async def test_a_request_at_the_start_waits_for_the_peer(daemons, configured):
    peers = [daemons.peer_entry(AS2, prefixes=configured)]
    await daemons.start(AS1, peers=peers, interdomain={"hold": 60})
    pcc = await daemons.pcc(AS1)
    early = asyncio.create_task(pcc.request(replace(ACROSS, destination=B4)))
    for _ in range(2):
        assert (await pcc.request(replace(ACROSS, destination=A2))).outcome.hops
    assert not early.done()
    await daemons.start(AS2)
    assert (await early).outcome.metrics[Metric.TE] == 4


async def test_a_request_at_the_start_waits_for_the_whole_chain(daemons):
    await daemons.start(AS1, interdomain={"hold": 60})
    early = asyncio.create_task((await daemons.pcc(AS1)).request(ACROSS))
    await daemons.start(AS2)
    await daemons.start(AS3)
    assert (await early).outcome.metrics[Metric.TE] == 6


async def test_the_wait_at_the_start_ends(daemons):
    await daemons.start(AS1, interdomain={"hold": "100ms"})
    assert (await (await daemons.pcc(AS1)).request(ACROSS)).outcome.causes


async def test_nothing_is_held_once_the_map_is_whole(daemons):
    pcc = await (await daemons.start(interdomain={"hold": 600})).pcc(AS1)
    async with asyncio.timeout(60):
        reply = await pcc.request(replace(ACROSS, destination="192.0.2.1"))
    assert reply.outcome.causes == {Reason.UNKNOWN_DESTINATION}
