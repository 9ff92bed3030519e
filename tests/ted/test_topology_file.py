import re
from dataclasses import fields
from ipaddress import IPv4Network
from pathlib import Path

import pytest

from pced.files.errors import InputError
from pced.files.schema import keys_of
from pced.ted.model import Domain, Link, Node
from pced.ted.snapshot import Ted
from pced.ted.sources import read_topology
from pced.ted.topology_schema import TopologyFile

A, B, C = "10.0.0.1", "10.0.0.2", "10.0.0.3"
NODES = f"nodes: [{{id: {A}, name: a}}, {{id: {B}, name: b}}, {{id: {C}, name: Zürich}}]\n"
PAGE = (Path(__file__).parents[2] / "docs" / "topology.md").read_text(encoding="utf-8")


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "net.yaml").write_text(text, encoding="utf-8")
        return read_topology(tmp_path / "net.yaml")

    return read


def test_every_field_of_a_node_can_be_stated(read):
    [node] = read(
        "nodes: [{id: 10.0.0.1/32, name: no, domain: [1/0, {as: 1, area: 1}], area_border: yes,"
        " addresses: 10.1.0.1/24, prefixes: [10.1.0.0/24], sid: 0, srgb: [100-199, 300 - 399],"
        " msd: 4}]"
    ).nodes
    areas = Domain(1, "0.0.0.0"), Domain(1, "0.0.0.1")
    prefixes, srgb = (IPv4Network("10.1.0.0/24"),), (range(100, 200), range(300, 400))
    assert node == Node(A, "no", areas, True, ("10.1.0.1",), prefixes, 0, srgb, 4)
    assert all(getattr(node, field.name) != field.default for field in fields(Node))


def test_every_field_of_a_link_can_be_stated(read):
    [link] = read(
        NODES + "links: [{from: A, to: 10.0.0.2, oneway: true, from_address: 10.1.0.1/30,"
        " to_address: 10.1.0.2, from_interface: 3, to_interface: 4, ordinal: 5, area: 1, lan: x,"
        " IGP-metric: 6, te_metric: 0, delay: 1ms, jitter: 7, loss: 0.5%, bandwidth: 10G,"
        " reservable: 9G, unreserved: [8, 7, 6, 5, 4, 3, 2, 1], admin_groups: 0x5, srlgs: [7, 8],"
        " adj_sid: 15000, low_limit: 2G, high_limit: 3G, channels: 40}]"
    ).links
    identity = A, B, "10.1.0.1", "10.1.0.2", 3, 4, 5, "0.0.0.1", "x"
    rates = 1e10, 9e9, (8, 7, 6, 5, 4, 3, 2, 1)
    rest = 5, frozenset({7, 8}), 15000, 2e9, 3e9, 40
    assert link == Link(*identity, 6, 0, 1000, 7, 0.5, *rates, *rest)
    assert all(getattr(link, field.name) != field.default for field in fields(Link))


def test_the_way_back_mirrors_the_link_but_for_reverse_and_the_adjacency_sid(read):
    forth, back = read(
        NODES + "links: [{from: a, to: ZU\u0308RICH, from_address: 10.1.0.1, to_interface: 2,"
        " adj_sid: 99, delay: 5, te_metric: 1, unreserved: 1G,"
        " reverse: {te_metric: 2, bandwidth: 2G}}]"
    ).links
    assert (forth.adj_sid, forth.te_metric, forth.unreserved) == (99, 1, (1e9,) * 8)
    assert back == Link(C, A, None, "10.1.0.1", 2, te_metric=2, delay=5, bandwidth=2e9)


def test_parallel_links_stay_apart_and_pair_up(read):
    topology = read(
        NODES + "links:\n- {from: a, to: b, delay: 1}\n- {from: b, to: a, delay: 2, ordinal: 1}\n"
        "- {from: a, to: b, delay: 3, oneway: true}\n- {from: a, to: b, delay: 4}\n"
        "- {from: a, to: b, delay: 5, from_address: 10.1.0.1}"
    )
    ted = Ted(topology)
    assert {link.delay: link.ordinal for link in ted.links} == {5: 0, 2: 1, 1: 2, 3: 3, 4: 4}
    for link, back in zip(ted.links, ted.reverse, strict=True):
        assert back is None if link.delay == 3 else ted.links[back].delay == link.delay


def test_a_lan_is_a_full_mesh_with_the_values_of_the_sender(read):
    links = read(
        NODES + "lans:\n- name: core\n  area: 0\n  te_metric: 5\n  members:\n"
        "  - {node: a, address: 10.1.0.1/24, te_metric: 9, adj_sids: [{to: b, label: 99}]}\n"
        "  - {node: b, address: 10.1.0.2/24}\n  - {node: zürich}"
    ).links
    ends = A, B, "10.1.0.1", "10.1.0.2"
    assert links[0] == Link(*ends, area="0.0.0.0", lan="core", te_metric=9, adj_sid=99)
    assert {(k.source, k.target): k.te_metric for k in links} == {
        (x, y): 9 if x == A else 5 for x in (A, B, C) for y in (A, B, C) if x != y
    }
    assert [link.adj_sid for link in links[1:]] == [None] * 5


