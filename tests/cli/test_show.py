import json

import pytest

from pced.ted.from_json import topology_from_json
from pced.ted.sources import read_topology
from tests.support.command import held_port, pced, pced_json
from tests.support.frr import wait_until


def rows(text):
    return [line.split() for line in text.splitlines()]


def test_sessions(west):
    def all_are_up():
        shown = rows(pced("show", "sessions", "--api", west["api"]).stdout)
        assert [row[:4] for row in shown if row[1] == "peer"] == [
            ["127.0.1.2", "peer", "AS64502", "up"],
            ["127.0.1.3", "peer", "AS64503", "up"],
        ]
        return True

    wait_until(all_are_up, "sessions with both peers")


def test_peers_by_the_config_in_the_environment(demo, west):
    shown = rows(pced("show", "peers", PCED_CONFIG=west["config"]).stdout)
    assert [row[:2] for row in shown[1:]] == [
        [peer["domain"], peer["pcep"]] for peer in demo["daemons"][1:3]
    ]


def test_domains_has_those_beyond_the_neighbours(west):
    shown = rows(pced("show", "domains", "--api", f"http://{west['api']}/").stdout)
    assert shown[-1][:3] == ["AS64504", "127.0.1.4", "AS64502"]


def test_the_ted_has_only_the_domain_and_its_borders(west):
    ted = pced_json("show", "ted", "--config", west["config"])
    assert sorted(node["name"] for node in ted["nodes"]) == ["a1", "a2", "a3", "b1", "b3", "c1"]
    shown = rows(pced("show", "ted", "--config", west["config"]).stdout)
    assert ["a2", "a3", "192.0.2.10", "10", "10", "500", "us", "1", "Gbit/s"] in shown


@pytest.mark.parametrize("form", ["yaml", "graphml"])
def test_the_exported_ted_reads_back(west, tmp_path, form):
    ted = json.loads(pced("show", "ted", "--api", west["api"], "--format", "json").stdout)
    done = pced("show", "ted", "--api", west["api"], "--format", form)
    (tmp_path / "ted").write_text(done.stdout)
    read, held = read_topology(tmp_path / "ted"), topology_from_json(ted)
    assert (read.nodes, set(read.links), done.stderr) == (held.nodes, set(held.links), "")


def test_two_formats_at_once(west):
    arguments = "--api", west["api"], "--json", "--format", "yaml"
    assert "contradicts" in pced("show", "ted", *arguments, status=2).stderr


def test_the_wrong_port(west):
    assert "api.listen" in pced("show", "ted", "--api", west["metrics"], status=1).stderr
    with held_port() as address:
        assert f"no API at {address}" in pced("show", "ted", "--api", address, status=1).stderr


def test_a_config_without_an_api(tmp_path):
    config = tmp_path / "pce.yaml"
    config.write_text("domain: 1\nted: [{file: net.yaml}]")
    assert "the API is off" in pced("show", "ted", "--config", config, status=2).stderr
