"""kill -9 of a PCE or an agent costs a standing LSP no packet, and leaves nothing astray."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from pced.lab.plan import DEAD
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


def test_a_guest_that_stalls_keeps_its_adjacencies_and_paths(scene):
    if not scene.lab.site.guest:
        pytest.skip("the lab runs on this machine's kernel")
    scene.add_pair()
    before = tables(scene)
    with lossless(scene, *ENDS):
        scene.stall_guest(DEAD + 1)
        scene.wait_until_complete()
    assert tables(scene) == before


def test_halfway_through_a_set_up(scene):
    scene.add_pair()
    with lossless(scene, *ENDS), ThreadPoolExecutor(1) as thread:
        for victim in WEST, CORE, EAST, "b1":
            name, before = f"cut-short-by-{victim}", in_kernel(scene, "b2")
            # From the egress backwards, the set-up gets as far as b2, and waits for b1.
            scene.signal("b1", "STOP")
            command = "add", name, "a2", "c2", "--bandwidth", "3G"
            adding = thread.submit(scene.attempt_lsp, WEST, *command)
            wait_until(lambda old=before: in_kernel(scene, "b2") != old, "label on b2")
            scene.kill(victim)
            scene.signal("b1", "CONT")
            scene.restart(victim)
            done = adding.result()
            scene.wait_until_complete()
            names = wait_for_agreement(scene)
            if victim != WEST:  # or else there was no answer, and the LSP may stand or not
                assert (name in names) == (done.returncode == 0), done.stderr
            if name in names:
                scene.lsp(WEST, "delete", name)
            assert wait_for_agreement(scene) == ["back", "out"]
