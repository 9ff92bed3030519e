"""From a network file to a plan and its configs, without touching the machine."""

from ipaddress import IPv4Address, IPv4Network
from itertools import combinations

import pytest
import yaml

from pced.config import load_config
from pced.files.errors import InputError
from pced.lab.files import host_files
from pced.lab.forwarding import agent_arguments, sysctls
from pced.lab.network import FOUR_DOMAINS, Network, find_network
from pced.lab.plan import FRR_CONFIG, PCED_CONFIG, Options
from pced.lab.planner import make_plan
from pced.lab.remarks import remarks
from pced.ted.snapshot import Ted
from tests.support.lab import NETWORKS

SAMPLES = [FOUR_DOMAINS, *sorted(NETWORKS.glob("*.yaml"))]
SECOND_AGENT = "--labels 200000-299999 --protocol 222"
STATED = "igp_metric", "te_metric", "delay", "jitter", "loss", "bandwidth", "reservable"
STATED += "unreserved", "admin_groups", "srlgs"


@pytest.fixture
def plan_of(tmp_path):
    def plan(*links, lans=(), nodes=({}, {}, {}), **options):
        entries = [
            {"id": f"198.51.100.{n}", "name": f"r{n}", "domain": 64501, **more}
            for n, more in enumerate(nodes, 1)
        ]
        cables = [{"from": "r1", "to": "r2", **link} for link in links]
        path = tmp_path / "network.yaml"
        path.write_text(yaml.safe_dump({"nodes": entries, "links": cables, "lans": list(lans)}))
        return make_plan(Network(path), Options(**options))

    return plan


def ends(one, other):
    return {"from_address": f"192.0.2.{one}", "to_address": f"192.0.2.{other}"}


def lan(*addresses, **values):
    members = [{"node": f"r{n}", "address": a} for n, a in enumerate(addresses, 1)]
    members = [{key: value for key, value in member.items() if value} for member in members]
    return {"name": "office", "members": members, **values}


def check_daemons_would_know_the_file(plan, folder):
    """Given what FRR floods, and the files that the lab writes."""
    for pce in plan.pces.values():
        for name, text in host_files(plan, pce).items():
            (folder / name).write_text(text)
        config = load_config(folder / PCED_CONFIG)
        assert list(config.warnings()) == []
        ted = Ted(config.load_overlay().over(pce.flooded), pce.domain)
        wanted = Ted(plan.topology, pce.domain)
        learned = {(link.source_address, link.target_address): link for link in ted.links}
        assert len(ted.links) == len(wanted.links)
        for link in wanted.links:
            got = learned[link.source_address, link.target_address]
            assert (got.te_cost, got.igp_cost) == (link.te_cost, link.igp_cost)
            for key in STATED:
                assert getattr(link, key) in (None, getattr(got, key)), key
        for id, node in wanted.nodes.items():
            for key in "name", "domains", "sid", "srgb", "msd":
                assert getattr(node, key) in (None, getattr(ted.nodes[id], key)), key


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.stem)
def test_ospf_and_the_file_beside_it_add_up_to_the_network(path, tmp_path):
    plan = make_plan(Network(path), Options(authentication="md5", listen_on_lan=True))
    check_daemons_would_know_the_file(plan, tmp_path)
    subnets = [segment.ports[0].address.network for segment in plan.segments]
    assert not any(one.overlaps(other) for one, other in combinations(subnets, 2))
    addresses = [port.address.ip for host in plan.hosts() for port in host.ports]
    assert len(set(addresses)) == len(addresses)


