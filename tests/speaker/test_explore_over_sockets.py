"""Exploration between real daemons."""

import asyncio
import random
import struct
from dataclasses import replace
from ipaddress import IPv4Address, IPv4Network

import pytest

import pcep
from pced.interdomain import pce
from pced.interdomain.explore.messages import Findings, NoticeKind, Way
from pced.interdomain.settings import Strategy
from pced.interdomain.trace import Fate
from pced.paths.metrics import Metric
from pced.paths.path import NoPath, Path, Reason
from pced.paths.request import PathRequest
from pced.speaker.extensions import Feature, Offer, Options
from pced.speaker.findings import read_findings, read_notices, write_findings
from pced.speaker.refusal import Refusal
from pced.speaker.trees import Part, is_tree, part, read_tree, write_tree
from tests.interdomain.test_explore_paper import A, B, C, D, E, build
from tests.speaker.test_brpc_over_sockets import frames
from tests.support import tshark
from tests.support.brute_force import best_cost, feasible_paths
from tests.support.command import pced
from tests.support.daemons import A1, AS1, AS2, AS3, B1, B2, B3, C2, three_domains, until
from tests.support.domains import members, passes_the_loop_rule, random_mesh, sequence_of
from tests.support.networks import random_request
from tests.support.raw_speaker import error_of

EXPLORE = {"strategy": "explore", "tpwt": 60}  # a request that waited for it would fail its test
ACROSS = PathRequest(source=A1, destination=C2)


def total(daemons, name, **labels):
    return sum(daemons.metric(domain, name, **labels) for domain in daemons.running)


async def all_is_over(daemons):
    await until(lambda: total(daemons, "explorations") == 0)
    sessions = [session for daemon in daemons.running.values() for session in daemon.sessions()]
    assert sum(session["open_requests"] for session in sessions) == 0


@pytest.mark.parametrize("count", [3, 5, 8])
async def test_the_flat_optimum_with_many_requests_at_once(make, count):
    matched = 0
    for seed in range(3):
        rng = random.Random(f"{count} {seed}")
        network, domains = random_mesh(rng, count)
        daemons = make(network, interdomain={**EXPLORE, "confidential": seed > 0})
        pcc = await (await daemons.start()).pcc(domains[0])
        requests = []
        while len(requests) < 15:
            ends = (rng.choice(members(network, d)) for d in (domains[0], rng.choice(domains[1:])))
            requests += [r for r in [random_request(rng, *ends, hops=6)] if r.bounds]
        replies = await asyncio.gather(*map(pcc.request, requests))
        for request, reply in zip(requests, replies, strict=True):
            feasible = feasible_paths(network.topology(), request)
            allowed = [x for x in feasible if passes_the_loop_rule(sequence_of(network, x))]
            found = [] if isinstance(reply.outcome, NoPath) else [daemons.links(reply.outcome)]
            assert all(links in allowed for links in found)
            if best_cost(allowed, request) == best_cost(feasible, request):
                assert best_cost(found, request) == best_cost(feasible, request)
                matched += len(found)
        await all_is_over(daemons)
        asked = total(daemons, "messages_total", direction="sent", type="PCReq")
        answered = total(daemons, "messages_total", direction="sent", type="PCRep")
        assert (answered, total(daemons, "tpwt_expired_total")) == (asked + len(requests), 0)
        await asyncio.gather(*map(daemons.stop, domains))
    assert matched > 10


@pytest.fixture
def diamond(make):
    """By B it is cheap and slow, and by C dear and quick. Both lead through E to D."""

    def diamond(**interdomain):
        network, ids = build(
            {A: "s a", B: "b1 b2", C: "c1 c2", E: "e1 e2", D: "d t"},
            "s a, a b1, b1 b2, b2 e1, a c1, c1 c2 10, c2 e1, e1 e2, e2 d, d t",
            oneway=False,
        )
        slow = ids["b1"], ids["b2"]
        network.links = [
            replace(x, delay=50 if (x.source, x.target) == slow else 1) for x in network.links
        ]
        daemons = make(network, interdomain={**EXPLORE, **interdomain})
        return daemons, PathRequest(source=ids["s"], destination=ids["t"])

    return diamond


async def test_several_paths_each_with_its_own_domains_and_the_nonlinear_length(diamond):
    daemons, request = diamond()
    pcc = await (await daemons.start()).pcc(A)
    request = replace(request, bounds={Metric.DELAY: 60, Metric.TE: 100})
    replies = await pcc.request_several(replace(request, count=5))
    assert [reply.outcome.domains for reply in replies] == [(A, B, E, D), (A, C, E, D)]
    assert [C in {note.domain for note in reply.notes} for reply in replies] == [False, True]
    assert (await pcc.request(replace(request, nonlinear=True))).outcome.domains == (A, C, E, D)


