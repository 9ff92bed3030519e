"""LSPs carry packets across three domains, and go on doing so as the network changes."""

import pytest

from tests.mpls.agreement import wait_for_agreement
from tests.mpls.scene import CORE, EAST, WEST
from tests.mpls.traffic import lossless, pings, route_of, trace, transfer
from tests.support.frr import wait_until

pytestmark = pytest.mark.timeout(480)  # the first test waits for the lab
ENDS = "a1-host", "c2-host"


def test_two_hosts_talk_over_a_pair_of_lsps_and_over_nothing_else(scene):
    assert not pings(scene, *ENDS)
    out, back = scene.add_pair()
    assert pings(scene, *ENDS, "-M", "do", "-s", "1472")
    assert transfer(scene, *ENDS) == 1500

    core = {each["label"]: each["next_label"] for each in scene.api(CORE, "segments")}
    there, home = trace(scene, *ENDS)
    assert there == {
        ("a1", "a2"): [out["label"]],
        ("a2", "b1"): [out["next_label"]],
        ("b1", "b2"): [out["next_label"]],
        ("b2", "c1"): [core[out["next_label"]]],
        ("c1", "c2"): [core[out["next_label"]]],
        ("c2", "c2-host"): [],
    }
    assert home == {
        ("c2", "c1"): [back["label"]],
        ("c1", "b2"): [back["next_label"]],
        ("b2", "b1"): [back["next_label"]],
        ("b1", "a2"): [core[back["next_label"]]],
        ("a2", "a1"): [core[back["next_label"]]],
        ("a1", "a1-host"): [],
    }
    assert wait_for_agreement(scene) == ["back", "out"]

    scene.lsp(EAST, "delete", "back")
    assert not pings(scene, *ENDS)


@pytest.mark.parametrize(
    ("link", "detour", "moves"),
    [
        pytest.param(("a1", "a2"), "a1 a3 a2 b1 b2 c1 c2", [1, 0], id="in an end domain"),
        pytest.param(("b1", "b2"), "a1 a2 b1 b3 b2 c1 c2", [0, 0], id="repaired in transit"),
        # The transit domain has no other way to a2, where its segment of `back` ends.
        pytest.param(("a2", "b1"), "a1 a3 b3 b2 c1 c2", [1, 1], id="reported to the source"),
    ],
)
def test_traffic_returns_after_a_link_is_cut(scene, link, detour, moves):
    scene.add_pair()
    with scene.cut(*link):
        wait_until(lambda: pings(scene, *ENDS), "answer on a new path")
        there, home = trace(scene, *ENDS)
        assert route_of(there, "a1") == f"{detour} c2-host"
        assert route_of(home, "c2").split() == [*reversed(detour.split()), "a1-host"]
        lsps = scene.api(WEST, "lsps/out"), scene.api(EAST, "lsps/back")
        assert [lsp["moves"] for lsp in lsps] == moves
        assert wait_for_agreement(scene) == ["back", "out"]


def test_a_planned_reroute_loses_no_packet(scene):
    scene.add_pair()
    with lossless(scene, *ENDS):
        scene.lsp(WEST, "modify", "out", "--exclude", "a2")
        scene.lsp(EAST, "modify", "back", "--exclude", "b2")
        assert wait_for_agreement(scene) == ["back", "out"]  # so the old paths are gone
    there, home = trace(scene, *ENDS)
    assert route_of(there, "a1") == "a1 a3 b3 b2 c1 c2 c2-host"
    assert route_of(home, "c2") == "c2 c1 b3 b1 a2 a1 a1-host"
