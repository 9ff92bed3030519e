import asyncio
import random
from dataclasses import replace
from ipaddress import IPv4Network
from socket import inet_aton

import pytest

import pcep
from pced.paths.metrics import Metric
from pced.paths.path import NoPath, PathKey, Reason
from pced.paths.request import Exclusion, PathRequest, Waypoint
from tests.support import tshark
from tests.support.brute_force import best_cost, measure, routers
from tests.support.daemons import A1, A2, B1, B2, B3, B4, C1, C2, LOOPBACKS, Daemons, until
from tests.support.domains import (
    AREA1,
    AREA2,
    AS1,
    AS2,
    AS3,
    AS4,
    BACKBONE,
    follow,
    members,
    paths_along,
    random_chain,
)
from tests.support.networks import Builder, random_request, router

CHAINS = {
    "two ASes": (AS1, AS2),
    "three ASes": (AS1, AS4, AS3),
    "areas": (AREA1, BACKBONE, AREA2),
    "an AS and areas": (AS1, AREA1, BACKBONE),
}
ACROSS = PathRequest(source=A1, destination=C2)
EXPERIMENTAL = 248  # the first such object class (RFC 8356)


def frames(streams):
    for data in streams.values():
        framer = pcep.Framer()
        framer.feed(data)
        yield from iter(framer.next_frame, None)


@pytest.mark.parametrize("chain", CHAINS.values(), ids=CHAINS)
async def test_the_optimum_is_that_of_brute_force(chain):
    found = 0
    for seed in range(12):
        rng = random.Random(seed)
        network = random_chain(rng, chain)
        async with Daemons(network, interdomain={"confidential": seed % 2 == 0}) as daemons:
            await daemons.start()
            for way in chain, chain[::-1]:
                pcc, asked = await daemons.pcc(way[0]), []
                for _ in range(4):
                    ends = (rng.choice(members(network, domain)) for domain in (way[0], way[-1]))
                    request = random_request(rng, *ends, hops=2 * len(way))
                    asked.append(replace(request, domains=rng.choice([(), way, way[1:]])))
                replies = await asyncio.gather(*map(pcc.request, asked))
                for request, reply in zip(asked, replies, strict=True):
                    path, allowed = reply.outcome, paths_along(network, request, way)
                    assert isinstance(path, NoPath) == (not allowed), (seed, request, path)
                    if allowed:
                        found += 1
                        links, best = daemons.links(path), best_cost(allowed, request)
                        assert links in allowed
                        assert path.metrics[request.objective] == best
                        assert measure(links, request.objective) == best
                        assert (path.domains, path.optimal) == (way, True)
                    else:
                        assert not path.causes & {Reason.UNAVAILABLE, Reason.CHAIN_BROKEN}
    assert 30 < found < 96


async def test_a_bound_that_only_the_source_sees_broken(daemons):
    pcc = await (await daemons.start()).pcc(AS1)
    for bound, through in (104, B2), (103, B3):
        reply = await pcc.request(replace(ACROSS, bounds={Metric.DELAY: bound}))
        assert routers(daemons.links(reply.outcome)) == [A1, A2, B1, through, B4, C1, C2]
    reply = await pcc.request(replace(ACROSS, bounds={Metric.DELAY: 3}))
    assert reply.outcome == NoPath.because(Metric.DELAY, domain=AS2)


@pytest.mark.parametrize(
    "detour",
    [{"waypoints": (Waypoint(IPv4Network(B3)),)}, {"exclusions": (Exclusion(IPv4Network(B2)),)}],
)
async def test_hops_to_include_and_exclude_reach_their_domain(daemons, detour):
    pcc = await (await daemons.start()).pcc(AS1)
    assert B3 in routers(daemons.links((await pcc.request(replace(ACROSS, **detour))).outcome))


async def test_labels_cross_only_open_domains(daemons, make):
    request = replace(ACROSS, segment_routing=True)
    reply = await (await (await daemons.start()).pcc(AS1)).request(request)
    assert reply.outcome.causes == {Reason.CONFIDENTIAL}
    others = await make(daemons.network, interdomain={"confidential": False}).start()
    path = (await (await others.pcc(AS1)).request(request)).outcome
    assert path.metrics[Metric.TE] == 6
    assert path.hops[-1].label == 16000 + daemons.network.nodes[C2].sid


