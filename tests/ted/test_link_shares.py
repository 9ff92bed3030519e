"""Bandwidths that are written as a percentage of their link."""

from dataclasses import replace

import pytest

from pced.config import load_config
from pced.files.errors import InputError
from pced.ted.model import Domain, Link, Node, Topology
from pced.ted.overlay import Overlay
from pced.ted.sources import Source, load_sources, read_beside_igp, read_topology

A, B = "192.0.2.1", "192.0.2.2"
NODES = f"nodes: [{{id: {A}, name: a}}, {{id: {B}, name: b}}, {{id: 192.0.2.3, name: c}}]\n"


@pytest.fixture
def file(tmp_path):
    def file(values, name="net.yaml"):
        (tmp_path / name).write_text(f"{NODES}links: [{{from: a, to: b, {values}}}]")
        return tmp_path / name

    return file


def test_reservable_is_of_the_bandwidth_and_the_others_are_of_that(file):
    values = "bandwidth: 10G, reservable: 80%, unreserved: 50 %, low_limit: 75%, high_limit: 0%"
    topology = read_topology(file(values))
    assert topology.warnings == ()
    assert {(x.reservable, x.unreserved, x.low_limit, x.high_limit) for x in topology.links} == {
        (8e9, (4e9,) * 8, 6e9, 0)
    }


def test_priorities_may_mix_percentages_and_bandwidths(file):
    listed = ", ".join(["100%"] * 4 + ["1G"] * 4)
    link, _ = read_topology(file(f"bandwidth: 10G, unreserved: [{listed}]")).links
    assert link.unreserved == (1e10,) * 4 + (1e9,) * 4


def test_only_reservable_may_be_above_100_percent(file):
    assert read_topology(file("bandwidth: 10G, reservable: 150%")).links[0].capacity == 15e9
    for values in "low_limit: 101%", "unreserved: 150%", "reservable: 1e9%", "reservable: -5%":
        with pytest.raises(InputError, match="write"):
            read_topology(file(f"bandwidth: 10G, {values}"))


def test_a_percentage_follows_the_bandwidth_of_a_direction_or_a_member(file, tmp_path):
    links = read_topology(file("bandwidth: 10G, reservable: 75%, reverse: {bandwidth: 1G}")).links
    assert [link.reservable for link in links] == [7.5e9, 7.5e8]
    members = "[{node: a}, {node: b, bandwidth: 100M}, {node: c, reservable: 10%}]"
    lan = f"lans: {{name: x, bandwidth: 1G, reservable: 50%, members: {members}}}"
    (tmp_path / "lan.yaml").write_text(NODES + lan)
    links = read_topology(tmp_path / "lan.yaml").links
    assert [link.reservable for link in links[::2]] == [5e8, 5e7, 1e8]


def test_the_bandwidth_may_come_from_any_source_or_from_defaults(file):
    share, whole = file("reservable: 75%", "share.yaml"), file("bandwidth: 10G", "whole.yaml")
    for sources in (
        [Source(share), Source(whole)],
        [Source(whole), Source(share)],
        [Source(share, defaults={"bandwidth": 1e10})],
    ):
        topology = load_sources(sources)
        assert ([x.available(0) for x in topology.links], topology.warnings) == ([7.5e9] * 2, ())


def test_an_overlay_follows_what_ospf_says(file, tmp_path):
    overlay = Overlay(Domain(1), [read_beside_igp(Source(file("reservable: 50%")))])
    flooded = Link(A, B, reservable=1e9, unreserved=(1e9,) * 8)
    for speed in 1e9, 1e10:
        links = (replace(flooded, bandwidth=speed),)
        assert overlay.over(Topology((Node(A), Node(B)), links)).links[0].available(7) == speed / 2
    (tmp_path / "pce.yaml").write_text("domain: 1\nted: [{ospf: {interface: x}}, {file: net.yaml}]")
    assert load_config(tmp_path / "pce.yaml").load_topology().warnings == ()


def test_a_percentage_of_no_bandwidth_is_reported(file):
    topology = read_topology(file("reservable: 75%, low_limit: 5%"))
    assert {(link.reservable, link.low_limit) for link in topology.links} == {(None, None)}
    [warning] = topology.warnings
    assert warning.startswith("2 directed link(s) have a percentage but no bandwidth")


@pytest.mark.parametrize(
    ("values", "warning"),
    [
        ("bandwidth: 10G, reservable: 75", "reservable: '75' has no unit and is read as 75 bit/s"),
        ("bandwidth: 10G, reservable: 7500000", "read as 7.5 Mbit/s, on a link of 10 Gbit/s"),
        ("bandwidth: 10000000, reservable: 7.5G", "read as 7.5 Gbit/s, on a link of 10 Mbit/s"),
        ("bandwidth: 10000, reservable: 7.5G", "bandwidth: '10000' has no unit"),
        ("bandwidth: 10G, reverse: {reservable: 5M}", "links[0].reverse.reservable: it is read as"),
    ],
)
def test_a_reservable_bandwidth_far_from_its_links_gets_one_warning(file, values, warning):
    [given] = read_topology(file(values)).warnings
    assert given.startswith("line 2: links[0].")
    assert warning in given
