"""The agent ends when it is cancelled, whatever it is doing."""

import asyncio

import pytest

from pced.agent.agent import Agent
from pced.agent.memory import MemoryTable
from pced.agent.settings import Settings
from pced.files.units import Address


@pytest.mark.parametrize("steps", range(4))
async def test_it_stops_just_as_its_session_comes_up(steps):
    """Python 3.11's `wait_for` swallows a cancellation that comes together with its result."""
    agent = Agent(Settings(pce=Address("127.0.0.1", 1)), MemoryTable())
    expiry = asyncio.create_task(agent._expire())
    for _ in range(3):
        await asyncio.sleep(0)
    agent._away.clear()
    agent._back.set()
    for _ in range(steps):
        await asyncio.sleep(0)
    expiry.cancel()
    await asyncio.wait([expiry], timeout=5)
    assert expiry.cancelled()