async def test_a_tree_too_big_for_one_message_arrives_whole(make, wiretap):
    """Each stage trades cost for delay at its own power of two, so no branch dominates another."""
    stages, network = 10, Builder()
    network.node(A1, domains=(AS1,))
    chain = [network.node(router(n + 1, 2), domains=(AS2,)) for n in range(stages + 1)]
    network.link(A1, chain[0], te_metric=0, delay=0)
    for n in range(stages):
        network.link(*chain[n : n + 2], te_metric=1 + 2**n, delay=1)
        network.link(*chain[n : n + 2], te_metric=1, delay=1 + 2**n)
    daemons = await make(network, interdomain={"confidential": False}).start()
    pcc, most = await daemons.pcc(AS1), 2**stages - 1
    request = PathRequest(source=A1, destination=chain[-1], bounds={Metric.DELAY: stages + most})
    path = (await pcc.request(request)).outcome
    assert (path.metrics[Metric.TE], path.optimal) == (stages, True)

    sent = [f for f in frames(wiretap[daemons.addresses[AS2][0]]) if f[1] == pcep.MessageType.PCREP]
    parts = [pcep.decode(frame).responses[0] for frame in sent]
    assert [part.rp.fragmented for part in parts] == [True, False]
    assert sum(len(part.paths) for part in parts) == most + 1

    # The quickest branch comes last, and only it makes up for a slow first hop.
    await daemons.stop(AS1)
    network.links[0] = replace(network.links[0], delay=most)
    daemons.teds[AS1] = network.ted(AS1)
    path = (await (await (await daemons.start(AS1)).pcc(AS1)).request(request)).outcome
    assert path.metrics[Metric.TE] == stages + most
    assert tshark.problems(sent) == []


async def test_only_the_entry_router_expands_a_key(daemons):
    await daemons.start()
    key = (await (await daemons.pcc(AS1)).request(ACROSS)).outcome.hops[2]
    entry = await daemons.pcc(AS2, LOOPBACKS[B1])
    hops = [hop.address for hop in (await entry.expand(key)).outcome.hops]
    assert routers(follow(daemons.network, B1, hops)) == [B1, B2, B4]
    for source in LOOPBACKS[B2], LOOPBACKS[A2], None:
        reply = await (await daemons.pcc(AS2, source)).expand(key)
        assert reply.outcome.causes == {Reason.UNKNOWN_KEY}
    for wrong in replace(key, key=0), replace(key, pce_id="192.0.2.1"):
        assert (await entry.expand(wrong)).outcome.causes == {Reason.UNKNOWN_KEY}

    await daemons.stop(AS1)
    await until(lambda: daemons.peer(AS2, AS1)["state"] == "down")
    peer = await daemons.stand_in(AS1, AS2)
    hidden = pcep.PathKey((pcep.PathKeyHop(key.key, key.pce_id),), must_process=True)
    response = await peer.ask(pcep.Request(pcep.Rp(1, path_key=True), path_key=hidden))
    assert response.no_path.vector.path_key_expansion_failed


async def test_a_key_expires(daemons):
    await daemons.start(interdomain={"key_lifetime": "50ms"})
    key = (await (await daemons.pcc(AS1)).request(ACROSS)).outcome.hops[2]
    assert isinstance(key, PathKey)
    await until(lambda: daemons.metric(AS2, "path_keys") == 0)
    reply = await (await daemons.pcc(AS2, LOOPBACKS[B1])).expand(key)
    assert reply.outcome.causes == {Reason.UNKNOWN_KEY}


@pytest.mark.parametrize("confidential", [True, False])
async def test_no_inner_address_leaves_a_confidential_domain(daemons, wiretap, confidential):
    await daemons.launch(AS2, prefixes=[], interdomain={"confidential": confidential})
    pcc = await (await daemons.start(AS1, AS3)).pcc(AS1)
    old = (await pcc.request(ACROSS)).outcome
    for changes in (
        {"bounds": {Metric.DELAY: 500}, "bidirectional": True},
        {"bounds": {Metric.DELAY: 3}},
        {"segment_routing": True},
        {"destination": B4},
        {"existing_route": old.hops, "existing_bandwidth": 8, "bandwidth": 8},
        {"exclusions": tuple(Exclusion(hop) for hop in old.hops[2:3] if confidential)},
    ):
        await pcc.request(replace(ACROSS, **changes))
    inner = {B2, B3, LOOPBACKS[B2]}
    inner |= {x.source_address for x in daemons.network.links if {x.source, x.target} & {B2, B3}}
    sent = b"".join(wiretap[daemons.addresses[AS2][0]].values())
    shown = {address for address in inner if inet_aton(address) in sent}
    assert shown == (set() if confidential else inner)


