"""Packets between the end hosts, and where they pass."""

import re
import signal
import sys
from contextlib import ExitStack, contextmanager

from tests.support.frr import wait_until

PROBE = 13  # the label at its bottom
_RECEIVER = """
import hashlib, socket
with socket.create_server(("", 5001)) as listener:
    print("listening", flush=True)
    line = listener.accept()[0]
    line.sendall(hashlib.file_digest(line.makefile("rb"), "sha256").digest())
"""
_SENDER = """
import hashlib, os, socket, sys
data = os.urandom(int(sys.argv[2]))
with socket.create_connection((sys.argv[1], 5001), timeout=60) as line:
    line.sendall(data)
    line.shutdown(socket.SHUT_WR)
    assert line.recv(32) == hashlib.sha256(data).digest()
    print(line.getsockopt(socket.IPPROTO_IP, 14))  # IP_MTU
"""
_COUNTER = """
import socket, sys
with socket.socket(type=socket.SOCK_DGRAM) as own:
    own.setsockopt(socket.SOL_SOCKET, 33, 8_000_000)  # SO_RCVBUFFORCE
    own.bind(("", 5002))
    print("listening", flush=True)
    while True:
        print(own.recv(2000)[:8].decode(), flush=True)
"""
_FLOODER = """
import socket, sys, time
rounds, shares = int(sys.argv[1]), [word.split("=") for word in sys.argv[2:]]
with socket.socket(type=socket.SOCK_DGRAM) as own:
    began = time.monotonic()
    for _ in range(rounds):
        for place, (address, count) in enumerate(shares):
            for _ in range(int(count)):
                own.sendto(f"{place:8}".encode().ljust(1000), (address, 5002))
        time.sleep(0.02)
    print(time.monotonic() - began)
"""


def flood(scene, source, destination, rounds, shares):
    """Sends each address its share of 1000-byte packets a round. Returns arrivals, and seconds."""
    with _job(scene.host(destination), "counter", sys.executable, "-c", _COUNTER) as log:
        wait_until(lambda: "listening" in log.read_text(), "counter")
        words = (f"{address}={count}" for address, count in shares.items())
        seconds = float(scene.host(source).run(sys.executable, "-c", _FLOODER, str(rounds), *words))
        last = str(len(shares) - 1)
        wait_until(lambda: log.read_text().split().count(last) >= rounds, "last packet")
    return [log.read_text().split().count(str(place)) for place in range(len(shares))], seconds


def pings(scene, source, destination, *options):
    command = "ping", "-n", "-c", "1", "-W", "1", *options, scene.address(destination)
    return scene.host(source).attempt(*command).returncode == 0


def transfer(scene, source, destination, size=4_000_000):
    """The path MTU that TCP ended with, once all has arrived intact."""
    with _job(scene.host(destination), "receiver", sys.executable, "-c", _RECEIVER) as log:
        wait_until(lambda: "listening" in log.read_text(), "receiver")
        sender = sys.executable, "-c", _SENDER, scene.address(destination), str(size)
        return int(scene.host(source).run(*sender))


@contextmanager
def lossless(scene, source, destination, excused=lambda: 0):
    """Pings fifty times a second throughout the block, and every one must be answered."""
    command = "ping", "-n", "-i", "0.02", scene.address(destination)
    with _job(scene.host(source), "ping", *command) as log:

        def answered():
            return list(map(int, re.findall(r"icmp_seq=(\d+) ttl", log.read_text())))

        wait_until(answered, "first answer")
        yield
        enough = len(answered()) + 10
        wait_until(lambda: len(answered()) > enough, "answer afterwards")
    lost = sorted(set(range(1, max(answered()))) - set(answered()))
    assert len(lost) <= excused(), f"pings {lost} of {max(answered())} were lost"


def trace(scene, source, destination):
    """For a ping and then for its answer: the labels on each link that leaves a router."""
    command = "tcpdump", "-lnt", "--immediate-mode", "-i", "any", "-Q", "out", "-s", "200"
    with ExitStack() as stack:
        logs = {
            name: stack.enter_context(
                _job(scene.host(name), "tcpdump", *command, "icmp or ether proto 0x8847")
            )
            for name in scene.plan.routers
        }
        wait_until(lambda: all("listening" in x.read_text() for x in logs.values()), "captures")
        assert pings(scene, source, destination, "-c", "3", "-i", "0.1")
    seen = {"request": {}, "reply": {}}
    for name, log in logs.items():
        leads_to = {port.name: port.leads_to for port in scene.plan.routers[name].ports}
        for interface, text in re.findall(r"^(eth\d+) +Out (.*)", log.read_text(), re.MULTILINE):
            labels = list(map(int, re.findall(r"label (\d+)", text)))
            if PROBE in labels:
                continue
            kind = re.search(r"ICMP echo (\w+)", text)
            assert kind, text
            assert seen[kind[1]].setdefault((name, leads_to[interface]), labels) == labels
    return seen["request"], seen["reply"]


def route_of(links, start):
    """The hosts that a traced packet passed, which must account for all of its links."""
    following, route = dict(links.keys()), [start]
    while route[-1] in following:
        route.append(following.pop(route[-1]))
    assert len(route) == len(links) + 1, links
    return " ".join(route)


@contextmanager
def _job(host, job, *command):
    host.log(job).unlink(missing_ok=True)
    host.spawn(job, *command)
    try:
        yield host.log(job)
    finally:
        host.stop(job, signal.SIGINT)
