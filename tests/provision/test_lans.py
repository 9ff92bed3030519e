"""A plan counts a LAN's ports as the daemon does."""

import pytest

from tests.support.command import pced, pced_json

NETWORK = """
nodes:
  - {id: 192.0.2.1, name: a}
  - {id: 192.0.2.2, name: b}
  - {id: 192.0.2.3, name: c}
  - {id: 192.0.2.4, name: d}
lans:
  - {name: office, bandwidth: 1G, members: [{node: a}, {node: b}, {node: c}]}
links:
  - {from: a, to: d, bandwidth: 1G}
  - {from: d, to: c, bandwidth: 1G}
"""


@pytest.fixture
def command(tmp_path):
    def command(*demands):
        (tmp_path / "net.yaml").write_text(NETWORK)
        (tmp_path / "traffic.csv").write_text("\n".join(["from,to,bandwidth", *demands, ""]))
        return "provision", tmp_path / "net.yaml", tmp_path / "traffic.csv"

    return command


@pytest.mark.parametrize("demands", [("a,b,800M", "a,c,800M"), ("b,a,800M", "c,a,800M")], ids=str)
def test_one_demand_leaves_a_port_that_cannot_take_both(command, demands):
    plan = pced_json(*command(*demands))
    assert (plan["utilisation"], plan["shortest_paths_utilisation"]) == (0.8, 1.6)
    assert [len(lsp["route"]) for lsp in plan["lsps"]] == [1, 2]


def test_a_port_that_is_over_its_capacity_is_named(command):
    done = pced(*command("b,a,800M", "b,c,800M"), status=1)
    assert "the sending port of b on office is 600 Mbit/s over its capacity" in done.stderr
