"""What a daemon should learn of campus.yaml from OSPF alone, worked out from the file itself."""

from dataclasses import asdict, replace

from pced.ted.model import DEFAULT_SRGB
from pced.ted.sources import read_topology
from tests.support.frr import renew_te_lsas, wait_until
from tests.support.lab import NETWORKS

CAMPUS, PCE = NETWORKS / "campus.yaml", "as64501"
R1, R2, R3, R4, R5 = (f"198.51.100.{number}" for number in range(1, 6))
TOPOLOGY = read_topology(CAMPUS)
LINKS = TOPOLOGY.links
BEST = ["192.0.2.2", "192.0.2.68", "192.0.2.14"]  # from r1 to r5, by r2 and the LAN
_LAN = "192.0.2.64/29"


def without(router):
    return [link for link in LINKS if router not in (link.source, link.target)]


def wait_for_ted(lab, links=LINKS):
    wait_until(lambda: check_ted(lab, links) or True, "TED that equals the network")


def wait_for_ted_after_a_death(lab, links=LINKS):
    def is_complete():
        for id in {link.source for link in links}:
            renew_te_lsas(lab.host(lab.network.label(id)))
        check_ted(lab, links)
        return True

    wait_until(is_complete, "TED that equals the network")


def check_ted(lab, links=LINKS, state="live"):
    ted = lab.api(PCE, "ted")
    assert ted["state"] == state
    # The routers choose the Adj-SIDs.
    learned = [{**link, "adj_sid": None} for link in ted["links"]]
    assert sorted(learned, key=_ends) == sorted(map(_as_learned, links), key=_ends)
    nodes = {node["id"]: node for node in ted["nodes"]}
    assert nodes.keys() == {link.source for link in links}
    for node in (node for node in TOPOLOGY.nodes if node.id in nodes):
        (block,), got = node.srgb or DEFAULT_SRGB, nodes[node.id]
        assert (got["sid"], got["msd"]) == (node.sid, node.msd)
        assert got["srgb"] == [f"{block[0]}-{block[-1]}"]
        assert got["addresses"] == list(node.addresses)
        assert set(map(str, node.prefixes)) <= set(got["prefixes"])


def _as_learned(link):
    """With the defaults of the topology format spelled out."""
    full = replace(
        link,
        area="0.0.0.0",
        lan=link.lan and _LAN,
        reservable=link.reservable or link.bandwidth,
        unreserved=[link.available(priority) for priority in range(8)],
    )
    return asdict(full)


def _ends(link):
    return link["source_address"], link["target_address"]
