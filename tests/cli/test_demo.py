import re
import signal
from pathlib import Path

import pytest

from tests.support.command import TIMEOUT, kept_demo, pced
from tests.support.frr import wait_until

README = Path(__file__).parents[2] / "README.md"


def is_running(pid):
    try:
        stat = Path(f"/proc/{pid}/stat").read_text()
    except OSError:
        return False
    return stat.rpartition(")")[2].split()[0] != "Z"  # an orphan waits for init to reap it


def words(text):
    return " ".join(re.sub(r"key \d+", "key", text).split())


@pytest.mark.usefixtures("demo")
def test_beside_another_demo_it_prints_what_the_readme_shows_and_leaves_nothing(tmp_path):
    done = pced("demo", TMPDIR=str(tmp_path))
    shown = re.search(r"The same within 20 ms.*?(?=```)", README.read_text(), re.DOTALL)[0]
    assert words(shown) in words(done.stdout)
    assert done.stderr == ""
    pids = re.findall(r"^AS\d+ .* (\d+)$", done.stdout, re.MULTILINE)
    assert len(pids) == 4
    assert not any(map(is_running, pids))
    assert list(tmp_path.iterdir()) == []


def test_json_and_keep(demo):
    assert [each["domain"] for each in demo["daemons"]] == [f"AS6450{n}" for n in range(1, 5)]
    assert all(is_running(each["pid"]) for each in demo["daemons"])
    assert [[path["metrics"] for path in each["paths"]] for each in demo["requests"]] == [
        [{"te": 50, "hops": 5, "delay": 25_000}],
        [{"te": 70, "hops": 5, "delay": 18_000}],
        [],  # BRPC fails where exploration succeeds
        [{"te": 140, "hops": 7, "delay": 10_000}],
    ]


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL], ids=lambda each: each.name)
def test_the_daemons_end_with_the_demo(tmp_path, number):
    with kept_demo(tmp_path) as (demo, printed):
        demo.process.send_signal(number)
        status = demo.process.wait(TIMEOUT)
    pids = [each["pid"] for each in printed["daemons"]]
    wait_until(lambda: not any(map(is_running, pids)), "end of the daemons")
    if number == signal.SIGTERM:
        assert status == 0
        assert not Path(printed["daemons"][0]["config"]).parent.exists()
