"""hierarchical and hybrid."""

from dataclasses import replace
from ipaddress import IPv4Network

import pytest

import pcep
from pced.interdomain.hierarchy.messages import Ask
from pced.interdomain.trace import Fate
from pced.paths.metrics import Metric
from pced.paths.path import NoPath, Reason
from pced.paths.request import PathRequest, Waypoint
from pced.speaker.extensions import Feature, Offer
from tests.strategies.worlds import (
    SCALE,
    G,
    InMemory,
    OnDaemons,
    at,
    domain,
    drawn,
    ends_in,
    numbers,
    random_networks,
)
from tests.support import fabric as ladder
from tests.support.brute_force import best_cost, feasible_paths, measure
from tests.support.daemons import PARENT, until
from tests.support.domains import AS1
from tests.support.networks import random_request
from tests.support.raw_speaker import request as wire_request

ACROSS = PathRequest(source=at(1), destination=at(9))


def detour():
    """The shortest sequence, by 2, is dear. The best leaves 1, comes back, and goes by 4."""
    return drawn(
        *(("1", "2"), ("2", "9", {"te_metric": 20}), ("1", "1.2", {"te_metric": 5})),
        *(("1", "3"), ("3", "1.2"), ("1.2", "4"), ("4", "9")),
    )


@pytest.mark.parametrize("is_real", [False, True])
async def test_it_gives_the_flat_optimum(make, is_real):
    compared = 0
    for rng, network, domains in random_networks("flat", SCALE * (3 if is_real else 40)):
        terms = {"confidential": rng.random() < 0.5}
        if is_real:
            pces = await OnDaemons.start(make, network, "hierarchical", **terms)
        else:
            pces = InMemory(network, "hierarchical", **terms)
        for _ in range(10):
            request = random_request(rng, *ends_in(rng, network, domains), hops=6)
            best = best_cost(feasible_paths(network.topology(), request), request)
            if isinstance(answer := await pces.ask(request), NoPath):
                assert best is None
            else:
                assert (answer[0].metrics[request.objective], answer[0].optimal) == (best, True)
                compared += 1
    assert compared > 5


async def test_several_paths_are_the_whole_front():
    for rng, network, domains in random_networks("front", 12 * SCALE):
        pces, (source, destination) = (
            InMemory(network, "hierarchical"),
            ends_in(rng, network, domains),
        )
        request = PathRequest(
            source=source, destination=destination, bounds={Metric.DELAY: 10**6}, count=200
        )
        paths = feasible_paths(network.topology(), request)
        costs = {(measure(p, Metric.TE), measure(p, Metric.DELAY)) for p in paths}
        front = {
            c for c in costs if not any(o != c and o[0] <= c[0] and o[1] <= c[1] for o in costs)
        }
        answer = await pces.ask(request)
        found = [] if isinstance(answer, NoPath) else answer
        assert {(p.metrics[Metric.TE], p.metrics[Metric.DELAY]) for p in found} == front


async def test_each_child_is_asked_once_and_those_on_the_path_twice():
    pces = InMemory(detour(), "hierarchical")
    (path,) = await pces.ask(ACROSS)
    assert numbers(path) == [1, 3, 1, 4, 9]
    asked = [(inquiry.ask, to.asn - 64500) for to, inquiry, _ in pces.parent.inquiries]
    assert sorted(asked) == [
        *((Ask.QUOTES, n) for n in (1, 2, 3, 4, 9)),
        *((Ask.PIECES, n) for n in (1, 3, 4, 9)),
    ]
    assert (pces.asked, pces.trees) == ([], [])


async def test_without_one_child_the_path_is_not_called_optimal():
    pces = InMemory(detour(), "hierarchical")
    pces.frozen.add(domain(3))
    (path,) = await pces.ask(ACROSS)
    assert (numbers(path), path.optimal) == ([1, 4, 9], False)


