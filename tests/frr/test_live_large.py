"""Two routers with 75 parallel links, each of which takes two entries of a Router-LSA."""

import json
import signal

from pced.lab.plan import PCED_CONFIG
from tests.support.frr import capture, require_tools, wait_until
from tests.support.lab import running_lab

PCE = "as64501"
METRICS = range(1, 76)
NETWORK = {
    "nodes": [{"id": f"198.51.100.{n}", "name": f"r{n}", "domain": 64501} for n in (1, 2)],
    "links": [{"from": "r1", "to": "r2", "te_metric": metric} for metric in METRICS],
}


def check_ted(lab):
    assert sorted(link["te_metric"] or 0 for link in lab.api(PCE, "ted")["links"]) == sorted(
        [*METRICS, *METRICS]
    )
    assert not any(lab.api(PCE, "ospf")["skipped"].values())
    return True


def test_150_links_in_an_lsa_and_150_lsas_in_a_packet(tmp_path):
    require_tools("tshark")
    (tmp_path / "network.json").write_text(json.dumps(NETWORK))
    with running_lab(tmp_path, tmp_path / "network.json", "--ospf-only") as lab:
        check_ted(lab)  # from Router-LSAs that are larger than the MTU

        host, interface = lab.host(PCE), lab.interface(PCE, "r1")
        host.stop("pced", signal.SIGTERM)
        host.ip([f"link set {interface} mtu 60000"])
        lab.host("r1").ip([f"link set {lab.interface('r1', PCE)} mtu 60000"])
        pcap = capture(host, interface, tmp_path / "exchange.pcap")
        host.start_pced(host.folder / PCED_CONFIG)
        wait_until(lambda: check_ted(lab), "whole TED")

        large = "ospf.ls.number_of_lsas >= 150 && ospf.lsa.number_of_links >= 150"
        wait_until(lambda: host.run("tshark", "-n", "-r", pcap, "-Y", large), "large update")
