"""What a newcomer sees first."""

from tests.support.command import pced


def test_without_a_command_it_lists_them_and_shows_no_error():
    done = pced(status=2)
    assert "provision" in done.stdout
    assert done.stderr == ""
