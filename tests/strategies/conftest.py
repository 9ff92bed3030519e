import logging
from contextlib import AsyncExitStack

import pytest

from tests.speaker.conftest import wiretap  # noqa: F401
from tests.support.daemons import Daemons


@pytest.fixture
async def make(caplog):
    """Makes `Daemons` or a subclass. None of them may log a traceback."""
    caplog.set_level(logging.INFO, "pced")
    async with AsyncExitStack() as cleanup:
        yield lambda network, kind=Daemons, **settings: cleanup.push_async_exit(
            kind(network, **settings)
        )
    assert [record.getMessage() for record in caplog.get_records("call") if record.exc_info] == []
