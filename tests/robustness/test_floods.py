"""A real daemon under a cap on its memory, with a second router that has to be served meanwhile."""

import asyncio
import math
from dataclasses import replace
from ipaddress import IPv4Network

import pcep
from pced.interdomain.domain_map import Summary
from pced.interdomain.reachability import MAX_ADVERTS, Advert
from pced.speaker.adverts import advert_message
from pced.speaker.responder import MAX_OPEN
from pced.ted.model import Domain
from pcep import NotificationCode
from tests.robustness.capped import BORDER, FAR, SCALE, A, B, pour
from tests.support.daemons import until
from tests.support.raw_speaker import error_of, request

STATEFUL = pcep.StatefulCapability(update=True)
BULK = (pcep.OpaqueTlv(99, bytes(60_000)),)
FULL = pcep.PCNtf.single(NotificationCode.RESOURCE_LIMIT_EXCEEDED)


def numbered(wire, ids):
    frame = pcep.encode(pcep.PCReq((wire,)))
    return (frame[:12] + id.to_bytes(4) + frame[16:] for id in ids)


def report(id, name=None, *tlvs, **objects):
    named = pcep.SymbolicPathName((name or f"lsp{id}").encode())
    tlvs = named, pcep.Ipv4LspIdentifiers(sender=A, endpoint=B), *tlvs
    wire = pcep.Report(pcep.Lsp(id, tlvs=tlvs), pcep.Ero((pcep.Ipv4Hop(B),)), **objects)
    return pcep.PCRpt((wire,))


async def first(kind, speaker, chunks):
    """The first answer of this kind, while the chunks keep coming."""
    pouring = asyncio.create_task(pour(speaker, chunks))
    try:
        return await speaker.expect(kind)
    finally:
        pouring.cancel()


def is_overload(message):
    return message.groups[0].notifications[0].code == NotificationCode.PCE_OVERLOADED


async def test_a_flood_of_requests_small_or_large_is_told_of_the_overload(run):
    pce = run()
    await pce.peer()  # which never answers
    for wire, most in (request(A, FAR), MAX_OPEN), (request(A, FAR, rp={"tlvs": BULK}), 300):
        flood = numbered(wire, range(1, 10**6))
        told = await pce.serves_another_during(first(pcep.PCNtf, await pce.router(), flood))
        assert is_overload(told)
        assert 64 < told.groups[0].rps[0].request_id <= most + 1


async def test_one_that_floods_and_never_reads_is_dropped(run):
    pce = run()
    router = await pce.router()
    router.writer.transport.pause_reading()
    plain = b"".join(numbered(request(A, B), range(1, 1001)))
    echoed = pcep.encode(pcep.PCReq((pcep.Request(pcep.Rp(1, tlvs=BULK)),)))  # in its PCErr
    flood = [plain] * 20 * SCALE**3 + [echoed] * 300 + [plain] * 3 + [echoed] * 2000
    await pce.serves_another_during(pour(router, flood))
    assert "does not read" in pce.log


async def test_damaged_messages_and_numbers_are_refused_and_do_not_fill_the_log(run):
    pce = run()
    router, count = await pce.router(STATEFUL), 10_000 * SCALE
    for value in math.nan, math.inf, -math.inf, -1:
        bound = pcep.Metric(pcep.MetricType.TE, value, bound=True)
        for terms in {"bandwidth": pcep.Bandwidth(value)}, {"metrics": (bound,)}:
            usual = {key: (replace(bound, value=9),) for key in terms.keys() & {"metrics"}}
            assert (
                await router.ask(request(A, B, **usual or {"bandwidth": pcep.Bandwidth(1)}))
            ).paths
            await router.refused(request(A, B, **terms))
        router.send(report(1, bandwidth=pcep.Bandwidth(value)))
        await router.expect(pcep.PCErr)
    router.send(b"\x20\x03\x00\x04" * count)
    assert len(await pce.serves_another_during(router.drain())) == count
    assert pce.log.count("sent an invalid") < count / 2


