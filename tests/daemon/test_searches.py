"""Searches that are slow, or too large for their budget."""

import asyncio
import threading
from itertools import count

import pytest

import pcep
from pced.interdomain.turns import on_behalf_of
from pced.paths.budget import Budget
from pced.paths.metrics import Metric
from pced.paths.request import PathRequest
from pced.workers import INLINE_SECONDS, INLINE_STEPS, THREADS, THREADS_PER_SESSION, Workers
from tests.support.daemons import until
from tests.support.domains import AS1
from tests.support.networks import Builder, router
from tests.support.raw_speaker import request

STAGES = 40
FIRST, SECOND, LAST = router(1), router(2), router(STAGES + 1)
BOUND = 2**22 + 2**21 + 12345


def subset_sum():
    """Every mix of cheap and quick links is non-dominated, so an exact search has no end."""
    network = Builder()
    chain = [network.node(router(n + 1), domains=(AS1,)) for n in range(STAGES + 1)]
    for n in range(STAGES):
        weight = 2 * (100_000 + pow(7, n + 9, 99_991))
        network.link(*chain[n : n + 2], te_metric=weight, delay=0)
        network.link(*chain[n : n + 2], te_metric=0, delay=weight)
    return network


def leave_the_loop(budget):
    while threading.current_thread() is threading.main_thread():
        budget.count(1)


async def test_a_slow_search_delays_no_other_session_and_ends_when_cancelled(make):
    daemons = await make(subset_sum()).start(search={"budget": 10**12}, pcep={"keepalive": 1})
    hard, other = await daemons.router(AS1), await daemons.router(AS1)
    bound = pcep.Metric(pcep.MetricType.DELAY, BOUND, bound=True)
    hard.send(pcep.PCReq(tuple(request(FIRST, LAST, id, metrics=(bound,)) for id in (1, 2, 3))))
    await other.expect(pcep.Keepalive)
    assert (await other.ask(request(FIRST, SECOND))).paths
    assert [session["open_requests"] for session in daemons[AS1].sessions()] == [3, 0]
    hard.close()
    await until(lambda: daemons.metric(AS1, "requests_total", result="cancelled") == 3)
    await asyncio.to_thread(daemons[AS1].workers._threads.shutdown)


async def test_a_sessions_endless_searches_leave_a_thread_for_another(make, monkeypatch):
    monkeypatch.setattr("pced.workers.INLINE_STEPS", -1)
    monkeypatch.setattr("pced.workers.INLINE_SECONDS", 0)
    daemons = await make(subset_sum()).start(search={"budget": 10**12})
    hard, other = await daemons.router(AS1), await daemons.router(AS1)
    bound = pcep.Metric(pcep.MetricType.DELAY, BOUND, bound=True)
    hard.send(pcep.PCReq(tuple(request(FIRST, LAST, id, metrics=(bound,)) for id in range(1, 9))))
    await until(lambda: daemons[AS1].sessions()[0]["open_requests"] == 8)
    assert (await other.ask(request(FIRST, SECOND))).paths


async def test_a_spent_budget_shows_in_the_reply_the_log_and_the_metrics(make, caplog):
    daemons = await make(subset_sum()).start(search={"budget": 30_000})
    asked = PathRequest(source=FIRST, destination=LAST, bounds={Metric.DELAY: BOUND})
    path = (await (await daemons.pcc(AS1)).request(asked)).outcome
    assert not path.optimal
    assert path.metrics[Metric.DELAY] <= BOUND
    assert "search.budget" in caplog.text
    assert daemons.metric(AS1, "search_budget_exhausted_total") == 1
    assert daemons.metric(AS1, "requests_total", result="not_optimal") == 1
    assert daemons.metric(AS1, "requests_total", result="path") == 0


@pytest.fixture
def workers():
    """By its clock, the time in the loop is up at the fourth look."""
    workers = Workers(Budget().steps, lambda: None, count(0, INLINE_SECONDS * 0.3).__next__)
    yield workers
    workers.close()


@pytest.mark.parametrize(
    ("steps", "in_loop"), [(1, True), (INLINE_STEPS + 3, True), (INLINE_STEPS + 4, False)]
)
async def test_only_a_long_search_leaves_the_loop(workers, steps, in_loop):
    def work(budget):
        for _ in range(steps):
            budget.spend(1)
        return threading.current_thread()

    assert (await workers(work) is threading.current_thread()) == in_loop


async def test_a_search_waits_for_one_of_another_sessions_backlog(workers):
    order = []

    def begin(session):
        with on_behalf_of(session):
            return asyncio.create_task(workers(lambda _: order.append(session)))

    await asyncio.gather(*map(begin, ["busy"] * 20 + ["other"]))
    assert order.index("other") == 1


async def test_a_cancelled_search_frees_its_thread(workers):
    running = set()

    def endless(budget):
        leave_the_loop(budget)
        running.add(budget)
        try:
            while True:
                budget.spend(0)
        finally:
            running.remove(budget)

    tasks = [asyncio.create_task(workers(endless)) for _ in range(THREADS + 1)]
    try:
        await until(lambda: len(running) == THREADS_PER_SESSION)
    finally:
        for task in tasks:
            task.cancel()
    await until(lambda: not running)
