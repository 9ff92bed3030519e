"""What holds for every strategy, in memory and on real daemons."""

from dataclasses import replace
from ipaddress import IPv4Address, IPv4Network

import pytest

from pced.interdomain.settings import Strategy
from pced.interdomain.trace import Fate
from pced.paths.metrics import Metric
from pced.paths.path import LabelHop, NoPath, PathKey, Reason
from pced.paths.request import Exclusion, PathRequest, Scope, Srlg, Waypoint
from tests.strategies.worlds import (
    SCALE,
    STRATEGIES,
    VARIANTS,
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
from tests.support.brute_force import feasible_paths, measure, routers
from tests.support.daemons import until
from tests.support.fabric import Fabric
from tests.support.networks import random_request


@pytest.fixture(params=["in memory", "on daemons"])
def world(request, make):
    async def start(network, variant, **more):
        if request.param == "in memory":
            return InMemory(network, variant, **more)
        return await OnDaemons.start(make, network, variant, **more)

    start.networks = SCALE * (12 if request.param == "in memory" else 2)
    return start


def diamond():
    """1 - 2 - 4 is cheap, and 1 - 3 - 4 is quick. Each domain has an inner router, number 2."""
    inner = [(f"{n}.{place}", f"{n}.2") for n in (1, 2, 3, 4) for place in (1, 3)]
    slow, dear = {"delay": 9000}, {"te_metric": 10}
    return drawn(
        *inner, ("1.3", "2", slow), ("2.3", "4", slow), ("1.3", "3", dear), ("3.3", "4", dear)
    )


ACROSS = PathRequest(source=at(1), destination=at(4, 3))


def with_more_constraints(rng, network, request):
    """And what a path has to satisfy for them."""
    others = sorted(network.nodes.keys() - {request.source, request.destination})
    avoided, passed = rng.sample(others, 2)
    srlg = rng.randrange(8)
    match rng.randrange(6):
        case 0:
            more = {"exclusions": (Exclusion(IPv4Network(avoided)),)}
            return replace(request, **more), lambda links: avoided not in routers(links)
        case 1:
            more = {"exclusions": (Exclusion(Srlg(srlg), Scope.SRLGS),)}
            return replace(request, **more), lambda links: all(srlg not in x.srlgs for x in links)
        case 2:
            more = {"waypoints": (Waypoint(IPv4Network(passed)),), "bounds": {}}
            return replace(request, **more), lambda links: passed in routers(links)
        case 3:
            return replace(request, count=3, nonlinear=rng.random() < 0.5), lambda _: True
    return request, lambda _: True


@pytest.mark.parametrize("variant", VARIANTS)
async def test_every_path_is_simple_meets_every_constraint_and_has_its_metrics(world, variant):
    found = missed = 0
    for rng, network, domains in random_networks("conformance", world.networks):
        pces = await world(network, variant, confidential=rng.random() < 0.6)
        for _ in range(12):
            plain = random_request(rng, *ends_in(rng, network, domains), hops=6)
            request, holds = with_more_constraints(rng, network, plain)
            feasible = list(filter(holds, feasible_paths(network.topology(), request)))
            answer = await pces.ask(request)
            if isinstance(answer, NoPath):
                assert answer.causes
                missed += bool(feasible)
                continue
            found += 1
            assert 1 <= len(answer) <= request.count
            for path in answer:
                assert (links := pces.links(path)) in feasible
                for metric in request.objective, *request.bounds:
                    assert path.metrics[metric] == pytest.approx(measure(links, metric), abs=1e-5)
                assert path.domains[0] == network.nodes[request.source].domains[0]
    assert found > missed


@pytest.mark.parametrize("variant", VARIANTS)
async def test_no_path_names_the_constraint_and_the_domain(world, variant):
    network = drawn(("1", "2"), ("2", "2.2", {"bandwidth": G}), ("2.2", "3"), ("3", "3.2"))
    pces = await world(network, variant)
    request = PathRequest(source=at(1), destination=at(3, 2))
    assert await pces.ask(replace(request, bandwidth=2 * G)) == NoPath.because(
        Reason.BANDWIDTH, domain=domain(2)
    )
    assert (await pces.ask(replace(request, bounds={Metric.DELAY: 3999}))).causes == {Metric.DELAY}
    excluded = await pces.ask(replace(request, exclusions=(Exclusion(domain(2)),)))
    assert excluded.causes == {Reason.EXCLUSIONS}
    unknown = await pces.ask(replace(request, destination="192.0.2.1"))
    assert unknown.causes == {Reason.UNKNOWN_DESTINATION}


@pytest.mark.parametrize("variant", STRATEGIES)
async def test_domains_can_be_excluded_forced_and_visited(world, variant):
    pces = await world(diamond(), variant)
    for terms in (
        {"exclusions": (Exclusion(domain(2)),)},
        {"exclusions": (Exclusion(domain(2), mandatory=False),)},
        {"domains": (domain(3), domain(4))},
        {"waypoints": (Waypoint(IPv4Network(at(1, 2))), Waypoint(IPv4Network(at(3, 2))))},
        {"bounds": {Metric.DELAY: 10_000}},
    ):
        (path,) = await pces.ask(replace(ACROSS, **terms))
        assert numbers(path) == [1, 3, 4], terms


@pytest.mark.parametrize("variant", STRATEGIES)
async def test_a_path_may_end_at_a_prefix_of_an_entry_router(make, variant):
    network, prefix = diamond(), IPv4Network("192.0.2.0/24")
    network.nodes[at(4)] = replace(network.nodes[at(4)], prefixes=(prefix,))
    daemons = make(network, interdomain=VARIANTS[variant])
    await daemons.start_parent()
    await daemons.launch(domain(4), prefixes=[str(prefix)])
    pces = OnDaemons(await daemons.start(*map(domain, (1, 2, 3))))
    (path,) = await pces.ask(replace(ACROSS, destination="192.0.2.7"))
    assert pces.links(path)[-1].target == at(4)


@pytest.mark.parametrize("variant", STRATEGIES)
async def test_label_stacks_cross_only_domains_that_give_out_their_sids(world, variant):
    request = replace(ACROSS, segment_routing=True, bounds={Metric.LABELS: 6})
    network = diamond()
    (path,) = await (await world(network, variant, confidential=False)).ask(request)
    assert {type(hop) for hop in path.hops} == {LabelHop}
    assert (len(path.hops), path.metrics[Metric.TE]) == (5, 8)


@pytest.mark.parametrize("variant", STRATEGIES)
async def test_a_confidential_domain_gives_out_no_sids(variant):
    request = replace(ACROSS, segment_routing=True)
    assert Reason.CONFIDENTIAL in (await InMemory(diamond(), variant).ask(request)).causes


@pytest.mark.parametrize("variant", [v for v in VARIANTS if "parent" not in VARIANTS[v]])
async def test_no_route_is_longer_than_the_ttl(variant):
    assert Reason.TTL in (await InMemory(diamond(), variant, ttl=1).ask(ACROSS)).causes


@pytest.mark.parametrize("variant", STRATEGIES)
async def test_a_dead_pce_is_routed_around(make, variant):
    pces = await OnDaemons.start(make, diamond(), variant)
    await pces.daemons.stop(domain(2))
    await until(lambda: pces.daemons.peer(domain(1), domain(2))["state"] == "down")
    (path,) = await pces.ask(ACROSS)
    assert numbers(path) == [1, 3, 4]


@pytest.mark.parametrize("variant", VARIANTS)
async def test_no_inner_router_leaves_its_domain(make, wiretap, variant):
    network = diamond()
    network.link(at(1), network.node(at(1, 4), domains=(domain(1),)))
    for node in network.nodes.values():
        network.nodes[node.id] = replace(node, prefixes=())
    daemons = make(network, interdomain=VARIANTS[variant])
    await daemons.start_parent()
    for number in 1, 2, 3, 4:
        await daemons.launch(domain(number), prefixes=[f"10.{number}.0.0/16"])
    await until(daemons._have_converged)
    terms = {
        "waypoints": (Waypoint(IPv4Network(at(1, 2))),),
        "exclusions": (Exclusion(IPv4Network(at(1, 4))),),
    }
    (path,) = await OnDaemons(daemons).ask(replace(ACROSS, **terms))
    assert sum(isinstance(hop, PathKey) for hop in path.hops) == 2
    assert len(daemons.links(path)) == 8
    for number in 1, 2, 3, 4:
        inner = {at(number, 2), at(number, 4)}
        inner |= {x.source_address for x in network.links if inner & {x.source, x.target}}
        streams = wiretap[daemons.addresses[domain(number)][0]]
        sent = b"".join(data for to, data in streams.items() if to.local_address[:8] == "127.0.1.")
        assert sent
        assert [each for each in inner if IPv4Address(each).packed in sent] == []


@pytest.mark.parametrize("variant", VARIANTS)
async def test_the_explanation_leads_along_the_path(world, variant):
    pces = await world(diamond(), variant)
    (path,) = await pces.ask(ACROSS)
    route, reached = [], []
    for step in pces.steps:
        assert step.depth <= len(route)
        route[step.depth :] = [step.domain] if step.domain else []
        reached += [tuple(route)] * (step.fate is Fate.REACHED)
    assert path.domains in reached


@pytest.mark.parametrize("variant", STRATEGIES)
async def test_a_request_overrides_the_strategy_and_is_counted_under_it(make, variant):
    strategy = Strategy(VARIANTS[variant]["strategy"])
    pces = await OnDaemons.start(
        make, diamond(), "hybrid", strategy="per-domain" if variant == "explore" else "explore"
    )
    (path,) = await pces.ask(ACROSS, strategy)
    assert len(pces.links(path)) == 8

    def total(name, **labels):
        return {
            each: count
            for each in Strategy
            if (
                count := sum(
                    pces.daemons.metric(d, name, strategy=each, **labels)
                    for d in pces.daemons.running
                )
            )
        }

    assert total("strategy_requests_total", result="path") == {strategy: 1}
    assert total("strategy_messages_total", type="request").keys() == {strategy}
    assert total("strategy_messages_total", type="reply").keys() == {strategy}


@pytest.mark.parametrize("variant", STRATEGIES)
async def test_its_paths_carry_packets_and_hold_bandwidth(make, variant):
    fabric = (await OnDaemons.start(make, ladder.ladder(), variant, Fabric)).daemons
    lsp = await fabric.add(bandwidth=6 * G)
    route = fabric.walk()
    assert (lsp.state, route[0], route[-1]) == ("up", ladder.A1, ladder.C2)
    await fabric.settles_on(*route, bandwidth=6 * G)
    await fabric.modify(lsp, bandwidth=8 * G)  # it needs what it holds already
    await until(lambda: set(fabric.booked().values()) == {8 * G})
    fabric.cut(ladder.A2, ladder.B1)
    await until(lambda: fabric.walk()[-1] == ladder.C2 and ladder.A3 in fabric.walk())
    await fabric.intents().delete(lsp.name)
    assert await fabric.is_left_clean()
