import asyncio
from types import SimpleNamespace

import pytest

import pcep
from pced.speaker import connection, peer_link
from pced.speaker.asker import Unanswered
from pced.speaker.extensions import offer_in
from pced.speaker.roster import MAX_OPENING
from pcep import ErrorCode
from tests.support.daemons import A1, A2, until
from tests.support.domains import AS1, AS2, AS3
from tests.support.outside_data import data_files
from tests.support.raw_speaker import error_of, offer, opening, request

ROUTER = "127.0.4.1"


async def test_the_open_suits_frr_and_offers_extensions_only_to_peers(daemons):
    await daemons.start(AS1, pcep={"keepalive": 7})
    opened = (await daemons.router(AS1)).their_open
    assert (opened.keepalive, opened.dead_timer) == (7, 28)
    assert isinstance(opened.tlvs[0], pcep.StatefulCapability)
    assert opened.sr_capability
    assert not offer_in(opened).features
    assert offer_in((await daemons.stand_in(AS2, AS1)).their_open).domain == AS1


async def test_only_allowed_addresses_and_peers_get_in(daemons):
    await daemons.start(AS1, AS2, pcep={"allow": [f"{ROUTER}/32"]})
    assert await (await daemons.dial(AS1)).rest() == []
    assert daemons.metric(AS1, "connections_refused_total", reason="not_allowed") == 1
    with pytest.raises(Unanswered, match=r"pcep\.allow"):
        await daemons.pcc(AS1)
    assert (await (await daemons.router(AS1, source=ROUTER)).ask(request(A1, A2))).paths


async def test_a_second_session_is_refused_and_the_first_goes_on(daemons):
    await daemons.start(AS1)
    first = await daemons.router(AS1, source=ROUTER)
    await first.drain()
    second = await daemons.dial(AS1, ROUTER)
    second.send(opening())
    assert [error_of(m)[0] for m in await second.rest()] == [ErrorCode.SECOND_SESSION]
    assert await first.drain() == []


async def test_a_pcc_waits_for_its_turn(daemons):
    await daemons.start(AS1)
    first = await daemons.router(AS1, source=ROUTER)
    await first.drain()
    second = asyncio.create_task(daemons.pcc(AS1, ROUTER))
    await until(lambda: daemons.metric(AS1, "connections_refused_total", reason="second_session"))
    first.close()
    assert (await second).is_up


async def test_connections_that_never_open_do_not_lock_a_router_out(daemons):
    await daemons.start(AS1)
    idle = []
    for _ in range(MAX_OPENING):
        idle.append(await daemons.dial(AS1, ROUTER))
        await idle[-1].expect(pcep.Open)
    await (await daemons.router(AS1, source=ROUTER)).drain()
    for speaker in idle:
        assert [error_of(m)[0] for m in await speaker.rest()] == [ErrorCode.SECOND_SESSION]


@pytest.mark.parametrize(("real", "scripted"), [(AS1, AS2), (AS3, AS2)])
async def test_of_crossed_connections_that_of_the_higher_address_stays(daemons, real, scripted):
    accepted = await daemons.listen(scripted)
    await daemons.start(real)
    theirs = await accepted.get()
    await theirs.expect(pcep.Open)
    ours = await daemons.dial(real, daemons.addresses[scripted][0])
    winner, loser = (ours, theirs) if real == AS1 else (theirs, ours)
    assert [error_of(m)[0] for m in await loser.rest()] == [ErrorCode.SECOND_SESSION]
    winner.send(opening(offer(scripted)), pcep.Keepalive())
    await until(lambda: daemons.peer(real, scripted)["state"] == "up")
    assert len(daemons[real].sessions()) == 1


async def test_daemons_that_start_at_once_keep_one_session(daemons):
    for _ in range(5):
        await asyncio.gather(daemons.launch(AS1), daemons.launch(AS2))
        await until(
            lambda: [s["state"] for d in (AS1, AS2) for s in daemons[d].sessions()] == ["up"] * 2
        )
        await asyncio.gather(daemons.stop(AS1), daemons.stop(AS2))


async def test_a_peer_is_dialled_with_back_off_until_it_answers(daemons, monkeypatch):
    waits = []

    async def sleep(seconds):
        waits.append(seconds)
        await asyncio.sleep(0.005)

    monkeypatch.setattr(peer_link, "asyncio", SimpleNamespace(**{**vars(asyncio), "sleep": sleep}))
    await daemons.start(AS1)
    await until(lambda: len(waits) >= 9)
    for wait, limit in zip(waits, [0.2, 0.4, 0.8, 1.6, 3.2, 6.4, 10, 10, 10], strict=False):
        assert limit / 2 <= wait <= limit
    assert daemons.peer(AS1, AS2)["problem"] == "Connection refused"
    accepted = await daemons.listen(AS2)
    for _ in range(2):
        peer = await (await accepted.get()).open(offer(AS2))
        await peer.drain()
        assert daemons.peer(AS1, AS2)["state"] == "up"
        peer.close()


