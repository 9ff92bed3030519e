"""Trees that outlast their snapshots, against networkx on each snapshot."""

import math
import random
from dataclasses import replace

import networkx
import pytest

from pced.paths import forest, layers
from pced.paths.find import find_path
from pced.paths.metrics import Metric
from pced.paths.path import NoPath
from pced.paths.request import PathRequest
from pced.ted.room import Limits, Room
from tests.support.brute_force import best_cost, feasible_paths
from tests.support.networks import Builder, router

SIZES = 1, 2, 3, 5, 8, 13, 21, 34


def drawn(rng, size, most):
    network = Builder()
    ends = [(n, rng.randrange(n)) for n in range(1, size)]
    for a, b in ends + [rng.sample(range(size), 2) for _ in range(size)]:
        terms = {"te_metric": rng.randint(0, most), "delay": rng.randint(0, 9), "admin_groups": 0}
        room = rng.choice(SIZES)
        network.link(router(a), router(b), bandwidth=room, unreserved=(room,) * 8, **terms)
    return network


def snapshots(rng, network, most):
    """Links go, come back and change, and a few are booked. An older snapshot is asked again."""
    gone, before = [], network.ted()
    for _ in range(25):
        link = network.links.pop(rng.randrange(len(network.links)))
        if rng.random() < 0.3:
            gone.append(link)
        else:
            network.links.append(replace(link, te_metric=rng.randint(0, most)))
        if gone and rng.random() < 0.25:
            network.links.append(gone.pop(0))
        (ted := network.ted()).follow(before)
        booked = {
            i: rng.random() * ted.links[i].bandwidth for i in rng.sample(range(len(ted.links)), 6)
        }
        yield ted.narrowed(
            {i: Room([left] * 8, left, left) for i, left in booked.items()}, Limits()
        )
        yield before
        before = ted


@pytest.mark.parametrize("most", [9, 2**32 - 1])
@pytest.mark.parametrize("kind", ["python", "scipy", "too large to cache"])
def test_the_cost_is_that_of_dijkstra(monkeypatch, kind, most):
    monkeypatch.setattr(layers, "_SCIPY_FROM", 0 if kind == "scipy" else math.inf)
    monkeypatch.setattr(forest, "_ROUTERS_PER_STEP", 2)
    if kind == "too large to cache":
        monkeypatch.setattr(forest, "MAX_BYTES", 2000)
    rng, found = random.Random(most), []
    for ted in snapshots(rng, drawn(rng, 40, most), most):
        for _ in range(20):
            ends, needed = (
                (router(rng.randrange(4, 40)), router(rng.randrange(4))),
                rng.choice([0, 0, *SIZES[:5]]),
            )
            graph = networkx.MultiDiGraph()
            graph.add_nodes_from(ted.nodes)
            for link, free in zip(ted.links, ted.free(0, 0), strict=True):
                if free >= needed:
                    graph.add_edge(link.source, link.target, weight=link.te_metric)
            path = find_path(
                ted, PathRequest(source=ends[0], destination=ends[1], bandwidth=needed)
            )
            found.append(None if isinstance(path, NoPath) else path.metrics[Metric.TE])
            assert found[-1] == networkx.single_source_dijkstra_path_length(graph, ends[0]).get(
                ends[1]
            )
    assert 10 < found.count(None) < 500


def test_the_cost_under_a_bound_is_that_of_brute_force():
    rng, met = random.Random(1), 0
    network, before = drawn(rng, 8, 9), None
    for _ in range(60):
        at = rng.randrange(len(network.links))
        network.links[at] = replace(
            network.links[at], te_metric=rng.randint(0, 9), delay=rng.randint(0, 9)
        )
        (ted := network.ted()).follow(before or ted)
        before = ted
        for source in 5, 6, 7:
            bounds, needed = {Metric.DELAY: rng.randint(0, 40) / 2}, rng.choice([0, 3])
            request = PathRequest(
                source=router(source), destination=router(0), bounds=bounds, bandwidth=needed
            )
            allowed, path = feasible_paths(network.topology(), request), find_path(ted, request)
            assert isinstance(path, NoPath) == (not allowed)
            if allowed:
                met += 1
                assert list(path.links) in allowed
                assert path.metrics[Metric.TE] == best_cost(allowed, request)
    assert 50 < met < 170


def test_a_router_is_reached_by_a_new_link_of_the_largest_metric(monkeypatch):
    monkeypatch.setattr(layers, "_SCIPY_FROM", 0)
    network = drawn(random.Random(1), 8, 9)
    request, before = (
        PathRequest(source=network.node(router(8)), destination=router(0)),
        network.ted(),
    )
    assert isinstance(find_path(before, request), NoPath)
    network.link(router(8), router(0), te_metric=2**32 - 1)
    (ted := network.ted()).follow(before)
    assert find_path(ted, request).metrics[Metric.TE] == 2**32 - 1


def test_a_link_without_a_capacity_has_what_its_room_says():
    network = Builder()
    network.link(router(0), router(1), unreserved=(1,) * 8)
    view = network.ted().narrowed({0: Room([9] * 8, 9, 9)}, Limits())
    assert find_path(view, PathRequest(source=router(0), destination=router(1), bandwidth=5)).links
