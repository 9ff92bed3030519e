"""The committed four-domain lab, whichever of its nodes containerlab starts first."""

import pytest

from tests.deploy.containers import deployed
from tests.deploy.walkthrough import play_without_labels, topology
from tests.support.frr import require_tools, wait_until

pytestmark = pytest.mark.timeout(300)

LAB = "four-domains"


@pytest.fixture(autouse=True)
def tools():
    require_tools("prometheus", "promtool")


@pytest.mark.parametrize("seed", [1, 2])
def test_the_walk_through_holds_in_a_shuffled_order(seed):
    with deployed(topology(LAB), seed=seed) as lab:
        play_without_labels(lab, LAB)


def test_a_border_link_is_flooded_though_its_far_end_starts_last():
    """FRR floods no LSA for it if the carrier comes after the router's last adjacency."""

    def has_gone_as_far_as_it_can():
        shown = a3.execute("vtysh", "-c", "show ip ospf database opaque-as self-originate").stdout
        return "waiting for a carrier on eth4" in a3.log() or "Opaque-Type 6" in shown

    with deployed(topology(LAB), without=["c1"]) as lab:
        a3 = lab.nodes["a3"]
        wait_until(has_gone_as_far_as_it_can, "a3 waiting for c1, or running without it")
        lab.start("c1")
        play_without_labels(lab, LAB)