async def test_a_request_may_choose_the_strategy_and_be_told_what_was_tried(diamond):
    daemons, request = diamond()
    pcc = await (await daemons.start()).pcc(A)
    request = replace(request, bounds={Metric.DELAY: 20})
    by_brpc = await pcc.request(request, Options(Strategy.BRPC, explain=True))
    assert by_brpc.outcome.causes == {Metric.DELAY}
    assert [step.domain for step in by_brpc.steps] == [A, B, E, D, None]
    explored = await pcc.request(request, Options(explain=True))
    assert explored.outcome.domains == (A, C, E, D)
    ends = {(s.depth, s.domain, s.fate, *s.causes) for s in explored.steps}
    assert {(2, E, Fate.NO_PATH, Metric.DELAY), (4, None, Fate.REACHED)} <= ends
    assert (await pcc.request(request)).steps == ()


async def test_with_a_pce_down_the_other_route_serves_at_once(diamond):
    daemons, request = diamond()
    pcc = await (await daemons.start()).pcc(A)
    await daemons.stop(B)
    path = (await pcc.request(request)).outcome
    assert (path.domains, path.optimal) == ((A, C, E, D), False)
    await daemons.stop(C)
    assert Reason.CHAIN_BROKEN in (await pcc.request(request)).outcome.causes
    await all_is_over(daemons)


async def test_a_peer_without_the_extension_is_asked_by_brpc(diamond, wiretap):
    daemons, request = diamond()
    await daemons.launch(A, peers=[daemons.peer_entry(B, explore=False), daemons.peer_entry(C)])
    pcc = await (await daemons.start(B, C, E, D)).pcc(A)
    reply = await pcc.request(request, Options(explain=True))
    assert (reply.outcome.domains, reply.outcome.metrics[Metric.TE]) == ((A, B, E, D), 7)
    assert (B, Fate.BRPC) in [(step.domain, step.fate) for step in reply.steps]


async def test_a_peer_that_offers_nothing_gets_no_extension(make):
    daemons = make(three_domains(), interdomain=EXPLORE)
    await daemons.launch(AS1, peers=[daemons.peer_entry(AS2, prefixes=["10.2.0.0/16"])])
    peer = await daemons.stand_in(AS2, AS1, extensions=False)
    asking = asyncio.create_task((await daemons.pcc(AS1)).request(replace(ACROSS, destination=B2)))
    asked = await peer.asked()
    assert (asked.rp.vspt, asked.others, asked.rp.tlvs) == (True, (), ())
    hops = tuple(map(pcep.Ipv4Hop, ["10.2.0.1", B2]))
    metrics = pcep.Metric(pcep.MetricType.TE, 5), pcep.Metric(pcep.MetricType.HOP_COUNT, 1)
    peer.send(pcep.PCRep((pcep.Response(asked.rp, (pcep.Path(pcep.Ero(hops), metrics=metrics),)),)))
    assert (await asking).outcome.metrics[Metric.TE] == 7
    assert await peer.drain() == []


@pytest.mark.parametrize(("asker", "plain"), [(A, C), (C, E)], ids=["source", "transit"])
async def test_a_brpc_peers_error_is_relayed_when_no_route_succeeds(
    diamond, asker, plain, monkeypatch
):
    """The refusing peer is not asked on the shortest sequence, so BRPC alone would not see it."""
    compute_tree = pce.compute_tree

    async def refusing(request, upstream, context):
        if (upstream, context.domain) == (asker, plain):
            raise Refusal(pcep.ErrorCode.BRPC_NOT_SUPPORTED, "no trees")
        return await compute_tree(request, upstream, context)

    monkeypatch.setattr(pce, "compute_tree", refusing)
    daemons, request = diamond()
    peers = [daemons.peer_entry(d, explore=d != plain) for d in daemons.neighbours(asker)]
    await daemons.launch(asker, peers=peers)
    pcc = await (await daemons.start(*(d for d in (A, B, C, D, E) if d != asker))).pcc(A)
    assert (await pcc.request(request)).outcome.domains == (A, B, E, D)
    with pytest.raises(Refusal) as caught:
        await pcc.request(replace(request, bounds={Metric.DELAY: 20}))
    assert caught.value.code == pcep.ErrorCode.BRPC_NOT_SUPPORTED
    await all_is_over(daemons)


