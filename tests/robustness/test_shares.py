"""The limits that sessions share, made small."""

from dataclasses import replace
from ipaddress import IPv4Network

import pytest

import pcep
from pced.interdomain import reachability
from pced.interdomain.domain_map import Summary
from pced.interdomain.explore import registry
from pced.interdomain.reachability import Advert, Reachability, Verdict
from pced.paths.request import PathRequest
from pced.speaker import backlog, explorer
from pced.speaker.adverts import advert_message
from pced.ted.model import Domain
from tests.support.daemons import A1, A2, C2, three_domains, until
from tests.support.domains import AS1, AS2
from tests.support.raw_speaker import request

PREFIXES = tuple(IPv4Network((10 << 24 | n << 8, 24)) for n in range(3000))


async def test_when_all_together_have_too_much_open_each_still_has_its_first(make, monkeypatch):
    monkeypatch.setattr(backlog, "MAX_IN_ALL", 10)
    daemons = await make(three_domains()).start(AS1)
    (speaker := daemons[AS1].speaker).gate.close(60)
    routers = [await daemons.router(AS1) for _ in range(2)]
    for router, taken in zip(routers, (backlog.ALWAYS + 10, backlog.ALWAYS), strict=True):
        router.send(pcep.PCReq(tuple(request(A1, A2, id) for id in range(1, taken + 2))))
        assert (await router.expect(pcep.PCNtf)).groups[0].rps[0].request_id == taken + 1
    routers[0].close()
    speaker.gate.open()
    await until(lambda: speaker.load == backlog.Load())


@pytest.mark.parametrize("limit", [(explorer, "MAX_OPEN"), (registry, "MAX_HOPS_PER_PEER")])
async def test_a_peer_with_too_many_trees_is_refused(make, monkeypatch, caplog, limit):
    daemons = await make(three_domains(), interdomain={"strategy": "explore"}).start()
    pcc, across = await daemons.pcc(AS1), PathRequest(source=A1, destination=C2)
    with monkeypatch.context() as patch:
        patch.setattr(*limit, 0)
        await pcc.request(across)
    assert "too many trees" in caplog.text or "0 hops" in caplog.text
    caplog.clear()
    monkeypatch.setattr(*limit, 1)
    for _ in range(2):  # so what the first held was given back
        await until(lambda: not any(each.open_explorations for each in daemons.running.values()))
        assert (await pcc.request(across)).outcome.hops
    assert "refus" not in caplog.text


def test_a_full_map_still_takes_refreshes_and_has_room_again_as_they_age(monkeypatch):
    monkeypatch.setattr(reachability, "MAX_ENTRIES", 4000)
    table = Reachability(AS1, "127.0.1.1")
    one, other = (Advert("192.0.2.1", 1, 10, Summary(Domain(n), PREFIXES)) for n in (1, 2))
    assert table.receive(one, 0) is Verdict.NEWER
    assert table.receive(other, 0) is Verdict.NO_ROOM
    assert table.receive(replace(one, sequence=2), 0) is Verdict.NEWER
    table.expire(11)
    assert table.receive(other, 11) is Verdict.NEWER


async def test_a_large_map_that_rests_takes_up_the_last_change(make):
    daemons = await make(three_domains()).start(AS1)
    peer, flooding = await daemons.stand_in(AS2, AS1), daemons[AS1].speaker.flooding
    for asn in 1, 2, 3:
        peer.send(advert_message(Advert("192.0.2.1", 1, 600, Summary(Domain(asn), PREFIXES))))
        await until(lambda asn=asn: Domain(asn) in flooding.map.neighbours)
