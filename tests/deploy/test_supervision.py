"""What stops in a container starts again there, since a new container would have no links."""

import json
import os
import signal
from pathlib import Path

import pytest

from pced.lab.host import with_mgmtd
from tests.deploy.containers import DAEMON, deployed
from tests.support.command import pced_json
from tests.support.frr import wait_until

NETWORK = Path(__file__).with_name("two-domains.yaml")
PCE, ROUTER = "as64501", "a1"
FRR_DAEMONS = with_mgmtd(["zebra", "ospfd", "staticd", "pathd"])


def export(folder):
    return folder / pced_json("lab", "export", NETWORK, folder, "--pathd", ROUTER)["topology"]


def ask(lab, *words):
    done = lab.nodes[PCE].execute("pced", *words, "--json")
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads(done.stdout)


def wait_until_complete(lab, delay=1000):
    def is_complete():
        ted = ask(lab, "show", "ted")
        assert ted["state"] == "live"
        values = sorted((x["te_metric"], x["delay"]) for x in ted["links"] if x["te_metric"])
        assert values == sorted([(7, 1000), (7, delay), (9, 2000), (9, 2000)])
        assert sorted(node["sid"] for node in ted["nodes"] if node["sid"]) == [1, 2, 17]
        assert [each["state"] for each in ask(lab, "show", "sessions")] == ["up", "up"]
        return True

    wait_until(is_complete, "complete TED, peer and pathd")


def stop_and_await_another(lab, node, word, number):
    os.kill(old := lab.process_of(node, word), number)
    wait_until(lambda: lab.process_of(node, word) not in (old, None), f"new {word}", 30)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("export")


@pytest.fixture(scope="module")
def lab(folder):
    with deployed(export(folder)) as deployment:
        wait_until_complete(deployment)
        yield deployment


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM], ids=["crash", "clean exit"])
def test_the_daemon_comes_back(lab, number):
    stop_and_await_another(lab, PCE, DAEMON, number)
    wait_until_complete(lab)


def test_the_daemon_comes_back_once_a_bad_config_is_repaired(lab, folder):
    config = folder / "nodes" / PCE / "pced.yaml"
    good = config.read_text()
    config.write_text(f"{good}\nmisspelt: 1\n")
    os.kill(lab.process_of(PCE, DAEMON), signal.SIGTERM)
    try:
        wait_until(lambda: "misspelt" in lab.nodes[PCE].log(), "complaint", 30)
    finally:
        config.write_text(good)
    wait_until_complete(lab)


def test_a_hangup_of_the_container_reloads_the_daemon(lab):
    daemon = lab.process_of(PCE, DAEMON)
    lab.nodes[PCE].process.send_signal(signal.SIGHUP)
    wait_until(lambda: "reloaded" in lab.nodes[PCE].log(), "reload")
    assert lab.process_of(PCE, DAEMON) == daemon


@pytest.mark.parametrize("daemon", FRR_DAEMONS)
def test_a_daemon_of_frr_comes_back_with_its_config(lab, daemon):
    def vtysh(*commands):
        words = (word for command in commands for word in ("-c", command))
        done = lab.nodes[ROUTER].execute("vtysh", *words)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    config = vtysh("show running-config")
    stop_and_await_another(lab, ROUTER, f"frr/{daemon}\0", signal.SIGKILL)

    def has_it_again():
        assert sorted(vtysh("show daemons").split()) == sorted(FRR_DAEMONS)
        assert vtysh("show running-config") == config
        return True

    wait_until(has_it_again, "config")
    # LSAs outlive their daemon. Only a change shows that the daemons work together again.
    for delay in 1500, 1000:
        vtysh("configure", "interface eth1", "link-params", f"delay {delay}")
        wait_until_complete(lab, delay)
    assert "refused" not in lab.nodes[ROUTER].log().replace("Connection refused", "")


@pytest.mark.parametrize("node", [PCE, ROUTER])
def test_a_container_outlasts_a_failure_of_its_script_and_ends_on_sigterm(tmp_path, node):
    topology = export(tmp_path)
    script = tmp_path / "nodes" / node / "prepare.sh"
    script.write_text("echo broken; exit 1")
    with deployed(topology, without=[PCE, "as64502", ROUTER, "a2", "b1"]) as lab:
        lab.start(node)
        container = lab.nodes[node]
        wait_until(lambda: "broken" in container.log(), "failure")
        script.write_text("echo 0123456789abcdef > /var/lib/pced/token")
        word = DAEMON if node == PCE else "frr/pathd\0"
        wait_until(lambda: lab.process_of(node, word), "start", 30)
        container.process.terminate()
        container.process.wait(30)
        wait_until(lambda: not lab.site.processes(), "end of every process", 30)


def test_without_a_script_the_container_ends_with_its_daemon(tmp_path):
    """It has no links to lose then, and Docker's restart policy decides."""
    topology = export(tmp_path)
    (tmp_path / "nodes" / PCE / "prepare.sh").unlink()
    (tmp_path / "nodes" / PCE / "pced.yaml").write_text("misspelt: 1")
    with deployed(topology, without=["as64502", ROUTER, "a2", "b1"]) as lab:
        assert lab.nodes[PCE].process.wait(60) == 2
