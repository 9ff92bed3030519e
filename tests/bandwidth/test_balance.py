"""The least load and the most residual bandwidth."""

import random
from dataclasses import replace

import pytest

import pcep
from pced.paths.find import find_path
from pced.paths.path import NoPath
from pced.paths.request import Balance, PathRequest
from tests.strategies.worlds import STRATEGIES, G, InMemory, at, domain, drawn, numbers
from tests.support.brute_force import feasible_paths, measure
from tests.support.networks import random_network, random_request
from tests.support.raw_speaker import request


@pytest.mark.parametrize("balance", Balance)
def test_it_is_the_best_by_its_worst_link_and_then_the_cheapest(balance):
    for seed in range(150):
        rng = random.Random(seed)
        network = random_network(rng, 7, 7)
        network.links = [
            replace(x, bandwidth=whole, unreserved=(float(rng.randrange(0, 101, 10)),) * 8)
            for x in network.links
            for whole in [rng.choice([100, 200, 400])]
        ]
        ends = rng.sample(sorted(network.nodes), 2)
        asked = replace(random_request(rng, *ends), balance=balance, bidirectional=False)

        def rank(links, objective=asked.objective):
            share = balance is Balance.LEAST_LOAD
            worst = min(x.unreserved[7] / (x.bandwidth if share else 1) for x in links)
            return -worst, measure(links, objective)

        best = min(map(rank, feasible_paths(network.topology(), asked)), default=None)
        found = find_path(network.ted(), asked)
        assert (None if isinstance(found, NoPath) else rank(found.links)) == best, seed


def three_ways(last):
    """The first is cheap, the second the least loaded, and the third has the most left."""
    middle = {
        2: {"bandwidth": 10 * G, "unreserved": (2 * G,) * 8},
        3: {"bandwidth": 4 * G, "unreserved": (3 * G,) * 8, "te_metric": 2},
        4: {"bandwidth": 10 * G, "unreserved": (5 * G,) * 8, "te_metric": 3},
    }
    name = "1.{}" if "." in last else "{}"
    return drawn(
        *(
            x
            for n, own in middle.items()
            for x in [("1", name.format(n)), (name.format(n), last, own)]
        )
    )


@pytest.mark.parametrize("variant", STRATEGIES)
@pytest.mark.parametrize(("balance", "transit"), [("least-load", 3), ("most-residual", 4)])
async def test_it_looks_into_other_domains(variant, balance, transit):
    asked = PathRequest(source=at(1), destination=at(9), bandwidth=G, balance=Balance(balance))
    (path,) = await InMemory(three_ways("9"), variant).ask(asked)
    assert numbers(path) == [1, transit, 9]


async def test_routers_ask_by_objective_function_or_by_a_limit(start):
    fabric = await start(three_ways("1.9"))
    router = await fabric.router(domain(1))

    async def ask(**objects):
        (path,) = (
            await router.ask(request(at(1), at(1, 9), rp={"supply_of": True}, **objects))
        ).paths
        return path.of.code, path.metrics[0].value

    assert [await ask(of=pcep.ObjectiveFunction(code)) for code in (1, 2, 3)] == [
        (1, 2),
        (2, 3),
        (3, 4),
    ]
    assert await ask(utilizations=(pcep.BandwidthUtilization(2, 50, must_process=True),)) == (1, 3)


async def test_lsps_spread_over_the_links(start):
    fabric = await start(drawn(("1", "1.2"), ("1", "1.3"), ("1.3", "1.2")))
    for number in range(4):
        await fabric.add(
            f"x{number}", at(1), at(1, 2), bandwidth=G, balance="least-load", prefixes=[]
        )
    assert set(fabric.booked().values()) == {2 * G}
