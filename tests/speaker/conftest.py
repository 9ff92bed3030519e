import logging
from collections import defaultdict
from contextlib import AsyncExitStack

import pytest

from pced.speaker.connection import Connection
from tests.support.daemons import Daemons, three_domains


@pytest.fixture
async def make(caplog):
    """Makes `Daemons`. None of them may log a traceback."""
    caplog.set_level(logging.INFO, "pced")
    async with AsyncExitStack() as cleanup:
        yield lambda network, **settings: cleanup.push_async_exit(Daemons(network, **settings))
    assert [record.getMessage() for record in caplog.get_records("call") if record.exc_info] == []


@pytest.fixture
def daemons(make):
    return make(three_domains())


@pytest.fixture
def wiretap(monkeypatch):
    """The bytes that daemons and `Pcc`s receive, by the sender's address and then by connection."""
    streams = defaultdict(lambda: defaultdict(bytes))
    receive = Connection.buffer_updated

    def record(connection, size):
        streams[connection.address][connection] += bytes(connection.get_buffer(size)[:size])
        receive(connection, size)

    monkeypatch.setattr(Connection, "buffer_updated", record)
    return streams
