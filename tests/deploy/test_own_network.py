"""Networks with what the committed labs lack, exported and run in namespaces."""

import json

import pytest

from tests.deploy.containers import deployed
from tests.support.command import pced_json
from tests.support.frr import wait_until
from tests.support.lab import NETWORKS


@pytest.mark.parametrize(
    ("network", "options", "pce", "ends", "cost"),
    [
        ("campus", ("--listen-on-lan", "--authentication", "md5"), "as64501", ("r1", "r5"), 22),
        ("areas", (), "as64510-area-0.0.0.1", ("a", "z"), 32),
    ],
    ids=["a LAN", "areas"],
)
def test_it_finds_the_cheapest_path(tmp_path, network, options, pce, ends, cost):
    told = pced_json("lab", "export", NETWORKS / f"{network}.yaml", tmp_path, *options)
    with deployed(tmp_path / told["topology"]) as lab:

        def finds_it():
            done = lab.nodes[pce].execute("pced", "request", *ends, "--json")
            assert done.returncode == 0, done.stdout + done.stderr
            assert json.loads(done.stdout)["paths"][0]["metrics"]["te"] == cost
            return True

        wait_until(finds_it, "path")
