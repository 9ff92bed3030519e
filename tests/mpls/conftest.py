import pytest

from tests.mpls.agreement import in_kernel, wait_for_agreement
from tests.mpls.scene import running_scene
from tests.support.frr import require_tools


@pytest.fixture(scope="package")
def shared_scene(tmp_path_factory, request):
    require_tools("tcpdump", "ping", "/usr/lib/frr/pathd")
    with running_scene(tmp_path_factory.mktemp("mpls"), request.session) as scene:
        yield scene


@pytest.fixture
def scene(shared_scene):
    """Every test ends with the check that deleting its LSPs leaves no label behind."""
    yield shared_scene
    shared_scene.delete_all()
    assert wait_for_agreement(shared_scene) == []
    for router in shared_scene.plan.routers:
        assert in_kernel(shared_scene, router) == {}
