"""Wherever a user writes a quantity, a slip of its unit is told, and nothing else is."""

import json
import signal
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import pytest

from pced.cli.check_report import examine
from pced.config import load_config
from pced.ted.export import to_graphml, to_yaml
from pced.ted.sources import read_topology
from tests.support.command import background, held_port, pced
from tests.support.openapi import check_answer
from tests.support.outside_data import ROOT

NETWORK = """
nodes: [{id: 192.0.2.1, name: a}, {id: 192.0.2.2, name: b}]
links:
  - {from: a, to: b, bandwidth: 10G, delay: 1ms}
"""
SLIPPED = NETWORK.replace("10G", "10000")
TEN_KBITS = "'10000' has no unit and is read as 10 kbit/s; write 10G if you meant Mbit/s"
BYTES = "'100MB/s' is read as 100 Mbit/s, since a B counts as bits; write 800M if you meant bytes"
ENDS = {"from": "a", "to": "b"}


def write_config(folder, api, listen, more=""):
    (folder / "pce.yaml").write_text(
        f"domain: 1\nted: {{file: net.yaml}}\nstate_dir: state\n"
        f"api: {{listen: '{api}'}}\npcep: {{listen: '{listen}'}}\n{more}"
    )
    return folder / "pce.yaml"


@pytest.fixture
def config(tmp_path):
    (tmp_path / "net.yaml").write_text(NETWORK)
    with held_port() as api, held_port() as listen:
        yield write_config(tmp_path, api, listen)


@pytest.fixture
def daemon(tmp_path, config):
    with background(tmp_path, "run", config) as daemon:
        daemon.wait_for("serving")
        yield daemon


def call(config, method, route, body):
    api = config.read_text().split("'")[1]
    try:
        answer = urlopen(
            Request(f"http://{api}/api/v1{route}", json.dumps(body).encode(), method=method)
        )
    except HTTPError as error:
        answer = error
    with answer:
        check_answer(method, route, answer.status, content := json.load(answer))
        return answer.status, content


def test_check_names_the_file_the_line_and_the_key(config, tmp_path):
    (tmp_path / "net.yaml").write_text(SLIPPED)
    more = "interdomain: {timeout: 5000}\nlsp: {limits: {low: 0.8%}}\n"
    text = config.read_text().replace("net.yaml", "net.yaml, defaults: {delay: 2}")
    config.write_text(text + more)
    warnings = json.loads(pced("check", config, "--json").stdout)["warnings"]
    assert [warning.split(": '")[0] for warning in warnings] == [
        "net.yaml: line 4: links[0].bandwidth",
        "pce.yaml: line 2: ted.defaults.delay",
        "pce.yaml: line 6: interdomain.timeout",
        "pce.yaml: line 7: lsp.limits.low",
    ]
    assert TEN_KBITS in warnings[0]


@pytest.mark.parametrize("distinct", [False, True])
def test_a_thousand_slips_make_a_few_lines(tmp_path, distinct):
    speeds = (10_000 + at * distinct for at in range(1000))
    more = "".join(f"  - {{from: a, to: b, bandwidth: {speed}}}\n" for speed in speeds)
    (tmp_path / "net.yaml").write_text(NETWORK + more)
    warnings = examine(tmp_path / "net.yaml").warnings
    assert len(warnings) == (3 if distinct else 1)
    assert warnings[0].startswith("line 5: links[1].bandwidth")
    assert warnings[-1].endswith(f"({1000 - len(warnings)} more of 'bandwidth' may be off too)")


def test_the_projects_own_files_are_silent():
    files = [*ROOT.glob("pced/lab/networks/*.yaml"), *ROOT.glob("pced/study/studies/*.yaml")]
    configs = list(map(load_config, ROOT.glob("containerlab/*/nodes/*/pced.yaml")))
    assert files
    assert configs
    warnings = [warning for path in files for warning in examine(path).warnings]
    warnings += load_config(ROOT / "deploy/pced.yaml").warnings()
    for config in configs:
        warnings += [*config.warnings(), *config.load_topology().warnings]
    assert [warning for warning in warnings if "is read as" in warning] == []


