"""Stitching on one session with a peer. Each PCE is as a PCC to the one before it on an LSP."""

import logging
import zlib
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import replace
from functools import partial

import pcep
from pced import logs
from pced.lsp.errors import Outdated, SetupError
from pced.lsp.model import Health, Load, Stitch
from pced.lsp.ports import Order
from pced.lsp.service import Lsps
from pced.paths.metrics import Metric
from pced.paths.path import Path
from pced.speaker import bookings, extensions, replies, routes
from pced.speaker.commands import Commands, problem_tlv
from pced.speaker.connection import Connection
from pced.speaker.extensions import ForLsp, TlvType
from pced.speaker.refusal import Refusal
from pced.speaker.reports import hops_of
from pced.speaker.requests import read_request, write_request
from pced.ted.model import MAX_LABEL, Domain

PATIENCE_PER_DOMAIN = 12.0  # longer than for an agent, so that the nearest PCE names a silence
_STATUS = pcep.OperationalStatus
_STATUSES = {
    Health.WHOLE: _STATUS.UP,
    Health.DEGRADED: _STATUS.GOING_DOWN,
    Health.BROKEN: _STATUS.DOWN,
}
_HEALTH: dict[int, Health] = {status: health for health, status in _STATUSES.items()}
_OUTDATED = pcep.ErrorCode.UNACCEPTABLE_INSTANTIATION

log = logging.getLogger(__name__)


class Stitcher:
    def __init__(self, connection: Connection, domain: Domain, lsps: Lsps) -> None:
        self.address = connection.address
        self.domain = domain
        self.commands = Commands(connection, _OUTDATED)
        self._connection = connection
        self._lsps = lsps
        self._reported: set[str] | None = set()  # None once the peer is synchronised
        for id, stitch in lsps.transit.stitches(self.address):
            self.report(id, stitch, sync=True)
        connection.send(pcep.PCRpt((pcep.Report(pcep.Lsp(0), pcep.Ero()),)))

    async def set_up(self, order: Order) -> Stitch:
        asked = write_request(replace(order.request, purpose=None), asn=self.domain.asn)
        tlvs = (
            ForLsp(order.lsp, order.labelled, order.fixed).to_tlv(),
            extensions.domains_tlv(order.path.domains),
            bookings.terms_tlv(
                bookings.Terms(
                    order.request.is_high, order.request.wavelength, order.signalled, order.way_back
                )
            ),
        )
        initiation = pcep.Initiation(
            pcep.Srp(self.commands.next_id()),
            pcep.Lsp(0, administrative=True, tlvs=(_name(order.id), *tlvs)),
            pcep.Ero(routes.write_hops(order.path.hops)),
            end_points=pcep.EndPoints(order.path.start, order.request.destination),
            lspa=asked.lspa,
            bandwidth=asked.bandwidth,
            metrics=asked.metrics,
            xro=asked.xro,
        )
        patience = PATIENCE_PER_DOMAIN * len(order.path.domains)
        try:
            report = await self.commands.run(initiation, patience, lambda r: _id(r.lsp) == order.id)
            return _read_stitch(report)
        except (SetupError, ValueError) as error:
            kind = Outdated if isinstance(error, Outdated) else SetupError
            raise kind(f"{self.domain} could not set up its segment: {error}") from None

    async def amend(self, id: str, load: Load, doomed: Sequence[str]) -> None:
        tlvs = [_name(id), bookings.load_tlv(load, doomed)]
        if load.undelegated is not None:
            tlvs.append(bookings.undelegated_tlv(load.undelegated))
        lsp = replace(_lsp(id), tlvs=tuple(tlvs))
        update = pcep.Update(pcep.Srp(self.commands.next_id()), lsp, pcep.Ero())
        try:
            await self.commands.run(update, 2 * PATIENCE_PER_DOMAIN)
        except SetupError as error:
            raise type(error)(f"{self.domain} could not change its segment: {error}") from None

    def release_holds(self, lsp: str) -> None:
        self._connection.send(bookings.release_message(lsp))

    async def release(self, id: str) -> None:
        srp = pcep.Srp(self.commands.next_id(), remove=True)
        await self.commands.run(pcep.Initiation(srp, _lsp(id)), PATIENCE_PER_DOMAIN)

    def report(self, id: str, stitch: Stitch, *, sync: bool = False) -> None:
        tlvs = [_name(id), extensions.domains_tlv(stitch.path.domains)]
        if stitch.label is not None:
            tlvs.append(pcep.PathBinding.from_label(stitch.label))
        if stitch.echo or stitch.flow_labels:
            tlvs.append(bookings.inner_labels_tlv(stitch.echo, stitch.flow_labels))
        if stitch.preempted:
            tlvs.append(pcep.LspErrorCode(pcep.LspFailure.PREEMPTED))
        report = pcep.Report(
            replace(_lsp(id), sync=sync, operational=_STATUSES[stitch.health], tlvs=tuple(tlvs)),
            pcep.Ero(routes.write_hops(stitch.path.hops)),
            metrics=replies.write_metrics(stitch.path.metrics, set(Metric) - {Metric.LABELS}),
        )
        self._connection.send(pcep.PCRpt((report,)))

    def on_report(self, report: pcep.Report) -> None:
        if report.ends_synchronization and self._reported is not None:
            reported, self._reported = self._reported, None
            self._lsps.neighbour_up(self, reported)
        elif (
            not self.commands.on_report(report)
            and not report.srp
            and _id(report.lsp)
            and not report.lsp.remove
        ):
            if self._reported is not None:
                self._reported.add(_id(report.lsp))
            try:
                self._lsps.stitch_changed(self, _id(report.lsp), _read_stitch(report))
            except ValueError as error:
                log.warning("%s sent an unusable report: %s", self._connection, error)
                self._connection.send(pcep.PCErr.single(pcep.ErrorCode.MALFORMED_OBJECT))

    def on_initiation(self, initiation: pcep.Initiation) -> None:
        self._lsps.plant.spawn(self._answer(initiation.srp, partial(self._obey, initiation)))

    def on_update(self, update: pcep.Update) -> None:
        self._lsps.plant.spawn(self._answer(update.srp, partial(self._amend, update)))

    def on_releases(self, message: pcep.OpaqueMessage) -> None:
        """Raises ValueError."""
        for body in bookings.bodies_in(message, bookings.RELEASE):
            self._lsps.plant.holds.release(bookings.read_release(body), self.address)

    def on_closed(self) -> None:
        self._lsps.neighbour_down(self)
        self.commands.on_closed()

    async def _obey(self, initiation: pcep.Initiation) -> None:
        transit, srp, id = self._lsps.transit, initiation.srp, _id(initiation.lsp)
        if srp.remove:
            await transit.release(id, self.address)
            gone = pcep.Report(replace(_lsp(id), remove=True), pcep.Ero(), srp=srp)
            self._connection.send(pcep.PCRpt((gone,)))
        else:
            with logs.about((order := self._read_order(initiation)).lsp):
                await transit.set_up(order, self)

    async def _amend(self, update: pcep.Update) -> None:
        """Whatever has changed is reported before this answer."""
        tlvs = update.lsp.tlvs
        ((load, doomed),) = map(bookings.read_load, extensions.values(tlvs, TlvType.LOAD))
        taken = map(bookings.read_undelegated, extensions.values(tlvs, TlvType.UNDELEGATED))
        load = load._replace(undelegated=next(taken, None))
        await self._lsps.transit.amend(id := _id(update.lsp), self.address, load, doomed)
        self._connection.send(pcep.PCRpt((pcep.Report(_lsp(id), pcep.Ero(), srp=update.srp),)))

    async def _answer(self, srp: pcep.Srp, work: Callable[[], Awaitable[None]]) -> None:
        code: int
        try:
            await work()
            return
        except (Refusal, ValueError) as error:
            code, words = getattr(error, "code", pcep.ErrorCode.MALFORMED_OBJECT), str(error)
        except SetupError as error:
            failed = pcep.ErrorCode.INSTANTIATION_INTERNAL_ERROR
            code, words = _OUTDATED if isinstance(error, Outdated) else failed, str(error)
        self._connection.send(pcep.PCErr.single(code, srp=srp, tlvs=(problem_tlv(words),)))

    def _read_order(self, wire: pcep.Initiation) -> Order:
        ends, hops, tlvs = wire.end_points, hops_of(wire.ero), wire.lsp.tlvs
        (purpose,) = map(ForLsp.from_bytes, extensions.values(tlvs, TlvType.FOR_LSP))
        domains = _domains(wire.lsp)
        if not (ends and domains and _id(wire.lsp)) or ":" in ends.source:
            raise ValueError("a segment needs a name, IPv4 end points and its domains")
        asked = pcep.Request(
            pcep.Rp(1),
            ends,
            lspa=wire.lspa,
            bandwidth=wire.bandwidth,
            metrics=wire.metrics,
            xro=wire.xro,
        )
        stated = map(bookings.read_terms, extensions.values(tlvs, TlvType.TERMS))
        terms = next(stated, bookings.Terms())
        request = read_request(asked, self._lsps.plant.context().domain.asn)
        if terms.wavelength and purpose.labelled:
            raise ValueError("a lightpath has no labels")
        return Order(
            id=_id(wire.lsp),
            lsp=purpose.lsp,
            request=replace(request, is_high=terms.is_high, wavelength=terms.wavelength),
            path=Path(ends.source, hops, domains=domains),
            labelled=purpose.labelled,
            fixed=purpose.fixed,
            signalled=terms.signalled,
            way_back=terms.way_back if purpose.labelled else None,
        )


