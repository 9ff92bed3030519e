"""Timers, lost PCEs, limits, and how the work grows."""

import asyncio
from dataclasses import replace
from ipaddress import IPv4Network
from itertools import product

import pytest

from pced.interdomain.domain_map import DomainMap, Summary
from pced.interdomain.explore import graft, registry
from pced.interdomain.trace import Fate
from pced.paths.budget import Budget
from pced.paths.metrics import Metric
from pced.paths.path import NoPath, PathKey, Reason
from pced.paths.problem import Solver
from pced.paths.request import Exclusion, PathRequest
from pced.ted.model import Domain
from tests.interdomain.test_explore_paper import A, B, C, D, E, build
from tests.support.brute_force import routers
from tests.support.domains import members
from tests.support.in_memory import EXPLORE, Pces
from tests.support.networks import Builder, router

QUICK = replace(EXPLORE, tpwt=0.2, timeout=0.2)


def diamond(settings=EXPLORE, **options):
    """By B it is cheap, and by C dear. Both lead through E to D."""
    network, ids = build(
        {A: "s a", B: "b1 b2", C: "c1 c2", E: "e1 e2", D: "d t"},
        "s a, a b1, b1 b2, b2 e1, a c1, c1 c2 10, c2 e1, e1 e2, e2 d, d t",
        oneway=False,
    )
    request = PathRequest(source=ids["s"], destination=ids["t"])
    return Pces(network, settings=settings, **options), request


async def until(condition):
    while not condition():  # noqa: ASYNC110
        await asyncio.sleep(0)


async def test_with_a_frozen_pce_the_target_answers_at_tpwt_and_drops_the_late_tree():
    pces, request = diamond(replace(EXPLORE, tpwt=0.2))
    pces.frozen.add(B)
    trace = []
    path = await pces.compute(request, trace=trace)
    assert (path.domains, path.optimal, pces.expired) == ((A, C, E, D), False, 1)
    assert (1, B, Fate.SILENT) in [(step.depth, step.domain, step.fate) for step in trace]
    late = next(tree for _, receiver, tree in pces.trees if receiver == D)
    pces.frozen.clear()
    await pces.drain()
    assert (pces.open_explorations, len(pces.findings)) == (0, len(pces.trees))

    target = pces.contexts[D]
    findings = await target.explorations.receive(
        replace(late, route=(7, 7, 7)), E, "session", target
    )
    assert (findings.ways, findings.steps[0].fate, pces.open_explorations) == ([], Fate.LATE, 0)


async def test_when_the_only_route_is_frozen_its_domain_is_named():
    pces, request = diamond(QUICK)
    pces.frozen.add(E)
    assert await pces.compute(request) == NoPath.because(Reason.CHAIN_BROKEN, domain=E)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("failure", ["killed", "frozen"])
async def test_a_pce_that_fails_after_its_tree_has_displaced_the_others(failure, seed):
    pces, request = diamond(EXPLORE if failure == "killed" else QUICK, seed=seed)
    pces.frozen.add(C)
    asking = asyncio.create_task(pces.compute(request))
    await until(lambda: any(receiver == D for _, receiver, _ in pces.trees))
    pces.frozen = {B}
    if failure == "killed":
        await pces.drain()
        pces.kill(B)
    path = await asking
    assert (path.domains, path.optimal) == ((A, C, E, D), False)
    await pces.drain()
    assert not any(len(c.explorations) for d, c in pces.contexts.items() if d in (A, C))
    assert failure == "frozen" or pces.open_explorations == 0


async def test_a_cancelled_request_leaves_no_state_and_no_tree_unanswered():
    for trees in range(1, 5):
        pces, request = diamond()
        asking = asyncio.create_task(pces.compute(request))
        await until(lambda pces=pces, trees=trees: len(pces.trees) >= trees)
        asking.cancel()
        await pces.drain()
        assert (pces.open_explorations, len(pces.findings)) == (0, len(pces.trees))


async def test_state_goes_by_itself_when_the_source_freezes():
    pces, request = diamond(QUICK)
    asking = asyncio.create_task(pces.compute(request))
    await until(lambda: len(pces.contexts[B].explorations))
    pces.frozen.add(A)
    asking.cancel()
    while pces.open_explorations:  # noqa: ASYNC110
        await asyncio.sleep(0.05)
    assert len(pces.contexts[B].explorations) == 0


async def test_no_path_names_the_obstacle_nearest_to_the_target():
    pces, request = diamond()
    network = pces.network
    network.links = [
        replace(x, bandwidth=1.0) if network.nodes[x.target].domains == (D,) else x
        for x in network.links
    ]
    pces = Pces(network, settings=EXPLORE)
    assert await pces.compute(replace(request, bandwidth=2)) == NoPath.because(
        Reason.BANDWIDTH, domain=E
    )
    assert await pces.compute(replace(request, bounds={Metric.HOPS: 6})) == NoPath.because(
        Metric.HOPS, domain=D
    )


