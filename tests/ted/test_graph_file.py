import json
import re
import unicodedata

import networkx as nx
import pytest

from pced.files.errors import InputError
from pced.ted.model import Domain
from pced.ted.snapshot import Ted
from pced.ted.sources import read_topology
from tests.support.outside_data import data_files

WRITERS = {
    "graphml": lambda graph: "\n".join(nx.generate_graphml(graph)),
    "gml": lambda graph: "\n".join(nx.generate_gml(graph)),
    "edges": lambda graph: json.dumps(nx.node_link_data(graph, edges="edges")),
    "links": lambda graph: json.dumps(nx.node_link_data(graph, edges="links"), indent="\t"),
}
each_format = pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "graph").write_bytes(text.encode(encoding))
        return read_topology(tmp_path / "graph")

    return read


@each_format
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_our_own_keys_are_read(read, write, encoding):
    graph = nx.MultiGraph()
    graph.add_node("Zürich", router_id="192.0.2.1", sid=0, domain=64501)
    graph.add_node("192.0.2.2", prefixes="10.1.0.0/24, 10.2.0.0/24")
    graph.add_edge("Zürich", "192.0.2.2", bandwidth="10 Gbps", TE_Metric=7, srlgs="7 8")
    graph.add_edge("Zürich", "192.0.2.2", delay=1500.0, weight=3)
    topology = read(write(graph).replace("\n", "\r\n"), encoding)
    one, two = topology.nodes
    assert (one.id, one.name, one.sid, one.domains) == ("192.0.2.1", "Zürich", 0, (Domain(64501),))
    assert (two.id, two.name, len(two.prefixes)) == ("192.0.2.2", None, 2)
    assert [(k.ordinal, k.bandwidth, k.te_metric, k.srlgs, k.delay) for k in topology.links] == [
        *[(0, 1e10, 7, {7, 8}, None)] * 2,
        *[(1, None, None, None, 1500)] * 2,
    ]
    assert topology.notes[0] == "link attributes that are not read: 'weight'"


@each_format
def test_an_edge_of_a_directed_graph_is_one_direction(read, write):
    topology = read(write(nx.DiGraph([(0, 1), (1, 0), (1, 2)])))
    assert [node.id for node in topology.nodes] == ["10.0.0.1", "10.0.0.2", "10.0.0.3"]
    assert Ted(topology).reverse == [1, 0, None]


@each_format
def test_gaps_are_filled_and_counted(read, write):
    graph = nx.Graph()
    graph.add_node(0, name="Hub", Latitude=0.0, Longitude=0.0)
    graph.add_node(1, name="hub", Latitude=0.0, Longitude=90.0)
    graph.add_edge(0, 1, LinkSpeedRaw=2.5e9)
    graph.add_edge(1, 2, LinkLabel="OC-192c", dist=100.0)
    graph.add_edges_from([(0, 2), (2, 2)], dist=1e308)
    topology = read(write(graph))
    assert [node.name for node in topology.nodes] == ["Hub-0", "hub-1", "2"]
    # A quarter of the equator is 10,007.5 km.
    values = {(link.delay, link.bandwidth) for link in topology.links}
    assert values == {(50038, 2.5e9), (500, 9953.28e6), (None, None)}
    assert topology.notes == (
        "3 node(s) take a router ID from 10.0.0.0/8",
        "2 node(s) share a label and have their id added to it, as in 'Hub-0'",
        "2 directed link(s) take their delay from dist, at 5 us/km",
        "2 directed link(s) take their delay from the great-circle distance, at 5 us/km",
        "4 directed link(s) take their bandwidth from LinkSpeedRaw or LinkLabel",
        "6 of 6 directed link(s) have no IGP metric: it is 1",
        "6 of 6 directed link(s) have no TE metric: it is the IGP metric",
        "2 of 6 directed link(s) have no delay: it counts as 0",
        "2 of 6 directed link(s) have no bandwidth: it is unlimited",
    )
    loop, length = topology.warnings
    assert loop == "1 edge(s) from a node to itself are left out"
    assert length.startswith("a 'dist' that is not a length is ignored on 1 edge(s)")