@pytest.mark.parametrize("path", [None, *SAMPLES], ids=lambda path: path.stem if path else "bare")
def test_a_domain_advertises_its_own_end_of_each_link_and_no_other(path, plan_of):
    if path:
        plan = make_plan(Network(path), Options())
    else:
        plan = plan_of({}, {"to": "r3"}, lans=[lan(None, None)], nodes=[{}, {}, {"domain": 64502}])
    for pce in plan.pces.values():
        prefixes = yaml.safe_load(host_files(plan, pce)[PCED_CONFIG])["prefixes"]
        view = Ted(plan.topology, pce.domain)
        for link in view.links:
            address = IPv4Address(link.source_address)
            is_advertised = any(address in IPv4Network(prefix) for prefix in prefixes)
            if link.source in view.local:
                assert is_advertised, link
            elif link.area is None:
                assert not is_advertised, link


def test_values_that_frr_cannot_flood_are_named_and_go_into_the_file(plan_of, tmp_path):
    plan = plan_of(
        {"igp_metric": 100_000, "delay": "20s", "loss": "0.001%", "srlgs": [1], "adj_sid": 99},
        {"bandwidth": "1G", "reservable": "2G"},
        {"bandwidth": 0},
        {"to": "r3", "adj_sid": 15900},
        nodes=[
            {"sid": 1, "msd": 40, "srgb": ["100-199", "300-399"]},
            {"sid": 2, "srgb": "15500-16500"},
            {"domain": 64502},
        ],
    )
    check_daemons_would_know_the_file(plan, tmp_path)
    first, adj_sids, unlimited, numbered = remarks(plan)
    assert "of routers, name, srgb, msd, domain" in first
    assert "of links, igp_metric, delay, loss, bandwidth, reservable, srlgs" in first
    assert "of border links, adj_sid" in first
    assert "Adj-SIDs" in adj_sids
    assert "bandwidth" in unlimited
    assert numbered.startswith("8 interface(s)")
    assert {link.adj_sid for link in plan.pces["as64501"].supplement.links} == {None, 15900}


def test_the_file_beside_ospf_repeats_nothing_that_ospf_tells():
    (pce,) = make_plan(Network(NETWORKS / "campus.yaml"), Options()).pces.values()
    assert pce.supplement.links == ()
    assert {(node.sid, node.srgb, node.msd) for node in pce.supplement.nodes} == {(None,) * 3}


@pytest.mark.parametrize(
    ("link", "expected"),
    [
        (ends(1, 2), ["192.0.2.1/30", "192.0.2.2/30"]),
        (ends(2, 3), ["192.0.2.2/31", "192.0.2.3/31"]),
        (ends(3, 4), ["192.0.2.3/29", "192.0.2.4/29"]),
        ({"to_address": "192.0.2.5"}, ["192.0.2.6/30", "192.0.2.5/30"]),
        ({}, ["100.64.0.1/30", "100.64.0.2/30"]),
        ({"from_address": "198.51.100.1", "to_interface": 3}, ["100.64.0.1/30", "100.64.0.2/30"]),
    ],
)
def test_subnets_are_derived(plan_of, link, expected):
    plan = plan_of(link)
    assert [str(plan.routers[name].ports[1].address) for name in ("r1", "r2")] == expected


def test_the_labs_own_addresses_avoid_the_networks(plan_of):
    plan = plan_of({}, nodes=[{"prefixes": ["100.64.0.0/10"]}, {"addresses": ["198.18.0.1"]}])
    assert str(plan.routers["r1"].ports[1].address) == "198.18.0.5/30"


def test_a_lan_gets_room_for_a_listener(plan_of):
    plan = plan_of(lans=[lan("192.0.2.1", None)], nodes=[{}, {}], listen_on_lan=True)
    shared = plan.segments[1]
    assert [str(port.address) for port in shared.ports] == [f"192.0.2.{n}/29" for n in (1, 2, 3)]
    assert shared.ports[-1].host == "as64501"


def test_a_name_that_is_unsafe_or_taken_gives_way_to_the_router_id(plan_of):
    plan = plan_of(nodes=[{"name": "../x y"}, {"name": "as64501"}, {"name": "switch"}])
    assert list(plan.routers) == [f"198.51.100.{n}" for n in (1, 2, 3)]


