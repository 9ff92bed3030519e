"""Answers straight from the bytes, against those that take the long way."""

import asyncio
import gc
import math
import random
import weakref
from dataclasses import replace

import pcep
from pced.speaker.express import Express
from pced.speaker.turn import Turn
from tests.support.daemons import until
from tests.support.domains import AS1
from tests.support.networks import Builder, router
from tests.support.raw_speaker import request

KINDS = pcep.MetricType


def network(rng):
    built = Builder()
    for number in range(12):
        built.node(router(number), domains=(AS1,))
    for a, b in [(n, n + 1) for n in range(10)] + [rng.sample(range(11), 2) for _ in range(8)]:
        metrics = {key: rng.randint(1, 2**25) for key in ("te_metric", "igp_metric")}
        terms = {"delay": rng.randint(1, 9999), "admin_groups": rng.choice([1, 1, 2])}
        built.link(router(a), router(b), bandwidth=rng.choice([8e3, 8e6]), **metrics, **terms)
    return built


def requests(rng):
    for id in range(1, 500):
        bound = pcep.Metric(KINDS.DELAY, rng.choice([4000, 15000, 15000, math.nan]), bound=True)
        shape = rng.choice(
            [
                {},
                {"metrics": (pcep.Metric(KINDS.IGP, 0, computed=True), bound)},
                {"lspa": pcep.Lspa(exclude_any=2)},
                {"metrics": (pcep.Metric(KINDS.TE, 0), pcep.Metric(KINDS.DELAY, 0, computed=True))},
            ]
        )
        size = rng.choice([None, None, 1e3, 2e3, 2e3, 1e9, -1])
        ends = (router(rng.randrange(13)) for _ in range(2))
        yield request(*ends, id, bandwidth=size and pcep.Bandwidth(size), **shape)


async def test_the_replies_are_the_same(make, monkeypatch):
    daemons = await make(network(random.Random(1))).start()
    answer, quick = Express.answer, []

    async def replies():
        speaker, found = await daemons.router(AS1), []
        for each in requests(random.Random(2)):
            speaker.send(pcep.PCReq((each,)))
            found.append(pcep.encode(await speaker.read()))
        return found

    monkeypatch.setattr(Express, "answer", lambda *given: quick.append(answer(*given)) or quick[-1])
    express = await replies()
    monkeypatch.setattr(Express, "answer", lambda *_: None)
    assert express == await replies()
    paths = [bool(pcep.decode(reply).responses[0].paths) for reply in quick if reply]
    assert min(paths.count(True), paths.count(False)) > 30


async def test_a_reoptimisation_needs_its_route_whatever_came_before(make):
    speaker = await (await make(network(random.Random(1))).start()).router(AS1)
    for size, kind in (0, pcep.PCRep), (10, pcep.PCErr):
        asked = request(router(0), router(1), bandwidth=pcep.Bandwidth(size))
        speaker.send(pcep.PCReq((replace(asked, rp=replace(asked.rp, reoptimization=True)),)))
        assert isinstance(await speaker.read(), kind)


async def test_a_partition_is_not_blamed_on_bandwidth_and_old_snapshots_go(make):
    built = network(random.Random(1))
    daemons = await make(built).start()
    speaker = await daemons.router(AS1)
    asked = request(router(0), router(1), bandwidth=pcep.Bandwidth(1e9))
    assert (await speaker.ask(asked)).bandwidth
    built.links = [link for link in built.links if link.source != router(0)]
    daemons[AS1].speaker.take_ted(built.ted(AS1))
    assert not (await speaker.ask(asked)).bandwidth
    old = weakref.ref(daemons[AS1].lsps.plant.view(None))
    daemons[AS1].speaker.take_ted(built.ted(AS1))
    await until(lambda: gc.collect() >= 0 and old() is None)


async def test_a_full_turn_ends_with_the_loops():
    turn = Turn()
    for _ in range(3):
        assert not turn.is_full
        turn.spend(0.008)
    assert turn.is_full
    await asyncio.sleep(0)
    assert not turn.is_full
