"""Stock pathd on a1 is the head end. Its policies turn Active, and carry packets."""

import re
import signal

import pytest

from pced.lab.frr_config import pathd_config
from tests.mpls.agreement import wait_for_agreement
from tests.mpls.scene import CORE, HEAD, WEST
from tests.mpls.traffic import lossless, pings, route_of, trace
from tests.support.frr import wait_until

pytestmark = pytest.mark.timeout(480)
BINDING_SID = 30_007
PINGS_PER_DROP = 15


class Head:
    def __init__(self, scene):
        self.scene, self.host, self.undo = scene, scene.host(HEAD), []

    def steer(self, router, color):
        """staticd ignores a next hop that it has no route to, even a coloured one."""
        end = self.scene.id(router)
        routes = [f"ip route {end}/32 blackhole 250"]
        routes.append(f"ip route {self.scene.prefix(router)} {end} color {color}")
        self.host.vtysh("configure", *routes)
        self.undo += [f"no {route}" for route in routes]

    def add_own_policy(self, router, color):
        policy = f"policy color {color} endpoint {self.scene.id(router)}"
        path = "candidate-path preference 100 name dynamic dynamic"
        self.host.vtysh("configure", "segment-routing", "traffic-eng", policy, "name own", path)
        self.undo += ["segment-routing", "traffic-eng", f"no {policy}", "exit", "exit"]

    def policies(self):
        """By colour: the binding SID and the status."""
        shown = self.host.vtysh("show sr-te policy detail")
        found = re.findall(r"Color: (\d+) .* BSID: (\S+) +Status: (\w+)", shown)
        return {int(color): (sid, status) for color, sid, status in found}

    def wait_until_active(self, color, binding_sid="-"):
        wanted = str(binding_sid), "Active"
        wait_until(lambda: self.policies().get(color) == wanted, "Active policy")

    def lossless(self, *ends):
        """When an OSPF adjacency bounces, zebra now and then drops a policy for a moment."""

        def drops():
            return self.host.log("pathd").read_text().count("policy is DOWN")

        before = drops()
        return lossless(self.scene, *ends, lambda: PINGS_PER_DROP * (drops() - before))

    def restart(self):
        self.host.stop("pathd", signal.SIGKILL)
        self.host.start_frr("pathd")
        self.host.configure("\n".join(pathd_config(self.scene.plan.routers[HEAD])))


@pytest.fixture
def head(scene):
    yield (head := Head(scene))
    head.host.vtysh("configure", *head.undo)
    wait_until(lambda: all(x["origin"] == "api" for x in scene.api(WEST, "lsps")), "withdrawal")


def add_policy(scene, name, router, color, *options):
    return scene.lsp(WEST, "add", name, HEAD, router, "--setup", "sr", "--color", color, *options)


def test_a_policy_from_the_pce_inside_one_domain(scene, head):
    add_policy(scene, "inside", "a2", 7, "--via", "a3", "--binding-sid", BINDING_SID)
    head.wait_until_active(7, BINDING_SID)
    assert f"{BINDING_SID} as to 16002 " in head.host.run("ip", "-M", "route")
    head.steer("a2", 7)
    wait_until(lambda: "encap mpls" in head.host.run("ip", "route", "get", "10.1.2.2"), "route")
    there, _ = trace(scene, "a1-host", "a2-host")
    assert there == {("a1", "a3"): [16002], ("a3", "a2"): [], ("a2", "a2-host"): []}

    scene.lsp(WEST, "delete", "inside")
    assert head.policies() == {}


def test_a_policy_that_is_down_takes_no_packets_until_it_has_a_path_again(scene, head):
    def is_steered():
        return "encap mpls" in head.host.run("ip", "route", "show", scene.prefix("a2"))

    add_policy(scene, "low", "a2", 7, "--via", "a3", "--bandwidth", "8G")
    head.wait_until_active(7)
    head.steer("a2", 7)
    wait_until(is_steered, "route")
    high = {"class": "high", "bandwidth": "8G", "setup": "booked", "max_hops": 1}
    scene.call(WEST, "POST", "lsps", {"name": "high", "from": "a1", "to": "a3", **high})
    wait_until(lambda: head.policies() == {} and not is_steered(), "withdrawal")
    assert scene.api(WEST, "lsps/low")["state"] == "down"
    scene.call(WEST, "DELETE", "lsps/high")
    head.wait_until_active(7)
    wait_until(is_steered, "route again")


def test_a_policy_from_the_pce_across_two_domains_outlives_restarts(scene, head):
    ends = "a1-host", "b2-host"
    scene.add("back", "b2", "a1")
    lsp = add_policy(scene, "abroad", "b2", 8, "--bandwidth", "1G")
    head.wait_until_active(8)
    head.steer("b2", 8)
    wait_until(lambda: pings(scene, *ends), "answer")
    assert trace(scene, *ends)[0] == {
        ("a1", "a2"): [lsp["label"]],  # a2 is next, so its own SID is not pushed
        ("a2", "b1"): [lsp["next_label"]],
        ("b1", "b2"): [lsp["next_label"]],
        ("b2", "b2-host"): [],
    }

    with head.lossless(*ends):
        scene.kill(WEST)
        scene.restart(WEST)
        scene.wait_until_complete()
        assert wait_for_agreement(scene) == ["abroad", "back"]
        scene.lsp(WEST, "modify", "abroad", "--exclude", "a2")
        assert wait_for_agreement(scene) == ["abroad", "back"]

    head.restart()
    head.wait_until_active(8)
    wait_until(lambda: pings(scene, *ends), "answer")
    assert route_of(trace(scene, *ends)[0], HEAD) == "a1 a3 b3 b2 b2-host"
    assert wait_for_agreement(scene) == ["abroad", "back"]


def test_its_own_policy_is_delegated_and_rerouted(scene, head):
    ends = "a1-host", "b2-host"
    scene.add("back", "b2", "a1")
    head.add_own_policy("b2", 9)
    head.wait_until_active(9)
    head.steer("b2", 9)
    wait_until(lambda: pings(scene, *ends), "answer")
    # pathd uses a path for some seconds before it reports it.
    wait_until(lambda: [lsp["origin"] for lsp in scene.api(WEST, "lsps")] == ["router"], "report")
    (own,) = scene.api(WEST, "lsps")
    assert own["router"]["delegated"]
    assert wait_for_agreement(scene) == (names := ["back", own["name"]])

    with head.lossless(*ends):
        scene.kill(WEST)
        scene.restart(WEST)
        scene.wait_until_complete()
        assert wait_for_agreement(scene) == names

    with scene.cut("a2", "b1"):
        wait_until(lambda: pings(scene, *ends), "answer on a new path")
        assert route_of(trace(scene, *ends)[0], HEAD) == "a1 a3 b3 b2 b2-host"
        assert wait_for_agreement(scene) == names
        assert len(scene.api(CORE, "segments")) == 1