def test_management_stays_out_of_ospf_and_borders_are_passive():
    plan = make_plan(Network(find_network("four-domains")), Options())
    config = host_files(plan, plan.routers["a2"])[FRR_CONFIG]
    assert "eth0" not in config
    border = config.partition("interface eth3")[2]
    assert "ip ospf passive" in border
    assert "neighbor 198.51.100.17 as 64502" in border


@pytest.mark.parametrize(
    ("links", "more", "problem"),
    [
        ([{"oneway": True}], {}, "r1 - r2 lacks a direction"),
        ([{"from_address": "10.0.0.1", "to_address": "192.0.2.1"}], {}, "not in one subnet"),
        ([ends(1, 6), ends(2, 3)], {}, "needs the subnet 192.0.2.2/31"),
        ([{}], {"nodes": [{"domain": "64501/1"}, {"domain": "64501/2"}]}, "share no area"),
        ([{}], {"nodes": [{"domain": [64501, 64502]}, {}]}, "r1 is in two autonomous systems"),
        ([{}], {"nodes": [{"domain": []}, {}]}, "r1 has no domain"),
        ([], {"lans": [lan(None, None)], "nodes": [{"domain": 64502}, {}]}, "joins autonomous"),
    ],
)
def test_what_cannot_be_built_is_refused(plan_of, links, more, problem):
    with pytest.raises(InputError, match=problem):
        plan_of(*links, **more)


def test_with_mpls_each_prefix_has_an_end_host(plan_of):
    nodes = {"prefixes": ["10.1.0.0/24", "10.2.0.0/31", "10.3.0.1/32"]}, {}
    assert plan_of({}, nodes=nodes).end_hosts == {}
    hosts = plan_of({}, nodes=nodes, mpls=True).end_hosts.values()
    assert [(host.name, str(host.ports[0].address), host.gateway) for host in hosts] == [
        ("r1-host", "10.1.0.2/24", "10.1.0.1"),
        ("r1-host2", "10.2.0.1/31", "10.2.0.0"),
    ]


def test_only_links_between_routers_take_labels(plan_of):
    plan = plan_of({}, nodes=({"prefixes": ["10.1.0.0/24"]}, {}), mpls=True)
    inputs = [key for key in sysctls(plan.routers["r1"]) if key.endswith(".input")]
    assert inputs == ["net.mpls.conf.lo.input", "net.mpls.conf.eth1.input"]


def test_an_area_border_router_has_an_agent_for_each_area(plan_of):
    areas = "64501/0.0.0.0", "64501/0.0.0.1"
    nodes = {"domain": areas[0]}, {"domain": list(areas)}, {"domain": areas[1]}
    plan = plan_of({}, {"from": "r2", "to": "r3"}, nodes=nodes, mpls=True)
    border, (first, second) = plan.routers["r2"], plan.pces.values()
    one, other = (" ".join(agent_arguments(plan, border, agent)) for agent in border.agents)
    assert one == f"agent --pce {first.address} --source 198.51.100.2"
    assert other.endswith(f"{second.address} --source 198.51.100.2 {SECOND_AGENT}")
    assert "labels: 200000-299999" in host_files(plan, second)[PCED_CONFIG]
    assert len({agent.job for agent in border.agents}) == 2


def test_pathd_connects_from_an_address_of_its_own(plan_of):
    plan = plan_of({}, mpls=True, pathd=("r1",))
    router, (pce,) = plan.routers["r1"], plan.pces.values()
    source = str(router.ports[0].address.ip)
    assert f"source-address ip {source}" in host_files(plan, router)[FRR_CONFIG]
    config = yaml.safe_load(host_files(plan, pce)[PCED_CONFIG])
    assert config["pccs"] == [{"address": source, "router": "198.51.100.1"}]
    with pytest.raises(InputError, match="--pathd may be r1, r2, r3"):
        plan_of({}, pathd=("r9",))
