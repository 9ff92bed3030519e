"""A router has one port on a LAN, however many neighbours it has there."""

from dataclasses import replace
from itertools import permutations

import pytest

from pced.lsp import status
from pced.lsp.errors import SetupError
from pced.ted.model import Link
from tests.reservations.steps import book, restart
from tests.support.daemons import until
from tests.support.domains import AS1
from tests.support.fabric import G
from tests.support.networks import Builder, router

A, B, C, D = MEMBERS = [router(n, 1) for n in (1, 2, 3, 4)]
GUARANTEED = {"class": "high"}


@pytest.fixture
async def fabric(make, tmp_path):
    network = Builder()
    addresses = {network.node(id, domains=(AS1,)): f"172.17.0.{id[-1]}" for id in MEMBERS}
    for a, b in permutations(MEMBERS, 2):
        link = Link(a, b, addresses[a], addresses[b])
        network.links.append(replace(link, lan="office", bandwidth=G))
    return await make(network, state_dir=tmp_path).start()


async def is_admitted(fabric, source, destination, **terms):
    try:
        await book(fabric, f"{source}-{destination}", "1G", source, destination, **terms)
    except SetupError:
        return False
    return True


@pytest.mark.parametrize("terms", [{}, GUARANTEED], ids=["low", "high"])
async def test_the_sending_port_takes_one_lsp(fabric, terms):
    assert [await is_admitted(fabric, A, to, **terms) for to in (B, C, D)] == [True, False, False]
    await restart(fabric)
    assert not await is_admitted(fabric, A, C, **terms)


@pytest.mark.parametrize("terms", [{}, GUARANTEED], ids=["low", "high"])
async def test_the_receiving_port_takes_one_lsp(fabric, terms):
    assert [await is_admitted(fabric, by, A, **terms) for by in (B, C, D)] == [True, False, False]


async def test_other_ports_and_the_other_direction_stay_free(fabric):
    for ends in (A, B), (B, A), (C, D), (D, C):
        assert await is_admitted(fabric, *ends)
    for row in status.ledger(fabric[AS1].lsps):
        assert row["sending_port"] == row["receiving_port"] == {"booked": G, "capacity": G}


@pytest.mark.parametrize("ends", [(A, C), (C, B)], ids=["sending", "receiving"])
async def test_the_high_class_preempts_on_a_port(fabric, ends):
    low = await book(fabric, "low", "1G", A, B)
    assert await is_admitted(fabric, *ends, **GUARANTEED)
    await until(lambda: low.state == "down")
    assert fabric.booked() == {ends: G}
