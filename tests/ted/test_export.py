import io
import json
import random
from collections import Counter
from ipaddress import IPv4Address, IPv4Network
from itertools import count, permutations

import networkx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pced.ops.api import _ted_json
from pced.ted.export import export_warnings, to_graphml, to_yaml
from pced.ted.freshness import Freshness
from pced.ted.from_json import topology_from_json
from pced.ted.from_lsdb import topology_from_lsdb
from pced.ted.model import Domain, Link, Node, Topology
from pced.ted.snapshot import Ted
from pced.ted.sources import read_topology
from tests.support.lsas import lsdb_of
from tests.support.ospf_grid import Grid

NAMES = ["r1", "no", "null", "1.10", "a: b", "<&>", "Zürich 2", "#x", "[y], z", "'", "007"]
RATES = [0.0, 1e9, 2.5e9, 1410065408.0, 999999.125]
VALUES = {
    "igp_metric": [1, 65535],
    "te_metric": [0, 2**32 - 1],
    "delay": [0, 1500, 16777215],
    "jitter": [0, 7],
    "loss": [0.0, 0.000003, 50.331642],
    "bandwidth": RATES,
    "reservable": RATES,
    "unreserved": [(1e9,) * 8, (*RATES, 0.0, 0.0, 8.0)],
    "admin_groups": [0, 0x80000001],
    "srlgs": [frozenset(), frozenset({0}), frozenset({7, 2**32 - 1})],
}
EITHER = pytest.mark.parametrize("export", [to_yaml, to_graphml])


def random_topology(rng):
    numbers = count(1)

    def address():
        return str(IPv4Address("10.0.0.0") + next(numbers))

    def maybe(*values):
        return rng.choice([None, rng.choice(values)])

    def values(like=None):
        fresh = {key: maybe(*choices) for key, choices in VALUES.items()}
        kept = {key: value for key, value in (like or {}).items() if rng.random() < 0.9}
        return fresh | kept | {"adj_sid": maybe(next(numbers))}

    nodes = [
        Node(
            address(),
            maybe(name),
            maybe((Domain(64502),), (Domain(1, "0.0.0.0"), Domain(1, "0.0.0.1"))) or (),
            rng.random() < 0.3,
            maybe((address(), address())) or (),
            maybe((IPv4Network("0.0.0.0/0"), IPv4Network("192.0.2.0/24"))) or (),
            maybe(sid),
            maybe((range(16, 100),), (range(900, 1000), range(100, 200))),
            maybe(0, 8),
        )
        for sid, name in enumerate(rng.sample(NAMES, rng.randint(2, 4)))
    ]
    ids, links, ordinals = [node.id for node in nodes], [], Counter()
    for _ in range(rng.randint(0, 8)):
        ends, forth, area = rng.sample(ids, 2), values(), maybe("0.0.0.0", "0.0.0.1")
        marks = rng.choice(
            [
                (address(), address(), None, None),
                (address(), None, None, None),
                (None, None, next(numbers), next(numbers)),
                (None,) * 4,
            ]
        )
        ordinal = maybe(1) or 0 if any(marks) else ordinals[frozenset(ends)]
        ordinals[frozenset(ends)] += not any(marks)
        links.append(Link(*ends, *marks, ordinal, area, **forth))
        if rng.random() < 0.8:
            turned = marks[1], marks[0], marks[3], marks[2]
            links.append(Link(*ends[::-1], *turned, ordinal, area, **values(like=forth)))
    for lan in rng.sample(["192.0.2.0/24", "the office"], rng.randint(0, 2)):
        members = {id: maybe(address()) for id in ids[:3]}
        for near, far in permutations(members, 2):
            links.append(Link(near, far, members[near], members[far], lan=lan, **values()))
    rng.shuffle(links)
    return Topology(tuple(nodes), tuple(links))


@pytest.fixture(scope="module")
def read_back(tmp_path_factory):
    path = tmp_path_factory.mktemp("export") / "ted"

    def read_back(text):
        path.write_text(text, encoding="utf-8")
        topology = read_topology(path)
        return topology.nodes, Counter(topology.links)

    return read_back


@EITHER
@settings(max_examples=150)
@given(seed=st.integers())
def test_an_export_reads_back_equal(export, read_back, seed):
    topology = random_topology(random.Random(seed))
    assert topology_from_json(json.loads(_ted_json(Ted(topology), Freshness.LIVE))) == topology
    assert read_back(export(topology)) == (topology.nodes, Counter(topology.links))
    assert not list(export_warnings(topology))


@EITHER
def test_a_ted_from_ospf(export, read_back):
    topology = topology_from_lsdb(lsdb_of(*Grid(9).lsas()))
    assert read_back(export(topology)) == (topology.nodes, Counter(topology.links))


def test_both_directions_share_an_entry():
    one, other = Node("10.0.0.1", "a"), Node("10.0.0.2")
    forth = Link(one.id, other.id, delay=1500, bandwidth=1e10)
    back = Link(other.id, one.id, delay=200, bandwidth=1e10)
    assert to_yaml(Topology((one, other), (forth, back))) == (
        "nodes:\n  - {id: 10.0.0.1, name: a}\n  - {id: 10.0.0.2}\n\nlinks:\n"
        "  - {from: a, to: 10.0.0.2, delay: 1.5 ms, bandwidth: 10 Gbit/s, "
        "reverse: {delay: 200 us}}\n"
    )


def test_networkx_reads_the_graphml():
    grid = Grid(9)
    text = to_graphml(topology_from_lsdb(lsdb_of(*grid.lsas())))
    graph = networkx.read_graphml(io.BytesIO(text.encode()))
    assert (graph.is_directed(), len(graph), graph.size()) == (True, 9, 24)
    edge = graph["10.0.0.1"]["10.0.0.2"]
    assert (edge["te_metric"], edge["bandwidth"]) == (grid.te_metrics[1, 2], 1e10)


@EITHER
def test_names_that_a_file_cannot_hold_are_left_out_with_a_warning(export, read_back):
    names = "Router", "router", "a\x1b", "10.0.0.0", "kept"
    topology = Topology(tuple(Node(f"10.0.0.{n}", name) for n, name in enumerate(names)))
    assert [node.name for node in read_back(export(topology))[0]] == [None] * 4 + ["kept"]
    assert [text[:16] for text in export_warnings(topology)] == ["4 router name(s)"]


def test_a_value_that_a_file_may_not_have_gets_a_warning():
    nodes = Node("10.0.0.1"), Node("10.0.0.2")
    (text,) = export_warnings(Topology(nodes, (Link("10.0.0.1", "10.0.0.2", igp_metric=0),)))
    assert "links[0].igp_metric" in text
