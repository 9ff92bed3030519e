import signal
import socket

import pytest

import pcep
from tests.support.command import TIMEOUT, background, held_port, pced, pced_json

NETWORK = """
nodes: [{id: 192.0.2.1, name: r1}, {id: 192.0.2.2, name: r2}]
links: [{from: r1, to: r2, te_metric: 10}]
"""


def write_config(folder, address, network=NETWORK):
    (folder / "net.yaml").write_text(network)
    config = folder / "pce.yaml"
    config.write_text(f"domain: 1\npcep:\n  listen: {address}\nted: [{{file: net.yaml}}]\n")
    return config


@pytest.fixture
def address():
    with held_port() as address:
        yield address


@pytest.fixture
def daemon(tmp_path, address):
    with background(tmp_path, "run", write_config(tmp_path, address)) as daemon:
        daemon.wait_for("serving")
        yield daemon


def te_metric(address):
    [path] = pced_json("request", "192.0.2.1", "192.0.2.2", "--pce", address)["paths"]
    return path["metrics"]["te"]


def read_message(stream):
    header = stream.read(4)
    return pcep.decode(header + stream.read(int.from_bytes(header[2:]) - 4))


def next_besides_keepalives(stream):
    while isinstance(message := read_message(stream), pcep.Keepalive):
        pass
    return message


def test_a_session_outlives_a_reload_and_is_closed_on_sigterm(daemon, address, tmp_path):
    host, port = address.split(":")
    request = pcep.PCReq((pcep.Request(pcep.Rp(1), pcep.EndPoints("192.0.2.1", "192.0.2.2")),))
    with (
        socket.create_connection((host, port), TIMEOUT, ("127.0.0.2", 0)) as router,
        router.makefile("rb") as stream,
    ):
        router.sendall(b"".join(map(pcep.encode, (pcep.Open(), pcep.Keepalive(), request))))
        assert isinstance(next_besides_keepalives(stream), pcep.Open)
        assert isinstance(next_besides_keepalives(stream), pcep.PCRep)

        write_config(tmp_path, address, NETWORK.replace("10}", "20}"))
        daemon.process.send_signal(signal.SIGHUP)
        daemon.wait_for("reloaded")
        assert te_metric(address) == 20
        router.sendall(pcep.encode(request))
        assert isinstance(next_besides_keepalives(stream), pcep.PCRep)

        daemon.process.terminate()
        assert isinstance(next_besides_keepalives(stream), pcep.Close)
    assert daemon.process.wait(TIMEOUT) == 0
    assert "Traceback" not in daemon.stderr.read_text()


def test_a_bad_reload_keeps_the_old_setup(daemon, address, tmp_path):
    write_config(tmp_path, address, NETWORK.replace("to: r2", "to: r9"))
    daemon.process.send_signal(signal.SIGHUP)
    daemon.wait_for("net.yaml:3")
    assert "reload failed" in daemon.stderr.read_text()
    assert te_metric(address) == 10


def test_a_bad_file_stops_the_start(tmp_path, address):
    config = write_config(tmp_path, address, NETWORK.replace("to: r2", "to: r9"))
    assert "net.yaml:3" in pced("run", config, status=2).stderr
    assert "no such file" in pced("run", tmp_path / "absent.yaml", status=2).stderr


def test_a_port_in_use_stops_the_start(tmp_path):
    with held_port(listening=True) as address:
        done = pced("run", write_config(tmp_path, address), status=1)
    assert f"cannot listen on {address}" in done.stderr
