import asyncio

from pced.interdomain.turns import Turns, on_behalf_of
from tests.interdomain.test_explore_failures import diamond


def begin(session, work):
    with on_behalf_of(session):
        return asyncio.create_task(work)


async def test_sessions_alternate_and_each_keeps_its_own_order():
    turns, order = Turns(1), []

    async def work(name):
        async with turns.turn():
            await asyncio.sleep(0)
            order.append(name)

    await asyncio.gather(*(begin(n[0], work(n)) for n in ["a1", "a2", "a3", "b1", "b2", "c1"]))
    assert order == ["a1", "b1", "c1", "a2", "b2", "a3"]


async def test_no_place_is_lost_to_one_that_is_cancelled_or_leaves_early():
    turns, inside = Turns(1), []

    async def work(name):
        async with turns.turn():
            inside.append(name)
            await asyncio.sleep(0)
            assert inside.pop() == name
            assert not inside

    async with turns.turn() as leave:
        waiting, granted, *others = (begin("a", work(name)) for name in range(4))
        await asyncio.sleep(0)
        waiting.cancel()
        leave()
        granted.cancel()
    await asyncio.gather(*others)


async def test_a_sessions_explorations_do_not_all_begin_before_anothers():
    pces, request = diamond()
    backlog = [begin("busy", pces.compute(request)) for _ in range(40)]
    await begin("other", pces.compute(request))
    assert sum(task.done() for task in backlog) < 30
    await asyncio.gather(*backlog)