def test_an_address_may_be_borrowed_or_named_by_both_halves_of_a_link(read):
    topology = read(
        NODES + f"links:\n- {{from: a, to: b, from_address: {A}}}\n"
        f"- {{from: a, to: zürich, from_address: {A}}}\n"
        "- {from: b, to: zürich, from_address: 10.1.0.1, to_address: 10.1.0.2, oneway: true}\n"
        "- {from: zürich, to: b, from_address: 10.1.0.2, to_address: 10.1.0.1, oneway: true}"
    )
    assert Ted(topology).reverse == [1, 0, 3, 2, 5, 4]


def test_domains_may_reuse_a_sid_and_a_label_as_sid_is_warned_of(read):
    topology = read(
        f"nodes: [{{id: {A}, domain: 1, sid: 16001}}, {{id: {B}, domain: 2, sid: 16001}}]"
    )
    assert "an index, not a label" in topology.warnings[0]


@pytest.mark.parametrize(
    ("second", "problem"),
    [
        (f"{{id: {A}}}", f"nodes[1].id: nodes[0].id has the ID {A} too"),
        (f"{{id: {B}, name: A}}", "has the name 'A' too"),
        (f"{{id: {B}, addresses: [{A}]}}", f"has the address {A} too"),
        (f"{{id: {B}, domain: 1/7, sid: 0}}", "has the SID 0 too"),
        (f"{{id: {B}, sid: 100, srgb: 100-199}}", "beyond the node's srgb"),
        (f"{{id: {B}, srgb: 100-1048576}}", "out of range"),
        (f"{{id: {B}, srgb: 100}}", "like 16000-23999"),
        (f'{{id: {B}, name: "\\e[2J"}}', "printable"),
        ("{id: r2}", "not an IPv4 address"),
    ],
)
def test_bad_nodes(read, second, problem):
    with pytest.raises(InputError) as caught:
        read(f"nodes:\n- {{id: {A}, name: a, domain: 1, sid: 0}}\n- {second}")
    assert problem in caught.value.problem
    assert caught.value.line == 3


@pytest.mark.parametrize(
    ("keys", "problem"),
    [
        ("to: zurich", "links[1].to: there is no node 'zurich'; did you mean 'zürich'?"),
        ("to: 10.9.9.9", "there is no node '10.9.9.9'"),
        (f"to: {A}", "both ends"),
        ("delay: 1", "links[1].to: this key is required"),
        ("to: b, from_address: 10.1.0.1, to_address: 10.1.0.2", "links[0] is the same link"),
        ("to: b, from_address: 10.1.0.1, to_address: 10.1.0.6", "has the address 10.1.0.1 too"),
        ("to: zürich, from_address: 10.1.0.1", "has the address 10.1.0.1 too"),
        ("to: b, adj_sid: 99", "has the label 99"),
        ("to: b, adj_sid: 1048576", "from 0 to 1048575"),
        ("to: b, igp_metric: 0", "from 1 to"),
        ("to: b, unreserved: [1G, 2G]", "one bandwidth for all priorities, or 8"),
        ("to: b, bandwith: 1G", "did you mean 'bandwidth'?"),
        ("to: b, reverse: {dely: 1}", "links[1].reverse.dely: unknown key; did you mean 'delay'?"),
        ("to: b, oneway: true, reverse: {delay: 1}", "no reverse"),
    ],
)
def test_bad_links(read, keys, problem):
    first = "{from: a, to: b, from_address: 10.1.0.1, to_address: 10.1.0.2, adj_sid: 99}"
    with pytest.raises(InputError) as caught:
        read(f"{NODES}links:\n- {first}\n- {{from: a, {keys}}}")
    assert problem in caught.value.problem
    assert caught.value.line == 4


@pytest.mark.parametrize(
    ("members", "problem"),
    [
        ("{node: a}", "two members"),
        ("{node: a}, {node: A}", "has the member 'A' too"),
        ("{node: a, address: 10.1.0.1}, {node: b, address: 10.1.0.1}", "has the address"),
        ("{node: a, adj_sids: {to: zürich, label: 99}}, {node: b}", "another member"),
        pytest.param("{node: a}, " * 1001, "limit of 1,000,000", id="huge"),
    ],
)
def test_bad_lans(read, members, problem):
    with pytest.raises(InputError, match=problem):
        read(f"{NODES}lans: [{{name: core, members: [{members}]}}]")


def test_a_file_needs_nodes(read):
    with pytest.raises(InputError, match="no nodes"):
        read("nodes:\nlinks:\n")


def all_keys(section):
    for key, inner in keys_of(section).items():
        yield key
        yield from all_keys(inner) if inner else ()


def test_the_page_has_every_key_and_a_working_example(read):
    assert [key for key in all_keys(TopologyFile) if f"`{key}`" not in PAGE] == []
    topology = read(re.search(r"```yaml\n(.*?)```", PAGE, re.DOTALL)[1])
    assert (len(topology.nodes), len(topology.links), topology.warnings) == (4, 12, ())
