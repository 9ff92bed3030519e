import pytest

from tests.strategies.conftest import make  # noqa: F401
from tests.support.fabric import Fabric, ladder


@pytest.fixture
def start(make, tmp_path):  # noqa: F811
    """Starts the daemons and agents of a network, by default the ladder, each with a store."""

    async def start(network=None, **settings):
        return await make(network or ladder(), Fabric, state_dir=str(tmp_path), **settings).start()

    return start
