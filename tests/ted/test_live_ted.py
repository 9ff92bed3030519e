"""From an LSDB and the files beside it to a snapshot."""

import pytest

from pced.ted.live_builder import LiveBuilder
from pced.ted.model import Domain, Link, Node, Topology
from pced.ted.overlay import Overlay
from pced.ted.sources import Source, read_beside_igp
from tests.support.lsas import (
    BACKBONE,
    lsdb_of,
    network_lsa,
    node_sid_lsa,
    router_lsa,
    stub,
    transit,
)
from tests.support.networks import router as id_of
from tests.support.ospf_grid import Grid
from tests.support.ospf_router import renumbered

A, B, C, X, Y = map(id_of, (1, 2, 3, 8, 9))
HOME = Domain(64501)
GRID = Grid(4)
LEARNED = Topology(
    (Node(A), Node(B), Node(X, domains=(Domain(64502),))),
    (Link(A, B, te_metric=5), Link(B, A, te_metric=5), Link(B, X, "192.0.2.1", "192.0.2.2")),
)
FILE = f"""
nodes: [{{id: {A}, name: a}}, {{id: {C}}}, {{id: {Y}, domain: 64503}}]
links:
  - {{from: a, to: {B}, te_metric: 9, srlgs: [7]}}
  - {{from: a, to: {C}}}
  - {{from: {X}, to: {B}, from_address: 192.0.2.2, oneway: true}}
  - {{from: a, to: {Y}}}
  - {{from: {C}, to: {Y}}}
"""


def ends(topology):
    return {(link.source, link.target) for link in topology.links}


def both(*pairs):
    return {*pairs, *(pair[::-1] for pair in pairs)}


@pytest.fixture
def overlay(tmp_path):
    def overlay(adds="border-links", position=0):
        (tmp_path / "extra.yaml").write_text(FILE)
        return Overlay(
            HOME, [read_beside_igp(Source(tmp_path / "extra.yaml", adds=adds))], position
        )

    return overlay


@pytest.mark.parametrize(
    ("adds", "added"),
    [("nothing", []), ("border-links", [(A, Y)]), ("everything", [(A, Y), (A, C), (C, Y)])],
)
def test_what_a_file_adds(overlay, adds, added):
    merged = overlay(adds).over(LEARNED)
    assert ends(merged) == both((A, B), (B, X), *added)
    assert (C in {node.id for node in merged.nodes}) == (adds == "everything")
    assert len(merged.warnings) == (adds != "everything")


def test_a_file_keeps_no_failed_link_alive(overlay):
    assert ends(overlay("nothing").over(Topology(LEARNED.nodes))) == set()
    assert ends(overlay().over(Topology((Node(B),)))) == set()


@pytest.mark.parametrize(("position", "metric"), [(0, 9), (1, 5)])
def test_the_later_source_wins(overlay, position, metric):
    merged = overlay(position=position).over(LEARNED)
    link = next(link for link in merged.links if (link.source, link.target) == (A, B))
    assert (link.te_metric, link.srlgs, merged.nodes[0].name) == (metric, {7}, "a")


def test_only_a_change_of_the_ted_makes_a_snapshot(overlay):
    builder, lsdb, files = LiveBuilder(), lsdb_of(*GRID.lsas()), overlay()

    def after(*lsas):
        for lsa in lsas:
            lsdb.install(BACKBONE, renumbered(lsa, lsdb.generation))
        return builder.snapshot(builder.learn(lsdb.copy(), {A}), files)

    first = after()
    assert after(*GRID.lsas(), router_lsa(id_of(77))) is first
    assert after(GRID.te_lsa(1, 2, metric=1)) is first  # the file overrides it
    assert after(GRID.te_lsa(2, 4, metric=1)) is not first


def test_routers_that_are_cut_off_go():
    lsas = [GRID.router_lsa(1, without=[3]), GRID.router_lsa(2, without=[4])]
    lsdb = lsdb_of(*GRID.lsas(), *(renumbered(lsa, 1) for lsa in lsas))
    learned = LiveBuilder().learn(lsdb, {A})
    assert ([node.id for node in learned.nodes], ends(learned)) == ([A, B], both((A, B)))
    assert len(LiveBuilder().learn(lsdb, {A, C}).nodes) == 4
    assert LiveBuilder().learn(lsdb, {X}).nodes == ()


def test_a_replaced_router_contests_nothing():
    anycast = stub("203.0.113.1/32")
    lsdb = lsdb_of(
        router_lsa(A, transit("192.0.2.1", "192.0.2.1")),
        network_lsa(A, "192.0.2.1", A, B),
        *(router_lsa(id, transit("192.0.2.1", "192.0.2.2"), anycast) for id in (B, C)),
        *(node_sid_lsa(id, id, 7) for id in (B, C)),
    )
    learned = LiveBuilder().learn(lsdb, {A})
    assert [(node.id, node.sid, node.addresses) for node in learned.nodes] == [
        (A, None, ()),
        (B, 7, ("203.0.113.1",)),
    ]
    assert learned.warnings == ()
