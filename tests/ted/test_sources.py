import pytest

from pced.files.errors import InputError
from pced.ted.sources import Source, load_sources, read_topology
from tests.support.outside_data import DATA, needs_data

BASE = """
nodes: [{id: 10.0.0.1}, {id: 10.0.0.2, sid: 2}]
links: [{from: 10.0.0.1, to: 10.0.0.2, delay: 5}]
"""
EXTRA = """
nodes: [{id: 10.0.0.2, name: edge}, {id: 10.0.0.9, domain: 64502}]
links:
  - {from: edge, to: 10.0.0.9}
  - {from: edge, to: 10.0.0.1, te_metric: 3}
"""


@pytest.fixture
def source(tmp_path):
    def source(name, text, **defaults):
        (tmp_path / name).write_text(text)
        return Source(tmp_path / name, defaults=defaults)

    return source


@pytest.mark.parametrize("order", [1, -1])
def test_a_file_may_name_and_link_to_the_routers_of_another(source, order):
    topology = load_sources([source("base", BASE), source("extra", EXTRA)][::order])
    assert [(n.name, n.sid) for n in topology.nodes if n.id == "10.0.0.2"] == [("edge", 2)]
    assert len(topology.links) == 4
    assert {(link.delay, link.te_metric) for link in topology.links} == {(5, 3), (None, None)}


def test_an_end_that_no_source_knows_is_named_with_its_line(source):
    with pytest.raises(InputError, match=r"extra:5: links\[1\]\.to: no source .* 10\.0\.0\.7"):
        load_sources([source("base", BASE), source("extra", EXTRA.replace("0.0.1", "0.0.7"))])


def test_defaults_fill_only_the_gaps_that_all_sources_leave(source):
    topology = load_sources([source("base", BASE, igp_metric=4), source("extra", EXTRA, delay=9)])
    assert {(link.delay, link.igp_metric) for link in topology.links} == {(5, 4), (9, None)}
    assert "extra: 2 directed link(s) take their delay from 'defaults'" in topology.notes
    assert not any("no delay" in note for note in topology.notes)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("net.json", '{"nodes": [{"id": "10.0.0.1", "sid": 1}]}'),
        ("net.yaml", '{"nodes": [{id: 10.0.0.1, sid: 1}]}'),
        ("net.yaml", "graph [ node [ id 0 sid 1 ] ]"),
        ("net.GML", 'Author "x" graph [ node [ id 0 sid 1 ] ]'),
    ],
)
def test_the_format_is_told_by_content_then_by_extension(source, name, text):
    [node] = read_topology(source(name, text).path).nodes
    assert (node.id, node.sid) == ("10.0.0.1", 1)


@needs_data
def test_a_file_adds_to_a_capture(source):
    capture = DATA / "frr-8.4.4" / "ospf-te.pcap"
    learned = read_topology(capture)
    link = learned.links[0]
    extra = source(
        "extra", f"links: [{{from: {link.source}, to: {link.target}, oneway: true, jitter: 77}}]"
    )
    topology = load_sources([Source(capture, is_capture=True), extra])
    assert len(topology.links) == len(learned.links)
    [changed] = (each for each in topology.links if each.jitter == 77)
    assert (changed.source_address, changed.te_metric) == (link.source_address, link.te_metric)