@pytest.mark.parametrize("strategy", [Strategy.BRPC, Strategy.EXPLORE])
async def test_a_path_may_end_at_a_prefix_of_the_entry_router(make, strategy):
    network, prefix = three_domains(), "192.0.2.0/24"
    network.nodes[B1] = replace(network.nodes[B1], prefixes=(IPv4Network(prefix),))
    daemons = make(network, interdomain={**EXPLORE, "strategy": strategy})
    await daemons.launch(AS2, prefixes=[prefix])
    pcc = await (await daemons.start(AS1, AS3)).pcc(AS1)
    path = (await pcc.request(replace(ACROSS, destination="192.0.2.9"))).outcome
    assert (daemons.links(path)[-1].target, path.optimal) == (B1, True)


async def explorer(daemons, absent, towards):
    offer = Offer(Feature.DETAILS | Feature.EXPLORATION, absent).to_tlv()
    speaker = await daemons.router(towards, offer, source=daemons.addresses[absent][0])
    await until(lambda: daemons.peer(towards, absent)["state"] == "up")
    return speaker


async def test_a_frozen_pce_is_waited_for_once_and_asked_again_when_it_speaks(diamond, monkeypatch):
    monkeypatch.setattr("pced.speaker.watchdog.GRACE", 0)
    daemons, request = diamond(tpwt=0.3)
    pcc = await (await daemons.start(A, C, E, D)).pcc(A)
    frozen = await explorer(daemons, B, A)
    assert (await pcc.request(request)).outcome.domains == (A, C, E, D)
    for reply in await asyncio.gather(*(pcc.request(request) for _ in range(10))):
        assert (reply.outcome.domains, reply.outcome.optimal) == ((A, C, E, D), False)
    assert sum(isinstance(message, pcep.PCReq) for message in await frozen.drain()) == 1

    asking = asyncio.create_task(pcc.request(request))
    await frozen.asked()
    await asking


@pytest.fixture
async def tapped(make):
    """The source with a scripted next PCE, the tree that this was sent, and the open request."""
    daemons = make(three_domains(), interdomain=EXPLORE)
    await daemons.launch(AS1, peers=[daemons.peer_entry(AS2, prefixes=["10.2.0.0/16"])])
    peer = await explorer(daemons, AS2, AS1)
    asking = asyncio.create_task((await daemons.pcc(AS1)).request(replace(ACROSS, destination=B3)))
    yield daemons, peer, await peer.asked(), asking
    asking.cancel()


async def test_a_tree_has_the_bytes_that_the_specification_gives(tapped):
    _, _, asked, _ = tapped
    terms, pce_path, d_path, tree = (item.body for item in asked.others)
    assert [(o.object_class, o.object_type) for o in asked.others] == [
        (250, n) for n in (1, 2, 3, 4)
    ]
    own = IPv4Address("127.0.1.1").packed
    as2 = struct.pack("!I8x", 64502)
    assert terms[:4] + terms[12:] == own + bytes(4) + struct.pack("!IBBBx", 60000, 32, 1, 0) + as2
    assert (pce_path, d_path) == (own + bytes(4), struct.pack("!I8x", 64501))
    axes = "00000002 00000003"  # the TE metric, and hops
    assert tree == bytes.fromhex(f"0004 00 02 {axes} 00 00 0000 0000 0004") + struct.pack(
        "!2d", 2, 2
    )
    assert asked.iro.subobjects == (
        pcep.PathKeyHop(1, "127.0.1.1"),
        *map(pcep.Ipv4Hop, ["10.1.0.2", "172.16.0.3", "10.2.0.1"]),
    )


async def test_a_cancelled_request_ends_the_exploration_at_the_peers(tapped):
    daemons, peer, _, asking = tapped
    asking.cancel()
    (notice,) = read_notices(await peer.expect(pcep.OpaqueMessage))
    assert notice.kind is NoticeKind.ENDED
    await all_is_over(daemons)


@pytest.mark.parametrize("fault", ["no findings", "unknown branch", "no hops", "error", "closed"])
async def test_a_bad_answer_is_a_broken_chain(tapped, fault):
    daemons, peer, asked, asking = tapped
    way = Way(0, Path(B1)) if fault == "no hops" else Way(9, Path(B3))
    response = write_findings(asked, read_tree(asked, 64502), Findings([way]))
    response = replace(response, rp=asked.rp)  # without the aliases that vouch for the way
    if fault == "closed":
        peer.close()
    elif fault == "error":
        peer.send(pcep.PCErr.single(pcep.ErrorCode.UNSUPPORTED_PARAMETER, rp=asked.rp))
    else:
        peer.send(
            pcep.PCRep((replace(response, others=response.others * (fault != "no findings")),))
        )
    if fault != "closed":
        while is_tree(asked := await peer.asked()):
            peer.send(pcep.PCErr.single(pcep.ErrorCode.UNSUPPORTED_PARAMETER, rp=asked.rp))
        peer.send(pcep.PCRep((pcep.Response(asked.rp, no_path=pcep.NoPath()),)))
    assert (await asking).outcome == NoPath.because(Reason.CHAIN_BROKEN, domain=AS2)
    await all_is_over(daemons)


