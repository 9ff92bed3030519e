import pytest

from tests.lsp.conftest import make  # noqa: F401
from tests.support.fabric import A1
from tests.support.stateful_pcc import StatefulPcc


@pytest.fixture
async def fabric(make, tmp_path):  # noqa: F811
    return await make(state_dir=tmp_path).start()


@pytest.fixture
async def pcc(fabric):
    return await StatefulPcc.connect(fabric, A1)