async def test_a_peer_of_the_wrong_domain_is_turned_away(daemons, caplog):
    await daemons.start(AS1)
    peer = await daemons.router(AS1, offer(AS3), source=daemons.addresses[AS2][0])
    assert [type(message) for message in await peer.rest()] == [pcep.Close]
    assert "says that it serves AS64503" in caplog.text


@pytest.mark.parametrize(
    ("setup_type", "code"),
    [(3, ErrorCode.MISMATCHED_SETUP_TYPE), (1, ErrorCode.SR_CAPABILITY_MISSING)],
)
async def test_setup_types_that_cannot_be_served(daemons, setup_type, code):
    await daemons.start(AS1)
    router = await daemons.router(AS1, pcep.PathSetupTypeCapability((setup_type,)))
    error, close = await router.rest()
    assert (error_of(error)[0], type(close)) == (code, pcep.Close)


async def test_a_silent_router_gets_keepalives_and_then_a_close(daemons):
    await daemons.start(AS1, pcep={"keepalive": 1})
    silent = await daemons.router(AS1, keepalive=1, dead=1)
    timeless = await daemons.router(AS1)
    assert [m.close.reason for m in await silent.rest()] == [pcep.CloseReason.DEAD_TIMER_EXPIRED]
    await timeless.expect(pcep.Keepalive)


async def test_messages_may_be_cut_anywhere(daemons):
    await daemons.start(AS1)
    router = await daemons.router(AS1)
    for byte in pcep.encode(pcep.PCReq((request(A1, A2),))):
        router.send(bytes([byte]))
        await asyncio.sleep(0)
    assert (await router.response()).paths


async def test_garbage_ends_only_its_own_session(daemons):
    await daemons.start(AS1)
    good, bad = await daemons.router(AS1), await daemons.router(AS1)
    bad.send(b"\x20\x03\x00\x01" + bytes(100_000))
    assert [m.close.reason for m in await bad.rest()] == [pcep.CloseReason.MALFORMED_MESSAGE]
    assert await good.drain() == []


async def test_a_router_that_never_reads_is_dropped(daemons, monkeypatch, caplog):
    monkeypatch.setattr(connection, "MAX_UNSENT", 100_000)
    await daemons.start(AS1)
    router = await daemons.router(AS1)
    # The PCErr for a request without END-POINTS repeats its RP.
    bulky = pcep.encode(
        pcep.PCReq((pcep.Request(pcep.Rp(1, tlvs=(pcep.OpaqueTlv(99, bytes(60_000)),))),))
    )
    router.send(*[bulky] * 300)
    await until(lambda: not daemons[AS1].sessions())
    assert "does not read" in caplog.text


async def test_a_stop_closes_every_session(daemons):
    await daemons.start(AS1)
    router, peer = await daemons.router(AS1), await daemons.stand_in(AS2, AS1)
    await router.drain()
    _, *last = await asyncio.gather(daemons.stop(AS1), router.rest(), peer.rest())
    assert [[type(message) for message in messages] for messages in last] == [[pcep.Close]] * 2


@pytest.mark.parametrize("turns", range(6))
async def test_a_connection_made_during_a_stop_is_not_served(daemons, turns):
    daemon = await daemons.launch(AS1)
    dialling = asyncio.create_task(daemons.dial(AS1))
    for _ in range(turns):
        await asyncio.sleep(0)
    await daemons.stop(AS1)
    await asyncio.gather(dialling, return_exceptions=True)
    for _ in range(5):  # the turns that asyncio takes to accept a connection
        await asyncio.sleep(0)
    assert daemon.sessions() == []


@pytest.mark.parametrize("path", data_files("pcep/messages*/*/*.bin"))
async def test_a_message_of_another_implementation(daemons, path):
    data = path.read_bytes()
    await daemons.start(AS1)
    first = await daemons.dial(AS1)
    first.send(data)
    for speaker in await daemons.router(AS1), await daemons.stand_in(AS2, AS1):
        speaker.send(data)
        if data[1] == pcep.MessageType.CLOSE:
            assert await speaker.rest() == []
            continue
        if data[1] == pcep.MessageType.PCREQ:
            await speaker.expect(pcep.PCRep | pcep.PCErr)
        await speaker.drain()
