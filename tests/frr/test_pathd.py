r"""Stock pathd gets its segment lists from a pced that knows the network from a capture of OSPF.

pce --- r1 --- r2 --- r4 --- x1 --- x2      By r2 it is cheap and slow, by r3 dear and quick.
          \          /                      x1 and x2 are in AS64502: they are not FRR, but
           --- r3 ---                       lines in the topology file of a second pced.
"""

import json
import re
import signal
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

from pced.files.errors import InputError
from pced.lab.host import Host
from pced.lab.marks import marked
from pced.ted.capture import read_capture
from tests.support.command import PCED
from tests.support.frr import Bench, capture, print_logs, require_tools, start_router, wait_until

pytestmark = pytest.mark.timeout(300)

R1, R2, R3, R4, X1, X2 = (f"198.51.100.{number}" for number in (1, 2, 3, 4, 17, 18))
PCE, FAR_PCE = "203.0.113.130", "203.0.113.200"
SESSION_SOURCE = "192.0.2.1"  # pathd names this, not its router ID, as the start of a path
BORDER_LABEL = 15900
RED = 0x2
LINK_BYTES = 250_000_000  # FRR 10's default is 10 Mbit/s
# Routers: the last byte of the first one's address, the metric, the delay and the admin groups.
LINKS = {
    (1, 2): (1, 10, 9000, 0x1),
    (2, 4): (5, 10, 9000, RED),
    (1, 3): (9, 20, 1000, 0x1),
    (3, 4): (13, 20, 1000, 0x1),
}
# Name: the end point, and the constraint.
POLICIES = {
    "plain": (R4, "!"),
    "quick": (R4, "metric bound pd 5000 required"),
    "not-red": (R4, f"affinity exclude-any {RED:#010x}"),
    "hopeless": (R4, "metric bound pd 100 required"),
    "abroad": (X2, "!"),
    "quick-abroad": (X2, "metric bound pd 8000 required"),
}


def interface_config(name, *link_params, cost=10):
    limits = "max-bw", "max-rsv-bw", *(f"unrsv-bw {priority}" for priority in range(8))
    lines = "\n".join((*(f"{limit} {LINK_BYTES}" for limit in limits), *link_params))
    return f"""
interface {name}
 ip ospf hello-interval 1
 ip ospf dead-interval 40
 ip ospf network point-to-point
 ip ospf cost {cost}
 ip ospf area 0
 link-params
  enable
  metric {cost}
{lines}
 exit-link-params
exit
"""


def router_config(number):
    id = f"198.51.100.{number}"
    interfaces = [
        interface_config(
            f"to{sum(ends) - number}", f"delay {us}", f"admin-grp {bits:#x}", cost=cost
        )
        for ends, (_, cost, us, bits) in LINKS.items()
        if number in ends
    ]
    if id == R4:
        interfaces.append(interface_config("border", "delay 2000", f"neighbor {X1} as 64502"))
    return f"""
ipv6 router-id 2001:db8::{number}
router ospf
 ospf router-id {id}
 capability opaque
 mpls-te on
 mpls-te router-address {id}
 mpls-te inter-as as
exit
interface lo
 ip ospf area 0
exit
{"".join(interfaces)}
router ospf
 segment-routing on
 segment-routing node-msd 8
 segment-routing prefix {id}/32 index {number}
 router-info area
exit
"""


def policy_config(colour, name, end_point, constraint):
    return f"""
segment-routing
 traffic-eng
  policy color {colour} endpoint {end_point}
   {f"name {name}" if name else "!"}
   candidate-path preference 100 name dynamic dynamic
    {constraint}
   exit
  exit
 exit
exit
"""


PCC_CONFIG = f"""
debug pathd pcep basic path
segment-routing
 traffic-eng
  pcep
   pce pced
    address ip {PCE}
    source-address ip {SESSION_SOURCE}
   exit
   pcc
    msd 8
    peer pced
   exit
  exit
 exit
exit
"""

# OSPF has the border link, but no label for it.
BORDER = f"links: [{{from: {R4}, to: {X1}, oneway: true, adj_sid: {BORDER_LABEL}}}]"
FAR_DOMAIN = f"""
nodes:
  - {{id: {X1}, sid: 17}}
  - {{id: {X2}, sid: 18}}
  - {{id: {R4}, domain: 64501}}
links:
  - {{from: {X1}, to: {R4}, from_address: 203.0.113.2, to_address: 203.0.113.1}}
  - {{from: {X1}, to: {X2}, te_metric: 10, delay: 1ms}}
"""


