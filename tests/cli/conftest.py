import pytest

from tests.support.command import kept_demo


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The JSON of one running demo, whose daemons the tests share and must not change."""
    with kept_demo(tmp_path_factory.mktemp("demo")) as (_, printed):
        yield printed


@pytest.fixture
def west(demo):
    """The daemon of AS64501."""
    return demo["daemons"][0]