@pytest.fixture
async def receiver(tapped):
    """The next PCE for real, with a scripted source that has a tree for it."""
    daemons, _, asked, asking = tapped
    asking.cancel()
    await daemons.stop(AS1)
    await daemons.launch(AS2)
    return daemons, await explorer(daemons, AS1, AS2), asked


async def test_state_goes_with_the_session_that_brought_the_tree(receiver):
    daemons, source, asked = receiver
    (way,) = read_findings(await source.ask(asked), read_tree(asked, 64502)).ways
    assert way.path.metrics[Metric.TE] == 10
    assert daemons.metric(AS2, "explorations") == 1
    source.close()
    await all_is_over(daemons)


async def test_a_tree_without_ttl_is_refused_in_its_answer(receiver):
    _, source, asked = receiver
    tree = replace(read_tree(asked, 64502), ttl=0)
    response = await source.ask(replace(write_tree(tree, 64502), rp=asked.rp))
    assert read_findings(response, tree).flaws == {Reason.TTL}


async def test_a_damaged_tree_gets_one_answer_and_the_session_lives(receiver):
    _, source, asked = receiver
    rng = random.Random(1)
    for id in range(1, 300):
        others = list(asked.others)
        place = rng.randrange(len(others))
        body = bytearray(others[place].body)
        body[rng.randrange(len(body))] = rng.choice([0, 1, 2, 127, 255])
        cut = rng.choice([None, None, -4, 4])
        others[place] = part(Part(others[place].object_type), bytes(body[:cut]))
        source.send(
            pcep.PCReq((replace(asked, rp=replace(asked.rp, request_id=id), others=tuple(others)),))
        )
        while not isinstance(
            answer := await source.expect(pcep.PCRep | pcep.PCErr | pcep.PCReq),
            pcep.PCRep | pcep.PCErr,
        ):
            back = answer.requests[0]
            source.send(pcep.PCRep((write_findings(back, read_tree(back, 64501), Findings()),)))
        ids = (
            error_of(answer)[1]
            if isinstance(answer, pcep.PCErr)
            else [answer.responses[0].rp.request_id]
        )
        assert ids == [id]


async def test_only_a_peer_that_offered_it_may_explore(receiver):
    daemons, _, asked = receiver
    router, plain = await daemons.router(AS2), await daemons.stand_in(AS3, AS2)
    assert await router.refused(asked) == pcep.ErrorCode.BRPC_NOT_SUPPORTED
    assert await plain.refused(asked) == pcep.ErrorCode.UNSUPPORTED_OBJECT_CLASS
    assert daemons.metric(AS2, "explorations") == 0


async def test_an_unknown_strategy_is_refused(make):
    pcc = await (await make(three_domains()).start(AS1)).pcc(AS1)
    options = pcep.OpaqueTlv(65528, bytes([0, 99, 0, 1]))
    with pytest.raises(Refusal, match="refused"):
        await pcc.asker.ask([pcep.Request(pcep.Rp(0, tlvs=(options,)), pcep.EndPoints(A1, C2))])


async def test_what_is_sent_hides_the_inside_and_others_can_read_it(make, wiretap):
    daemons = await make(three_domains(), interdomain=EXPLORE).start()
    request = replace(ACROSS, bounds={Metric.DELAY: 500}, count=2)
    assert len(await (await daemons.pcc(AS1)).request_several(request, Options(explain=True))) == 2
    await all_is_over(daemons)
    sent = [f for streams in wiretap.values() for f in frames(streams) if f[1] in (3, 4, 253)]
    inner = [x.target_address for x in daemons.network.links if {x.source, x.target} & {B2, B3}]
    assert [a for a in (B2, B3, *inner) if IPv4Address(a).packed in b"".join(sent)] == []
    remarks = set(tshark.problems(sent))
    experimental = "Unknown object (249)", "Unknown object (250)", "PCEP Object BODY non defined"
    experimental += ("Non defined subobject (64)",)  # it knows path keys only in an ERO
    assert [remark for remark in remarks if not remark.startswith(experimental)] == []
    decoded = (await asyncio.to_thread(pced, "decode", b"".join(sent).hex())).stdout
    assert "Opaque" not in decoded
    for words in "DPath domains=AS64501,AS64502", "White hops=", "Findings", "event=ended", "Step":
        assert words in decoded