async def test_an_excluded_domain_gets_no_tree():
    pces, request = diamond()
    path = await pces.compute(replace(request, exclusions=(Exclusion(B),)))
    assert (path.domains, path.optimal) == ((A, C, E, D), True)
    assert B not in [receiver for _, receiver, _ in pces.trees]


async def test_a_request_inside_one_domain_sends_nothing():
    pces, request = diamond()
    path = await pces.compute(replace(request, destination=router(2)))
    assert (path.domains, pces.trees) == ((A,), [])


async def test_ttl_counts_borders():
    pces, request = diamond(replace(EXPLORE, ttl=3))
    assert (await pces.compute(request)).domains == (A, B, E, D)
    pces, request = diamond(replace(EXPLORE, ttl=2))
    assert (await pces.compute(request)).causes == {Reason.TTL}
    assert pces.trees == []


@pytest.mark.parametrize("limit", ["MAX_PER_PEER", "MAX_WHITE"])
async def test_a_pce_over_a_limit_refuses_and_says_so(limit, monkeypatch, caplog):
    monkeypatch.setattr(registry, limit, 0)
    pces, request = diamond()
    trace = []
    path = await pces.compute(request, trace=trace)
    assert (path.domains, path.optimal) == ((A, B, E, D), False)
    hopeless = replace(request, bounds={Metric.HOPS: 6})
    assert Reason.UNAVAILABLE in (await pces.compute(hopeless)).causes
    assert Fate.LIMIT in [step.fate for step in trace]
    assert "refused a tree" in caplog.text


def ladder(rungs):
    """Each rung of the source's domain trades TE for delay, so no path dominates another."""
    network = Builder()
    nodes = [network.node(router(n + 1), domains=(A,)) for n in range(rungs + 1)]
    for rung in range(rungs):
        network.link(*nodes[rung : rung + 2], te_metric=2**rung, delay=0, oneway=True)
        network.link(*nodes[rung : rung + 2], te_metric=0, delay=2**rung, oneway=True)
    entry, target = (network.node(router(n, 2), domains=(B,)) for n in (1, 2))
    network.link(nodes[-1], entry, te_metric=0, delay=0)
    network.link(entry, target, te_metric=0, delay=1000)
    return network, PathRequest(source=nodes[0], destination=target, bounds={Metric.DELAY: 1003})


async def test_a_large_tree_goes_as_several_and_uses_up_no_lasting_keys():
    network, request = ladder(8)
    pces = Pces(network, settings=EXPLORE)
    path = await pces.compute(request)
    assert (path.metrics[Metric.TE], path.optimal) == (252, True)
    assert [len(tree.white) for *_, tree in pces.trees] == [128, 128]
    assert len(pces.contexts[A].keys) == 0
    assert [hop.pce_id for hop in path.hops if isinstance(hop, PathKey)] == ["127.0.1.2"]


@pytest.mark.parametrize("detour", [False, True])
async def test_when_a_tree_was_cut_brpc_finds_the_path_which_is_not_called_optimal(
    detour, monkeypatch
):
    monkeypatch.setattr(graft, "MAX_BRANCHES", 4)
    network, request = ladder(3)
    if detour:
        dear = network.node(router(1, 3), domains=(C,))
        network.link(request.source, dear, te_metric=50, delay=0, oneway=True)
        network.link(dear, request.destination, te_metric=50, delay=0, oneway=True)
    pces = Pces(network, settings=EXPLORE)
    path = await pces.compute(request)
    assert (path.metrics[Metric.TE], path.optimal) == (4, False)
    hopeless = replace(request, bounds={Metric.DELAY: 999})
    assert detour or Reason.BUDGET in (await pces.compute(hopeless)).causes


async def test_when_the_budget_runs_out_brpc_is_tried_as_well():
    async def run(work):
        return work(Budget(50))

    network, request = ladder(6)
    request = replace(request, bounds={Metric.DELAY: 1000})
    path = await Pces(network, settings=EXPLORE).compute(request, run=run)
    assert (path.metrics[Metric.TE], path.optimal) == (63, False)


async def test_a_pce_that_is_too_busy_for_its_trees_is_asked_by_brpc():
    pces, request = diamond(replace(QUICK, tpwt=0.01))
    pces.channel(B, E).ask = pces.channel(C, E).ask = timing_out
    path = await pces.compute(request)
    assert (path.domains, path.optimal) == ((A, B, E, D), False)


async def timing_out(tree):
    raise TimeoutError


async def test_when_tpwt_runs_out_brpc_may_better_the_path():
    pces, request = diamond(replace(EXPLORE, tpwt=0.4))
    pces.channel(B, E).ask = lambda tree: asyncio.Event().wait()
    path = await pces.compute(request)
    assert (path.domains, path.optimal, pces.expired) == ((A, B, E, D), False, 1)


