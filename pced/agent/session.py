"""An agent's session with its PCE (RFC 9050)."""

import asyncio
import logging
from itertools import count

import pcep
from pced.agent.announcer import Announcer
from pced.agent.holdings import Holdings
from pced.agent.protection import ProtectingTable
from pced.agent.table import TableError
from pced.lsp.instructions import Instruction, Probe
from pced.speaker import bookings
from pced.speaker.commands import problem_tlv
from pced.speaker.connection import Connection
from pced.speaker.extensions import BOOKINGS_MESSAGE, Feature, Offer
from pced.speaker.instructions import (
    LABEL_CAPABILITY,
    SETUP,
    lsp_of,
    read_ccis,
    takes_labels,
    write_ccis,
)
from pced.speaker.refusal import Refusal

KEEPALIVE, DEAD = 10, 40
_OFFERS = (
    pcep.StatefulCapability(update=True, instantiation=True),
    pcep.PathSetupTypeCapability((pcep.SetupType.PCECC,), (LABEL_CAPABILITY,)),
)
_SESSION_IDS = count()

log = logging.getLogger(__name__)


class PceSession(Connection):
    def __init__(
        self,
        holdings: Holdings,
        labels: range,
        protection: ProtectingTable,
        announcer: Announcer | None,
    ) -> None:
        super().__init__()
        self.problem = ""  # why it has ended
        self._holdings = holdings
        self._labels = labels
        self._protection, self._announcer = protection, announcer
        self._events: asyncio.Queue[pcep.Event] = asyncio.Queue()

    def on_connected(self) -> None:
        offer = Offer(
            Feature.STEERING | Feature.ANNOUNCING if self._announcer else Feature.STEERING
        )
        own = pcep.OpenObject(KEEPALIVE, DEAD, next(_SESSION_IDS) % 256, (*_OFFERS, offer.to_tlv()))
        expected = [BOOKINGS_MESSAGE] if self._announcer else []
        self.start(pcep.Session(own, pcep.SessionPolicy(extra_message_types=expected)))

    def on_event(self, event: pcep.Event) -> None:
        self._events.put_nowait(event)

    async def comes_up(self) -> bool:
        while not isinstance(event := await self._events.get(), pcep.SessionUp):
            if isinstance(event, pcep.SessionClosed):
                self.problem = event.reason + self.hint()
                return False
        if takes_labels(event.peer_open):
            return True
        self.problem = "it gives no label instructions (RFC 9050)"
        self.send(pcep.PCErr.single(pcep.ErrorCode.MISMATCHED_SETUP_TYPE))
        return False

    async def obey(self) -> None:
        """Until the session ends."""
        await self._synchronise()
        self._protection.on_change = self._report_probes
        for probe in self._protection.lost:
            self._report_probes(probe, False)
        while not isinstance(event := await self._events.get(), pcep.SessionClosed):
            match event:
                case pcep.MessageReceived(pcep.PCInitiate(initiations)):
                    for initiation in initiations:
                        await self._answer(initiation)
                case pcep.MessageReceived(pcep.PCUpd(updates)):
                    for update in updates:
                        self.send(pcep.PCErr.single(pcep.ErrorCode.UNKNOWN_PLSP_ID, srp=update.srp))
                case pcep.MessageReceived(pcep.OpaqueMessage() as message):
                    self._announce(message)
                case pcep.MessageReceived(pcep.PCErr() as error):
                    log.warning("the PCE reports %s", error.errors[0])
        self.problem = event.reason

    def _report_probes(self, probe: Probe, is_answered: bool) -> None:
        status = pcep.OperationalStatus.UP if is_answered else pcep.OperationalStatus.DOWN
        if self.is_up:
            self.send(
                pcep.PCRpt((pcep.Report(pcep.Lsp(probe.entry, operational=status), pcep.Ero()),))
            )

    def _announce(self, message: pcep.OpaqueMessage) -> None:
        assert self._announcer is not None
        try:
            for body in bookings.bodies_in(message, bookings.ANNOUNCEMENT):
                self._announcer.take(bookings.read_announcement(body))
        except ValueError as error:
            log.warning("the PCE sent unusable bookings: %s", error)

    async def _synchronise(self) -> None:
        for number, instruction in enumerate(await self._holdings.all()):
            ccis = write_ccis(instruction, 2 * number + 1)
            lsp = lsp_of(instruction, sync=True)
            self.send(pcep.PCRpt((pcep.Report(lsp, srp=pcep.Srp(0, tlvs=SETUP), ccis=ccis),)))
            if number % 256 == 255:
                await asyncio.sleep(0)
        self.send(pcep.PCRpt((pcep.Report(pcep.Lsp(0), pcep.Ero()),)))

    async def _answer(self, asked: pcep.Initiation) -> None:
        try:
            await self._carry_out(self._checked(read_ccis(asked.ccis)), remove=asked.srp.remove)
        except Refusal as refusal:
            if refusal.code != pcep.ErrorCode.UNKNOWN_LABEL:
                log.warning("refused an instruction: %s", refusal.detail)
            self.send(
                pcep.PCErr.single(refusal.code, srp=asked.srp, tlvs=(problem_tlv(refusal.detail),))
            )
        else:
            self.send(pcep.PCRpt((pcep.Report(asked.lsp, srp=asked.srp, ccis=asked.ccis),)))

    def _checked(self, instruction: Instruction) -> Instruction:
        if isinstance(label := instruction.match, int) and label not in self._labels:
            own = f"{self._labels[0]}-{self._labels[-1]}"
            raise Refusal(pcep.ErrorCode.LABEL_OUT_OF_RANGE, f"{label} is outside --labels {own}")
        return instruction

    async def _carry_out(self, instruction: Instruction, *, remove: bool) -> None:
        try:
            if not remove:
                await self._holdings.install(instruction)
            elif not await self._holdings.remove(instruction.match):
                raise Refusal(pcep.ErrorCode.UNKNOWN_LABEL, f"it has no {instruction.match}")
        except TableError as error:
            raise Refusal(pcep.ErrorCode.INSTRUCTION_FAILED, str(error)) from None
        log.debug("%s '%s'", "removed" if remove else "installed", instruction)
