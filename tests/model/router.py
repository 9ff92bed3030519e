"""A stateful router that acts by itself, with the habits of FRR, IOS XR and IOS XE."""

import asyncio
from contextlib import suppress
from dataclasses import dataclass
from itertools import count

import pcep
from tests.model.network import id_of
from tests.support.raw_speaker import PATIENCE, RawSpeaker

SR = (pcep.PathSetupType(pcep.SetupType.SR),)
STATUS = pcep.OperationalStatus


@dataclass(eq=False)
class Tunnel:
    name: bytes
    destination: str
    is_sr: bool
    bandwidth: float
    hops: tuple = ()  # labels or addresses
    delegated: bool = True
    enabled: bool = True
    initiated: bool = False
    max_delay: int | None = None
    plsp_id: int = 0


class Router:
    def __init__(self, name, address, names, *, signals_no_bandwidth=False):
        self.name, self.address, self.tunnels = name, address, []
        self.faults = []  # what the PCE should not have sent
        self._names, self._signals_no_bandwidth = names, signals_no_bandwidth
        self._speaker = self._task = None
        self._ids, self._replies = count(1), {}
        self._shut_down_is_known = set()

    @property
    def is_connected(self):
        return self._task is not None and not self._task.done()

    async def connect(self, pce, rng):
        """PLSP-IDs, and the order of the reports, hold for one session only."""
        streams = await asyncio.open_connection(*pce, local_addr=(self.address, 0))
        self._speaker = await RawSpeaker(*streams).open(
            pcep.StatefulCapability(update=True, instantiation=True),
            pcep.PathSetupTypeCapability((0, 1), (pcep.SrCapability(msd=9),)),
        )
        self._task = asyncio.create_task(self._serve())
        self._ids = count(1)
        rng.shuffle(self.tunnels)
        for tunnel in self.tunnels:
            tunnel.plsp_id = next(self._ids)
            self.report(tunnel, sync=True)
        self._speaker.send(pcep.PCRpt((pcep.Report(pcep.Lsp(0), pcep.Ero()),)))
        await self.is_heard()

    async def disconnect(self):
        if self._task is not None:
            self._task.cancel()
            with suppress(asyncio.CancelledError):
                await self._task
            self._speaker.close()
            self._task = None

    def create(self, tunnel):
        tunnel.plsp_id = next(self._ids)
        self.tunnels.append(tunnel)
        self.report(tunnel)

    def remove(self, tunnel, srp=None):
        self.tunnels.remove(tunnel)
        self.report(tunnel, srp, remove=True)

    async def set_enabled(self, tunnel, enabled):
        self._shut_down_is_known.discard(tunnel)
        tunnel.enabled = enabled
        self.report(tunnel)
        if await self.is_heard() and not enabled:
            self._shut_down_is_known.add(tunnel)

    async def ask_and_create(self, tunnel):
        """As FRR does: a request without an LSP object, and no report after NO-PATH."""
        ends = pcep.EndPoints(id_of(self.name), id_of(tunnel.destination))
        reply = await self._ask(ends, SR * tunnel.is_sr, **self._attributes(tunnel))
        if reply and reply.paths:
            tunnel.hops = _hops(reply.paths[0].ero)
            self.create(tunnel)

    async def is_heard(self):
        """Until the PCE has read what was sent so far."""
        return await self._ask(pcep.EndPoints("2001:db8::1", "2001:db8::2"), ()) is not None

    def report(self, tunnel, srp=None, **flags):
        ends = pcep.Ipv4LspIdentifiers(sender=id_of(self.name), endpoint=id_of(tunnel.destination))
        hop = pcep.SrHop.from_label if tunnel.is_sr else pcep.Ipv4Hop
        real = STATUS.ACTIVE if tunnel.hops and tunnel.enabled else STATUS.DOWN
        for status in [STATUS.DOWN, real] if tunnel.is_sr and not flags else [real]:
            lsp = pcep.Lsp(
                tunnel.plsp_id,
                delegate=tunnel.delegated,
                administrative=tunnel.enabled and (tunnel.delegated or not tunnel.is_sr),
                operational=status,
                tlvs=(pcep.SymbolicPathName(tunnel.name), ends),
                **flags,
            )
            report = pcep.Report(
                lsp,
                pcep.Ero(tuple(map(hop, tunnel.hops))),
                srp=pcep.Srp(srp.srp_id if srp else 0, tlvs=SR * tunnel.is_sr),
                **self._attributes(tunnel),
            )
            self._speaker.send(pcep.PCRpt((report,)))

    def _attributes(self, tunnel):
        bound = tunnel.max_delay and pcep.Metric(
            pcep.MetricType.DELAY, 1000 * tunnel.max_delay, bound=True
        )
        return {
            "bandwidth": pcep.Bandwidth(tunnel.bandwidth / 8),
            "lspa": pcep.Lspa(setup_priority=7, holding_priority=7),
            "metrics": (bound,) if bound else (),
        }

    async def _ask(self, ends, tlvs, **objects):
        """None if the session ends first."""
        reply = self._replies[id := len(self._replies) + 1] = asyncio.Future()
        self._speaker.send(pcep.PCReq((pcep.Request(pcep.Rp(id, tlvs=tlvs), ends, **objects),)))
        async with asyncio.timeout(PATIENCE):
            await asyncio.wait([reply, self._task], return_when=asyncio.FIRST_COMPLETED)
        return reply.result() if reply.done() else None

    async def _serve(self):
        while True:
            try:
                message = await self._speaker.read()
            except TimeoutError:
                continue
            match message:
                case None:
                    return
                case pcep.PCRep([response]):
                    self._replies[response.rp.request_id].set_result(response)
                case pcep.PCUpd([update]):
                    self._obey(update)
                case pcep.PCInitiate([asked]) if asked.lsp.plsp_id:
                    self._obey(asked)
                case pcep.PCInitiate([asked]):
                    is_sr = asked.srp.setup_type == pcep.SetupType.SR
                    destination = self._names[asked.end_points.destination]
                    tunnel = Tunnel(asked.lsp.name, destination, is_sr, 0, initiated=True)
                    self._take_path(tunnel, asked)
                    self.create(tunnel)

    def _obey(self, item):
        tunnel = next((each for each in self.tunnels if each.plsp_id == item.lsp.plsp_id), None)
        if tunnel is None:  # the order has crossed the report of its removal
            return
        if (item.srp.setup_type == pcep.SetupType.SR) != tunnel.is_sr:
            self.faults.append(f"{tunnel} is sent another setup type")
        if item.lsp.name not in (None, tunnel.name):
            self.faults.append(f"{tunnel} is called {item.lsp.name}")
        if not tunnel.delegated or (item.srp.remove and not tunnel.initiated):
            self.faults.append(f"{tunnel} is not the PCE's to change")
        if item.srp.remove:
            self.remove(tunnel, item.srp)
        elif tunnel in self._shut_down_is_known:
            self.faults.append(f"{tunnel} is shut down, and is told to come up")
        else:
            self._take_path(tunnel, item)
            if tunnel.hops:  # FRR does not report an empty ERO
                self.report(tunnel, item.srp)

    def _take_path(self, tunnel, item):
        tunnel.hops = _hops(item.ero)
        if tunnel.initiated and (tunnel.is_sr or not self._signals_no_bandwidth):
            tunnel.bandwidth = 8 * item.bandwidth.bytes_per_second if item.bandwidth else 0


def _hops(ero):
    return tuple(
        hop.label if isinstance(hop, pcep.SrHop) else hop.address for hop in ero.subobjects
    )
