"""The order of a file's lines does not matter."""

from itertools import permutations

import pytest

from tests.reservations.steps import booked_spec
from tests.support.domains import AS1
from tests.support.fabric import A1, A2, A3, C1, C2, G

ORDERS = pytest.mark.parametrize("order", list(permutations("xy")), ids="".join)


async def states_after(fabric, order, **specs):
    await fabric.intents().apply([booked_spec(name, **specs[name]) for name in order])
    return {name: lsp.state for name, lsp in fabric.plant(AS1).lsps.items()}


@ORDERS
@pytest.mark.parametrize(("to", "link"), [(A2, (A1, A2)), (C2, (C1, C2))], ids=["local", "across"])
async def test_two_lsps_exchange_their_bandwidths(fabric, order, to, link):
    fabric.cut(A1, A3)
    small, large = ({"bandwidth": each, "destination": to} for each in ("2G", "8G"))
    for x, y in (small, large), (large, small):
        assert await states_after(fabric, order, x=x, y=y) == {"x": "up", "y": "up"}
        assert fabric.booked()[link] == 10 * G


@ORDERS
async def test_two_lsps_exchange_their_paths(fabric, order):
    direct, round = {"bandwidth": "8G", "exclude": [A3]}, {"bandwidth": "8G", "via": [A3]}
    for x, y in (direct, round), (round, direct):
        assert await states_after(fabric, order, x=x, y=y) == {"x": "up", "y": "up"}
        assert set(fabric.booked().values()) == {8 * G}


@ORDERS
async def test_a_standing_lsp_grows_before_a_new_one_takes_the_room(fabric, order):
    fabric.cut(A1, A3)
    await states_after(fabric, "y", y={"bandwidth": "1G"})
    large = {"bandwidth": "8G"}
    assert await states_after(fabric, order, x=large, y=large) == {"x": "down", "y": "up"}


@ORDERS
async def test_the_better_priority_gets_the_room(fabric, order):
    fabric.cut(A1, A3)
    x, y = {"bandwidth": "8G"}, {"bandwidth": "8G", "priority": 3}
    assert await states_after(fabric, order, x=x, y=y) == {"x": "down", "y": "up"}
