"""A service often has no home folder that it may write to."""

from tests.support.command import pced


def test_a_capture_is_read_without_a_home(tmp_path):
    """scapy makes its folders as it is imported, and before 2.7 it failed where it could not."""
    home = tmp_path / "no" / "such" / "home"
    folders = {"XDG_CONFIG_HOME": str(home / ".config"), "XDG_CACHE_HOME": str(home / ".cache")}
    capture = tmp_path / "empty.pcap"
    capture.write_bytes(bytes.fromhex("d4c3b2a1 02000400 00000000 00000000 ffff0000 01000000"))
    done = pced("check", capture, status=2, HOME=str(home), **folders)
    assert "OSPF" in done.stderr
