"""A daemon beside a peer that is dead, silent, of another make or at fault."""

import asyncio
from dataclasses import replace

import pytest

import pcep
from pced.paths.path import NoPath, Reason
from pced.paths.request import PathRequest
from pced.speaker import asker, responder
from pced.speaker.refusal import Refusal
from pcep import ErrorCode, NotificationCode
from tests.support import tshark
from tests.support.daemons import A1, A2, B1, B2, B4, C1, C2, until
from tests.support.domains import AS1, AS2, AS3
from tests.support.raw_speaker import addresses, offer, request

ACROSS = PathRequest(source=A1, destination=C2)
TE = pcep.Metric(pcep.MetricType.TE, 7)
BRANCH = pcep.Path(pcep.Ero((pcep.Ipv4Hop(C1), pcep.Ipv4Hop(C2))), metrics=(TE,))
BROKEN = NoPath.because(Reason.CHAIN_BROKEN, domain=AS3)


def reply(rp, *paths, **flags):
    return pcep.PCRep((pcep.Response(replace(rp, **flags), paths),))


def cancel(id):
    return pcep.PCNtf.single(NotificationCode.PCC_CANCELS_REQUESTS, rp=pcep.Rp(id))


async def before_a_stand_in(daemons, **settings):
    """AS1 and AS2 are real. AS3 does not flood, so a request names it."""
    peers = [daemons.peer_entry(AS1), daemons.peer_entry(AS3, prefixes=[f"{C2}/32"])]
    await daemons.launch(AS2, peers=peers, **settings)
    peer = await daemons.stand_in(AS3, AS2, extensions=False)
    await daemons.start(AS1)
    return peer


def across(id=1):
    return request(A1, C2, id, iro=pcep.Iro((pcep.AsHop(AS2.asn), pcep.AsHop(AS3.asn))))


async def pending(daemons):
    pcc = await daemons.pcc(AS1)
    return asyncio.create_task(pcc.request(replace(ACROSS, domains=(AS2, AS3))))


async def test_a_dead_peer_breaks_the_chain(daemons):
    await daemons.start()
    await daemons.stop(AS3)
    pcc = await daemons.pcc(AS1)
    assert (await pcc.request(ACROSS)).outcome.causes == BROKEN.causes
    assert (await pcc.request(replace(ACROSS, domains=(AS2, AS3)))).outcome == BROKEN
    no_path = (await (await daemons.router(AS1)).ask(request(A1, C2))).no_path
    assert no_path.nature == pcep.NatureOfIssue.CHAIN_BROKEN
    assert no_path.vector.brpc_chain_unavailable


async def test_a_silent_peer_is_given_up_and_its_late_answer_ignored(daemons):
    peer = await before_a_stand_in(daemons, interdomain={"timeout": "100ms"})
    answer = await pending(daemons)
    asked = await peer.asked()
    assert (await answer).outcome == BROKEN
    assert await peer.expect(pcep.PCNtf) == cancel(asked.rp.request_id)
    peer.send(reply(asked.rp, BRANCH))
    assert await peer.drain() == []
    assert daemons.metric(AS2, "peer_requests_total", domain=str(AS3), result="unavailable") == 1


async def test_a_peer_of_another_make_completes_the_path(daemons):
    peer = await before_a_stand_in(daemons)
    answer = await pending(daemons)
    asked = await peer.asked()
    assert asked.rp.vspt
    assert [hop.as_number for hop in asked.iro.subobjects] == [AS1.asn, AS2.asn, AS3.asn]
    peer.send(reply(asked.rp, BRANCH))
    path = (await answer).outcome
    assert (list(path.metrics.values()), path.domains) == ([12], (AS1, AS2, AS3))


FAILURES = {
    "close": lambda rp: [pcep.Close(pcep.CloseObject(1))],
    "garbage": lambda rp: [b"\x20\x04\x00\x01"],
    "overload": lambda rp: [pcep.PCNtf.single(NotificationCode.PCE_OVERLOADED, rp=rp)],
    "cancel": lambda rp: [pcep.PCNtf.single(NotificationCode.PCE_CANCELS_REQUESTS, rp=rp)],
    "no metric": lambda rp: [reply(rp, replace(BRANCH, metrics=()))],
    "negative metric": lambda rp: [reply(rp, replace(BRANCH, metrics=(replace(TE, value=-1),)))],
    "empty branch": lambda rp: [reply(rp, replace(BRANCH, ero=pcep.Ero(())))],
    "invalid reply": lambda rp: [reply(rp, BRANCH, must_process=False)],
    "endless fragments": lambda rp: [reply(rp, BRANCH, fragmented=True)] * 2 * asker.MAX_FRAGMENTS,
    "cut tree": lambda rp: [reply(rp, BRANCH, fragmented=True), pcep.Close(pcep.CloseObject(1))],
}


