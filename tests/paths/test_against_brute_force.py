import random
from dataclasses import replace
from ipaddress import IPv4Network
from itertools import pairwise, product

import pytest

from pced.paths.budget import Budget
from pced.paths.disjoint import find_synchronised
from pced.paths.find import find_path
from pced.paths.metrics import Metric
from pced.paths.path import NoPath, Path
from pced.paths.problem import Problem
from pced.paths.request import Diversity, Exclusion, Scope, Srlg, SyncGroup, Waypoint
from tests.support.brute_force import (
    best_cost,
    feasible_paths,
    measure,
    routers,
    satisfies,
    way_back,
)
from tests.support.networks import random_network, random_request


def cases(number, size=8, extra=8):
    for seed in range(number):
        rng = random.Random(seed)
        network = random_network(rng, size, extra)
        yield rng, network, random_request(rng, *rng.sample(list(network.nodes), 2))


def agrees(network, request, allowed):
    """Checks the answer against the allowed paths, and says whether there was one."""
    outcome = find_path(network.ted(), request)
    if not allowed:
        assert isinstance(outcome, NoPath)
        assert outcome.causes
        return False
    assert list(outcome.links) in allowed
    assert outcome.metrics[request.objective] == best_cost(allowed, request)
    assert outcome.optimal
    for metric in set(Metric) - {Metric.LABELS}:
        assert outcome.metrics[metric] == pytest.approx(measure(outcome.links, metric))
    return True


def test_any_mix_of_constraints():
    found = [
        agrees(network, request, feasible_paths(network.topology(), request))
        for _, network, request in cases(600)
    ]
    assert 300 < sum(found) < 590


def test_exclusions():
    found = 0
    for rng, network, request in cases(200):
        node, link = rng.choice(list(network.nodes)), rng.choice(network.links)
        srlg = rng.randrange(8)
        exclusions = (
            Exclusion(IPv4Network(node)),
            Exclusion(IPv4Network(link.source_address), Scope.INTERFACE),
            Exclusion(Srlg(srlg)),
        )
        allowed = [
            links
            for links in feasible_paths(network.topology(), request)
            if node not in routers(links)
            and not any(link.source_address in (x.source_address, x.target_address) for x in links)
            and not any(srlg in x.srlgs for x in links)
        ]
        found += agrees(network, replace(request, exclusions=exclusions), allowed)
    assert found > 40


def test_waypoints_in_order_without_repeating_a_router():
    found = 0
    for rng, network, request in cases(500, extra=10):
        others = sorted(network.nodes.keys() - {request.source, request.destination})
        stops = rng.sample(others, rng.randint(1, 3))
        loose = [rng.random() < 0.8 for _ in stops]
        shunned = rng.choice(others)
        waypoints = [
            Waypoint(IPv4Network(s), is_loose) for s, is_loose in zip(stops, loose, strict=True)
        ]
        request = replace(
            request,
            bounds={metric: 2 * bound for metric, bound in request.bounds.items()},
            waypoints=tuple(waypoints),
            last_leg_exclusions=(Exclusion(IPv4Network(shunned)),),
        )
        allowed = []
        for links in feasible_paths(network.topology(), request):
            nodes = routers(links)
            if set(stops) <= set(nodes):
                at = [0, *map(nodes.index, stops)]
                gaps = [after - before for before, after in pairwise(at)]
                in_order = all(g == 1 or (g > 1 and ok) for g, ok in zip(gaps, loose, strict=True))
                if in_order and shunned not in nodes[at[-1] :]:
                    allowed.append(links)
        found += agrees(network, request, allowed)
    assert found > 100


def test_a_link_as_waypoint():
    found = 0
    for rng, network, request in cases(200):
        address = rng.choice(network.links).target_address
        allowed = [
            links
            for links in feasible_paths(network.topology(), request)
            if any(address in (link.source_address, link.target_address) for link in links)
        ]
        request = replace(request, waypoints=(Waypoint(IPv4Network(address)),))
        found += agrees(network, request, allowed)
    assert found > 60


