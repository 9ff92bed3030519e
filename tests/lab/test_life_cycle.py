"""A lab leaves nothing behind, however it ends, and harms nothing else."""

import json
import os
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

from pced.lab import site
from pced.lab.errors import LabError
from pced.lab.marks import VARIABLE, end_marked, marked
from tests.support.command import PCED, background, pced, pced_json
from tests.support.frr import require_lab, wait_until

ROUTER = {"id": "198.51.100.1", "name": "r1", "domain": 64501}
# Nothing joins the two, so the TED is never complete and `up` goes on waiting.
SPLIT = [ROUTER, {**ROUTER, "id": "198.51.100.2", "name": "r2"}]


@pytest.fixture
def labs(tmp_path, monkeypatch):
    require_lab()
    folder = tmp_path / "our labs"
    monkeypatch.setenv(site.ROOT_VARIABLE, str(folder))
    monkeypatch.delenv("PCED_LAB", raising=False)
    monkeypatch.chdir(tmp_path)
    Path("one.json").write_text(json.dumps({"nodes": [ROUTER]}))
    Path("split.json").write_text(json.dumps({"nodes": SPLIT}))
    yield folder
    for each in site.existing_sites():
        each.remove()


def check_nothing_is_left(labs):
    assert list(labs.iterdir()) == []
    assert marked(labs) == {}
    assert str(labs.parent) not in Path("/proc/self/mountinfo").read_text()


@contextmanager
def stranger(mark):
    process = subprocess.Popen(["sleep", "600"], env={**os.environ, VARIABLE: str(mark)})
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=lambda number: number.name)
def test_an_interrupted_up_cleans_up(labs, tmp_path, number):
    with background(tmp_path, "lab", "up", "split.json") as up:
        wait_until(lambda: marked(labs), "first process")
        up.process.send_signal(number)
        assert up.process.wait(60) == 1
        assert "the lab is removed" in up.stderr.read_text()
    check_nothing_is_left(labs)


def test_a_time_limit_says_what_was_missing_and_cleans_up(labs):
    error = pced("lab", "up", "split.json", "--timeout", "2s", status=1).stderr
    assert "not complete after 2 s" in error
    check_nothing_is_left(labs)


def test_a_process_that_dies_half_way_fails_up(labs, tmp_path):
    with background(tmp_path, "lab", "up", "split.json") as up:
        up.wait_for("Waiting")
        site.Site(labs / "lab").host("r2").stop("ospfd", signal.SIGKILL)
        assert up.process.wait(60) == 1
        assert "ospfd on r2 has stopped" in up.stderr.read_text()
    check_nothing_is_left(labs)


@pytest.mark.parametrize("finisher", ["down", "up"])
def test_what_kill_9_leaves_is_removed_by_the_next_command(labs, tmp_path, finisher):
    with background(tmp_path, "lab", "up", "split.json") as up:
        up.wait_for("Waiting" if finisher == "up" else "Starting")
        left = wait_until(lambda: marked(labs), "first process")
        if finisher == "up":
            assert "another command is at work" in pced("lab", "down", status=1).stderr
        up.process.kill()
    assert [lab["state"] for lab in pced_json("lab", "status")] == ["abandoned"]
    if finisher == "up":
        pced("lab", "up", "one.json")
        assert not left.keys() & marked(labs).keys()
    pced("lab", "down")
    check_nothing_is_left(labs)


def test_up_replaces_a_lab_of_which_no_process_is_left(labs):
    pced("lab", "up", "one.json")
    end_marked(labs, signal.SIGKILL)
    assert pced_json("lab", "up", "one.json")["state"] == "up"
    pced("lab", "down")
    check_nothing_is_left(labs)


def test_labs_coexist_and_down_ends_only_its_own(labs):
    for name in "a", "ab":
        shown = pced_json("lab", "up", "one.json", "--name", name)
        assert (shown["name"], shown["state"]) == (name, "up")
    assert "is up already" in pced("lab", "up", "one.json", "--name", "a", status=1).stderr
    assert "--name: a, ab" in pced("lab", "down", status=1).stderr
    assert "no lab b;" in pced("lab", "status", "--name", "b", status=1).stderr
    assert "has r1, as64501" in pced("lab", "exec", "-n", "a", "r9", "true", status=2).stderr
    pced("lab", "exec", "-n", "a", "r1", "sh", "-c", "exit 7", status=7)
    nested = "exec", "-n", "a", "r1", "pced", "lab", "up", "one.json"
    assert "inside a lab" in pced("lab", *nested, status=1).stderr
    inside = subprocess.Popen([PCED, "lab", "exec", "-n", "a", "r1", "--", "sleep", "600"])
    wait_until(lambda: inside.pid in marked(labs / "a"), "command in the lab")

    with stranger(labs / "abc") as bystander:
        pced("lab", "down", "--name", "a")
        assert bystander.poll() is None
    assert inside.wait(60) == -signal.SIGTERM
    (other,) = pced_json("lab", "status")
    assert (other["name"], other["state"], other["hosts"][1]["ted"]["state"]) == (
        "ab",
        "up",
        "live",
    )
    pced("lab", "down")
    check_nothing_is_left(labs)
    assert "no lab" in pced("lab", "down").stderr


def test_a_folder_that_is_no_labs_is_left_alone(labs):
    (labs / "lab").mkdir(parents=True)
    (labs / "lab" / "thesis").touch()
    assert "not a lab's folder" in pced("lab", "up", "one.json", status=1).stderr
    pced("lab", "down", "--name", "lab")
    assert (labs / "lab" / "thesis").exists()


def test_bad_usage_is_explained():
    assert "use four-domains" in pced("lab", "up", "nowhere", status=2).stderr
    assert "letters" in pced("lab", "down", "--name", "../x", status=2).stderr


def test_without_root_it_says_what_to_do(monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    with pytest.raises(LabError, match="use sudo"):
        site.check_machine()


def test_without_frr_it_says_what_to_install(monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: 0)
    monkeypatch.setattr("shutil.which", lambda program, path: "frr" not in program)
    with pytest.raises(LabError, match="apt install frr`"):
        site.check_machine()
