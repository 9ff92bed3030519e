"""Whether the stores, the ledgers and the kernels all tell the same story."""

import sqlite3
from collections import Counter
from contextlib import closing

from pced.lab.plan import STATE
from pced.lsp.instructions import DEFAULT_LABELS, IMPLICIT_NULL
from tests.mpls.scene import PCES
from tests.support.frr import wait_until
from tests.support.linux_routes import linux_routes

_NOT_AGENTS = "kernel", "ospf", "static", "zebra"


def in_kernel(scene, router):
    """By label or prefix: the outgoing label and the next hop, of all that an agent made."""
    table = {}
    for route in linux_routes(scene.host(router)):
        match = int(route.match) if route.match.isdigit() else route.match
        if match in DEFAULT_LABELS if isinstance(match, int) else route.protocol not in _NOT_AGENTS:
            table[match] = route.out and int(route.out), route.neighbour
    return table


def wait_for_agreement(scene):
    """Returns the names of the LSPs, which are all up."""
    return wait_until(lambda: [_agreed(scene)], "agreement", timeout=60)[0]


def _agreed(scene):
    lsps = {pce: scene.api(pce, "lsps") for pce in PCES}
    transit = {pce: scene.api(pce, "segments") for pce in PCES}
    every = {pce: lsps[pce] + transit[pce] for pce in PCES}
    assert {lsp["state"] for pce in PCES for lsp in lsps[pce]} <= {"up"}, lsps
    handed_on = [each["next_label"] for pce in PCES for each in every[pce] if each["next_label"]]
    assert sorted(handed_on) == sorted(each["label"] for pce in PCES for each in transit[pce])
    for pce in PCES:
        _check_ledger(scene.api(pce, "ledger"), every[pce])
        _check_store(scene.host(pce).folder / STATE, lsps[pce], transit[pce])
        _check_kernels(scene, pce, every[pce])
    return sorted(lsp["name"] for pce in PCES for lsp in lsps[pce])


def _check_ledger(ledger, segments):
    wanted = Counter()
    for segment in segments:
        wanted.update({tuple(link): segment["bandwidth"] for link in segment["path"]["links"]})
    booked = Counter({(link["source"], link["target"]): link["booked"] for link in ledger})
    assert +booked == +wanted


def _check_store(folder, lsps, transit):
    (path,) = (each for each in folder.iterdir() if not each.name.endswith("-journal"))
    try:  # locks do not reach out of a guest, so a write may be under way
        with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as store:
            names, ids = (
                {key for (key,) in store.execute(f"SELECT key FROM {table}")}
                for table in ("lsps", "segments")
            )
    except sqlite3.DatabaseError as error:
        raise AssertionError(error) from None
    lasting = [lsp for lsp in lsps if lsp["origin"] == "api" or lsp["next_label"]]
    assert names == {lsp["name"] for lsp in lasting}
    assert ids >= {segment["id"] for segment in transit}
    assert len(ids) == len(lasting) + len(transit)


def _check_all_in_use(entries, segments):
    """Each label is one that a packet meets on the path of a segment."""
    unmet = {
        (router, each["in"]): each["out"]
        for router, entry in entries.items()
        for each in entry["instructions"]
        if each["in"]
    }
    for segment in segments:
        label = segment["label"]
        for router in segment["from"], *(target for _, target in segment["path"]["links"]):
            label = unmet.pop((router, label), label)
    assert unmet == {}


def _check_kernels(scene, pce, segments):
    entries = {entry["router"]: entry for entry in scene.api(pce, "labels")}
    _check_all_in_use(entries, segments)
    for name, router in scene.plan.routers.items():
        if router.pce == pce:
            assert entries.get(router.node.id, {}).get("agent"), f"no agent on {name}"
            wanted = {
                each["in"] or each["prefix"]: (
                    None if each["out"] == IMPLICIT_NULL else each["out"],
                    each["next_hop"],
                )
                for each in entries[router.node.id]["instructions"]
            }
            assert in_kernel(scene, name) == wanted, name
