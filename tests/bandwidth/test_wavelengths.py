"""Lightpaths."""

import random
from dataclasses import replace

import pytest

import pcep
from pced.lsp.errors import Unplaceable
from pced.lsp.ledger import Booking, Ledger
from pced.paths.find import find_path
from pced.paths.path import NoPath, Reason
from pced.ted.model import lit
from tests.strategies.worlds import STRATEGIES, OnDaemons, at, domain, drawn
from tests.support import tshark
from tests.support.brute_force import best_cost, feasible_paths
from tests.support.fabric import Fabric
from tests.support.networks import random_network, random_request
from tests.support.raw_speaker import request

LIGHT = {"wavelength": True, "prefixes": []}
FIRST_FIT = pcep.WavelengthAssignment(tlvs=(pcep.WavelengthSelection(1),))


def test_the_best_path_that_keeps_one_channel_gets_the_lowest():
    blocked = 0
    for seed in range(150):
        rng = random.Random(seed)
        network = random_network(rng, 7, 7)
        network.links = [
            replace(link, channels=rng.choice([0, 3, 4, 4, 4])) for link in network.links
        ]
        ledger, free = Ledger(ted := network.ted()), {}
        for link in ted.links:
            free[link.identity] = set(range(link.channels))
            for channel in rng.sample(range(link.channels), link.channels // 2):
                free[link.identity].remove(channel)
                ledger.book(
                    name := f"{link.identity} {channel}",
                    Booking(name, [lit(link, channel)], 0, 7, 7),
                )

        def common(links, free=free):
            return set.intersection(*(free[link.identity] for link in links))

        plain = replace(random_request(rng, *rng.sample(sorted(ted.nodes), 2)), bidirectional=False)
        paths = feasible_paths(network.topology(), plain)
        found = find_path(ledger.view(), replace(plain, wavelength=True))
        best = best_cost(list(filter(common, paths)), plain)
        if isinstance(found, NoPath):
            assert best is None
            blocked += Reason.WAVELENGTH in found.causes
        else:
            assert found.metrics[plain.objective] == best
            assert {hop.channel for hop in found.hops} == {min(common(found.links))}
    assert blocked > 10


def chain():
    return drawn(
        ("1", "1.2"), ("1.2", "1.3"), ("1.3", "2"), ("2", "2.2"), ("2.2", "2.3"), channels=2
    )


def taken(fabric):
    usage = (each for d in sorted(fabric.running) for each in fabric.plant(d).ledger.usage())
    return [each.channels for each in usage]


@pytest.mark.parametrize("variant", STRATEGIES)
async def test_border_routers_convert_and_inner_ones_do_not(make, variant):
    fabric = (await OnDaemons.start(make, chain(), variant, Fabric)).daemons
    await fabric.add("inner", at(2, 2), at(2, 3), **LIGHT)
    await fabric.add("x", at(1), at(2, 3), **LIGHT)
    assert taken(fabric) == [[0], [0], [0], [1], [0, 1]]
    with pytest.raises(Unplaceable, match=r"no wavelength is free .*AS64502"):
        await fabric.add("y", at(1), at(2, 3), **LIGHT)


async def test_channels_are_released_and_outlive_a_restart(start):
    fabric = await start(chain())
    for name in "xy":
        await fabric.add(name, at(1), at(2, 3), **LIGHT)
    await fabric.intents().delete("x")
    for number in 1, 2:
        await fabric.stop(domain(number))
        await fabric.start(domain(number))
    assert taken(fabric) == [[1]] * 5
    lsp = await fabric.add("z", at(1), at(1, 3), **LIGHT)
    assert [hop.channel for hop in lsp.active.ero] == [0, 0]


async def test_the_ero_has_a_label_after_each_hop(start):
    fabric = await start(chain(), interdomain={"confidential": False})
    await fabric.add("inner", at(2, 2), at(2, 3), **LIGHT)
    router = await fabric.router(domain(1))
    (path,) = (await router.ask(request(at(1), at(2, 3), wavelength_assignment=FIRST_FIT))).paths
    assert [type(each) for each in path.ero.subobjects] == [pcep.Ipv4Hop, pcep.LabelHop] * 5
    labels = [each.label for each in path.ero.subobjects[1::2]]
    assert labels == [0x24000000] * 3 + [0x24000001] * 2  # 193.1 THz, and 50 GHz above
    (seen,) = tshark.dissect(router.frames[-1:])
    assert (seen.problems, seen.fields["pcep.subobj.label_control.c_type"]) == ([], ["2"] * 5)
    sets = replace(FIRST_FIT, explicit=False)
    refusal = await router.refused(request(at(1), at(2, 3), wavelength_assignment=sets))
    assert refusal == pcep.ErrorCode.WAVELENGTHS_NOT_SUPPORTED
