"""per-domain, BRPC on several sequences, and flooding."""

from collections import Counter
from dataclasses import replace
from itertools import combinations

import networkx as nx
import pytest

from pced.interdomain.relay.floods import Floods
from pced.interdomain.trace import Fate
from pced.paths.metrics import Metric
from pced.paths.path import NoPath, Reason
from pced.paths.request import PathRequest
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
from tests.support.brute_force import best_cost, feasible_paths
from tests.support.domains import sequence_of
from tests.support.networks import random_request

THIN = {"bandwidth": G}
WIDE = PathRequest(source=at(1), destination=at(9), bandwidth=2 * G)


def fates(pces):
    return Counter(step.fate for step in pces.steps)


async def test_per_domain_takes_the_nearest_exit_although_another_is_better():
    network = drawn(
        ("1", "1.2"),
        ("1", "1.3", {"te_metric": 2}),
        ("1.2", "9.2"),
        ("1.3", "9.3"),
        ("9.2", "9", {"te_metric": 50}),
        ("9.3", "9", {"te_metric": 1}),
        ("9.2", "9.3", {"te_metric": 50}),
    )
    (greedy,), (best,) = [await InMemory(network, v).ask(WIDE) for v in ("crankback", "brpc")]
    assert (greedy.metrics[Metric.TE], greedy.optimal) == (52, False)
    assert (best.metrics[Metric.TE], best.optimal) == (4, True)


def fan():
    """The ways by 2 and 3 are the cheapest, and too thin at their far ends."""
    return drawn(
        *(("1", f"{n}", {"te_metric": n}) for n in (2, 3, 4)),
        ("2", "9", THIN),
        ("3", "9", THIN),
        ("4", "9"),
    )


@pytest.mark.parametrize(
    ("settings", "errands", "route"),
    [({"crankback": False}, 1, None), ({"attempts": 1}, 2, None), ({"attempts": 2}, 4, [1, 4, 9])],
)
async def test_crankback_tries_the_next_exit_as_often_as_it_may(settings, errands, route):
    pces = InMemory(fan(), "crankback", per_domain=settings)
    answer = await pces.ask(WIDE)
    assert len(pces.errands) == errands
    assert fates(pces)[Fate.CRANKBACK] == settings.get("attempts", 0)
    if route:
        assert numbers(answer[0]) == route
    else:
        assert answer.causes == {Reason.BANDWIDTH}


async def test_crankbacks_are_counted_across_real_daemons(make):
    network = drawn(
        ("8", "1"), ("1", "2"), ("1", "3", {"te_metric": 2}), ("2", "9", THIN), ("3", "9")
    )
    pces = await OnDaemons.start(make, network, "crankback", per_domain={"attempts": 1})
    (path,) = await pces.ask(replace(WIDE, source=at(8)))
    assert (numbers(path), fates(pces)[Fate.CRANKBACK]) == ([8, 1, 3, 9], 1)


def asked_sequences(pces):
    return [
        [each.asn - 64500 for each in request.domains]
        for asker, _, request in pces.asked
        if asker == domain(1)
    ]


async def test_k_brpc_takes_the_best_of_sequences_that_share_no_transit_domain():
    network = drawn(
        *(("1", "2"), ("2", "9", {"te_metric": 90}), ("2", "3"), ("3", "9")),
        *(("1", "4"), ("4", "5"), ("5", "9", {"te_metric": 20})),
    )
    pces = InMemory(network, "brpc-disjoint")
    (path,) = await pces.ask(WIDE)
    assert sorted(asked_sequences(pces)) == [[1, 2, 9], [1, 4, 5, 9]]
    assert numbers(path) == [1, 4, 5, 9]


@pytest.mark.parametrize(("sequences", "is_found"), [(2, False), (3, True), (9, True)])
async def test_sequential_brpc_stops_at_the_first_path(sequences, is_found):
    network = drawn(
        *(("1", "9", THIN), ("1", "2"), ("2", "9", THIN)),
        *(("1", "3"), ("3", "4"), ("4", "9"), ("4", "5"), ("5", "9")),
    )
    pces = InMemory(network, "brpc", brpc={"mode": "sequential", "sequences": sequences})
    assert isinstance(await pces.ask(WIDE), list) == is_found
    assert asked_sequences(pces) == [[1, 9], [1, 2, 9], [1, 3, 4, 9]][:sequences]


async def test_random_brpc_begins_anywhere_and_repeats_no_sequence():
    firsts = set()
    for seed in range(20):
        pces = InMemory(fan(), "brpc-random", seed=seed)
        assert numbers((await pces.ask(WIDE))[0]) == [1, 4, 9]
        tried = [transit for _, transit, _ in asked_sequences(pces)]
        assert len(set(tried)) == len(tried)
        firsts.add(tried[0])
    assert firsts == {2, 3, 4}


async def test_plain_flooding_finds_the_best_path_that_enters_no_domain_twice():
    compared = 0
    for rng, network, domains in random_networks("pcf", 24 * SCALE):
        if any(each.area for each in domains):
            continue
        pces = InMemory(network, "pcf", seed=rng.random())
        for _ in range(8):
            request = random_request(rng, *ends_in(rng, network, domains), hops=6)
            paths = feasible_paths(network.topology(), request)
            loop_free = [p for p in paths if len(s := sequence_of(network, p)) == len(set(s))]
            answer = await pces.ask(request)
            cost = None if isinstance(answer, NoPath) else answer[0].metrics[request.objective]
            assert cost == best_cost(loop_free, request)
            compared += cost is not None
    assert compared > 40


@pytest.mark.parametrize(("size", "degree"), [(12, 3), (30, 4), (20, 6)])
async def test_a_pruned_flood_costs_at_most_n_times_d_less_one_plus_one(size, degree):
    graph = nx.random_regular_graph(degree, size, seed=1)
    network = drawn(*((f"{one + 1}", f"{other + 1}") for one, other in graph.edges))
    pces = InMemory(network, "flood", flood={"weight": 1})

    async def in_order(*_):
        """The tasks alone keep the copies in the order of their hops."""

    pces.travel = in_order
    (path,) = await pces.ask(PathRequest(source=at(1), destination=at(size)))
    # The destination's PCE sends nothing on, and no copy goes back to where it has been.
    assert 0.8 * (size - 1) * (degree - 1) <= len(pces.errands) <= size * (degree - 1) + 1
    assert len(path.domains) == 1 + nx.shortest_path_length(graph, 0, size - 1)


async def test_plain_flooding_sends_a_copy_along_every_route():
    pces = InMemory(drawn(*combinations("123459", 2)), "pcf")
    await pces.ask(WIDE)
    routes = list(nx.all_simple_paths(nx.complete_graph("123459"), "1", "9"))
    assert sum(to == domain(9) for _, to, _ in pces.errands) == len(routes) == 65


async def test_a_copy_costs_its_hops_its_delay_and_the_queues_on_its_way():
    network = drawn(("1", "2", {"delay": 4000}), ("2", "2.2", {"delay": 2000}), ("2.2", "9"))
    pces = InMemory(network, "flood", flood={"weight": 0.25, "smoothing": 1e-9})
    pces.contexts[domain(2)].floods.queueing = 0.040
    await pces.ask(WIDE)
    costs = [errand.copy.cost for *_, errand in pces.errands]
    assert costs == pytest.approx([0.25 + 0.75 * 4, 0.5 + 0.75 * (4 + 3 + 40)])


def test_the_queueing_delay_is_a_moving_average():
    floods = Floods()
    for seconds in 8, 8, 0:
        floods.note_wait(seconds, smoothing=0.25)
    assert floods.queueing == 2.625
