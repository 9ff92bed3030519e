import logging
from contextlib import AsyncExitStack

import pytest

from tests.support.fabric import Fabric, ladder


@pytest.fixture
async def make(caplog):
    """Makes a `Fabric`. Nothing in it may log a traceback."""
    caplog.set_level(logging.INFO, "pced")
    async with AsyncExitStack() as cleanup:
        yield lambda network=None, **settings: cleanup.push_async_exit(
            Fabric(network or ladder(), **settings)
        )
    assert [record.getMessage() for record in caplog.get_records("call") if record.exc_info] == []


@pytest.fixture
async def fabric(make):
    return await make().start()
