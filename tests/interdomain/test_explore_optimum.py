"""Exploration against brute force on the flat graph, with delivery in random order."""

import os
import random
from dataclasses import replace
from ipaddress import IPv4Network

import pytest

from pced.interdomain.settings import Granularity, Strategy
from pced.paths.find import find_path
from pced.paths.metrics import Metric
from pced.paths.path import NoPath
from pced.paths.request import Exclusion, Waypoint
from tests.support.brute_force import best_cost, feasible_paths, measure, routers
from tests.support.domains import (
    AREA1,
    AREA2,
    AS1,
    AS2,
    BACKBONE,
    members,
    passes_the_loop_rule,
    paths_along,
    random_chain,
    random_mesh,
    sequence_of,
)
from tests.support.in_memory import EXPLORE, Pces
from tests.support.networks import add_random_link, random_request

SCALE = int(os.environ.get("PCED_TEST_SCALE", "1"))


def cases(count, number):
    for seed in range(number * SCALE):
        rng = random.Random(f"{count} {seed}")
        network, domains = random_mesh(rng, count)
        ends = [rng.choice(members(network, domain)) for domain in rng.sample(domains, 2)]
        while not (request := random_request(rng, *ends, hops=6)).bounds:
            pass
        pces = Pces(network, confidential=rng.random() < 0.6, settings=EXPLORE, seed=seed)
        yield rng, network, request, pces


async def explore(pces, request, feasible):
    """The links of each path. All are feasible, and nothing is left behind or unanswered."""
    found = await pces.compute_several(request)
    await pces.drain()
    assert (pces.open_explorations, pces.expired) == (0, 0)
    assert len(pces.findings) == len(pces.trees)
    paths = [] if isinstance(found, NoPath) else found
    for path in paths:
        assert pces.links(path) in feasible
        assert path.metrics[request.objective] == measure(pces.links(path), request.objective)
    return [pces.links(path) for path in paths], all(path.optimal for path in paths)


def allowed(network, paths):
    return [links for links in paths if passes_the_loop_rule(sequence_of(network, links))]


@pytest.mark.parametrize("count", range(3, 9))
async def test_the_flat_optimum_whenever_it_passes_the_loop_rule(count):
    matched = returning = 0
    for _, network, request, pces in cases(count, 35):
        feasible = feasible_paths(network.topology(), request)
        found, optimal = await explore(pces, request, feasible)
        assert allowed(network, found) == found
        if feasible and best_cost(allowed(network, feasible), request) == best_cost(
            feasible, request
        ):
            assert best_cost(found, request) == best_cost(feasible, request)
            assert optimal
            matched += 1
            sequence = sequence_of(network, found[0])
            returning += len(set(sequence)) < len(sequence)
    assert matched > 8
    assert returning > 0 or count < 6


async def test_never_worse_than_brpc():
    better = 0
    for _, _, request, pces in cases(6, 80):
        by_brpc = await pces.compute(request, settings=replace(EXPLORE, strategy=Strategy.BRPC))
        explored = await pces.compute(request)
        costs = [
            float("inf") if isinstance(path, NoPath) else path.metrics[request.objective]
            for path in (explored, by_brpc)
        ]
        assert costs[0] <= costs[1]
        better += costs[0] < costs[1]
    assert better > 5


def ratio(links, request):
    return max(measure(links, metric) / bound for metric, bound in request.bounds.items())


async def test_the_least_nonlinear_length():
    matched = 0
    for _, network, request, pces in cases(5, 100):
        bounds = {m: b for m, b in request.bounds.items() if m is not Metric.LOSS} or {
            Metric.TE: 40
        }
        request = replace(request, nonlinear=True, bidirectional=False, bounds=bounds)
        feasible = feasible_paths(network.topology(), request)
        found, _ = await explore(pces, request, feasible)
        least = min((ratio(links, request) for links in feasible), default=None)
        if least in [ratio(links, request) for links in allowed(network, feasible)]:
            assert ratio(found[0], request) == least
            matched += 1
    assert matched > 30