async def test_brpc_is_not_asked_after_an_exact_answer_nor_through_a_silent_pce_to_better_one():
    pces, request = diamond()
    assert (await pces.compute(request)).optimal
    assert (await pces.compute(replace(request, bounds={Metric.HOPS: 6}))).causes == {Metric.HOPS}
    pces.channel(A, B).ask = timing_out
    assert (await pces.compute(request)).domains == (A, C, E, D)
    assert pces.asked == []


def grid(side):
    """Domains of two routers, with thousands of equally good routes from corner to corner."""
    network = Builder()
    for x, y in product(range(side), repeat=2):
        group = 1 + x * side + y
        inner = [network.node(router(n, group), domains=(Domain(group),)) for n in (1, 2)]
        network.link(*inner, te_metric=1)
        for before in [group - side] * (x > 0) + [group - 1] * (y > 0):
            network.link(router(2, before), inner[0], te_metric=1)
    return network, PathRequest(source=router(1, 1), destination=router(2, side * side))


@pytest.mark.parametrize("seed", range(3))
async def test_trees_grow_with_the_borders_and_not_with_the_routes(seed):
    network, request = grid(7)
    pces = Pces(network, settings=EXPLORE, seed=seed)
    assert (await pces.compute(request)).metrics[Metric.TE] == 25
    borders = 2 * 7 * 6
    assert len(pces.trees) <= 4 * borders  # 924 routes are equally short


async def test_segments_are_computed_once_however_many_routes_bring_the_request(monkeypatch):
    solved, solve = [], Solver.solve

    def counted(solver, onward, **options):
        solved.append((*solver._problem.starts, onward[0].start))
        return solve(solver, onward, **options)

    monkeypatch.setattr(Solver, "solve", counted)
    pces, request = diamond()
    await pces.compute(request)
    assert sum(receiver == E for _, receiver, _ in pces.trees) == 2
    assert len(solved) == len(set(solved))


async def test_a_domain_that_spells_out_its_own_keys_does_not_pass_their_hops_on():
    network, ids = build(
        {A: "s", B: "b1 x y b2", C: "c t"}, "s b1, b1 x, x b2, b1 y 5, y b2, b2 c, c t"
    )
    pces = Pces(network, settings=EXPLORE)
    request = PathRequest(source=ids["s"], destination=ids["t"])
    first = await pces.compute(request)
    key = next(hop for hop in first.hops if isinstance(hop, PathKey))

    await pces.compute(replace(request, existing_route=first.hops, existing_bandwidth=1))
    assert set(pces.trees[-1][2].request.existing_route) <= set(first.hops)
    other = await pces.compute(replace(request, exclusions=(Exclusion(key),)))
    assert pces.trees[-1][2].request.exclusions == (Exclusion(key),)
    assert ids["y"] in routers(pces.links(other))


async def test_when_a_pce_is_killed_another_of_its_domain_stands_in():
    pces, request = diamond()
    pces.frozen.add(E)
    asking = asyncio.create_task(pces.compute(request))
    await until(lambda: sum(receiver == E for _, receiver, _ in pces.trees) == 2)
    pces.add_second_pce(E, asked_by=B)
    pces.routes[C, E] = pces.routes[D, E] = pces.routes[B, E]
    pces.kill(E)
    assert (await asking).domains == (A, B, E, D)


async def test_of_the_targets_pces_the_one_that_runs_tpwt_is_preferred(monkeypatch):
    pces, request = diamond()
    peers, preferred = pces.contexts[E].peers, {}
    channel = peers.channel
    monkeypatch.setattr(
        peers, "channel", lambda to, prefer: channel(to, preferred.setdefault(to, prefer))
    )
    await pces.compute(request)
    assert list(preferred[D]) == [pces.trees[0][2].terms.waiter]


@pytest.mark.parametrize("advertised", [False, True])
async def test_a_prefix_ends_a_path_only_in_a_domain_that_advertises_it(advertised):
    pces, request = diamond()
    network, prefix = pces.network, IPv4Network("192.0.2.0/24")
    for id in members(network, B)[1], request.destination:
        network.nodes[id] = replace(network.nodes[id], prefixes=(prefix,))
    pces = Pces(network, settings=EXPLORE)
    known = pces.contexts[A].map
    more = [Summary(domain, (prefix,)) for domain in [D, B][: 1 + advertised]]
    for domain, context in pces.contexts.items():
        pces.contexts[domain] = replace(
            context, map=DomainMap([*known.summaries, *more], known.pces)
        )
    path = await pces.compute(replace(request, destination="192.0.2.9"))
    assert (path.domains, path.optimal) == ((A, B) if advertised else (A, B, E, D), True)