@dataclass
class Scene:
    router: Host
    pce: Host
    daemon: object
    folder: Path

    def segment_list(self, policy):
        shown = self.router.vtysh("show sr-te policy detail")
        return re.search(rf"Name: {policy} .*\n.*Segment-List: (.*?)  ", shown)[1]

    def messages(self):
        """Each message between pathd and pced, as tshark reads it: (field, value) pairs."""
        pdml = self.tshark("-Y", f"pcep && ip.addr == {SESSION_SOURCE}", "-T", "pdml")
        return [
            [(field.get("name"), field.get("show")) for field in proto.iter("field")]
            for proto in ElementTree.fromstring(pdml).iterfind("*/proto[@name='pcep']")
        ]

    def labels(self, policy):
        """Once FRR shows a segment list: its labels, which only pathd's debug log spells out."""
        wait_until(lambda: self.segment_list(policy) == "(created by PCE)", f"path for {policy}")
        log = self.router.log("pathd").read_text()
        # An empty line ends each dump. pathd's own reports follow, with labels too.
        replies = [
            text.partition("\n\n")[0] for text in log.split("Received computation reply")[1:]
        ]
        reply = next(
            text
            for text in reversed(replies)
            if re.search(r" name: (\S+)", text)[1] == f"{policy}-dynamic"
        )
        return list(map(int, re.findall(r" label: (\d+)", reply)))

    def tshark(self, *arguments):
        return self.pce.run("tshark", "-n", "-r", self.folder / "pcep.pcap", *arguments)

    def session(self):
        return self.router.vtysh("show sr-te pcep session")

    def counted(self, message):
        """How many pathd has sent, and how many received."""
        return tuple(
            map(int, re.search(rf"Message {message}: +(\d+) +(\d+)", self.session()).groups())
        )

    def show(self, what, *options):
        return self.pce.run(PCED, "show", what, "--config", self.folder / "64501.yaml", *options)


def start_routers(lab, pcap):
    routers = {number: lab.host(f"r{number}", f"198.51.100.{number}") for number in range(1, 5)}
    for (one, other), (byte, *_) in LINKS.items():
        lab.link(
            (routers[one], f"to{other}", f"192.0.2.{byte}/30"),
            (routers[other], f"to{one}", f"192.0.2.{byte + 1}/30"),
        )
    lab.link((routers[4], "border", "203.0.113.1/30"), (lab.host("x1"), "border", "203.0.113.2/30"))
    capture(routers[1], "any", pcap)
    for number, router in routers.items():
        start_router(
            router, router_config(number), ("ospfd", "pathd") if number == 1 else ("ospfd",)
        )

    def all_is_flooded():
        try:
            ted = read_capture(pcap)
        except InputError:
            return False
        assert sum(node.sid is not None for node in ted.nodes) == len(routers)
        assert sum(link.delay is not None for link in ted.links) == 2 * len(LINKS) + 1
        return True

    wait_until(all_is_flooded, "complete capture of OSPF", timeout=90)
    return routers[1]


def start_pced(host, path, **config):
    path.write_text(yaml.safe_dump({"interdomain": {"confidential": False}, **config}))
    process = host.start_pced(path, path.stem)
    wait_until(lambda: "serving" in host.log(path.stem).read_text(), f"pced for {path.name}")
    return process


@pytest.fixture(scope="module")
def scene(tmp_path_factory, request):
    require_tools("tshark", "/usr/lib/frr/pathd")
    folder = tmp_path_factory.mktemp("pathd")
    (folder / "border.yaml").write_text(BORDER)
    (folder / "far.yaml").write_text(FAR_DOMAIN)
    failed_before = request.session.testsfailed
    with Bench() as lab:
        router, pce = start_routers(lab, folder / "ospf.pcap"), lab.host("pce", FAR_PCE)
        lab.link((router, "pce", "203.0.113.129/30"), (pce, "r1", f"{PCE}/30"))
        pce.run("ip", "route", "add", SESSION_SOURCE, "via", "203.0.113.129")
        capture(pce, "any", folder / "pcep.pcap", "tcp port 4189")
        start_pced(
            pce,
            folder / "64502.yaml",
            domain=64502,
            pcep={"listen": FAR_PCE, "allow": []},
            ted=[{"file": "far.yaml"}],
            peers=[{"domain": 64501, "address": PCE}],
        )
        daemon = start_pced(
            pce,
            folder / "64501.yaml",
            domain=64501,
            pcep={"listen": PCE, "allow": [SESSION_SOURCE]},
            ted=[{"capture": "ospf.pcap"}, {"file": "border.yaml"}],
            peers=[{"domain": 64502, "address": FAR_PCE}],
            api={},
        )
        for colour, (name, policy) in enumerate(POLICIES.items(), 1):
            router.configure(policy_config(colour, name, *policy))
        router.configure(PCC_CONFIG)
        scene = Scene(router, pce, daemon, folder)
        wait_until(lambda: "Session Status UP" in scene.session(), "PCEP session")
        wait_until(lambda: scene.counted("PcRep")[1] >= len(POLICIES), "reply to every request")
        yield scene
        if request.session.testsfailed > failed_before:
            print_logs(lab.site)


