"""SR answers, checked by forwarding packets through each router's own label table."""

import random
from dataclasses import replace
from ipaddress import IPv4Network
from itertools import pairwise

import networkx as nx

from pced.paths.budget import Budget
from pced.paths.find import find_path
from pced.paths.metrics import Metric
from pced.paths.path import NoPath, Path, Reason
from pced.paths.problem import Problem
from pced.paths.request import PathRequest, Waypoint
from tests.support.brute_force import measure, routers, satisfies
from tests.support.networks import Builder, random_network, random_request, router

A, B, C, D, E = (router(n) for n in range(1, 6))


def label_tables(network):
    """For each router and label: where it leads, and every branch of the way there."""
    graph = nx.MultiDiGraph()
    for link in network.links:
        graph.add_edge(link.source, link.target, weight=link.igp_metric, link=link)
    tables = {id: {} for id in network.nodes}
    for link in network.links:
        if link.adj_sid:
            tables[link.source][link.adj_sid] = link.target, [[link]]
    for id, node in network.nodes.items():
        for other in nx.descendants(graph, id):
            if (sid := network.nodes[other].sid) is None:
                continue
            branches = []
            for nodes in nx.all_shortest_paths(graph, id, other, "weight"):
                partial = [[]]
                for near, far in pairwise(nodes):
                    edges = graph[near][far].values()
                    least = min(edge["weight"] for edge in edges)
                    partial = [
                        [*p, e["link"]] for p in partial for e in edges if e["weight"] == least
                    ]
                branches += partial
            tables[id][node.srgb[0].start + sid] = other, branches
    return tables


def forward(tables, node, labels):
    branches = [[]]
    for label in labels:
        node, ways = tables[node][label]
        branches = [branch + way for branch in branches for way in ways]
    return node, branches


def every_stack(tables, node, destination, depth):
    for label, (reached, _) in tables[node].items() if depth else ():
        if reached == destination:
            yield (label,)
        else:
            yield from (
                (label, *rest) for rest in every_stack(tables, reached, destination, depth - 1)
            )


def test_the_cheapest_then_shortest_stack_within_the_msd():
    found = limited = 0
    for seed in range(250):
        rng = random.Random(seed)
        network = random_network(rng, 7, 6)
        for id, node in network.nodes.items():
            base = rng.choice([16000, 17000, 18000])
            sid = node.sid - 1 if rng.random() < 0.9 else None
            network.nodes[id] = replace(node, sid=sid, srgb=(range(base, base + 100),))
        network.links = [
            x if rng.random() < 0.8 else replace(x, adj_sid=None) for x in network.links
        ]
        source, destination, via = rng.sample(list(network.nodes), 3)
        request = random_request(rng, source, destination)
        stops = [via] if rng.random() < 0.3 else []
        msd = rng.randint(1, 3)
        request = replace(
            request,
            segment_routing=True,
            bounds={**request.bounds, Metric.LABELS: msd},
            waypoints=tuple(Waypoint(IPv4Network(stop)) for stop in stops),
        )
        tables, topology = label_tables(network), network.topology()
        worst = {}
        for stack in every_stack(tables, source, destination, msd):
            _, branches = forward(tables, source, stack)
            if all(
                satisfies(topology, request, links)
                and len(set(routers(links))) == len(links) + 1
                and set(stops) <= set(routers(links))
                for links in branches
            ):
                worst[stack] = max(measure(links, request.objective) for links in branches)
        outcome = find_path(network.ted(), request)
        if not worst:
            assert isinstance(outcome, NoPath)
            continue
        found += 1
        stack = tuple(hop.label for hop in outcome.hops)
        assert (worst[stack], len(stack)) == min((cost, len(s)) for s, cost in worst.items())
        assert outcome.metrics[request.objective] == worst[stack]
        assert outcome.metrics[Metric.LABELS] == len(stack)
        assert set(outcome.links) == {x for b in forward(tables, source, stack)[1] for x in b}
        free = find_path(network.ted(), replace(request, segment_routing=False))
        limited += free.metrics[request.objective] < worst[stack]
    assert found > 100
    assert limited > 10


def diamond(**through_c):
    network = Builder()
    network.link(A, B, te_metric=1, delay=10)
    network.link(B, D, te_metric=1, delay=10)
    network.link(A, C, **{"te_metric": 1, "delay": 10, **through_c})
    network.link(C, D, te_metric=1, delay=10)
    return network


def labels(network, **asked):
    request = PathRequest(source=A, destination=D, segment_routing=True, **asked)
    outcome = find_path(network.ted(), request)
    return outcome.causes if isinstance(outcome, NoPath) else [hop.label for hop in outcome.hops]


def test_one_label_when_every_branch_is_fit():
    assert labels(diamond(), bounds={Metric.DELAY: 20}) == [16003]


def test_a_second_label_steers_around_a_slow_branch():
    assert labels(diamond(delay=11), bounds={Metric.DELAY: 20}) == [16002, 16003]


def test_the_msd_is_blamed_together_with_the_bound():
    bounds = {Metric.DELAY: 20, Metric.LABELS: 1}
    assert labels(diamond(delay=11), bounds=bounds) == {Metric.DELAY, Metric.LABELS}


def test_a_branch_through_a_router_without_sr_is_avoided():
    network = diamond()
    network.nodes[C] = replace(network.nodes[C], sid=None)
    assert labels(network) == [16002, 16003]


def test_a_network_without_sids_says_so():
    network = Builder()
    network.link(network.node(A, sid=None), network.node(D, sid=None), adj_sid=None)
    assert labels(network, bounds={Metric.LABELS: 4}) == {Reason.SEGMENT_ROUTING}


def test_a_node_sid_is_not_trusted_across_areas():
    network = Builder()
    network.link(A, B, area="0.0.0.1")
    network.link(B, D, area="0.0.0.0")
    assert labels(network) == [16002, 16003]


def test_a_node_sid_is_not_trusted_between_routers_that_border_unseen_areas():
    network = Builder()
    network.link(network.node(A, area_border=True), network.node(B), area="0.0.0.1")
    network.link(B, network.node(D, area_border=True), area="0.0.0.1")
    assert labels(network) == [16002, 16003]


def test_the_work_of_a_tree_or_a_waypoint_is_far_below_a_tree_for_every_router():
    network = random_network(random.Random(1), 300, 300)
    first, second, via, destination = (router(n) for n in (100, 150, 200, 250))
    request = PathRequest(source=first, destination=destination, segment_routing=True)
    budget = Budget(300_000)
    tree = Problem(network.ted(), request, [first, second], [Path(destination)], True).solve(budget)
    assert sorted(path.start for path in tree) == [first, second]
    detour = replace(request, waypoints=(Waypoint(IPv4Network(via)),))
    assert find_path(network.ted(), detour, budget).optimal
    assert via in {link.target for link in find_path(network.ted(), detour, Budget(5)).links}
