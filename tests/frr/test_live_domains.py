"""Paths across domains whose TEDs are all learned from OSPF."""

import json
from dataclasses import replace
from types import SimpleNamespace

import pytest

from pced.paths.metrics import Metric
from pced.paths.request import PathRequest
from pced.ted.model import Domain
from tests.support.brute_force import best_cost, measure
from tests.support.domains import follow, paths_along
from tests.support.frr import wait_until
from tests.support.lab import NETWORKS, running_lab

WEST, CORE, SOUTH, EAST = (Domain(asn) for asn in range(64501, 64505))
A1, D3 = "198.51.100.1", "198.51.100.51"
ANY = PathRequest(source=A1, destination=D3)


@pytest.fixture(scope="module")
def lab(tmp_path_factory, request):
    folder = tmp_path_factory.mktemp("domains")
    with running_lab(folder, "four-domains", "--no-confidential", session=request.session) as lab:
        yield lab


def whole(lab, keep=lambda link: True):
    """The network file, in the form that the brute force takes."""
    topology = lab.network.topology
    links = [
        replace(link, unreserved=(link.available(0),) * 8, admin_groups=0)
        for link in filter(keep, topology.links)
    ]
    return SimpleNamespace(nodes=lab.network.nodes, links=links, topology=lambda: topology)


def check_optimal(lab, network, request, sequence, *options):
    (path,) = lab.request("as64501", "a1", "d3", *options)["paths"]
    assert path["domains"] == list(map(str, sequence))
    feasible = paths_along(network, request, sequence)
    links = follow(network, A1, [hop["address"] for hop in path["hops"]])
    assert links in feasible
    best = best_cost(feasible, request)
    assert measure(links, request.objective) == path["metrics"][request.objective] == best


def test_each_ted_is_live_and_has_the_links_of_its_domain(lab):
    keys = "source", "target", "source_address", "target_address"
    keys += "igp_metric", "te_metric", "delay", "bandwidth"
    for domain, view in lab.network.views.items():
        ted = lab.api(str(domain).lower(), "ted")
        assert ted["state"] == "live"
        learned = sorted([link[key] for key in keys] for link in ted["links"])
        assert learned == sorted([getattr(link, key) for key in keys] for link in view.links)
        nodes = {node["id"]: (node["name"], node["sid"]) for node in ted["nodes"]}
        assert nodes == {id: (node.name, node.sid) for id, node in view.nodes.items()}


@pytest.mark.parametrize(
    ("asked", "options"),
    [
        (ANY, ()),
        (replace(ANY, objective=Metric.DELAY), ("--objective", "delay")),
        (replace(ANY, objective=Metric.IGP), ("--objective", "igp")),
        (
            replace(ANY, bandwidth=2e9, bounds={Metric.DELAY: 20_000}),
            ("--bandwidth", "2G", "--max-delay", "20ms"),
        ),
    ],
    ids=["te", "delay", "igp", "bounded"],
)
def test_brpc_across_three_domains_returns_the_optimum(lab, asked, options):
    check_optimal(lab, whole(lab), asked, (WEST, CORE, EAST), "--strategy", "brpc", *options)


def test_a_forced_sequence_of_four_domains(lab):
    options = "--domains", "64503,64502,64504"
    check_optimal(lab, whole(lab), ANY, (WEST, SOUTH, CORE, EAST), *options)


def test_a_router_reaches_its_pce_from_its_router_id(lab):
    (path,) = lab.request("b1", "b1", "b4", "--bind", "198.51.100.17")["paths"]
    assert path["metrics"]["te"] == 20


def test_border_routers_form_no_adjacency_across_the_border(lab):
    shown = lab.command("exec", "a2", "vtysh", "-c", "show ip ospf neighbor json").stdout
    assert json.loads(shown)["neighbors"].keys() == {A1, "198.51.100.3"}


def test_the_file_beside_ospf_does_not_keep_a_failed_border_link_alive(lab):
    lab.host("b2").ip([f"link set {lab.interface('b2', 'd1')} down"])

    def stands(link):
        return "203.0.113.17" not in (link.source_address, link.target_address)

    def is_gone():
        links = (link for pce in ("as64502", "as64504") for link in lab.api(pce, "ted")["links"])
        return all(stands(SimpleNamespace(**link)) for link in links)

    wait_until(is_gone, "TEDs without the link")
    check_optimal(lab, whole(lab, stands), ANY, (WEST, CORE, EAST))


def test_areas_as_domains(tmp_path):
    with running_lab(tmp_path, NETWORKS / "areas.yaml", "--no-confidential") as lab:
        (path,) = lab.request("a", "a", "z")["paths"]
        assert path["domains"] == [f"AS64510/0.0.0.{area}" for area in (1, 0, 2)]
        assert (path["metrics"]["te"], path["metrics"]["loss"]) == (10 + 3 + 10 + 4 + 5, 0.5)
        # FRR floods no SRLGs. These rule out a - w1, and the second of the parallel links.
        (path,) = lab.request("a", "a", "z", "--exclude-srlg", "7,9")["paths"]
        assert path["metrics"]["te"] == 20 + 30 + 4 + 5


def test_one_daemon_hears_every_area_of_its_as(tmp_path):
    file = tmp_path / "network.yaml"
    nodes = [{"id": f"198.51.100.{n}", "name": f"r{n}", "domain": 64501} for n in (1, 2, 3)]
    links = [{"from": "r1", "to": "r2", "area": 1}, {"from": "r2", "to": "r3"}]
    file.write_text(json.dumps({"nodes": nodes, "links": links}))
    with running_lab(tmp_path, file) as lab:
        assert len(lab.hops("as64501", "r1", "r3")) == 2