@pytest.mark.parametrize(("fallback", "route"), [("explore", [1, 3, 1, 4, 9]), ("brpc", [1, 2, 9])])
async def test_a_dead_parent_is_stood_in_for_until_it_is_back(make, fallback, route):
    pces = await OnDaemons.start(make, detour(), "hierarchical", fallback=fallback)
    daemons, home = pces.daemons, domain(1)
    await daemons.stop_parent()
    await until(lambda: daemons.metric(home, "hierarchy_down") == 1)
    assert numbers((await pces.ask(ACROSS))[0]) == route
    assert pces.steps[0].fate is Fate.NO_PARENT
    await daemons.start_parent()
    await until(daemons._have_converged)
    await pces.ask(ACROSS)
    assert pces.steps[0].fate is Fate.REFERRED
    assert daemons.metric(home, "parent_fallbacks_total") == 1


async def test_a_parent_that_lacks_a_domain_promises_no_optimum():
    pces = InMemory(detour(), "hierarchical")
    pces.parent.domains.remove(domain(4))
    (path,) = await pces.ask(ACROSS)
    assert (numbers(path), path.optimal) == ([1, 2, 9], False)


async def test_a_strict_hop_may_lead_back_to_a_border_router_of_the_source():
    network = drawn(("1", "2"), ("2", "1.2"), ("1.2", "9"), ("1", "1.2", {"te_metric": 50}))
    hops = Waypoint(IPv4Network(at(2))), Waypoint(IPv4Network(at(1, 2)), loose=False)
    (path,) = await InMemory(network, "hierarchical").ask(replace(ACROSS, waypoints=hops))
    assert numbers(path) == [1, 2, 1, 9]


async def test_an_inner_link_to_include_stays_with_the_source():
    pces, link = InMemory(drawn(("1", "1.2"), ("1.2", "9")), "hierarchical"), "172.16.0.0/31"
    assert len(await pces.ask(replace(ACROSS, waypoints=(Waypoint(IPv4Network(link)),)))) == 1
    assert link not in repr(pces.parent.referrals)


async def test_a_new_parent_is_not_taken_for_the_old_one(make):
    parent = {"interdomain": {"hybrid": {"k": 3}}}
    daemons = (await OnDaemons.start(make, drawn(("1", "9")), "hybrid", parent=parent)).daemons
    await daemons.stop_parent()
    await daemons.start_parent(pcep={"id": "192.0.2.9"}, interdomain={"hybrid": {"k": 1}})
    await until(lambda: daemons.metric(domain(1), "hybrid_k") == 1)


async def scripted_parent(make, *tlvs, **terms):
    daemons = make(detour(), interdomain={"strategy": "brpc"})
    accepted = await daemons.listen(PARENT)
    await daemons.start(*map(domain, (2, 3, 4, 9)))
    await daemons.start(
        domain(1), interdomain={"strategy": "hierarchical", "parent": True, **terms}
    )
    parent = await (await accepted.get()).open(*tlvs)
    return OnDaemons(daemons), parent


async def test_a_silent_parent_is_stood_in_for(make):
    offer = Offer(Feature.DETAILS | Feature.HIERARCHY, PARENT).to_tlv()
    pces, _ = await scripted_parent(make, pcep.HpceCapability(), offer, timeout=0.5)
    await until(lambda: pces.daemons.metric(domain(1), "hierarchy_down") == 0)
    assert not isinstance(await pces.ask(ACROSS), NoPath)
    assert pces.steps[0].fate is Fate.NO_PARENT