def test_generated_ids_are_stable_and_avoid_stated_ones(read):
    def ids(*nodes):
        topology = read(json.dumps({"nodes": nodes, "edges": []}))
        return {node.name: node.id for node in topology.nodes}

    few = ids({"id": "Genève"}, {"id": 7})
    more = ids({"id": [0, 1]}, {"id": 7}, {"id": unicodedata.normalize("NFD", "Genève")})
    assert few.items() < more.items()
    assert ids({"id": 0}, {"id": "x", "router_id": "10.0.0.1"})["0"] == "10.0.0.2"


def test_gml_lists_comments_and_undeclared_parallels(read):
    topology = read(
        'Creator "x"\n# note\ngraph [ node [ id 1 label "A &amp; #B" ] node [ id 2 ]\n'
        "edge [ source 1 target 2 srlgs 1 srlgs 2 reverse [ delay 9 ] ]\n"
        'edge [ source 1 target 2 srlgs "_networkx_list_start" srlgs 3 ] ]'
    )
    assert topology.nodes[0].name == "A & #B"
    values = [(link.srlgs, link.delay) for link in topology.links]
    assert values == [({1, 2}, None), ({1, 2}, 9), ({3}, None), ({3}, None)]


def test_graphml_defaults_mixed_directions_and_yed_labels(read):
    topology = read(
        '<graphml><key id="d" for="edge" attr.name="delay"><default>2ms</default></key>'
        '<key id="g" for="node"/><graph edgedefault="undirected"><node id="a"/><node id="b">'
        '<data key="g"><y:ShapeNode><y:NodeLabel>Bern</y:NodeLabel></y:ShapeNode></data></node>'
        '<edge source="a" target="b" directed="true"/></graph></graphml>'
    )
    assert [node.name for node in topology.nodes] == ["a", "Bern"]
    assert [link.delay for link in topology.links] == [2000]


@pytest.mark.parametrize(
    ("text", "line", "problem"),
    [
        ("graph [\nnode [ id 1", 2, "never closed"),
        ("graph [\nnode [ id ] ]", 2, "has no value"),
        ("graph [ node [ id 1 ]\nnode [ id 1 ] ]", 2, "another node has the id"),
        ("graph [ node [ id 1 ]\nedge [ source 1 target 2 ] ]", 2, "no node has the id '2'"),
        ('graph [\nnode [ id 1 label "Zürich" ] ]', 2, "UTF-8"),
        ("graph [ ]", None, "no nodes"),
        pytest.param("graph [ " * 5000, 1, "nested", id="deep GML"),
        ("\n<graphml>\n<graph></graphml>", 3, "not valid XML"),
        ("<html></html>", None, "not GraphML"),
        ('<!DOCTYPE g [\n<!ENTITY a "b">]><graphml/>', 2, "entities"),
        ('<graphml><graph>\n<node id="a"><data key="k"/></node></graph></graphml>', 2, "<key>"),
        pytest.param("<a>" * 5000, 1, "nested", id="deep XML"),
        ('{"nodes": [],\n}', 2, "not valid JSON"),
        ('{"edges": [], "edges": []}', None, "twice"),
        ('{"edges": [],\n"nodes": [1]}', 2, "list of objects"),
        pytest.param('{"a":' * 5000, None, "nested", id="deep JSON"),
        (
            '{"nodes": [{"id": 1}, {"id": 2}], "edges": [{"source": 1, "target": 1},\n'
            '{"source": 1, "target": 2,\n"delay": NaN}]}',
            3,
            "delay: 'NaN' is not a delay",
        ),
    ],
)
def test_faults(read, text, line, problem):
    with pytest.raises(InputError, match=problem) as caught:
        read(text, "cp1252")
    assert caught.value.line == line