def test_an_unconstrained_policy_gets_the_node_sid_alone(scene):
    assert scene.labels("plain") == [16004]


@pytest.mark.parametrize("policy", ["quick", "not-red"])
def test_a_constraint_forces_a_stack_that_leaves_the_shortest_path(scene, policy):
    assert scene.labels(policy) == [16003, 16004]


def test_a_policy_crosses_into_another_domain(scene):
    assert scene.labels("abroad") == [16004, BORDER_LABEL, 16018]


def test_a_delay_bound_holds_across_both_domains(scene):
    assert scene.labels("quick-abroad") == [16003, 16004, BORDER_LABEL, 16018]


def test_pathd_and_its_session_survive_no_path(scene):
    def refusals():
        return [fields for fields in scene.messages() if "pcep.obj.nopath" in dict(fields)]

    assert len(wait_until(refusals, "NO-PATH")) == 1
    assert scene.segment_list("hopeless") == "(undefined)"
    assert marked(scene.router.folder / "pathd")
    assert "Session Status UP" in scene.session()
    assert scene.counted("Error") == (0, 0)


def test_show_sessions_lists_pathd(scene):
    sessions = {each["address"]: each for each in json.loads(scene.show("sessions", "--json"))}
    assert sessions.keys() == {SESSION_SOURCE, FAR_PCE}
    pathd = sessions[SESSION_SOURCE]
    assert (pathd["role"], pathd["state"], pathd["msd"]) == ("pcc", "up", 8)
    assert pathd["received"]["PCReq"] == pathd["sent"]["PCRep"] >= len(POLICIES)
    assert re.search(rf"^{SESSION_SOURCE} +pcc +up ", scene.show("sessions"), re.MULTILINE)


def test_a_reload_keeps_the_session_and_serves_the_new_topology(scene):
    (scene.folder / "border.yaml").write_text(BORDER.replace(str(BORDER_LABEL), "15901"))
    scene.daemon.send_signal(signal.SIGHUP)
    wait_until(lambda: "reloaded" in scene.pce.log("64501").read_text(), "reload")
    scene.router.configure(policy_config(99, "later", X2, "!"))
    assert scene.labels("later") == [16004, 15901, 16018]
    opens = [fields for fields in scene.messages() if ("pcep.msg", "1") in fields]
    assert len(opens) == 2  # one each way, so there was never another session


def lsps(scene):
    return json.loads(
        scene.pce.run(PCED, "lsp", "list", "--json", "--config", scene.folder / "64501.yaml")
    )


def test_policies_without_names_are_lsps_of_their_own(scene):
    for colour, bytes_per_second in (101, 50_000_000), (102, 25_000_000):
        scene.router.configure(policy_config(colour, None, R2, f"bandwidth {bytes_per_second}"))

    def both_are_reserved():
        nameless = [lsp for lsp in lsps(scene) if "-dynamic" in lsp["name"] and lsp["bandwidth"]]
        assert sorted(lsp["bandwidth"] for lsp in nameless) == [200e6, 400e6]
        (link,) = (each for each in json.loads(scene.show("ledger", "--json")) if each["booked"])
        assert (link["source"], link["target"], link["booked"]) == (R1, R2, 600e6)
        return True

    wait_until(both_are_reserved, "600M on the link to r2")


def test_the_objective_function_of_a_request_outlasts_a_change_of_the_ted(scene):
    def widest():
        return next((lsp for lsp in lsps(scene) if "widest" in lsp["name"]), None)

    scene.router.configure(policy_config(103, "filler", R2, "bandwidth 1000000"))
    scene.labels("filler")
    scene.router.configure(policy_config(104, "widest", R4, "objective-function mbp required"))
    assert scene.labels("widest") == [16003, 16004]
    wait_until(widest, "report")
    (scene.folder / "border.yaml").write_text(BORDER.replace(str(BORDER_LABEL), "15902"))
    scene.daemon.send_signal(signal.SIGHUP)
    wait_until(lambda: "15902" in json.dumps(lsps(scene)), "new label for the policies abroad")
    labels = [hop["label"] for hop in widest()["path"]["hops"]]
    assert (widest()["moves"], labels) == (0, [16003, 16004])


def test_tshark_finds_nothing_malformed(scene):
    scene.labels("abroad")
    kinds = {int(dict(fields)["pcep.msg"]) for fields in scene.messages()}
    assert {1, 2, 3, 4, 10} <= kinds <= {1, 2, 3, 4, 10, 11}
    with_pathd = f"pcep && ip.addr == {SESSION_SOURCE}"
    quiet_tcp = "-o", "tcp.analyze_sequence_numbers:FALSE"
    assert scene.tshark(*quiet_tcp, "-Y", f"_ws.malformed || ({with_pathd} && _ws.expert)") == ""
