"""Flows, pre-emption, protection and announced bookings, with packets on a real kernel."""

from ipaddress import IPv4Address

import pytest

from pced.agent.policers import burst_of
from tests.mpls.scene import WEST
from tests.mpls.traffic import flood, pings, route_of, trace
from tests.support.frr import wait_until

pytestmark = pytest.mark.timeout(480)  # the first test waits for the lab

ENDS = "a1-host", "c2-host"


def policers(scene):
    interface = scene.lab.interface("a1", "a2")
    shown = scene.host("a1").run("tc", "filter", "show", "dev", interface, "egress")
    return sorted(
        line.split(" rate ")[1].split()[0] for line in shown.splitlines() if " rate " in line
    )


def test_a_flow_has_two_labels_and_is_held_to_its_rate_beside_its_neighbour(scene):
    modest = scene.address("c2-host")
    greedy = str(IPv4Address(modest) + 1)
    scene.host("c2-host").ip([f"address replace {greedy}/32 dev lo"])
    scene.host("c2").ip([f"route replace {greedy} via {modest} proto static"])
    tunnel = scene.lsp(WEST, "add", "t", "a1", "c2", "--tunnel", "--bandwidth", "10M")
    scene.add("back", "c2", "a1")
    flows = [
        scene.flow(WEST, "add", name, "a1", "c2", "--prefix", address, "--rate", rate)
        for name, address, rate in [("modest", modest, "2M"), ("greedy", greedy, "400k")]
    ]
    there, _ = trace(scene, *ENDS)
    assert there["a1", "a2"] == [tunnel["label"], flows[0]["label"]]
    assert there["b1", "b2"] == [tunnel["next_label"], flows[0]["label"]]
    assert (there["c1", "c2"][1:], there["c2", "c2-host"]) == ([flows[0]["label"]], [])

    scene.kill("a1")  # its policers stay, and the next agent takes them over
    scene.restart("a1")
    wait_until(lambda: scene.api(WEST, "labels")[0]["agent"], "agent")
    assert policers(scene) == ["2Mbit", "400Kbit"]
    (held, kept), seconds = flood(scene, *ENDS, rounds=100, shares={greedy: 10, modest: 1})
    assert kept == 100
    assert 50 < held <= (50_000 * seconds + burst_of(50_000)) / 1000 < 1000

    scene.flow(WEST, "delete", "greedy")
    assert policers(scene) == ["2Mbit"]


def test_a_preempted_lsp_carries_traffic_again_on_a_new_path(scene):
    scene.add("low", "a1", "a2", "--bandwidth", "6G")
    scene.add("back", "a2", "a1")
    high = "--class", "high", "--max-bandwidth", "8G", "--bandwidth", "1G"
    scene.lsp(WEST, "add", "gold", "a1", "a2", *high)
    assert route_of(trace(scene, "a1-host", "a2-host")[0], "a1") == "a1 a2 a2-host"
    assert scene.lsp(WEST, "modify", "gold", "--bandwidth", "8G")["moves"] == 0
    wait_until(lambda: scene.api(WEST, "lsps/low")["moves"], "move")
    assert route_of(trace(scene, "a1-host", "a2-host")[0], "a1") == "a1 a3 a2 a2-host"
    assert scene.api(WEST, "lsps/low")["preemptions"] == 1


def test_a_protected_lsp_switches_with_its_pce_stopped(scene):
    ends = "a1-host", "b2-host"
    for name, *way in ("out", "a1", "b2"), ("back", "b2", "a1"):
        scene.add(name, *way, "--protect", "link", "--probe-interval", "200ms")
    assert route_of(trace(scene, *ends)[0], "a1") == "a1 a2 b1 b2 b2-host"
    with scene.frozen(), scene.cut("a2", "b1", waits=False):
        wait_until(lambda: pings(scene, *ends), "answer on the standby")
        there, home = trace(scene, *ends)
    assert route_of(there, "a1") == "a1 a3 b3 b2 b2-host"
    assert route_of(home, "b2") == "b2 b3 a3 a1 a1-host"
    scene.wait_until_complete()


def test_frr_floods_bookings_only_past_the_threshold(scene):
    def lsa():
        """That of a1's link to a2: its number, and the unreserved bit/s at priority 7."""
        (link,) = (x for x in scene.api(WEST, "ted")["links"] if (x["source"], x["target"]) == ends)
        every = scene.host("a3").vtysh(f"show ip ospf database opaque-area adv-router {ends[0]}")
        (own,) = (
            x for x in every.split("LS age") if "Traffic Eng" in x and link["source_address"] in x
        )
        return int(own.split("LS Seq Number:")[1].split()[0], 16), link["unreserved"][7]

    def book(gigabits):
        scene.call(WEST, "PATCH", "lsps/x", {"bandwidth": f"{gigabits}G"})

    ends = scene.id("a1"), scene.id("a2")
    scene.kill("a1")
    scene.restart("a1", "--announce", "0.5", "--verbose")
    try:
        wait_until(
            lambda: scene.host("a1").log("agent").read_text().count("announced") >= 2, "start"
        )
        scene.lsp(WEST, "add", "x", "a1", "a2", "--setup", "booked")
        first, _ = lsa()
        for gigabits, left in zip(range(1, 10), [10, 10, 10, 10, 5, 5, 5, 2, 1], strict=True):
            book(gigabits)
            wait_until(lambda left=left: lsa()[1] == pytest.approx(left * 1e9), f"{left}G flooded")
        wait_until(lambda: lsa()[0] - first == 3, "three LSAs for nine changes")
        assert scene.api(WEST, "ledger")[0]["free_by_priority"][7] == pytest.approx(1e9)
        scene.lsp(WEST, "delete", "x")
        wait_until(lambda: lsa()[1] == pytest.approx(1e10), "all of it flooded as free")
    finally:
        scene.kill("a1")
        scene.restart("a1")