async def test_every_non_dominated_path():
    several = 0
    for _, network, request, pces in cases(5, 80):
        metrics = Metric.TE, Metric.DELAY
        request = replace(
            request, objective=Metric.TE, bounds={Metric.DELAY: 250}, bidirectional=False, count=255
        )
        feasible = feasible_paths(network.topology(), request)

        def costs(paths, metrics=metrics):
            return [tuple(measure(links, metric) for metric in metrics) for links in paths]

        every = set(costs(feasible))
        front = [
            c for c in every if not any(o != c and o[0] <= c[0] and o[1] <= c[1] for o in every)
        ]
        found, _ = await explore(pces, request, feasible)
        if set(front) <= set(costs(allowed(network, feasible))):
            assert costs(found) == sorted(front)
            two, _ = await explore(pces, replace(request, count=2), feasible)
            assert costs(two) == sorted(front)[:2]
            several += len(front) > 1
    assert several > 10


async def test_exclusions_hold_also_on_a_return_to_the_source_and_stay_there():
    matched = 0
    for rng, network, request, pces in cases(4, 100):
        home = network.nodes[request.source].domains[0]
        inner = rng.choice([node for node in members(network, home) if node != request.source])
        other = rng.choice(sorted(network.nodes.keys() - {request.source, request.destination}))
        request = replace(
            request, exclusions=tuple(Exclusion(IPv4Network(n)) for n in (inner, other))
        )
        feasible = feasible_paths(network.topology(), request)
        feasible = [links for links in feasible if {inner, other}.isdisjoint(routers(links))]
        found, _ = await explore(pces, request, feasible)
        assert all(request.exclusions[0] not in tree.request.exclusions for *_, tree in pces.trees)
        if feasible and best_cost(allowed(network, feasible), request) == best_cost(
            feasible, request
        ):
            assert best_cost(found, request) == best_cost(feasible, request)
            matched += 1
    assert matched > 10


async def test_a_waypoint_is_passed_and_an_answer_called_optimal_is():
    exact = 0
    for rng, network, request, pces in cases(4, 150):
        stop = rng.choice(sorted(network.nodes.keys() - {request.source, request.destination}))
        request = replace(request, bounds={}, waypoints=(Waypoint(IPv4Network(stop)),))
        feasible = [x for x in feasible_paths(network.topology(), request) if stop in routers(x)]
        found, optimal = await explore(pces, request, feasible)

        def at_the_first_stay(links, network=network, stop=stop):
            before = links[: routers(links).index(stop)]
            return sequence_of(network, before).count(network.nodes[stop].domains[0]) == 1

        fitting = list(filter(at_the_first_stay, feasible))
        if (
            found
            and optimal
            and best_cost(allowed(network, fitting), request) == best_cost(fitting, request)
        ):
            assert best_cost(found, request) == best_cost(fitting, request)
            exact += 1
    assert exact > 8


async def test_label_stacks_cost_what_the_flat_search_finds():
    matched = 0
    for _, network, request, _ in cases(4, 60):
        # Adjacency SIDs alone, since node SIDs would reach across borders in the flat graph.
        network.nodes = {id: replace(node, sid=None) for id, node in network.nodes.items()}
        request = replace(
            request, segment_routing=True, bounds={**request.bounds, Metric.LABELS: 5}
        )
        flat = find_path(network.ted(), request)
        pces = Pces(network, confidential=False, settings=EXPLORE)
        path = await pces.compute(request, confidential=True)
        if isinstance(flat, NoPath):
            assert isinstance(path, NoPath)
        elif len(set(sequence := sequence_of(network, flat.links))) == len(sequence):
            assert path.metrics[request.objective] == flat.metrics[request.objective]
            assert len(path.hops) <= 5
            matched += 1
    assert matched > 15


