"""`pced provision`, and its output in a daemon."""

import json
import random
import signal
import subprocess
import sys
from functools import partial
from importlib.resources import files
from urllib.request import urlopen

import pytest
import yaml

from tests.support.command import TIMEOUT, background, held_port, pced, pced_json

# Two parallel links from a to b, a way round by c with no addresses, and one way only to d.
NETWORK = """
nodes:
  - {id: 192.0.2.1, name: a, domain: 1}
  - {id: 192.0.2.2, name: b, domain: 1}
  - {id: 192.0.2.3, name: c, domain: 1}
  - {id: 192.0.2.4, name: d, domain: 1}
  - {id: 192.0.2.5, name: e, domain: 2}
links:
  - {from: a, to: b, bandwidth: 10G, from_address: 10.0.0.1, to_address: 10.0.0.2}
  - {from: a, to: b, bandwidth: 10G, from_address: 10.0.1.1, to_address: 10.0.1.2, high_limit: 1G}
  - {from: a, to: c, bandwidth: 10G}
  - {from: c, to: b, bandwidth: 10G}
  - {from: b, to: d, bandwidth: 10G, oneway: true}
  - {from: b, to: e, bandwidth: 10G}
"""
TRAFFIC = "from,to,class,bandwidth\na,b,high,6G\na,b,low,5G\na,d,low,4000000001 bit/s\n"


@pytest.fixture
def command(tmp_path):
    (tmp_path / "net.yaml").write_text(NETWORK)

    def command(traffic=TRAFFIC):
        (tmp_path / "traffic.csv").write_text(traffic)
        return "provision", tmp_path / "net.yaml", tmp_path / "traffic.csv", "--domain", "1"

    return command


def test_the_lsps_go_to_stdout_and_the_summary_to_stderr(command):
    done = pced(*command())
    high, *low = yaml.safe_load(done.stdout)["lsps"]
    ends = {"name": "a-b-high", "from": "192.0.2.1", "to": "192.0.2.2"}
    assert high == {**ends, "class": "high", "max_bandwidth": "6G", "route": ["10.0.0.2"]}
    assert [(lsp["bandwidth"], lsp["route"]) for lsp in low] == [
        ("5G", ["10.0.1.2"]),
        ("4.000000001G", ["192.0.2.3", "192.0.2.2", "192.0.2.4"]),
    ]
    assert "highest utilisation  60.00%" in done.stderr
    assert "150.00%: a gain of 60.0%" in done.stderr


def test_a_daemon_books_what_was_planned(command, tmp_path):
    lsps = tmp_path / "lsps.yaml"
    plan = pced_json(*command(), "--setup", "booked", "--high-use", "100%", "--output", lsps)
    with held_port() as api, held_port() as listen:
        config = {"domain": 1, "ted": {"file": "net.yaml"}, "state_dir": "state"}
        config |= {"api": {"listen": api}, "pcep": {"listen": listen}}
        (tmp_path / "pced.yaml").write_text(yaml.safe_dump(config))
        with background(tmp_path, "run", tmp_path / "pced.yaml") as daemon:
            daemon.wait_for("serving")
            pced("lsp", "apply", lsps, "--api", api)
            with urlopen(f"http://{api}/api/v1/ledger") as answer:
                ledger = json.load(answer)
    assert sorted((x["source"], x["target"], x["booked"]) for x in ledger) == sorted(
        (x["from"], x["to"], x["high"] + x["low"]) for x in plan["links"] if x["utilisation"]
    )


def test_what_does_not_fit_or_connect_is_told(command):
    done = pced(*command(TRAFFIC + "d,a,low,1G\n"), "--high-limit", "40%", "--json", status=1)
    assert "no route for the low demand d > a" in done.stderr
    assert "does not fit; 66.66% of each demand would" in done.stderr
    assert "is 2 Gbit/s over its high limit of 4 Gbit/s" in done.stderr
    plan = json.loads(done.stdout)
    assert (plan["fits"], plan["utilisation"], len(plan["unrouted"])) == (False, 1.5, 1)


def test_bad_input_is_status_2(command, tmp_path):
    refused = partial(pced, status=2)
    assert "csv:5: 'e' is no router of AS1" in refused(*command(TRAFFIC + "a,e,low,1G")).stderr
    assert "name a traffic file" in refused(*command()[:2]).stderr
    assert "is an input" in refused(*command(), "-o", tmp_path / "traffic.csv").stderr


def test_ctrl_c_keeps_the_best_so_far(tmp_path):
    draw, routers = random.Random(1), range(30)
    steps = [(a, (a + step) % 30) for a in routers for step in (1, 7)]
    demands = {a: {b: draw.uniform(1, 99) for b in routers} for a in routers}
    graph = {"graph": {"demands": demands}, "nodes": [{"id": id} for id in routers]}
    graph["edges"] = [{"source": a, "target": b} for a, b in steps]
    (tmp_path / "net.json").write_text(json.dumps(graph))
    options = "--capacity", "10G", "--unit", "M", "--gap", "0", "--time-limit", "1h", "--json"
    with background(tmp_path, "provision", tmp_path / "net.json", *options) as run:
        run.wait_for("(rerouting)")
        run.process.send_signal(signal.SIGINT)
        assert run.process.wait(TIMEOUT) == 130
    plan = json.loads(run.stdout.read_text())
    assert (plan["ended_by"], len(plan["lsps"]), plan["gain"] > 0) == ("interrupted", 870, True)


def test_sndlibs_own_demands():
    geant = files(pytest.importorskip("topohub")) / "data/sndlib/geant.json"
    plan = pced_json("provision", geant, "--capacity", "1T", "--unit", "M", "--high-share", "30%")
    assert (len(plan["lsps"]), plan["ended_by"]) == (924, "gap")
    assert plan["gain"] > 0.3


def test_help_needs_no_numpy():
    code = "import sys, pced.cli; assert not {'numpy', 'scipy'} & sys.modules.keys()"
    subprocess.run([sys.executable, "-c", code], check=True)
