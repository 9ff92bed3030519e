"""The PCE's side of a session with a router that takes label instructions (RFC 9050)."""

import asyncio
import logging
from contextlib import suppress

import pcep
from pced.lsp.errors import Outdated, SetupError, Unconfirmed
from pced.lsp.instructions import Announcement, Instruction
from pced.lsp.service import Lsps
from pced.speaker.bookings import announcement_message
from pced.speaker.commands import Commands
from pced.speaker.connection import Connection
from pced.speaker.extensions import Feature
from pced.speaker.instructions import SETUP, lsp_of, read_ccis, write_ccis
from pced.speaker.refusal import Refusal

PATIENCE = 10.0
_AT_ONCE = 32
_MAX_HELD = 2**21

log = logging.getLogger(__name__)


class AgentSession:
    def __init__(self, connection: Connection, lsps: Lsps, features: Feature) -> None:
        self.address = connection.address
        self.commands = Commands(connection, pcep.ErrorCode.UNKNOWN_LABEL)
        self._connection = connection
        self._lsps = lsps
        self._steers = Feature.STEERING in features
        self.announces = Feature.ANNOUNCING in features
        self._held: set[Instruction] | None = set()  # None once it is synchronised
        self._window = asyncio.Semaphore(_AT_ONCE)

    def announce(self, announcement: Announcement) -> None:
        self._connection.send(announcement_message(announcement))

    async def install(self, instruction: Instruction) -> None:
        await self._instruct(instruction, remove=False)

    async def remove(self, instruction: Instruction) -> None:
        with suppress(Outdated):  # it has gone already
            await self._instruct(instruction, remove=True)

    def on_report(self, report: pcep.Report) -> None:
        if self._held is None and report.srp is None and not report.ccis and report.lsp.plsp_id:
            is_answered = report.lsp.operational == pcep.OperationalStatus.UP
            self._lsps.probes_changed(self, report.lsp.plsp_id, is_answered)
        elif self._held is None:
            self.commands.on_report(report)
        elif report.ends_synchronization:
            held, self._held = self._held, None
            if self._lsps.agent_up(self, held) is None and self._lsps.plant.has_ted:
                log.warning(
                    "no router of the TED has the address of the agent at %s; "
                    "give the agent a --source, or name its router under 'pccs'",
                    self.address,
                )
        elif len(self._held) < _MAX_HELD:
            try:
                self._held.add(read_ccis(report.ccis))
            except Refusal as refusal:
                self._connection.send(pcep.PCErr.single(refusal.code, srp=report.srp))

    def on_closed(self) -> None:
        self._lsps.agent_down(self)
        self.commands.on_closed()

    async def _instruct(self, instruction: Instruction, *, remove: bool) -> None:
        if not (self._steers or isinstance(instruction.match, int)):
            raise SetupError("it has not offered to steer prefixes")
        async with self._window:
            id = self.commands.next_id()
            initiation = pcep.Initiation(
                pcep.Srp(id, remove=remove, tlvs=SETUP),
                lsp_of(instruction),
                ccis=write_ccis(instruction, 2 * id % (2**32 - 4) + 1),
            )
            try:
                await self.commands.run(initiation, PATIENCE)
            except Unconfirmed:
                self._connection.close()  # only a new synchronisation can tell what it holds
                raise