@pytest.mark.parametrize("export", [to_yaml, to_graphml])
def test_an_export_of_small_values_is_silent(tmp_path, export):
    values = "bandwidth: 123.4567k, delay: 5us, jitter: 1us, loss: 0.00001%"
    (tmp_path / "net.yaml").write_text(NETWORK.replace("bandwidth: 10G, delay: 1ms", values))
    (tmp_path / "export").write_text(export(original := read_topology(tmp_path / "net.yaml")))
    again = read_topology(tmp_path / "export")
    assert (again.links, again.warnings, original.warnings) == (original.links, (), ())


def test_the_log_warns_at_the_start_and_at_a_reload(config, tmp_path):
    (tmp_path / "net.yaml").write_text(SLIPPED)
    with background(tmp_path, "run", config) as daemon:
        daemon.wait_for("serving")
        assert f"net.yaml: line 4: links[0].bandwidth: {TEN_KBITS}" in daemon.stderr.read_text()
        config.write_text(config.read_text() + "lsp: {drain: 500}")
        daemon.process.send_signal(signal.SIGHUP)
        daemon.wait_for("reloaded")
        assert "line 6: lsp.drain: '500' is read as 500 seconds" in daemon.stderr.read_text()


def test_lsp_and_flow_commands_warn_on_stderr_and_in_the_log(daemon, config):
    def run(*words, **options):
        return pced(*words, "-c", config, "--json", **options)

    added = run("lsp", "add", "x", "a", "b", "--setup", "booked", "--bandwidth", "100MB/s")
    assert added.stderr.startswith(f"warning: bandwidth: {BYTES}")
    assert json.loads(added.stdout)["bandwidth"] == 1e8
    daemon.wait_for(f"API request for 'x': bandwidth: {BYTES}")
    assert TEN_KBITS in run("lsp", "modify", "x", "--bandwidth", "10000").stderr
    assert run("lsp", "modify", "x", "--max-delay", "20ms").stderr == ""
    failed = run("lsp", "modify", "x", "--max-delay", "20", status=1)
    assert "max_delay: '20' has no unit and is read as 20 us; write 20ms" in failed.stderr
    flow = "flow", "add", "f", "a", "b", "--prefix", "10.0.0.0/8", "--rate", "10000"
    assert f"warning: rate: {TEN_KBITS}" in run(*flow, status=1).stderr


def test_apply_warns_once_and_a_restart_reads_the_store_in_silence(config, tmp_path):
    sizes = {"x": "10000", "y": "10k", "z": "100MB/s"}
    entry = "  - {{name: {}, from: a, to: b, setup: booked, bandwidth: {}}}\n".format
    (lsps := tmp_path / "lsps.yaml").write_text(
        "lsps:\n" + "".join(map(entry, sizes, sizes.values()))
    )
    with background(tmp_path, "run", config) as daemon:
        daemon.wait_for("serving")
        done = pced("lsp", "apply", lsps, "-c", config, "--json")
    first, second = done.stderr.splitlines()
    assert first.startswith(f"warning: {lsps}: line 2: lsps[0].bandwidth: {TEN_KBITS}")
    assert second.startswith(f"warning: {lsps}: line 4: lsps[2].bandwidth: {BYTES}")
    assert [f"warning: {lsps}: {each}" for each in examine(lsps).warnings] == [first, second]
    changes = {change["name"]: change for change in json.loads(done.stdout)}
    assert [name for name in sizes if "warnings" in changes[name]] == ["x", "z"]
    with background(tmp_path, "run", config) as daemon:
        daemon.wait_for("serving")
        listed = pced("lsp", "list", "-c", config, "--json")
        assert [lsp["bandwidth"] for lsp in json.loads(listed.stdout)] == [1e4, 1e4, 1e8]
        assert "is read as" not in daemon.stderr.read_text() + listed.stdout + listed.stderr


