from contextlib import ExitStack

import pytest

from tests.robustness.capped import Pce
from tests.strategies.conftest import make  # noqa: F401


@pytest.fixture
async def run(tmp_path):
    """Starts a daemon with these keys of `pcep`. It may not log a traceback."""
    with ExitStack() as cleanup:
        yield lambda **pcep: cleanup.enter_context(Pce(tmp_path, **pcep)).start()
    assert "Traceback" not in (tmp_path / "log").read_text()