@pytest.mark.parametrize("path", data_files("topologies/zoo/*.graphml"))
def test_the_zoo_loses_nothing_and_both_forms_agree(path):
    text = path.read_text(encoding="utf-8")
    edges = re.findall(r'<edge source="(\d+)" target="(\d+)"', text)
    graphml, gml = read_topology(path), read_topology(path.with_suffix(".gml"))
    assert len(graphml.nodes) == text.count("<node ")
    assert len(set(graphml.links)) == 2 * sum(source != target for source, target in edges)
    assert (set(gml.nodes), set(gml.links)) == (set(graphml.nodes), set(graphml.links))
    assert gml.notes == graphml.notes


def one_edge(read, write, graph=(), **attributes):
    (whole := nx.Graph(**dict(graph))).add_edge(0, 1, **attributes)
    topology = read(write(whole))
    return topology.links[0], topology.warnings


@pytest.mark.parametrize(
    ("label", "speed"),
    [
        ("10 Gbps", 1e10),
        ("2.5 Gbit/s", 2.5e9),
        ("155Mb/s", 155e6),
        ("Peering, 4Gbps", 4e9),
        ("Fibre ottica spenta (Dark Fibre), 20 Gbps", 2e10),
        ("10GE", 1e10),
        ("2 x 10G", 2e10),
        ("OC48/STM16", 2488.32e6),
        ("DS-3", 44.736e6),
        ("TAT-14", None),
        ("Dark Green", None),
    ],
)
def test_the_speed_in_a_label_is_the_bandwidth(read, label, speed):
    link, warnings = one_edge(read, WRITERS["gml"], LinkLabel=label)
    assert (link.bandwidth, warnings) == (speed, ())


@pytest.mark.parametrize(
    "label",
    ["100-155 Mbit/s", "OC3 and below/STM1", "< 10 Gbps", "2,5 Gbps", "100 MB/s", "1G or 10G"],
)
def test_a_label_without_one_clear_rate_is_reported(read, label):
    link, [warning] = one_edge(read, WRITERS["gml"], LinkLabel=label)
    assert link.bandwidth is None
    assert f"is ignored on 1 edge(s), such as one with '{label}'" in warning


@each_format
def test_stated_units_are_honoured(read, write):
    units = {"bandwidth_unit": "Mbps", "delay_unit": "ms"}
    values = {"bandwidth": 10000, "reservable": "75%", "delay": 1.5, "jitter": 20}
    link, warnings = one_edge(read, write, units, **values, jitter_unit="us")
    assert (link.bandwidth, link.reservable, link.delay, link.jitter) == (1e10, 7.5e9, 1500, 20)
    assert warnings == ()
    values = {"LinkSpeed": "622", "LinkSpeedUnits": "M", "dist": 10}
    link, warnings = one_edge(read, write, {"distance_unit": "miles"}, **values)
    assert (link.bandwidth, link.delay, warnings) == (622e6, 80, ())


@each_format
def test_what_cannot_be_honoured_is_reported(read, write):
    units = {"capacity_unit": "Gbps", "delay_unit": "ticks"}
    link, warnings = one_edge(read, write, units, capacity=10, delay=500)
    assert (link.bandwidth, link.delay) == (None, 500)
    assert [re.split("[,;]", warning)[0] for warning in warnings] == [
        "a unit for 'delay' that is not understood is ignored on 1 edge(s)",
        "the attribute 'capacity' is ignored on 1 edge(s)",
        "the unit in 'capacity_unit' is ignored",
    ]


@each_format
def test_a_bare_number_is_suspect_in_a_graph_too(read, write):
    link, [warning] = one_edge(read, write, bandwidth=10000, dist=1)
    assert (link.bandwidth, link.delay) == (1e4, 5)
    assert re.match(r"line \d+: links\[0\]\.bandwidth: '10000' has no unit", warning)


@pytest.mark.parametrize("path", data_files("topologies/zoo/*.gml"))
def test_the_zoos_labels_give_the_speeds_that_its_authors_read_in_them(read, path):
    text = path.read_text(encoding="utf-8")
    whole, labels = read(text), read(re.sub(r"\n\s*LinkSpeed.*", "", text))
    assert labels.links == whole.links
    assert not any("is read as" in warning for warning in whole.warnings)