async def test_tshark_finds_nothing_malformed(make, daemons, wiretap):
    for some in daemons, make(daemons.network, interdomain={"confidential": False}):
        pcc = await (await some.start()).pcc(AS1)
        for changes in (
            {"bounds": {Metric.DELAY: 500, Metric.LOSS: 1}, "bandwidth": 8, "setup_priority": 3},
            {"bidirectional": True},
            {"bounds": {Metric.DELAY: 3}},
            {"segment_routing": True},
            {"destination": "192.0.2.1"},
            {"exclusions": (Exclusion(IPv4Network(B4)),)},
            {"waypoints": (Waypoint(IPv4Network(B3)),)},
        ):
            await pcc.request(replace(ACROSS, **changes))
        await some.stop(AS3)
        await pcc.request(ACROSS)
    sent = [frame for streams in wiretap.values() for frame in frames(streams)]
    assert {frame[1] for frame in sent} >= {1, 2, 3, 4, 7, 252}
    for frame, found in zip(sent, tshark.dissect(sent), strict=True):
        # Wireshark remarks on every object of an experimental class.
        classes = [item.object_class for item in pcep.decode_objects(frame[4:])]
        remarks = [
            remark
            for number in classes
            if number >= EXPERIMENTAL
            for remark in (f"Unknown object ({number})", "PCEP Object BODY non defined (1)")
        ]
        assert sorted(found.problems) == sorted(remarks)


@pytest.mark.parametrize("strategy", ["brpc", "explore"])
@pytest.mark.parametrize("dead", [AS2, AS3], ids=str)
async def test_no_path_names_the_first_domain_that_cannot_be_reached(daemons, dead, strategy):
    pcc = await (await daemons.start(interdomain={"strategy": strategy})).pcc(AS1)
    for domain in dict.fromkeys([AS3, dead]):
        await daemons.stop(domain)
    await until(lambda: not daemons[AS1].speaker.flooding.map.is_connected)
    assert (await pcc.request(ACROSS)).outcome == NoPath.because(Reason.CHAIN_BROKEN, domain=dead)


async def test_an_unknown_destination_names_the_peer_that_never_spoke(daemons):
    pcc = await (await daemons.start(AS1)).pcc(AS1)
    causes = Reason.UNKNOWN_DESTINATION, Reason.CHAIN_BROKEN
    assert (await pcc.request(ACROSS)).outcome == NoPath.because(*causes, domain=AS2)


async def answered_by_another_make(daemons, request, hops, metrics):
    peers = [daemons.peer_entry(AS2, prefixes=["10.2.0.0/16", f"{request.destination}/32"])]
    await daemons.launch(AS1, peers=peers)
    peer = await daemons.stand_in(AS2, AS1, extensions=False)
    asking = asyncio.create_task((await daemons.pcc(AS1)).request(request))
    branch = pcep.Path(pcep.Ero(tuple(map(pcep.Ipv4Hop, hops))), metrics=metrics)
    peer.send(pcep.PCRep((pcep.Response((await peer.asked()).rp, (branch,)),)))
    return (await asking).outcome


@pytest.mark.parametrize("destination", ["router ID", "interface", "another router"])
async def test_a_branch_without_hops_counts_only_at_the_destination(daemons, destination):
    border = next(x for x in daemons.network.links if (x.source, x.target) == (A2, B1))
    address = {"router ID": B1, "interface": border.target_address}.get(destination, B4)
    free = (pcep.Metric(pcep.MetricType.TE, 0),)
    request = replace(ACROSS, destination=address)
    outcome = await answered_by_another_make(daemons, request, [B1], free)
    if address == B4:
        assert outcome == NoPath.because(Reason.CHAIN_BROKEN, domain=AS2)
    else:
        assert routers(daemons.links(outcome)) == [A1, A2, B1]


@pytest.mark.parametrize("order", [1, -1])
async def test_a_bound_that_a_peer_echoes_is_not_its_branchs_cost(daemons, order):
    request = replace(ACROSS, destination=B4, bounds={Metric.TE: 100})
    metrics = pcep.Metric(pcep.MetricType.TE, 5), pcep.Metric(pcep.MetricType.TE, 100, bound=True)
    path = await answered_by_another_make(daemons, request, [B1, B4], metrics[::order])
    assert path.metrics[Metric.TE] == 7
