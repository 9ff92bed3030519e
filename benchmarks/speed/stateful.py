"""Routers that report and delegate many LSPs."""

import asyncio
import random
import time
from collections import Counter
from itertools import pairwise
from typing import Any

import networkx

import pcep
from benchmarks.speed.daemon import Running
from benchmarks.speed.requests import graph_of

_OPEN = pcep.Open(pcep.OpenObject(0, 0, 1, (pcep.StatefulCapability(update=True),)))
_END_OF_SYNC = pcep.encode(pcep.PCRpt((pcep.Report(pcep.Lsp(0), pcep.Ero()),)))


class Router:
    def __init__(self, reports: list[bytes]) -> None:
        self.reports = reports
        self.heard: list[float] = []  # when each message came
        self.updated: list[float] = []

    async def run(self, daemon: Running, number: int) -> None:
        source = f"127.1.{number // 250}.{1 + number % 250}", 0
        reader, writer = await asyncio.open_connection(*daemon.pcep, local_addr=source)
        try:
            writer.write(pcep.encode(_OPEN) + pcep.encode(pcep.Keepalive()))
            writer.write(b"".join(self.reports) + _END_OF_SYNC)
            while True:
                header = await reader.readexactly(4)
                await reader.readexactly(int.from_bytes(header[2:]) - 4)
                self.heard.append(time.monotonic())
                self.updated += self.heard[-1:] * (header[1] == pcep.MessageType.PCUPD)
        finally:
            writer.close()


async def synchronise(
    daemon: Running, network: dict[str, Any], sessions: int, lsps: int
) -> tuple[float, float]:
    """The time until every LSP is booked, and the longest silence on a session meanwhile."""
    graph, rng = graph_of(network), random.Random(1)
    routers, hops = [], 0
    for number in range(sessions):
        source = network["nodes"][number % len(network["nodes"])]["id"]
        ways = [
            way
            for way in networkx.shortest_path(graph, source, weight="te_metric").values()
            if way[1:]
        ]
        chosen = rng.choices(ways, k=lsps // sessions)
        routers.append(
            Router([_report(id, way, delegated=False) for id, way in enumerate(chosen, 1)])
        )
        hops += sum(len(way) - 1 for way in chosen)
    began = time.monotonic()
    tasks = [asyncio.create_task(each.run(daemon, n)) for n, each in enumerate(routers)]
    await _until_booked(daemon, hops)
    ended = time.monotonic()
    for task in tasks:
        task.cancel()
    gaps = (b - a for each in routers for a, b in pairwise([*each.heard, ended]))
    return ended - began, max(gaps)


async def reroute(daemon: Running, network: dict[str, Any], lsps: int) -> float:
    """From the failure of a link that all the LSPs cross, until the last update has arrived."""
    graph, rng = graph_of(network), random.Random(1)
    ways = [
        way
        for node in network["nodes"][:600]
        for way in networkx.shortest_path(graph, node["id"], weight="te_metric").values()
    ]
    ((link, _),) = Counter(pair for way in ways for pair in pairwise(way)).most_common(1)
    chosen = rng.choices([way for way in ways if link in pairwise(way)], k=lsps)
    routers = {way[0]: Router([]) for way in chosen}
    for id, way in enumerate(chosen, 1):
        routers[way[0]].reports.append(_report(id, way, delegated=True))
    tasks = [asyncio.create_task(each.run(daemon, n)) for n, each in enumerate(routers.values())]
    await _until_booked(daemon, sum(len(way) - 1 for way in chosen))
    await asyncio.sleep(1)
    assert not any(each.updated for each in routers.values())
    began = time.monotonic()
    daemon.change(*link, None)
    async with asyncio.timeout(120):
        while sum(len(each.updated) for each in routers.values()) < lsps:  # noqa: ASYNC110
            await asyncio.sleep(0.05)
    for task in tasks:
        task.cancel()
    return max(when for each in routers.values() for when in each.updated) - began


async def _until_booked(daemon: Running, hops: int) -> None:
    """Each LSP books one kbit/s."""
    while True:
        _, text = await asyncio.to_thread(daemon.call, "GET", "/metrics")
        if float(text.split(b"\npced_booked_bits_per_second ")[1].split()[0]) >= 1000 * hops:
            return
        await asyncio.sleep(1)


def _report(id: int, way: list[str], *, delegated: bool) -> bytes:
    tlvs = (
        pcep.SymbolicPathName(f"lsp-{id}".encode()),
        pcep.Ipv4LspIdentifiers(sender=way[0], endpoint=way[-1], lsp_id=1),
    )
    report = pcep.Report(
        pcep.Lsp(id, delegate=delegated, sync=True, administrative=True, operational=1, tlvs=tlvs),
        pcep.Ero(tuple(map(pcep.Ipv4Hop, way[1:]))),
        lspa=pcep.Lspa(setup_priority=7, holding_priority=7),
        bandwidth=pcep.Bandwidth(125),
    )
    return pcep.encode(pcep.PCRpt((report,)))
