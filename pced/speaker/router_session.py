"""The PCE's side of a session with a stateful router (RFC 8231, 8281)."""

import asyncio
import logging
from dataclasses import replace
from typing import Any

import pcep
from pced.lsp.config import Profile
from pced.lsp.errors import Rejected, SetupError, Unconfirmed
from pced.lsp.model import Report
from pced.lsp.ports import Policy
from pced.lsp.service import Lsps
from pced.speaker import profiles, reports
from pced.speaker.commands import Commands
from pced.speaker.connection import Connection
from pced.speaker.policies import Echo, write_policy
from pced.speaker.refusal import Refusal

PATIENCE = 10.0
SYNC_PATIENCE = 15.0  # after its last report, for a router that never says that it is done
MAX_LSPS = 65_536
_NO_ECHO = Echo()

log = logging.getLogger(__name__)


class RouterSession:
    def __init__(
        self, connection: Connection, opened: pcep.OpenObject, profile: Profile, lsps: Lsps
    ) -> None:
        self.address = connection.address
        self.msd = opened.msd or None
        self.does_sr = opened.sr_capability is not None
        self.profile = profiles.recognised(opened) if profile == "auto" else profile
        self.may_ignore_empty_ero = self.profile == "frr"
        self.commands = Commands(connection)
        self.can = opened.stateful_capability or pcep.StatefulCapability()
        self._connection = connection
        self._lsps = lsps
        self._asn = lsps.plant.context().domain.asn
        # By PLSP-ID, each with its LSP-ID: RSVP-TE has two while it makes before it breaks.
        self._reports: dict[int, tuple[tuple[int, Report], ...]] = {}
        self._echoes: dict[int, Echo] = {}
        self._last_synchronised = asyncio.get_running_loop().time()
        self._sync_timer: asyncio.TimerHandle | None = None
        self._await_end_of_sync()

    def has(self, plsp_id: int) -> bool:
        return plsp_id in self._reports

    async def initiate(self, policy: Policy) -> None:
        if not self.can.instantiation:
            raise SetupError(f"{self.address} does not offer to take LSPs from a PCE")
        if policy.request.segment_routing and not self.does_sr:
            raise SetupError(f"{self.address} does not offer segment routing")
        ends = pcep.EndPoints(policy.request.source, policy.request.destination)
        await self._run(pcep.Initiation(**self._objects(0, policy), end_points=ends), policy)

    async def update(self, plsp_id: int, policy: Policy) -> None:
        await self._claim(plsp_id, policy.request.segment_routing)
        update = pcep.Update(**self._objects(plsp_id, policy))
        if policy.ero:
            await self._run(update, policy)
        else:
            self.commands.send(update)  # FRR does not report that it has no path now

    async def remove(self, plsp_id: int, *, is_sr: bool) -> None:
        await self._claim(plsp_id, is_sr)
        removal = pcep.Initiation(self._srp(is_sr, remove=True), pcep.Lsp(plsp_id, delegate=True))
        await self.commands.run(removal, PATIENCE, lambda _: plsp_id not in self._reports)

    def on_report(self, wire: pcep.Report) -> None:
        if wire.lsp.plsp_id:
            self._take(wire)
        if self._sync_timer is not None and not wire.lsp.plsp_id:
            self._end_sync()
        elif self._sync_timer is not None and wire.lsp.sync:
            self._last_synchronised = asyncio.get_running_loop().time()
        failure = pcep.find_tlv(wire.lsp.tlvs, pcep.LspErrorCode)
        if wire.srp and failure and failure.code:
            why = pcep.code_name(pcep.LspFailure, failure.code) or failure.code
            self.commands.fail(wire.srp.srp_id, SetupError(f"it failed with {why}"))
        self.commands.on_report(wire)

    def on_closed(self) -> None:
        if self._sync_timer is not None:
            self._sync_timer.cancel()
        self._lsps.reported.away(self.address)
        self.commands.on_closed()

    def _take(self, wire: pcep.Report) -> None:
        plsp_id, ends = wire.lsp.plsp_id, wire.lsp.identifiers
        before, instance = self._current(plsp_id), ends.lsp_id if ends else 0
        if before is None and len(self._reports) >= MAX_LSPS:
            self._connection.send(pcep.PCNtf.single(pcep.NotificationCode.RESOURCE_LIMIT_EXCEEDED))
            self._connection.close()
            return
        instances = [each for each in self._reports.get(plsp_id, ()) if each[0] != instance]
        if not wire.lsp.remove:
            instances.append((instance, self._read(wire, before)))
        elif not instance:
            instances.clear()
        self._reports[plsp_id] = tuple(instances[-2:])
        if (report := self._current(plsp_id)) is not None:
            self._lsps.reported.take(self.address, report)
            return
        del self._reports[plsp_id]
        self._echoes.pop(plsp_id, None)
        self._lsps.reported.gone(self.address, plsp_id)

    def _read(self, wire: pcep.Report, before: Report | None) -> Report:
        """One whose terms cannot be met is still booked, but left to its router."""
        asn, plsp_id = self._asn, wire.lsp.plsp_id
        try:
            report = reports.read_report(wire, before, self.address, asn)
            self._lsps.reported.check_group(self.address, report)
            (echo := self._echoes.pop(plsp_id, Echo())).take(wire)
            if echo != _NO_ECHO:
                self._echoes[plsp_id] = echo
        except (Refusal, Rejected) as error:
            log.warning(
                "%s reports an LSP (%d) that is left to it: %s", self.address, plsp_id, error
            )
            code = error.code if isinstance(error, Refusal) else pcep.ErrorCode.ASSOCIATION_MISMATCH
            self._connection.send(pcep.PCErr.single(code, lsp=pcep.Lsp(plsp_id)))
            bandwidth = (
                wire.bandwidth
                if wire.bandwidth and 0 <= wire.bandwidth.bytes_per_second < 1e18
                else None
            )
            bare = pcep.Report(wire.lsp, wire.ero, srp=wire.srp, rro=wire.rro, bandwidth=bandwidth)
            return replace(reports.read_report(bare, before, self.address, asn), delegated=False)
        return report if self.can.update else replace(report, delegated=False)

    def _current(self, plsp_id: int) -> Report | None:
        """Of two instances, the newer once it is up."""
        newest_first = (report for _, report in reversed(self._reports.get(plsp_id, ())))
        return max(newest_first, key=lambda report: report.is_up, default=None)

    async def _claim(self, plsp_id: int, is_sr: bool) -> None:
        """FRR aborts on an update of an LSP that it does not know."""

        def is_delegated(_: object = None) -> bool:
            return bool((report := self._current(plsp_id)) and report.delegated)

        if plsp_id in self._reports and not is_delegated() and self.profile != "frr":
            orphan = pcep.Initiation(self._srp(is_sr), pcep.Lsp(plsp_id))  # RFC 8281, section 6
            await self.commands.run(orphan, PATIENCE, is_delegated)
        if not is_delegated():
            raise SetupError(f"{self.address} has not delegated it")

    async def _run(self, item: pcep.Initiation | pcep.Update, policy: Policy) -> None:
        """SRP-IDs prove nothing: FRR repeats old ones."""

        plsp_id, name = item.lsp.plsp_id, reports.name_of(item.lsp)

        def is_given_up() -> bool:
            return bool(plsp_id) and (not (now := self._current(plsp_id)) or now.is_shut_down)

        def shows_the_path(wire: pcep.Report) -> bool:
            if wire.lsp.remove or (report := self._current(wire.lsp.plsp_id)) is None:
                return False
            is_it = report.plsp_id == plsp_id if plsp_id else report.name == name
            is_signalled = policy.request.segment_routing or wire.lsp.operational in reports.UP
            return is_it and is_signalled and reports.hops_of(wire.ero) == policy.ero

        try:
            await self.commands.run(item, PATIENCE, lambda r: shows_the_path(r) or is_given_up())
            if is_given_up():
                raise Unconfirmed("it has removed the LSP, or shut it down")
        except SetupError as error:
            raise type(error)(f"{self.address} has not taken the path: {error}") from None

    def _objects(self, plsp_id: int, policy: Policy) -> dict[str, Any]:
        context = self._lsps.plant.context()
        originator = pcep.CandidatePathId(context.keys.pce_id, context.domain.asn, 1)
        echo = self._echoes.get(plsp_id, _NO_ECHO)
        objects = write_policy(plsp_id, policy, self.profile, originator, echo)
        return {"srp": self._srp(policy.request.segment_routing), **objects}

    def _srp(self, is_sr: bool, *, remove: bool = False) -> pcep.Srp:
        tlvs = (pcep.PathSetupType(pcep.SetupType.SR),) if is_sr else ()
        return pcep.Srp(self.commands.next_id(), remove=remove, tlvs=tlvs)

    def _await_end_of_sync(self) -> None:
        loop = asyncio.get_running_loop()
        if (due := self._last_synchronised + SYNC_PATIENCE) > loop.time():
            self._sync_timer = loop.call_at(due, self._await_end_of_sync)
        else:
            self._end_sync()

    def _end_sync(self) -> None:
        if self._sync_timer is not None:
            self._sync_timer.cancel()
        self._sync_timer = None
        if self._connection.is_up:
            self._lsps.reported.synchronised(self)
