"""The search against brute force over every choice of routes."""

import math
import random
import time
from itertools import pairwise, product

import numpy as np
import pytest

from pced.provision import programmes, search, supervisor
from pced.provision.demands import Demand
from pced.provision.network import Network
from pced.ted.model import Link, Node, Topology
from pced.ted.snapshot import Ted

ROUTERS = [f"192.0.2.{number}" for number in range(1, 6)]


def case(seed):
    """With one-way and parallel links, and in every other case limits on the classes."""
    draw = random.Random(seed)
    pairs = [*pairwise([*ROUTERS, ROUTERS[0]]), *(draw.sample(ROUTERS, 2) for _ in range(7))]
    limits = [None, None, 0, 30e6, 60e6] if seed % 2 else [None]
    links = [
        Link(
            *ends,
            ordinal=at,
            te_metric=draw.randint(0, 9),
            bandwidth=draw.choice([40e6, 100e6, 100e6, 150e6, None if at else 70e6]),
            high_limit=draw.choice(limits),
            low_limit=draw.choice(limits),
        )
        for at, ends in enumerate(pairs)
    ]
    demands = [
        Demand(*draw.sample(ROUTERS, 2), draw.choice(["high", "low"]), draw.randint(5, 60) * 1e6)
        for _ in range(5)
    ]
    network = Network(Ted(Topology(tuple(map(Node, ROUTERS)), tuple(links))))
    problem, shortest, has_route = network.problem(demands)
    assert has_route == [bool([*every_route(links, d, [d.source])]) for d in demands]
    return links, [d for d, has in zip(demands, has_route, strict=True) if has], problem, shortest


def every_route(links, demand, passed):
    if passed[-1] == demand.target:
        yield ()
        return
    for at, link in enumerate(links):
        is_open = getattr(link, f"{demand.kind}_limit") != 0
        if is_open and link.source == passed[-1] and link.target not in passed:
            yield from ((at, *rest) for rest in every_route(links, demand, [*passed, link.target]))


def measure(links, demands, routes):
    loads = {}
    for demand, route in zip(demands, routes, strict=True):
        for key in product(route, ("bandwidth", f"{demand.kind}_limit")):
            loads[key] = loads.get(key, 0) + demand.bandwidth
    shares = {(at, k): x / (getattr(links[at], k) or math.inf) for (at, k), x in loads.items()}
    whole = {key: share for key, share in shares.items() if key[1] == "bandwidth"}
    length = sum(loads[key] * links[key[0]].te_cost for key in whole)
    return max((shares if max(shares.values()) > 1 else whole).values()), length


@pytest.mark.parametrize("gap", [0, 0.2])
@pytest.mark.parametrize("seed", range(40))
def test_the_optimum_and_every_bound_agree_with_brute_force(seed, gap):
    links, demands, problem, shortest = case(seed)
    choices = [list(every_route(links, demand, [demand.source])) for demand in demands]
    optimum, length = min(measure(links, demands, routes) for routes in product(*choices))
    told = [search.beginning(problem, shortest)]
    search.search(problem, shortest, gap, time.monotonic() + 100, told.append)
    for progress in told:
        assert all(route in own for route, own in zip(progress.routes, choices, strict=True))
        assert progress.utilisation == pytest.approx(measure(links, demands, progress.routes)[0])
        assert progress.bound <= optimum + 1e-9
        assert progress.utilisation <= told[0].utilisation + 1e-9
    assert told[-1].is_within(gap)
    assert told[-1].fits == (optimum <= 1)
    if not gap:
        assert told[-1].utilisation == pytest.approx(optimum)
        assert measure(links, demands, told[-1].routes)[1] == pytest.approx(length)


@pytest.mark.parametrize("seed", range(40))
def test_the_bound_holds_where_only_some_routes_are_tried(seed, monkeypatch):
    monkeypatch.setattr(search, "MAX_EXACT_VARIABLES", 0)
    monkeypatch.setattr(search, "MAX_EXACT_VARIABLES_FOR_LENGTH", 0)
    links, demands, problem, shortest = case(seed)
    choices = [every_route(links, demand, [demand.source]) for demand in demands]
    optimum, _ = min(measure(links, demands, routes) for routes in product(*choices))
    told = [search.beginning(problem, shortest)]
    search.search(problem, shortest, 0, time.monotonic() + 100, told.append)
    assert max(progress.bound for progress in told) <= optimum + 1e-9
    assert optimum - 1e-9 <= told[-1].utilisation <= told[0].utilisation + 1e-9


def test_a_loop_in_a_flow_is_left_out(monkeypatch):
    links, demands, problem, _ = case(0)
    monkeypatch.setattr(programmes._Programme, "solve", lambda p, *_: (np.arange(p.count), 0))
    routes, _ = programmes.solve_exactly(problem, programmes.Goal(100), 0, math.inf)
    for demand, route in zip(demands, routes, strict=True):
        assert route in every_route(links, demand, [demand.source])


@pytest.mark.parametrize(
    ("solver", "limit", "ending"),
    [(lambda *_: time.sleep(1e6), 0.2, "time limit"), (lambda *_: 1 / 0, 100, "solver failed")],
)
def test_a_solver_that_hangs_or_dies_leaves_the_best_so_far(monkeypatch, solver, limit, ending):
    monkeypatch.setattr(supervisor, "search", solver)
    *_, problem, shortest = case(0)
    start = search.beginning(problem, shortest)._replace(bound=0)
    ended = supervisor.supervise(problem, start, 0, time.monotonic() + limit, lambda _: None)
    assert ended == (start, ending)
