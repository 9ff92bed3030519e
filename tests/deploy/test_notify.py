"""What the daemon and the agent tell systemd, heard on a socket of the test's own."""

import signal
import socket
import time

import pytest

from pced.ops import systemd
from tests.support.command import TIMEOUT, background, held_port

NETWORK = "nodes: [{id: 192.0.2.1, name: r1}, {id: 192.0.2.2, name: r2}]\n"


@pytest.fixture
def hear(tmp_path, monkeypatch):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(path := str(tmp_path / "notify"))
        manager.settimeout(TIMEOUT)
        monkeypatch.setenv("NOTIFY_SOCKET", path)
        yield lambda: dict(line.split("=", 1) for line in manager.recv(4096).decode().split("\n"))


def write_config(folder, address):
    (folder / "net.yaml").write_text(NETWORK)
    config = folder / "pce.yaml"
    config.write_text(f"domain: 1\npcep: {{listen: '{address}'}}\nted: [{{file: net.yaml}}]\n")
    return config


def test_the_daemon_tells_of_its_start_reloads_and_end(tmp_path, hear):
    with held_port() as address, background(tmp_path, "run", write_config(tmp_path, address)) as it:
        assert hear() == {"READY": "1", "STATUS": "serving AS1"}
        socket.create_connection(address.split(":"), TIMEOUT).close()

        before = time.monotonic_ns() // 1000
        it.process.send_signal(signal.SIGHUP)
        reloading = hear()
        assert reloading["RELOADING"] == "1"
        assert before <= int(reloading["MONOTONIC_USEC"]) <= time.monotonic_ns() // 1000
        assert hear() == {"READY": "1", "STATUS": "serving AS1"}

        (tmp_path / "net.yaml").write_text("nodes: 7\n")
        it.process.send_signal(signal.SIGHUP)
        assert "RELOADING" in hear()
        assert hear() == {"READY": "1", "STATUS": "serving AS1; the last reload failed"}

        it.process.terminate()
        assert hear()["STOPPING"] == "1"
        assert it.process.wait(TIMEOUT) == 0


def test_the_agent_is_ready_without_its_pce_and_tells_of_its_session(tmp_path, hear, monkeypatch):
    (tmp_path / "pce").mkdir()
    with (
        held_port() as address,
        background(tmp_path, "agent", "--pce", address, "--dry-run") as agent,
    ):
        assert hear() == {"READY": "1", "STATUS": f"connecting to {address}"}
        assert hear() == {"STATUS": f"no session with {address}: Connection refused"}
        monkeypatch.delenv("NOTIFY_SOCKET")
        with background(tmp_path / "pce", "run", write_config(tmp_path, address)):
            assert hear() == {"STATUS": f"session up with {address}"}
            agent.process.terminate()
            assert hear()["STOPPING"] == "1"


def test_a_status_cannot_add_an_assignment(hear):
    systemd.status("one\nSTOPPING=1")
    assert hear() == {"STATUS": "one STOPPING=1"}


def test_an_abstract_socket(monkeypatch):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind("")  # the kernel chooses a name
        monkeypatch.setenv("NOTIFY_SOCKET", "@" + manager.getsockname()[1:].decode())
        systemd.stopping()
        assert manager.recv(4096).startswith(b"STOPPING=1\n")


def test_a_missing_socket_is_only_logged(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("NOTIFY_SOCKET", str(tmp_path / "absent"))
    systemd.ready("serving")
    assert "cannot notify systemd" in caplog.text
