"""kill -9 of a PCE or an agent costs a standing LSP no packet, and leaves nothing astray."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.mpls.agreement import in_kernel, wait_for_agreement
from tests.mpls.scene import CORE, EAST, WEST
from tests.mpls.traffic import lossless
from tests.support.frr import wait_until

pytestmark = pytest.mark.timeout(480)
ENDS = "a1-host", "c2-host"


def tables(scene):
    return {router: in_kernel(scene, router) for router in scene.plan.routers}


def test_at_rest(scene):
    scene.add_pair()
    before = tables(scene)
    with lossless(scene, *ENDS):
        for victims in [WEST], [CORE], ["a1", "b1"], [WEST, CORE, EAST, "c2"]:
            for victim in victims:
                scene.kill(victim)
            for victim in victims:
                scene.restart(victim)
            scene.wait_until_complete()
            assert wait_for_agreement(scene) == ["back", "out"]
    assert tables(scene) == before


def test_halfway_through_a_set_up(scene):
    scene.add_pair()
    with lossless(scene, *ENDS), ThreadPoolExecutor(1) as thread:
        for victim in WEST, CORE, EAST, "b1":
            name, before = f"cut-short-by-{victim}", in_kernel(scene, "b2")
            # From the egress backwards, the set-up gets as far as b2, and waits for b1.
            scene.signal("b1", "STOP")
            command = "pced", "lsp", "add", name, "a2", "c2", "--bandwidth", "3G", "--json"
            config = "--config", scene.host(WEST).folder / "pced.yaml"
            adding = thread.submit(scene.host(WEST).attempt, *command, *config)
            wait_until(lambda old=before: in_kernel(scene, "b2") != old, "label on b2")
            scene.kill(victim)
            scene.signal("b1", "CONT")
            scene.restart(victim)
            done = adding.result()
            scene.wait_until_complete()
            if done.returncode == 0:
                assert wait_for_agreement(scene) == ["back", json.loads(done.stdout)["name"], "out"]
                scene.lsp(WEST, "delete", name)
            assert wait_for_agreement(scene) == ["back", "out"]