@pytest.mark.parametrize("failure", FAILURES.values(), ids=FAILURES)
async def test_a_failing_peer_breaks_the_chain_before_any_timeout(daemons, failure):
    peer = await before_a_stand_in(daemons)
    answer = await pending(daemons)
    peer.send(*failure((await peer.asked()).rp))
    await until(answer.done)
    assert answer.result().outcome == BROKEN


async def test_a_peers_error_is_relayed_to_the_router(daemons):
    peer = await before_a_stand_in(daemons)
    answer = await pending(daemons)
    peer.send(pcep.PCErr.single(ErrorCode.BRPC_NOT_SUPPORTED, rp=(await peer.asked()).rp))
    with pytest.raises(Refusal) as caught:
        await answer
    assert caught.value.code == ErrorCode.BRPC_NOT_SUPPORTED


async def test_an_error_about_a_reply_does_not_fail_the_request_of_that_number(daemons):
    """Both ends of a session number their requests from 1."""
    peer = await before_a_stand_in(daemons)
    answer = await pending(daemons)
    rp = (await peer.asked()).rp
    peer.send(pcep.PCErr.single(ErrorCode.UNKNOWN_REQUEST, rp=rp), reply(rp, BRANCH))
    assert (await answer).outcome.hops


async def test_only_a_peer_gets_a_tree(daemons):
    await daemons.start(AS2)
    tree = request(A1, B4, rp={"vspt": True})
    router = await daemons.router(AS2, offer(AS1))
    assert await router.refused(tree) == ErrorCode.BRPC_NOT_SUPPORTED
    response = await (await daemons.stand_in(AS1, AS2, extensions=False)).ask(tree)
    entry, key, end = response.paths[0].ero.subobjects
    assert (entry.address, type(key), end.address) == (B1, pcep.PathKeyHop, B4)
    assert response.rp.tlvs == ()


async def test_a_peers_plain_request_shows_nothing_of_the_inside(daemons):
    await daemons.start(AS2)
    peer = await daemons.stand_in(AS1, AS2)
    key, end = (await peer.ask(request(B1, B4))).paths[0].ero.subobjects
    assert (type(key), end.address) == (pcep.PathKeyHop, B4)
    assert (await peer.ask(request(B2, B4))).no_path.vector.unknown_source


@pytest.mark.parametrize("how", ["cancels", "leaves"])
async def test_a_cancellation_travels_down_the_chain(daemons, how):
    peer = await before_a_stand_in(daemons)
    router = await daemons.router(AS1)
    router.send(pcep.PCReq((across(9),)))
    asked = await peer.asked()
    router.send(cancel(9)) if how == "cancels" else router.close()
    assert await peer.expect(pcep.PCNtf) == cancel(asked.rp.request_id)
    assert daemons.metric(AS1, "requests_total", result="cancelled") == 1
    assert how == "leaves" or await router.drain() == []


async def test_a_request_sent_again_replaces_the_first(daemons):
    peer = await before_a_stand_in(daemons)
    router = await daemons.router(AS1)
    router.send(pcep.PCReq((across(),)))
    await peer.asked()
    assert len(addresses(await router.ask(request(A1, A2)))) == 1
    await peer.expect(pcep.PCNtf)
    assert await router.drain() == []


async def test_a_slow_peer_holds_up_neither_keepalives_nor_other_requests(daemons):
    peer = await before_a_stand_in(daemons, pcep={"keepalive": 1})
    answer = await pending(daemons)
    asked = await peer.asked()
    router = await daemons.router(AS2)
    assert (await router.ask(request(B1, B4))).paths
    await router.expect(pcep.Keepalive)
    peer.send(reply(asked.rp, BRANCH))
    assert (await answer).outcome.hops


async def test_overload_is_announced_and_so_is_its_end(daemons, monkeypatch):
    monkeypatch.setattr(responder, "MAX_OPEN", 4)
    peer = await before_a_stand_in(daemons)
    router = await daemons.router(AS1)
    router.send(pcep.PCReq(tuple(map(across, range(1, 6)))))
    overloaded = pcep.PCNtf.single(NotificationCode.PCE_OVERLOADED, rp=pcep.Rp(5))
    assert await router.expect(pcep.PCNtf) == overloaded
    assert (await (await daemons.router(AS1)).ask(request(A1, A2))).paths
    for _ in range(4):
        peer.send(reply((await peer.asked()).rp, BRANCH))
    messages = [await router.expect(pcep.PCRep | pcep.PCNtf) for _ in range(5)]
    assert pcep.PCNtf.single(NotificationCode.PCE_NO_LONGER_OVERLOADED) in messages
    assert tshark.problems(router.frames) == []


async def test_many_requests_at_once_all_get_their_answer(daemons):
    await daemons.start()
    east, west = await daemons.pcc(AS1), await daemons.pcc(AS3)
    back = PathRequest(source=C2, destination=A1)
    asked = [(east, ACROSS), (west, back)] * (responder.MAX_RUNNING + 20)
    replies = await asyncio.gather(*(pcc.request(request) for pcc, request in asked))
    assert {len(daemons.links(reply.outcome)) for reply in replies} == {6}