def test_the_api_adds_warnings_only_where_there_are_some(daemon, config):
    lsp = {**ENDS, "setup": "booked"}
    status, answer = call(config, "POST", "/lsps", {**lsp, "name": "x", "bandwidth": 1e9})
    assert (status, "warnings" in answer) == (201, False)
    for route, body, expected in (
        ("/lsps", {**lsp, "name": "y"}, 201),
        ("/lsps", {**lsp, "name": "y"}, 409),
        ("/paths", ENDS, 200),
    ):
        status, answer = call(config, "POST", route, {**body, "bandwidth": 10000})
        assert (status, len(answer["warnings"])) == (expected, 1)
        assert answer["warnings"][0].startswith(f"bandwidth: {TEN_KBITS}")
    status, [change] = call(
        config, "PUT", "/lsps", {"lsps": {**lsp, "name": "z", "max_delay": "60s"}}
    )
    assert (status, change["warnings"][0][:16]) == (200, "max_delay: '60s'")


def test_request_warns_of_its_options(daemon, config):
    options = "--bandwidth", "100MB/s", "--max-delay", "20", "--max-load", "0.8%"
    done = pced("request", "a", "b", "-c", config, "--json", *options, status=1)
    assert json.loads(done.stdout)["paths"] == []
    named = sorted(line.split(": ")[1] for line in done.stderr.splitlines())
    assert named == ["--bandwidth", "--max-delay", "--max-load"]
    assert pced("request", "a", "b", "-c", config, "--bandwidth", "1G").stderr == ""


def test_provision_warns_of_its_files_and_options(tmp_path):
    (tmp_path / "net.yaml").write_text(SLIPPED)
    rows = "from,to,bandwidth (Mbit/s)\na,b,400000000\nb,a,10 MB/S\n"
    (tmp_path / "traffic.csv").write_text(rows)
    files = tmp_path / "net.yaml", tmp_path / "traffic.csv"
    done = pced("provision", *files, "--capacity", "40", "--json", status=1)
    assert len(json.loads(done.stdout)["lsps"]) == 2
    for warning in (
        "--capacity: '40' has no unit and is read as 40 bit/s; write 40G",
        f"net.yaml: line 4: links[0].bandwidth: {TEN_KBITS}",
        "traffic.csv: line 2: '400000000' in units of 1 Mbit/s is read as 400 Tbit/s",
        "traffic.csv: line 3: '10 MB/S' is read as 10 Mbit/s",
    ):
        assert warning in done.stderr


def test_a_lab_export_warns_of_its_network(tmp_path):
    (tmp_path / "net.yaml").write_text(SLIPPED.replace("name:", "domain: 1, name:"))
    done = pced("lab", "export", tmp_path / "net.yaml", tmp_path / "out")
    assert f"net.yaml: line 4: links[0].bandwidth: {TEN_KBITS}" in done.stderr


@pytest.mark.parametrize("network", ["{file: net.yaml}", "{join: [net.yaml, net.yaml]}"])
def test_a_study_warns_of_its_file_and_of_its_networks(tmp_path, network):
    (tmp_path / "net.yaml").write_text(SLIPPED.replace("name:", "domain: 1, name:"))
    (path := tmp_path / "study.yaml").write_text(
        f"network: {network}\nruns: 1\nsweep: {{load: 1}}\nstrategies: brpc\n"
        "traffic: {requests: 2, across: 0, mix: {bandwidth: [1k, 100MB/s]}}\n"
    )
    done = pced("study", path, "-o", tmp_path / "out", "--json", "-j", "1")
    assert json.loads(done.stdout)["complete"]
    own, other = (line for line in done.stderr.splitlines() if line.startswith("warning"))
    assert f"study.yaml: line 5: traffic.mix.bandwidth[1]: {BYTES}" in own
    assert f"net.yaml: line 4: links[0].bandwidth: {TEN_KBITS}" in other
    assert len(examine(path).warnings) == 2
