import pytest

from pced.ted.model import Domain, Link, Node, Topology
from pced.ted.snapshot import Ted
from pced.ted.sources import read_topology

BACKBONE, AREA = Domain(1, "0.0.0.0"), Domain(1, "0.0.0.1")
NETWORK = """
nodes:
  - {id: 10.1.0.1, name: leaf, domain: 1/1, prefixes: [172.16.0.0/16, 172.17.0.0/24]}
  - {id: 10.1.0.2, name: abr, domain: [1/0, 1/1], addresses: 172.16.9.9}
  - {id: 10.1.0.3, name: abr2, domain: [1/0, 1/1]}
  - {id: 10.1.0.4, name: asbr, domain: 1/0, prefixes: [172.16.1.0/24, 172.17.0.0/24]}
  - {id: 10.2.0.1, name: near, domain: 2, prefixes: 172.18.0.0/16}
  - {id: 10.2.0.2, name: far, domain: 2}
links:
  - {from: leaf, to: abr, from_address: 192.0.2.1, to_address: 192.0.2.2}
  - {from: abr, to: abr2, area: 1}
  - {from: abr, to: asbr}
  - {from: asbr, to: near, from_address: 192.0.2.5, to_address: 192.0.2.6}
  - {from: near, to: far}
"""


@pytest.fixture
def network(tmp_path):
    (tmp_path / "net.yaml").write_text(NETWORK)
    return read_topology(tmp_path / "net.yaml")


def names(ted, ids):
    return {ted.nodes[id].name for id in ids}


@pytest.mark.parametrize(
    ("domain", "local", "links"),
    [
        (None, "leaf abr abr2 asbr near far", "abr-leaf abr-abr2 abr-asbr asbr-near far-near"),
        (Domain(1), "leaf abr abr2 asbr", "abr-leaf abr-abr2 abr-asbr asbr-near"),
        (Domain(2), "near far", "asbr-near far-near"),
        (BACKBONE, "abr abr2 asbr", "abr-asbr asbr-near"),
        (AREA, "leaf abr abr2", "abr-leaf abr-abr2"),
    ],
)
def test_each_domain_sees_its_part_of_one_file(network, domain, local, links):
    ted = Ted(network, domain)
    assert names(ted, ted.local) == set(local.split())
    seen = ["-".join(sorted(names(ted, (link.source, link.target)))) for link in ted.links]
    assert sorted(seen) == sorted(links.split() * 2)
    assert names(ted, ted.nodes) == {*local.split(), *links.replace("-", " ").split()}
    for index, link in enumerate(ted.links):
        assert index in ted.outgoing[link.source]
        assert index in ted.incoming[link.target]


def test_ases_meet_at_links_and_areas_at_routers(network):
    ted = Ted(network, BACKBONE)
    assert names(ted, ted.entries_from(Domain(2))) == {"asbr"}
    assert names(ted, ted.exits_to(Domain(2))) == {"near"}
    assert names(ted, ted.entries_from(AREA)) == names(ted, ted.exits_to(AREA)) == {"abr", "abr2"}
    assert ted.entries_from(Domain(3)) == ted.exits_to(Domain(3)) == set()


def test_a_border_router_from_ospf_may_be_in_any_area_of_its_as():
    ted = Ted(Topology((Node("10.0.0.1", area_border=True), Node("10.0.0.2"))), BACKBONE)
    assert ted.exits_to(AREA) == {"10.0.0.1"}
    assert ted.exits_to(Domain(2)) == set()


@pytest.mark.parametrize(
    ("address", "length", "routers"),
    [
        ("10.1.0.1", 32, {"leaf"}),
        ("192.0.2.2", 32, {"abr"}),
        ("172.16.9.9", 32, {"abr"}),
        ("172.16.2.1", 16, {"leaf"}),
        ("172.16.1.1", 24, {"asbr"}),
        ("172.17.0.1", 24, {"leaf", "asbr"}),
        ("192.0.2.6", -1, set()),
        ("172.18.0.1", -1, set()),
        ("10.2.0.2", -1, set()),
    ],
)
def test_end_points_are_found_only_in_the_own_domain(network, address, length, routers):
    ted = Ted(network, Domain(1))
    found_length, found = ted.locate(address)
    assert (found_length, names(ted, found)) == (length, routers)


def test_parallel_links_pair_with_their_own_way_back():
    a, b = "10.0.0.1", "10.0.0.2"
    links = (
        Link(a, b, "192.0.2.1", "192.0.2.2"),
        Link(a, b, "192.0.2.5", "192.0.2.6"),
        Link(a, b, ordinal=1),
        Link(a, b, ordinal=2),
        Link(b, a, ordinal=2),
        Link(b, a, "192.0.2.6", "192.0.2.5"),
        Link(b, a, "192.0.2.2", "192.0.2.1"),
        Link(a, "10.9.9.9"),
    )
    assert Ted(Topology((Node(a), Node(b)), links)).reverse == [6, 5, None, 4, 3, 1, 0]