def test_a_tree_holds_exactly_the_non_dominated_branches():
    several = 0
    for _, network, request in cases(100):
        request = replace(
            request, objective=Metric.TE, bounds={Metric.DELAY: 90, Metric.JITTER: 20}
        )
        request = replace(request, bidirectional=False)
        axes = (Metric.TE, Metric.DELAY, Metric.JITTER)
        starts = sorted(network.nodes.keys() - {request.destination})[:3]
        problem = Problem(network.ted(), request, starts, [Path(request.destination)], True)
        tree = problem.solve(Budget())
        for start in starts:
            paths = feasible_paths(network.topology(), replace(request, source=start))
            costs = {tuple(measure(links, metric) for metric in axes) for links in paths}
            front = [
                cost
                for cost in costs
                if not any(o != cost and all(map(int.__le__, o, cost)) for o in costs)
            ]
            got = [tuple(path.metrics[m] for m in axes) for path in tree if path.start == start]
            assert got == sorted(front)
            several += len(front) > 2
    assert several > 30


def are_diverse(first, second, diversity):
    def wires(links):
        return {frozenset([link.source_address, link.target_address]) for link in links}

    def srlgs(links):
        return {srlg for link in links for srlg in link.srlgs}

    ours, theirs = routers(first), routers(second)
    common_ends = {ours[0], ours[-1]} & {theirs[0], theirs[-1]}
    return not (
        (diversity and wires(first) & wires(second))
        or (Diversity.NODE in diversity and set(ours) & set(theirs) - common_ends)
        or (Diversity.SRLG in diversity and srlgs(first) & srlgs(second))
    )


def fit_together(topology, requests, paths):
    load = {}
    for request, links in zip(requests, paths, strict=True):
        for link in links + (way_back(topology, links) if request.bidirectional else []):
            load[link] = load.get(link, 0) + request.bandwidth
    return all(total <= link.unreserved[7] for link, total in load.items())


@pytest.mark.parametrize(
    "diversity",
    [
        Diversity.NONE,
        Diversity.LINK,
        Diversity.NODE,
        Diversity.SRLG,
        Diversity.NODE | Diversity.SRLG,
    ],
)
def test_synchronised_pairs(diversity):
    found = 0
    for rng, network, request in cases(150, size=7, extra=7):
        topology = network.topology()
        other = rng.choice([request, random_request(rng, *rng.sample(list(network.nodes), 2))])
        bandwidth = request.bandwidth if diversity else 50
        requests = [replace(r, setup_priority=7, bandwidth=bandwidth) for r in (request, other)]
        costs = [
            sum(measure(links, r.objective) for r, links in zip(requests, pair, strict=True))
            for pair in product(*(feasible_paths(topology, r) for r in requests))
            if are_diverse(*pair, diversity) and fit_together(topology, requests, pair)
        ]
        paths = find_synchronised(network.ted(), requests, [SyncGroup((0, 1), diversity)])
        if not costs:
            assert isinstance(paths, NoPath)
            continue
        found += 1
        links = [list(path.links) for path in paths]
        assert are_diverse(*links, diversity)
        assert fit_together(topology, requests, links)
        assert all(map(satisfies, [topology] * 2, requests, links))
        assert sum(map(measure, links, [r.objective for r in requests])) == min(costs)
    assert 30 < found < 145


def test_a_small_budget_gives_a_feasible_path_that_is_not_called_optimal():
    found = 0
    for _, network, request in cases(200):
        request = replace(request, bounds={Metric.DELAY: 50, Metric.HOPS: 99}, bidirectional=False)
        budget = Budget(5)
        outcome = find_path(network.ted(), request, budget)
        if allowed := feasible_paths(network.topology(), request):
            found += 1
            assert budget.exhausted
            assert list(outcome.links) in allowed
            assert not outcome.optimal
        else:
            assert isinstance(outcome, NoPath)
    assert found > 100
