"""The suite gives the same results in a background job, and under nohup."""

import re
import subprocess
import sys
from pathlib import Path

from tests.support.command import TIMEOUT, environment
from tests.support.outside_data import ROOT
from tests.support.signals import SENT


def test_a_child_neither_ignores_nor_blocks_a_signal_that_tests_send():
    status = subprocess.run(["cat", "/proc/self/status"], capture_output=True, text=True).stdout
    ignored, blocked = (int(re.search(rf"Sig{k}:\s*(\w+)", status)[1], 16) for k in ("Ign", "Blk"))
    assert [number for number in SENT if (ignored | blocked) >> (number - 1) & 1] == []


def test_nor_does_it_when_the_suite_was_started_so():
    test = test_a_child_neither_ignores_nor_blocks_a_signal_that_tests_send.__name__
    suite = sys.executable, "-m", "pytest", "-p", "no:cacheprovider", f"{Path(__file__)}::{test}"
    done = subprocess.run(
        ["sh", "-c", 'trap "" HUP TERM; "$@" & wait $!', "sh", *suite],
        cwd=ROOT,
        env=environment(),
        capture_output=True,
        text=True,
        timeout=TIMEOUT,
    )
    assert (done.returncode, "1 passed" in done.stdout) == (0, True), done.stdout