async def test_a_parent_of_another_make_gets_a_plain_request(make):
    pces, parent = await scripted_parent(make, pcep.HpceCapability())
    assert pcep.HpceCapability(wants_parent=True) in parent.their_open.tlvs
    await until(lambda: pces.daemons.metric(domain(1), "hierarchy_down") == 0)
    router = await pces.daemons.router(domain(1))
    router.send(pcep.PCReq((wire_request(at(1), at(9)),)))
    asked = await parent.asked()
    assert (asked.others, asked.rp.tlvs) == ((), (pcep.HpceFlag(),))
    ero = pcep.Ero((pcep.Ipv4Hop(at(2)), pcep.Ipv4Hop(at(9))))
    path = pcep.Path(ero, metrics=(pcep.Metric(pcep.MetricType.TE, 21),))
    parent.send(pcep.PCRep((pcep.Response(pcep.Rp(asked.rp.request_id), (path,)),)))
    assert (await router.response()).paths[0].ero == ero


async def test_two_that_each_want_a_parent_get_no_session(make):
    _, parent = await scripted_parent(make, pcep.HpceCapability(wants_parent=True))
    refusal, _ = await parent.rest()
    assert refusal.errors[0].code == pcep.ErrorCode.OPEN_NOT_NEGOTIABLE


async def test_what_a_pcc_may_ask_of_the_hierarchy(make):
    pces = await OnDaemons.start(make, detour(), "hierarchical", strategy="brpc")
    router = await pces.daemons.router(domain(1))

    async def sequence(*tlvs, **flags):
        rp = {"tlvs": (pcep.HpceFlag(sequence_only=True, **flags), *tlvs)}
        response = await router.ask(wire_request(at(1), at(9), rp=rp))
        return [hop.as_number - 64500 for path in response.paths for hop in path.ero.subobjects]

    assert await sequence() == [1, 3, 1, 4, 9]
    assert await sequence(no_reentry=True) == [1, 4, 9]
    assert await sequence(pcep.DomainId(64509)) == [1, 3, 1, 4, 9]
    assert await sequence(pcep.DomainId(64502)) == []


async def test_a_request_for_a_parent_is_refused_where_there_is_none(make):
    daemons = await make(detour()).start(domain(1))
    await daemons.start_parent()
    asked = wire_request(at(1), at(9), rp={"tlvs": (pcep.HpceFlag(),)})
    codes = [await (await daemons.router(at_)).refused(asked) for at_ in (domain(1), PARENT)]
    assert codes == [pcep.ErrorCode.HPCE_NOT_ADVERTISED, pcep.ErrorCode.PARENT_NOT_PROVIDED]


@pytest.mark.parametrize(
    ("own", "told", "is_referred"), [(2, None, True), (3, None, False), (2, 3, False), (3, 2, True)]
)
async def test_hybrid_refers_beyond_k_domains(own, told, is_referred):
    pces = InMemory(detour(), "hybrid", hybrid={"k": own})
    pces.parent.k = told
    (path,) = await pces.ask(ACROSS)
    assert (bool(pces.parent.referrals), bool(pces.asked)) == (is_referred, not is_referred)
    assert path.metrics[Metric.TE] == (4 if is_referred else 21)


async def test_hybrid_refers_what_brpc_cannot_serve():
    pces = InMemory(detour(), "hybrid", hybrid={"k": 3})
    (path,) = await pces.ask(replace(ACROSS, bounds={Metric.TE: 10}))
    assert pces.asked
    assert path.metrics[Metric.TE] == 4
    too_wide = await pces.ask(replace(ACROSS, bandwidth=20 * G))
    assert too_wide.causes == {Reason.BANDWIDTH}


async def test_the_parent_lowers_k_under_load_and_tells_its_children(make):
    parent = {"interdomain": {"hybrid": {"k": 4, "adapt": True, "busy": 0.1}}}
    pces = await OnDaemons.start(make, ladder.ladder(), "hybrid", ladder.Fabric, parent=parent)
    fabric = pces.daemons
    await until(lambda: fabric.metric(AS1, "hybrid_k") == 4)
    lsp = await fabric.add(bandwidth=9 * G)
    await until(lambda: fabric.metric(AS1, "hybrid_k") == 1)
    await fabric.intents().delete(lsp.name)
    await until(lambda: fabric.metric(AS1, "hybrid_k") == 4)
