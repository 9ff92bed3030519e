import pytest
from hypothesis import settings

pytest.register_assert_rewrite("tests.support", "tests.model")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# These share a lab or a browser among their files.
KEPT_TOGETHER = "mpls", "web"
# The longest first, so that no worker is left alone with them at the end.
FIRST = "mpls", "frr", "deploy", "lab"


def pytest_configure():
    from tests.support.signals import give_children_default_signals  # after the assert rewrite

    give_children_default_signals()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    def rank(item):
        folder = item.path.parent.name
        return FIRST.index(folder) if folder in FIRST else len(FIRST)

    items.sort(key=rank)
    for item in items:
        folder = item.path.parent.name
        group = folder if folder in KEPT_TOGETHER else f"{folder}-{item.path.stem}"
        item.add_marker(pytest.mark.xdist_group(group))
