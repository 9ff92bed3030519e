import random
from dataclasses import replace
from ipaddress import IPv4Network

import pytest

from pced.interdomain import pce
from pced.paths.metrics import Metric
from pced.paths.path import AddressHop, NoPath, PathKey, Reason
from pced.paths.request import Diversity, Exclusion, PathRequest, Scope, Srlg, SyncGroup, Waypoint
from tests.support.brute_force import best_cost, routers
from tests.support.domains import (
    AREA1,
    AREA2,
    AS1,
    AS2,
    AS3,
    AS4,
    BACKBONE,
    members,
    paths_along,
    random_chain,
)
from tests.support.in_memory import Pces
from tests.support.networks import Builder, random_request, router

CHAINS = [(AS1, AS2), (AS1, AS2, AS3), (AREA1, BACKBONE, AREA2), (AS1, AREA1, BACKBONE)]


def cases(chain, number):
    for seed in range(number):
        rng = random.Random(seed)
        network = random_chain(rng, chain)
        ends = (rng.choice(members(network, domain)) for domain in (chain[0], chain[-1]))
        yield rng, network, random_request(rng, *ends, hops=2 * len(chain))


async def agrees(pces, request, allowed):
    outcome = await pces.compute(request)
    if not allowed:
        assert isinstance(outcome, NoPath)
        return False
    assert pces.links(outcome) in allowed
    assert outcome.metrics[request.objective] == best_cost(allowed, request)
    return True


@pytest.mark.parametrize("chain", CHAINS)
async def test_the_optimum_on_the_sequence(chain):
    found = 0
    for rng, network, request in cases(chain, 60):
        pces = Pces(network, confidential=rng.random() < 0.5)
        found += await agrees(pces, request, paths_along(network, request, chain))
    assert 20 < found < 60


async def test_waypoints_and_exclusions_in_any_domain():
    chain, found = (AS1, AS2, AS3), 0
    for rng, network, request in cases(chain, 100):
        others = sorted(network.nodes.keys() - {request.source, request.destination})
        shunned, *stops = rng.sample(others, 3)
        stops.sort()
        request = replace(
            request,
            bounds={},
            exclusions=(Exclusion(IPv4Network(shunned)),),
            waypoints=tuple(Waypoint(IPv4Network(stop)) for stop in stops),
        )
        allowed = [
            links
            for links in paths_along(network, request, chain)
            if shunned not in routers(links) and [n for n in routers(links) if n in stops] == stops
        ]
        found += await agrees(Pces(network), request, allowed)
    assert found > 15


@pytest.mark.parametrize("chain", CHAINS)
@pytest.mark.parametrize("name", ["target", "target_address"])
async def test_a_whole_path_given_as_strict_hops_is_followed(chain, name):
    found = 0
    for rng, network, request in cases(chain, 25):
        request = replace(request, bounds={})
        if paths := paths_along(network, request, chain):
            found += 1
            links = rng.choice(paths)
            hops = tuple(Waypoint(IPv4Network(getattr(x, name)), loose=False) for x in links)
            pces = Pces(network)
            path = await pces.compute(replace(request, waypoints=hops, domains=chain))
            assert [getattr(x, name) for x in pces.links(path)] == [getattr(x, name) for x in links]
    assert found > 10


A1, A2, A3 = (router(n, 1) for n in (1, 2, 3))
B1, B2, B3, B4 = (router(n, 2) for n in (1, 2, 3, 4))
C1, C2 = (router(n, 3) for n in (1, 2))
D1 = router(1, 4)
ACROSS = PathRequest(source=A1, destination=C2)


@pytest.fixture
def network():
    """AS1 reaches AS3 through AS2, where B2 is cheap and B3 quick, or by AS4 and then AS2."""
    network = Builder()
    for domain, ids in {AS1: [A1, A2, A3], AS2: [B1, B2, B3, B4], AS3: [C1, C2], AS4: [D1]}.items():
        for id in ids:
            network.node(id, domains=(domain,))
    for ends in (A1, A2), (A2, A3), (A3, B1), (B4, C1), (C1, C2), (A3, D1), (D1, B3):
        network.link(*ends, te_metric=1, delay=1)
    for ends in (B1, B2), (B2, B4):
        network.link(*ends, te_metric=1, delay=50, srlgs=frozenset([9]))
    for ends in (B1, B3), (B3, B4):
        network.link(*ends, te_metric=10, delay=1)
    return network


