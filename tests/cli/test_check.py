import json
import subprocess
import sys

import pytest
import typer
from typer.testing import CliRunner

from pced.cli.check import check
from pced.files.errors import InputError
from tests.support.outside_data import DATA, needs_data

NETWORK = """
nodes:
  - {id: 10.1.0.1, name: r1, domain: 1}
  - {id: 10.1.0.2, name: r2, domain: 1}
  - {id: 10.2.0.1, name: x1, domain: 2}
links:
  - {from: r2, to: x1}
  - {from: r1, to: r2}
"""
CONFIG = """
domain: 1
prefixes: 10.1.0.0/16
ted: [{file: net.yaml}]
peers:
- {domain: 2, address: 127.0.0.2}
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    app = typer.Typer()
    app.command()(check)

    def run(*arguments, config=CONFIG, network=NETWORK):
        (tmp_path / "pce.yaml").write_text(config)
        (tmp_path / "net.yaml").write_text(network)
        result = CliRunner().invoke(app, arguments, catch_exceptions=False)
        assert result.exit_code == 0
        return json.loads(result.stdout) if "--json" in arguments else result.stdout

    return run


def test_a_sound_configuration(run):
    report = run("pce.yaml", "--json")
    assert (report["kind"], report["warnings"]) == ("configuration", [])
    assert report["summary"] == {
        "domain": "AS1",
        "listen": "127.0.0.1:4189",
        "routers": 2,
        "directed_links": 4,
        "border_links": 2,
        "neighbours": ["AS2"],
        "peers": ["AS2 at 127.0.0.2:4189"],
    }
    text = run("pce.yaml")
    assert text.startswith("pce.yaml: valid configuration\n")
    assert "note: 4 of 4 directed link(s) have no delay" in text


@pytest.mark.parametrize(
    ("config", "warning"),
    [
        (CONFIG + "- {domain: 3, address: 127.0.0.3}", "no border link leads to AS3"),
        (CONFIG.partition("peers")[0], "AS2 is a neighbour with no peer"),
        (CONFIG.replace("10.1.0.0/16", "10.1.0.1/32"), "'prefixes' leaves out r2"),
        (CONFIG.replace("prefixes: 10.1.0.0/16", ""), "advertises only its border routers"),
        (CONFIG + "pcep: {listen: 192.0.2.1}", "pcep.allow admits only loopback"),
    ],
)
def test_likely_mistakes(run, config, warning):
    [only] = run("pce.yaml", "--json", config=config)["warnings"]
    assert warning in only


@pytest.mark.parametrize("file", ["pce.yaml", "net.yaml"])
@pytest.mark.parametrize("link", ["to: x1", "to: r2, oneway: true"])
def test_a_disconnected_domain(run, file, link):
    assert "warning: AS1 is not connected" in run(file, network=NETWORK.replace("to: r2", link))


def test_a_border_link_needs_no_way_back(run):
    network = NETWORK.replace(", domain: 1", "").replace("to: x1", "to: x1, oneway: true")
    assert run("net.yaml", "--json", network=network)["warnings"] == []


def test_a_bare_topology_or_graph(run):
    report = run("net.yaml", "--json")
    assert report["kind"] == "topology"
    assert report["summary"] == {"routers": 3, "directed_links": 4, "domains": ["AS1", "AS2"]}
    assert run("net.yaml", "--json", network="graph [ node [ id 1 ] ]")["kind"] == "graph"


@needs_data
def test_a_capture(run):
    report = run(str(DATA / "frr-8.4.4" / "ospf-te.pcap"), "--json")
    assert (report["kind"], report["warnings"]) == ("capture", [])
    assert report["summary"]["directed_links"] > 0


def test_faults_of_the_configuration_and_of_its_ted_are_raised(run):
    with pytest.raises(InputError, match="ted: name a source"):
        run("pce.yaml", config="domain: 1")
    with pytest.raises(InputError, match=r"net\.yaml:8: .*'r9'"):
        run("pce.yaml", network=NETWORK.replace("to: r2", "to: r9"))
    with pytest.raises(InputError, match="no such file"):
        run("absent.yaml")


def test_the_command_and_the_units_import_nothing_heavy():
    code = "import sys, pced.cli.check, pced.files.units, pced.ted.notation; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {"pydantic", "yaml", "networkx", "scapy"}.isdisjoint(loaded)