def _read_stitch(report: pcep.Report) -> Stitch:
    binding = pcep.find_tlv(report.lsp.tlvs, pcep.PathBinding)
    metrics = {**dict.fromkeys(Metric, 0.0), **replies.read_metrics(report.metrics)}
    path = Path("", hops_of(report.ero), metrics, domains=_domains(report.lsp))
    inner = map(
        bookings.read_inner_labels, extensions.values(report.lsp.tlvs, TlvType.INNER_LABELS)
    )
    return Stitch(
        binding.label if binding else None,
        path,
        _HEALTH.get(report.lsp.operational, Health.BROKEN),
        pcep.LspErrorCode(pcep.LspFailure.PREEMPTED) in report.lsp.tlvs,
        *next(inner, (None, ())),
    )


def _domains(lsp: pcep.Lsp) -> tuple[Domain, ...]:
    return extensions.read_domains(b"".join(extensions.values(lsp.tlvs, TlvType.DOMAINS)))


def _id(lsp: pcep.Lsp) -> str:
    name = pcep.find_tlv(lsp.tlvs, pcep.SymbolicPathName)
    return name.text[:64] if name else ""


def _name(id: str) -> pcep.Tlv:
    return pcep.SymbolicPathName(id.encode())


def _lsp(id: str) -> pcep.Lsp:
    """The name is what counts, so the PLSP-ID only has to be the same each time."""
    return pcep.Lsp(
        zlib.crc32(id.encode()) % MAX_LABEL + 1, delegate=True, create=True, tlvs=(_name(id),)
    )