async def route(network, **changes):
    pces = Pces(network)
    outcome = await pces.compute(replace(ACROSS, **changes))
    return outcome if isinstance(outcome, NoPath) else routers(pces.links(outcome))


async def test_the_dearer_branch_survives_for_a_bound_that_only_the_source_sees_broken(network):
    assert B2 in await route(network, bounds={Metric.DELAY: 105})
    assert B3 in await route(network, bounds={Metric.DELAY: 104})


async def test_no_path_names_the_constraint_and_the_domain(network):
    assert await route(network, bounds={Metric.DELAY: 3}) == NoPath.because(
        Metric.DELAY, domain=AS2
    )


@pytest.mark.parametrize("domains", [(AS4, AS2, AS3), (AS1, AS4, AS2, AS3), (AS4,)])
async def test_a_forced_sequence(network, domains):
    assert await route(network, domains=domains) == [A1, A2, A3, D1, B3, B4, C1, C2]


async def test_a_gap_in_the_sequence_is_filled_only_before_a_loose_domain(network):
    assert (await route(network, domains=(AS4, AS3))).causes == {Reason.DOMAIN_SEQUENCE}
    assert D1 in await route(network, domains=(AS4, AS3), loose_domains=frozenset([AS3]))


async def test_a_waypoint_draws_the_sequence_to_its_domain(network):
    assert D1 in await route(network, waypoints=(Waypoint(IPv4Network(D1)),))


async def test_an_excluded_domain(network):
    assert (await route(network, exclusions=(Exclusion(AS2),))).causes == {Reason.EXCLUSIONS}
    network.link(D1, C1, te_metric=100)
    assert D1 in await route(network, exclusions=(Exclusion(AS2),))


async def test_a_sequence_may_come_back_to_a_domain_but_not_to_a_router(network):
    network.link(B1, D1, te_metric=0, back={"te_metric": 50})
    found = await route(network, domains=(AS2, AS4, AS2, AS3))
    assert found == [A1, A2, A3, B1, D1, B3, B4, C1, C2]
    twice = await route(network, domains=(AS2, AS4, AS2, AS4, AS2, AS3))
    assert twice.causes == {Reason.DOMAIN_SEQUENCE}
    network.link(D1, B1, te_metric=0)
    blocked = await route(network, domains=(AS2, AS4, AS2, AS3))
    assert blocked.causes == {Reason.DOMAIN_SEQUENCE}


async def test_a_confidential_domain_shows_only_its_border_routers(network):
    pces = Pces(network)
    await pces.compute(replace(ACROSS, bounds={Metric.DELAY: 500}))
    branches = pces.answered[-1]
    assert len(branches) == 2
    for branch in branches:
        assert branch.start == B1
        assert [type(hop) for hop in branch.hops[:2]] == [PathKey, AddressHop]
        assert branch.hops[1] == AddressHop(B4)


async def test_the_router_behind_a_prefix_stays_hidden(network):
    network.nodes[C2] = replace(network.nodes[C2], prefixes=(IPv4Network("192.0.2.0/24"),))
    path = await Pces(network).compute(replace(ACROSS, destination="192.0.2.9", domains=(AS2, AS3)))
    assert isinstance(path.hops[-1], PathKey)


async def test_a_request_does_not_carry_the_inside_of_its_domain_onward(network):
    network.link(A1, A3, srlgs=frozenset([9]))
    risky = Exclusion(IPv4Network(network.links[-1].source_address), Scope.SRLGS)
    pces = Pces(network)
    old = tuple(map(AddressHop, [A2, A3, B1]))
    request = replace(ACROSS, exclusions=(risky,), existing_route=old)
    assert B3 in routers(pces.links(await pces.compute(request)))
    forwarded = pces.asked[0][2]
    assert [exclusion.resource for exclusion in forwarded.exclusions] == [Srlg(9)]
    assert forwarded.existing_route == (AddressHop(B1),)


async def test_only_the_entry_router_expands_a_key_and_only_while_it_lives(network):
    pces = Pces(network)
    key = (await pces.compute(ACROSS)).hops[3]
    context = pces.contexts[AS2]
    assert routers(pce.expand(key, B1, context).links) == [B1, B2, B4]
    for other in B2, A3, "127.0.0.1":
        assert pce.expand(key, other, context).causes == {Reason.UNKNOWN_KEY}
    pces.now = 600
    assert pce.expand(key, B1, context).causes == {Reason.UNKNOWN_KEY}


