"""What queueing theory, Student's tables and brute force say."""

import asyncio
import random
from itertools import product
from pathlib import Path

import networkx
import pytest

from pced.study import waxman
from pced.study.clock import Stalled, VirtualLoop
from pced.study.measures import MEASURES, estimate
from pced.study.networks import topology_for
from pced.study.spec import Study, packaged, read_study
from pced.study.trial import Setting, Trial, run_trial


def play(terms, contender=0, watch=lambda *_: None):
    study = Study.model_validate(terms)
    trial = Trial(contender, study.points()[0], 0)
    counts = run_trial(Setting(study, Path(), None), trial, watch)
    return {name: measure.of(counts) for name, measure in MEASURES.items()}


def erlang_b(load, circuits):
    blocking = 1
    for count in range(1, circuits + 1):
        blocking = load * blocking / (count + load * blocking)
    return blocking


@pytest.mark.parametrize(
    ("domains", "kind", "contender"),
    [(1, {"bandwidth": "1M"}, 0), (2, {"bandwidth": "1M"}, 0), (2, {"wavelength": True}, None)],
)
def test_one_link_blocks_as_erlang_b_says(domains, kind, contender):
    link = {"bandwidth": "4M", "channels": 4}
    sizes = {"domains": domains, "routers": 2, "links": 1}
    terms = {
        "network": {"waxman": sizes, "inside": link, "between": link},
        "traffic": {"requests": 3000, "mix": kind},
        "sweep": {"load": 8},  # half of it in each direction
        "strategies": "brpc",
    }
    assert erlang_b(4, 4) == pytest.approx(0.3107, abs=1e-4)
    # With one circuit more or less it would be 20% or 45%.
    assert play(terms, contender)["blocking"] == pytest.approx(100 * erlang_b(4, 4), abs=3)


def test_an_answer_takes_the_delays_of_its_messages():
    terms = {
        "network": {
            "waxman": {"domains": 2, "routers": 2, "links": 0},
            "between": {"delay": "7ms"},
            "processing": "2ms",
        },
        "traffic": {"requests": 5, "holding": "forever"},
        "strategies": "brpc",
    }
    figures = play(terms)
    assert (figures["messages"], figures["signalling"], figures["latency"]) == (2, 2, 4 * 9)


def test_warming_up_is_not_counted():
    terms = {
        "network": {"waxman": {"domains": 2, "routers": 2, "links": 0}},
        "traffic": {"requests": 5},
        "sweep": {"load": 3},
        "strategies": ["hierarchical", "brpc"],
    }
    assert (play(terms, 0)["parent"], play(terms, 1)["messages"]) == (100, 2)


def test_the_reference_for_lightpaths_is_the_best_that_brute_force_finds():
    links = {"channels": 2, "metric": [1, 60000]}
    network = {"waxman": {"domains": 3, "routers": 12, "links": 14}, "borders": 5}
    terms = {
        "network": {**network, "inside": links, "between": links},
        "traffic": {
            "requests": 60,
            "holding": "forever",
            "across": "60%",
            "mix": {"wavelength": True},
        },
        "strategies": "brpc",
    }
    topology = topology_for(Study.model_validate(terms), Path(), None)
    homes = {node.id: node.domains for node in topology.nodes}
    graph = networkx.DiGraph((x.source, x.target, {"te": x.te_metric}) for x in topology.links)
    taken, outcomes = set(), []

    def can_be_lit(way):
        free = {0, 1}
        for a, b in networkx.utils.pairwise(way):
            own = {channel for channel in (0, 1) if (a, b, channel) not in taken}
            if not (free := free & own if homes[a] == homes[b] else own):
                return False
            free = free if homes[a] == homes[b] else {0, 1}
        return True

    def watch(spec, lsp):
        ways = filter(can_be_lit, networkx.all_simple_paths(graph, spec.source, spec.destination))
        best = min((networkx.path_weight(graph, way, "te") for way in ways), default=None)
        outcomes.append((best, lsp and lsp.active.path.metrics["te"]))
        taken.update((x.source, x.target, x.channel) for x in (lsp.active.steps if lsp else ()))

    assert 10 < play(terms, None, watch)["blocking"] < 80
    assert [pair for pair in outcomes if pair[0] != pair[1]] == []


def test_lending_pre_empts_and_booking_the_maximum_blocks_more():
    terms = {
        "network": {
            "waxman": {"domains": 1, "routers": 4, "links": 5},
            "inside": {"bandwidth": "1G"},
        },
        "traffic": {
            "requests": 300,
            "holding": "100s",
            "mix": {"bandwidth": "100M"},
            "guaranteed": {"share": "50%", "maximum": "250M", "change": "100s"},
        },
        "sweep": {"offered": "50%"},
        "strategies": [{"name": "lent"}, {"name": "booked", "lend": False}],
    }
    lent, booked = play(terms, 0), play(terms, 1)
    assert lent["blocking"] < booked["blocking"]
    assert lent["preempted"] > booked["preempted"] == 0


def test_a_confidence_interval_is_students():
    assert estimate([1, 2, 3, 4, 5]) == pytest.approx((3, 2.776 * (2.5 / 5) ** 0.5), rel=1e-3)
    assert estimate([7]) == (7, None)


def test_a_graph_is_connected_and_has_the_size_asked_for():
    for size, links in product([1, 2, 7, 40], [0, 9, 80]):
        edges = waxman.graph(random.Random(links), size, links)
        graph = networkx.Graph(edges)
        graph.add_nodes_from(range(size))
        assert networkx.is_connected(graph)
        assert len(graph.edges) == len(edges) == max(size - 1, min(links, size * (size - 1) // 2))


def test_the_optical_network_has_its_papers_sizes():
    topology = topology_for(read_study(packaged()["optical"]), Path(), None)
    homes = {node.id: node.domains for node in topology.nodes}
    borders = sum(homes[x.source] != homes[x.target] for x in topology.links)
    assert (len({*homes.values()}), len(homes), len(topology.links) / 2, borders / 2) == (
        9,
        61,
        95,
        19,
    )


def test_the_clock_skips_years_and_tells_when_nothing_can_go_on():
    async def wait():
        for seconds in 1e9, 0, 1e-9:
            await asyncio.sleep(seconds)
        assert asyncio.get_running_loop().time() == pytest.approx(1e9)
        await asyncio.Event().wait()

    with pytest.raises(Stalled), asyncio.Runner(loop_factory=VirtualLoop) as runner:
        runner.run(wait())