async def test_sets_that_never_complete_are_refused(run):
    pce = run()
    router = await pce.router()
    chain = tuple(pcep.SvecGroup(pcep.Svec((id, id + 1))) for id in range(1, 3000))
    router.send(pcep.PCReq((request(A, B, 2999),), chain))
    refusal = await pce.serves_another_during(router.expect(pcep.PCErr))
    assert error_of(refusal) == (pcep.ErrorCode.UNSUPPORTED_PARAMETER, [2999])
    halves = (
        pcep.PCReq((request(A, B, id, {"tlvs": BULK}),), (pcep.SvecGroup(pcep.Svec((id, id + 1))),))
        for id in range(1, 1000, 2)
    )
    refusal = await pce.serves_another_during(first(pcep.PCErr, router, halves))
    assert error_of(refusal)[0] == pcep.ErrorCode.UNSUPPORTED_PARAMETER


async def test_silent_connections_count_as_sessions_but_never_keep_a_peer_out(run):
    pce = run(max_sessions=20)
    router, silent = await pce.router(), []
    for _ in range(19):
        silent.append(await pce.dial())
        await silent[-1].expect(pcep.Open)
    assert await (await pce.dial()).rest() == []
    assert "raise pcep.max_sessions" in pce.log
    await pce.peer()
    assert (await router.ask(request(A, B))).paths
    for each in silent:
        each.close()
    await until(lambda: len(pce.call("GET", "sessions")[1]) == 2)
    await pce.router()


async def test_endless_lsps_end_the_session_and_the_router_may_come_back(run):
    pce = run(max_lsps=(most := 1000 * SCALE**2))
    router = await pce.router(STATEFUL, source=(source := "127.0.8.1"))
    endless = map(report, range(1, 2**20))
    assert await pce.serves_another_during(first(pcep.PCNtf, router, endless)) == FULL
    assert len(pce.call("GET", "lsps")[1]) == min(most, 65_536)
    router = await pce.router(STATEFUL, source=source)
    router.send(report(1), report(2))
    assert await router.drain() == []
    router.send(report(3, "another"))
    assert await router.expect(pcep.PCNtf) == FULL


async def test_large_reports_end_the_session_sooner(run):
    pce = run()
    endless = (report(id, None, *BULK) for id in range(1, 2000))
    router = await pce.router(STATEFUL)
    assert await pce.serves_another_during(first(pcep.PCNtf, router, endless)) == FULL
    assert "32 MiB" in pce.log


async def test_an_endless_tree_is_given_up(run):
    pce = run()
    peer, router = await pce.peer(), await pce.router()
    router.send(pcep.PCReq((request(A, FAR),)))
    rp = replace((await peer.asked()).rp, fragmented=True, tlvs=BULK if SCALE == 1 else ())
    branch = pcep.Path(pcep.Ero((pcep.Ipv4Hop(BORDER),) * (500 if SCALE == 1 else 8000)))
    fragment = pcep.encode(pcep.PCRep((pcep.Response(rp, (branch,)),)))
    await pce.serves_another_during(pour(peer, [fragment] * 200))
    assert (await router.response()).no_path
    assert "8 MiB" in pce.log


async def test_a_storm_of_advertisements_fills_the_map_and_no_more(run):
    pce = run()
    peer = await pce.peer()
    prefixes = tuple(IPv4Network((10 << 24 | n << 8, 24)) for n in range(1 if SCALE == 1 else 1000))

    async def storm():
        adverts = (
            Advert("203.0.113.1", sequence, 600, Summary(Domain(n), prefixes, frozenset([unheard])))
            for sequence in range(1, 3)
            for n in range(1, (MAX_ADVERTS + 100 if SCALE == 1 else 1000))
            for unheard in [Domain(100_000 * sequence + n)]
        )
        await pour(peer, map(advert_message, adverts))
        await peer.drain()

    await pce.serves_another_during(storm())
    assert "the map of domains is full" in pce.log
