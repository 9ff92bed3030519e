"""The committed single-domain lab in namespaces: its walk-through, and the entry points."""

import json
import re
from pathlib import Path

import pytest

from tests.deploy.containers import DAEMON, deployed
from tests.deploy.walkthrough import Step, play_without_labels, topology

NET_RAW = 1 << 13


@pytest.fixture(scope="module")
def lab():
    with deployed(topology("single-domain")) as deployment:
        play_without_labels(deployment, "single-domain")
        yield deployment


def test_the_published_port_serves_the_api_to_the_tokens_holder(lab):
    token = lab.nodes["as64501"].execute("cat", "/var/lib/pced/token").stdout.strip()
    assert lab.get(8189, "/api/v1/ted")[0] == 401
    status, text = lab.get(8189, "/api/v1/ted", Authorization=f"Bearer {token}")
    assert (status, len(json.loads(text)["nodes"])) == (200, 4)


def test_the_daemon_is_not_root_and_keeps_one_capability(lab):
    status = Path(f"/proc/{lab.process_of('as64501', DAEMON)}/status").read_text()
    values = dict(re.findall(r"^(\w+):\s+(\S+)", status, re.M))
    assert (values["Uid"], int(values["CapPrm"], 16)) == ("418", NET_RAW)


@pytest.mark.parametrize(
    ("printed", "matches"),
    [
        ("key  12\nend\n", True),
        ("key 1\nany\nlines\nend", True),
        ("key 1\n", False),
        ("key 1\nend\nmore\n", False),
        ("error\nkey 1\nend\n", False),
    ],
)
def test_only_what_the_dots_stand_for_may_differ(printed, matches):
    assert Step("", "key ...\n...\nend\n").matches(printed) == matches
