"""A guest leaves nothing behind, however it ends."""

import json
import os
import signal
import subprocess
from pathlib import Path

import pytest

from pced.lab import guest_boot, site
from pced.lab.errors import LabError
from pced.lab.marks import marked
from tests.support.command import PCED, background, pced, pced_json
from tests.support.frr import wait_until
from tests.support.guest import require_guest

ROUTER = {"id": "198.51.100.1", "name": "r1", "domain": 64501}
UP = "lab", "up", "one.json", "--mpls"


@pytest.fixture
def labs(tmp_path, monkeypatch):
    if guest_boot.has_mpls():
        pytest.skip("this kernel has MPLS, so a lab boots no guest")
    require_guest()
    folder = tmp_path / "our labs"
    monkeypatch.setenv(site.ROOT_VARIABLE, str(folder))
    monkeypatch.delenv("PCED_LAB", raising=False)
    monkeypatch.chdir(tmp_path)
    Path("one.json").write_text(json.dumps({"nodes": [ROUTER]}))
    yield folder
    for each in site.existing_sites():
        each.remove()


def family(pids):
    """The processes that stand for the guest's have no mark, but share its session."""

    def session_of(pid):
        try:
            return os.getsid(pid)
        except ProcessLookupError:  # a lab that is starting runs many short commands
            return None

    sessions = set(map(session_of, pids)) - {None}
    return [each for each in Path("/proc").glob("[0-9]*") if session_of(int(each.name)) in sessions]


def check_nothing_is_left(labs, processes):
    def is_alive(path):
        try:
            return ") Z " not in (path / "stat").read_text()
        except OSError:
            return False

    assert list(labs.iterdir()) == []
    assert marked(labs) == {}
    assert str(labs.parent) not in Path("/proc/self/mountinfo").read_text()
    wait_until(lambda: not any(map(is_alive, processes)), "end of the guest's processes")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL], ids=lambda number: number.name)
def test_an_up_that_is_cut_short(labs, tmp_path, number):
    with background(tmp_path, *UP) as up:
        up.wait_for("Starting")
        assert "user-mode Linux guest" in up.stderr.read_text()
        processes = family(marked(labs))
        up.process.send_signal(number)
        up.process.wait(60)
    if number == signal.SIGKILL:
        assert [lab["state"] for lab in pced_json("lab", "status")] == ["abandoned"]
        pced("lab", "down")
    check_nothing_is_left(labs, processes)


def test_a_guest_that_crashes(labs):
    assert pced_json(*UP)["state"] == "up"
    command = PCED, "lab", "exec", "r1", "sh", "-c", "echo on; sleep 600"
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, **pipes) as inside:
        assert inside.stdout.readline() == "on\n"
        processes = family(marked(labs))
        site.Site(labs / "lab").host("_guest").stop(guest_boot.JOB, signal.SIGKILL)
        assert inside.wait(60) == 1
        assert "the guest has stopped" in inside.stderr.read()
    assert [lab["state"] for lab in pced_json("lab", "status")] == ["degraded"]
    assert "the guest has stopped" in pced("lab", "exec", "r1", "true", status=1).stderr
    pced("lab", "down")
    check_nothing_is_left(labs, processes)


def test_without_user_mode_linux_it_says_what_to_install(monkeypatch):
    monkeypatch.setattr("shutil.which", lambda program, path: program != guest_boot.KERNEL)
    with pytest.raises(LabError, match="apt install user-mode-linux`"):
        guest_boot.check_guest()
