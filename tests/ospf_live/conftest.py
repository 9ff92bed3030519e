import pytest

from tests.support.ospf_live import running_rig


@pytest.fixture
def rig():
    with running_rig() as rig:
        yield rig
        if rig.process:
            print(rig.log())  # shown if the test has failed
            assert "Traceback" not in rig.log()
