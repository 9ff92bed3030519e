"""Path requests over TCP, and the same ones put to networkx."""

import random
import socket
import struct
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from typing import Any, NamedTuple

import networkx

import pcep
from benchmarks.speed.daemon import Running
from benchmarks.speed.networks import NEEDED

IN_FLIGHT = 32
STANDING, BOOKINGS_A_SECOND = 200, 20


class Question(NamedTuple):
    source: str
    destination: str
    bandwidth: float
    delay: float | None = None


class Answers(NamedTuple):
    seconds: float
    latencies: list[float]
    frames: dict[int, bytes]  # by the place of their question

    @property
    def rate(self) -> float:
        return len(self.frames) / self.seconds

    def cost(self, place: int) -> float | None:
        (response,) = pcep.decode(self.frames[place]).responses  # type: ignore[union-attr]
        return response.paths[0].metrics[0].value if response.paths else None


def questions(network: dict[str, Any], number: int, seed: int = 1) -> list[Question]:
    """No pair comes twice. A quarter need more than the narrow links have."""
    rng, routers = random.Random(seed), [node["id"] for node in network["nodes"]]
    size = len(routers)
    pairs = (
        divmod(n, size - 1)
        for n in rng.sample(range(size * (size - 1)), min(number, size * (size - 1)))
    )
    return [
        Question(routers[a], routers[b + (b >= a)], NEEDED * (rng.random() < 0.25))
        for a, b in pairs
    ]


def graph_of(network: dict[str, Any]) -> Any:
    return networkx.Graph((link["from"], link["to"], link) for link in network["links"])


def baseline(graph: Any, question: Question, metric: str = "te_metric") -> float | None:
    def weight(_: str, __: str, link: dict[str, float]) -> float | None:
        return link[metric] if link["bandwidth"] >= question.bandwidth else None

    with suppress(networkx.NetworkXNoPath):
        ends = question.source, question.destination
        return networkx.bidirectional_dijkstra(
            graph, *ends, weight if question.bandwidth else metric
        )[0]
    return None


def tightened(graph: Any, asked: Sequence[Question]) -> list[Question]:
    """Each with a delay bound 5% above the least that it could have."""
    least = ((each, baseline(graph, each, "delay")) for each in asked)
    return [each._replace(delay=int(delay * 1.05)) for each, delay in least if delay is not None]


def ask(
    daemon: Running, asked: Sequence[Question], seconds: float, in_flight: int = IN_FLIGHT
) -> Answers:
    """All of them, or as many as there is time for."""
    frames = list(map(_frame, count(1), asked))
    with socket.create_connection(daemon.pcep, source_address=(next(_SOURCES), 0)) as line:
        line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        line.sendall(pcep.encode(pcep.Open(pcep.OpenObject(0, 0))) + pcep.encode(pcep.Keepalive()))
        while not line.recv(4096).endswith(pcep.encode(pcep.Keepalive())):
            pass
        sent_at: list[float] = []
        answers, rest = Answers(0, [], {}), b""
        now = began = time.perf_counter()
        while True:
            if now < began + seconds and (
                more := frames[len(sent_at) : len(answers.frames) + in_flight]
            ):
                sent_at += [now] * len(more)
                line.sendall(b"".join(more))
            if len(answers.frames) == len(sent_at):
                return answers._replace(seconds=now - began)
            data, at = rest + line.recv(65536), 0
            now = time.perf_counter()
            while at + 4 <= len(data) and at + (size := data[at + 2] << 8 | data[at + 3]) <= len(
                data
            ):
                if data[at + 1] == pcep.MessageType.PCREP:
                    place = struct.unpack_from("!I", data, at + 12)[0] - 1
                    answers.frames[place] = data[at : at + size]
                    answers.latencies.append(now - sent_at[place])
                at += size
            rest = data[at:]


@contextmanager
def churning(daemon: Running, network: dict[str, Any]) -> Iterator[None]:
    """A link's metric halves or doubles each second, and LSPs are added and deleted."""
    rng, is_over, names = random.Random(2), threading.Event(), list[str]()
    pairs = iter(questions(network, 100_000, seed=3))

    def book(number: int) -> None:
        source, destination, *_ = next(pairs)
        lsp = {
            "name": f"x{number}",
            "from": source,
            "to": destination,
            "setup": "booked",
            "bandwidth": "100M",
        }
        if daemon.call("POST", "/api/v1/lsps", lsp)[0] < 300:
            names.append(f"x{number}")
        if len(names) > STANDING:
            daemon.call("DELETE", f"/api/v1/lsps/{names.pop(0)}")

    def churn() -> None:
        began = time.monotonic()
        for tick in count():
            if is_over.wait(began + tick / BOOKINGS_A_SECOND - time.monotonic()):
                return
            book(STANDING + tick)
            if tick % BOOKINGS_A_SECOND == 0:
                link = rng.choice(network["links"])
                daemon.change(
                    link["from"], link["to"], max(1, int(link["te_metric"] * rng.choice([0.5, 2])))
                )

    for number in range(STANDING):
        book(number)
    (thread := threading.Thread(target=churn)).start()
    try:
        yield
    finally:
        is_over.set()
        thread.join()


def _frame(id: int, question: Question) -> bytes:
    bounds = (
        ()
        if question.delay is None
        else (pcep.Metric(pcep.MetricType.DELAY, question.delay, bound=True),)
    )
    request = pcep.Request(
        pcep.Rp(id),
        pcep.EndPoints(question.source, question.destination),
        bandwidth=pcep.Bandwidth(question.bandwidth / 8) if question.bandwidth else None,
        metrics=bounds,
    )
    return pcep.encode(pcep.PCReq((request,)))


_SOURCES = (f"127.0.9.{1 + number % 250}" for number in count())
