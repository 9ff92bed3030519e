"""`exec` and `status` behave the same whether or not a guest stands between."""

import json
import os
import pty
import signal
import subprocess

import pytest

from pced.lab.guest_boot import has_mpls
from pced.lab.site import ROOT_VARIABLE
from tests.support.command import PCED, environment

pytestmark = pytest.mark.timeout(480)


@pytest.fixture
def lab(shared_scene):
    return shared_scene.lab


def started(lab, script, **streams):
    variables = environment(**{ROOT_VARIABLE: str(lab.site.folder.parent)})
    command = PCED, "lab", "exec", "--name", lab.site.name, "a1", "sh", "-c", script
    return subprocess.Popen(command, env=variables, **streams)


def test_status_knows_every_process(lab):
    (status,) = json.loads(lab.command("status", "--json").stdout)
    assert (status["state"], status["guest"]) == ("up", not has_mpls())
    hosts = {host["name"]: host for host in status["hosts"]}
    assert list(hosts["a1"]["processes"]) == ["zebra", "ospfd", "staticd", "pathd", "agent"]
    assert (hosts["a1-host"]["kind"], hosts["as64501"]["ted"]["state"]) == ("host", "live")


def test_input_output_and_status_pass_through(lab):
    text = "0123456789" * 100_000
    done = lab.command("exec", "a1", "sh", "-c", "cat; pwd >&2; exit 7", input=text, status=7)
    assert (done.stdout, done.stderr) == (text, f"{os.getcwd()}\n")
    assert "not-there" in lab.command("exec", "a1", "not-there", status=127).stderr
    assert "No such command" in lab.command("exec", "a1", "pced", "nothing", status=2).stderr


def test_a_signal_reaches_a_command_that_reads_no_input(lab):
    with (
        open("/dev/zero") as endless,
        started(lab, "echo on; exec sleep 600", stdin=endless, stdout=subprocess.PIPE) as process,
    ):
        assert process.stdout.readline() == b"on\n"
        process.terminate()
        assert process.wait(60) == -signal.SIGTERM


def test_a_closed_pipe_ends_the_command(lab):
    with started(lab, "exec yes", stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"y\n"
        process.stdout.close()
        assert process.wait(60) == -signal.SIGPIPE


def test_a_terminal_stays_a_terminal(lab):
    near, far = pty.openpty()
    with open(near, "wb"), open(far, "wb"):
        process = started(lab, "test -t 0 && test -t 1", stdin=far, stdout=far, stderr=far)
        assert process.wait(60) == 0