async def test_a_key_can_be_excluded(network):
    pces = Pces(network)
    request = replace(ACROSS, exclusions=(Exclusion((await pces.compute(ACROSS)).hops[3]),))
    assert B3 in routers(pces.links(await pces.compute(request)))
    pces.now = 600
    assert (await pces.compute(request)).causes == {Reason.UNKNOWN_KEY}


async def test_a_reoptimisation_gets_its_bandwidth_back_behind_keys(network):
    pces = Pces(network)
    old = await pces.compute(ACROSS)
    network.links = [replace(x, bandwidth=10.0, unreserved=(1.0,) * 8) for x in network.links]
    pces.contexts = {d: replace(c, ted=network.ted(d)) for d, c in pces.contexts.items()}
    request = replace(ACROSS, bandwidth=5)
    assert (await pces.compute(request)).causes == {Reason.BANDWIDTH}
    new = await pces.compute(replace(request, existing_route=old.hops, existing_bandwidth=4))
    assert new.hops == old.hops


async def test_desired_exclusions_are_granted_as_far_as_possible(network):
    wishes = tuple(Exclusion(IPv4Network(id), mandatory=False) for id in (C1, B2, B3))
    found = await route(network, exclusions=wishes)
    assert B3 in found
    assert B2 not in found


async def test_label_stacks_cross_open_domains_within_the_msd(network):
    request = replace(ACROSS, segment_routing=True, bounds={Metric.LABELS: 6})
    path = await Pces(network, confidential=False).compute(request)
    sid = {id: 16000 + node.sid for id, node in network.nodes.items()}
    adjacency = {(link.source, link.target): link.adj_sid for link in network.links}
    assert [hop.label for hop in path.hops] == [
        *(sid[A3], adjacency[A3, B1]),
        *(sid[B2], sid[B4], adjacency[B4, C1]),
        sid[C2],
    ]
    short = await Pces(network, confidential=False).compute(
        replace(request, bounds={Metric.LABELS: 5})
    )
    assert (len(short.hops), short.metrics[Metric.TE]) == (5, 25)
    assert (await Pces(network).compute(request)).causes == {Reason.CONFIDENTIAL}


async def test_diverse_paths_across_domains_are_refused_not_faked(network):
    context = Pces(network).contexts[AS1]
    with pytest.raises(pce.Unsupported):
        await pce.compute_together([ACROSS] * 2, [SyncGroup((0, 1), Diversity.LINK)], context)


async def test_a_stack_that_fits_is_found_without_a_tree_for_every_depth(network):
    pces = Pces(network, confidential=False)
    await pces.compute(replace(ACROSS, segment_routing=True, bounds={Metric.LABELS: 6}))
    assert [request.bounds for *_, request in pces.asked] == [{}, {}]


async def test_a_border_router_may_be_known_by_another_address_than_its_id(network):
    pces = Pces(network)
    alias = "192.0.2.99"
    network.nodes[alias] = replace(network.nodes.pop(B1), id=alias)
    network.links = [replace(x, target=alias) if x.target == B1 else x for x in network.links]
    pces.contexts[AS1] = replace(pces.contexts[AS1], ted=network.ted(AS1))
    assert (await pces.compute(ACROSS)).metrics[Metric.TE] == 7


async def test_the_subnet_of_an_inner_link_is_not_carried_onward(network):
    network.link(A1, A3)
    inner, wide = IPv4Network(f"{network.links[-2].source_address}/31"), IPv4Network("192.0.2.0/24")
    pces = Pces(network)
    await pces.compute(
        replace(ACROSS, exclusions=tuple(Exclusion(p, Scope.INTERFACE) for p in (inner, wide)))
    )
    assert [exclusion.resource for exclusion in pces.asked[0][2].exclusions] == [wide]


def test_a_neighbour_gets_paths_only_from_where_it_enters(network):
    context = Pces(network).contexts[AS2]
    assert [n for n in (B1, B2, B3, B4) if pce.may_start_at(n, AS1, context)] == [B1]
    assert pce.may_start_at(B2, AS1, replace(context, confidential=False))


async def test_synchronised_requests_keep_to_their_domain_sequence(network):
    request = PathRequest(
        source=A1,
        destination=A3,
        domains=(AS3,),
        loose_domains=frozenset([AS3]),
        exclusions=(Exclusion(AS2),),
    )
    outcomes = await pce.compute_together(
        [request] * 2, [SyncGroup((0, 1))], Pces(network).contexts[AS1]
    )
    assert [outcome.causes for outcome in outcomes] == [{Reason.EXCLUSIONS}] * 2