@pytest.mark.parametrize("granularity", Granularity)
async def test_areas_that_share_routers(granularity):
    chain, matched = (AS1, AREA1, BACKBONE, AREA2, AS2), 0
    for seed in range(25 * SCALE):
        rng = random.Random(seed)
        network = random_chain(rng, chain, size=2, extra=1)
        add_random_link(network, rng, members(network, AS1)[0], members(network, BACKBONE)[0])
        request = random_request(rng, members(network, AS1)[1], members(network, AS2)[0], hops=8)
        pces = Pces(network, settings=replace(EXPLORE, granularity=granularity), seed=seed)
        found, _ = await explore(pces, request, feasible_paths(network.topology(), request))
        direct = [
            *paths_along(network, request, chain),
            *paths_along(network, request, (AS1, *chain[2:])),
        ]
        if direct:
            assert best_cost(found, request) <= best_cost(direct, request)
            matched += 1
    assert matched > 8


async def test_domains_that_do_not_explore_are_asked_by_brpc():
    asked = 0
    for rng, network, request, pces in cases(5, 80):
        home = network.nodes[request.source].domains[0]
        pces.plain = set(rng.sample([d for d in pces.contexts if d != home], 2))
        found, _ = await explore(pces, request, feasible_paths(network.topology(), request))
        assert pces.plain.isdisjoint(receiver for _, receiver, _ in pces.trees)
        asked += bool(found) and not pces.plain.isdisjoint(sequence_of(network, found[0]))
    assert asked > 15


async def test_with_two_pces_in_a_domain_no_router_repeats():
    matched = 0
    for rng, network, request, pces in cases(4, 100):
        for domain in list(pces.contexts):
            if others := sorted(pces.contexts[domain].map.neighbours[domain], key=str):
                pces.add_second_pce(domain, asked_by=rng.choice(others))
        feasible = feasible_paths(network.topology(), request)
        found, _ = await explore(pces, request, feasible)
        if feasible and best_cost(allowed(network, feasible), request) == best_cost(
            feasible, request
        ):
            assert best_cost(found, request) == best_cost(feasible, request)
            matched += 1
    assert matched > 30


async def test_ties_and_zero_metrics_with_segments_kept_from_other_requests():
    matched = 0
    for rng, network, first, _ in cases(4, 12):
        network.links = [
            replace(x, te_metric=rng.choice([0, 0, 1]), delay=rng.choice([0, 20]))
            for x in network.links
        ]
        pces = Pces(network, settings=EXPLORE)
        for scale in 0.5, 2, 1, 0, 16, 0.75:
            bounds = {metric: bound * scale for metric, bound in first.bounds.items()}
            request = replace(first, bounds=bounds, bandwidth=rng.choice([0, 10, 50, 100]))
            feasible = feasible_paths(network.topology(), request)
            found, _ = await explore(pces, request, feasible)
            if best_cost(allowed(network, feasible), request) == best_cost(feasible, request):
                assert best_cost(found, request) == best_cost(feasible, request)
                matched += len(found)
    assert matched > 10


@pytest.mark.parametrize("granularity", Granularity)
async def test_an_area_border_router_as_the_destination(granularity):
    chain, matched = (AS1, AREA1, BACKBONE, AREA2), 0
    for seed in range(10 * SCALE):
        rng = random.Random(seed)
        network = random_chain(rng, chain, size=2, extra=1)
        shared = rng.choice([id for id, node in network.nodes.items() if len(node.domains) > 1])
        request = random_request(rng, members(network, AS1)[0], shared, hops=6)
        pces = Pces(network, settings=replace(EXPLORE, granularity=granularity), seed=seed)
        found, _ = await explore(pces, request, feasible_paths(network.topology(), request))
        if direct := [x for n in (2, 3, 4) for x in paths_along(network, request, chain[:n])]:
            assert best_cost(found, request) <= best_cost(direct, request)
            matched += 1
    assert matched > 3
