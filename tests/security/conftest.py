from tests.speaker.conftest import daemons, make  # noqa: F401
