"""The answering side of a session: every request gets one answer, unless it is cancelled."""

import asyncio
import logging
from collections.abc import Iterable, Sequence
from dataclasses import replace

import pcep
from pced import logs
from pced.interdomain.turns import on_behalf_of
from pced.paths.path import NoPath, Reason
from pced.speaker import replies
from pced.speaker.answers import MemberRefused, answer
from pced.speaker.backlog import Backlog
from pced.speaker.connection import Connection
from pced.speaker.express import Express
from pced.speaker.extensions import request_id_in
from pced.speaker.observer import Observer, Result
from pced.speaker.pce_answers import is_between_pces
from pced.speaker.refusal import Refusal
from pced.speaker.service import Answer, Client, Service
from pced.speaker.synchroniser import MAX_MEMBERS, Batch, Synchroniser

MAX_OPEN = 10_000
MAX_RUNNING = 128  # bounds what one router's requests hold here and ask of the peers at once
_NO_RP = pcep.Rp(0)

log = logging.getLogger(__name__)


class Responder:
    def __init__(
        self,
        connection: Connection,
        client: Client,
        service: Service,
        observer: Observer,
        backlog: Backlog,
    ) -> None:
        self._connection = connection
        self._client = client
        self._service = service
        self._observer = observer
        self._backlog = backlog
        self._clock = asyncio.get_running_loop().time
        self._synchroniser = Synchroniser(self._begin, self._refuse_batch)
        self._open: dict[int, asyncio.Task[None]] = {}
        self._members: dict[asyncio.Task[None], dict[int, float]] = {}  # with their start times
        # A PCE's request may be waiting, through other PCEs, for one that came after it.
        self._running = asyncio.Semaphore(MAX_OPEN if client.is_outsider else MAX_RUNNING)
        self._rejected: set[int] = set()
        self._overloaded_at = 0  # how many were open when the session was told so
        self._express = Express(client, service, observer)
        if not (client.is_outsider or client.wants_details):
            connection.session.shortcut = self._answer_at_once

    def __len__(self) -> int:
        return len(self._open)

    def on_read(self) -> None:
        self._express.begin_read(may_answer=self._connection.writable.is_set())

    def on_request(self, message: pcep.PCReq) -> None:
        rejected, self._rejected = self._rejected, set()
        self._synchroniser.add(message, rejected)

    def on_invalid(self, faults: Sequence[pcep.Fault]) -> None:
        """The session has sent the errors. What is valid of the message comes next."""
        self._rejected = {fault.rp.request_id for fault in faults if fault.rp}
        self._synchroniser.reject(self._rejected)
        for _ in self._rejected or [None]:
            self._observer.request("error", 0)
        asyncio.get_running_loop().call_soon(self._rejected.clear)

    def on_notification(self, message: pcep.PCNtf) -> None:
        ids = cancelled_by(message)
        self._synchroniser.reject(ids)
        self._cancel(ids)

    def on_closed(self) -> None:
        self._synchroniser.close()
        self._cancel(list(self._open))

    def _answer_at_once(self, frame: bytes) -> bytes | None:
        try:
            return self._express.answer(frame, self._is_taken)
        except Exception:
            log.exception("a request from %s failed", self._client.address)
            return None

    def _is_taken(self, id: int) -> bool:
        return not id or id in self._open or id in self._synchroniser

    def _begin(self, batch: Batch) -> None:
        ids = [request.rp.request_id for request in batch.requests]
        self._cancel(ids)  # a request that is sent again replaces the first
        if not self._backlog.has_room(MAX_OPEN):
            if not self._overloaded_at:
                log.warning("%s has too many requests open; refusing more", self._client.address)
            self._overloaded_at = len(self._open)
            for request in batch.requests:
                overloaded = pcep.NotificationCode.PCE_OVERLOADED
                self._connection.send(pcep.PCNtf.single(overloaded, rp=_bare(request.rp)))
                self._observer.request("cancelled", 0)
            return
        # A router's own choice could pass for another request's.
        rp = batch.requests[0].rp if self._client.is_outsider else _NO_RP
        with on_behalf_of(self._connection), logs.about(request_id_in(rp)):
            task = asyncio.create_task(self._serve(batch))
        self._members[task] = dict.fromkeys(ids, self._clock())
        self._open.update(dict.fromkeys(ids, task))
        self._backlog.add(batch.requests)

    def _cancel(self, ids: Iterable[int]) -> None:
        for id in ids:
            if (task := self._open.get(id)) is not None:
                self._end(id, "cancelled")
                if task not in self._members:
                    task.cancel()

    def _end(self, id: int, result: Result) -> None:
        task = self._open.pop(id)
        self._backlog.remove(id)
        self._observer.request(result, self._clock() - self._members[task].pop(id))
        if not self._members[task]:
            del self._members[task]
        if self._overloaded_at and len(self._open) <= self._overloaded_at // 2:
            self._overloaded_at = 0
            self._connection.send(pcep.PCNtf.single(pcep.NotificationCode.PCE_NO_LONGER_OVERLOADED))

    async def _serve(self, batch: Batch) -> None:
        try:
            async with self._running:
                await self._connection.writable.wait()
                answers = await answer(batch, self._client, self._service)
            for wire, its in zip(batch.requests, answers, strict=True):
                self._reply(wire, its)
        except MemberRefused as error:
            self._refuse(batch, error.refusal, error.request_id)
        except Refusal as refusal:
            self._refuse(batch, refusal)
        except Exception:
            log.exception("a request from %s failed", self._client.address)
            failed = NoPath.because(Reason.UNAVAILABLE)
            for wire in batch.requests:
                response = replies.write_no_path(wire, None, failed, details=False)
                self._reply(wire, Answer(response, failed))

    def _is_wanted(self, wire: pcep.Request) -> bool:
        return self._open.get(wire.rp.request_id) is asyncio.current_task()

    def _reply(self, wire: pcep.Request, answer: Answer) -> None:
        if not self._is_wanted(wire):
            return
        # One response in each message: FRR aborts on more.
        try:
            self._connection.send(pcep.PCRep((answer.response,)))
        except pcep.MessageTooLargeError:
            for message in _messages(answer.response):
                self._connection.send(message)
        result: Result = "no_path"
        if not isinstance(answer.outcome, NoPath):
            result = "path" if all(path.optimal for path in answer.outcome) else "not_optimal"
        self._end(wire.rp.request_id, result)
        # With some strategies, paths that may not be optimal and copies that die are routine.
        is_routine = result != "no_path" or is_between_pces(wire)
        level = logging.DEBUG if is_routine else logging.INFO
        if log.isEnabledFor(level):
            words = {"path": "a path", "not_optimal": "a path that may not be optimal"}
            said = words.get(result) or f"no path: {answer.outcome}"
            log.log(level, "%s: %s", self._describe(wire), said)

    def _refuse(self, batch: Batch, refusal: Refusal, culprit: int | None = None) -> None:
        """The requests tied to a refused one are told that it is missing (RFC 5440, 7.13.3)."""
        for wire in filter(self._is_wanted, batch.requests):
            if culprit in (None, wire.rp.request_id):
                log.info("%s: %s", self._describe(wire), refusal)
                self._send_error(wire, refusal.code)
            else:
                self._send_error(wire, pcep.ErrorCode.SYNCHRONIZED_REQUEST_MISSING, [culprit or 0])
            self._end(wire.rp.request_id, "error")
        if culprit and refusal.code == pcep.ErrorCode.UNSUPPORTED_SETUP_TYPE:
            self._connection.close()  # RFC 8408, section 5

    def _refuse_batch(self, batch: Batch, code: int) -> None:
        if not batch.requests and code == pcep.ErrorCode.UNSUPPORTED_PARAMETER:
            return  # they are refused as they come
        missing = sorted(batch.missing)[:MAX_MEMBERS]
        log.info(
            "%s: a synchronised set failed: %s", self._client.address, pcep.describe_error(code)
        )
        for wire in batch.requests:
            self._send_error(wire, code, missing)
            self._observer.request("error", 0)

    def _send_error(self, wire: pcep.Request, code: int, missing: Iterable[int] = ()) -> None:
        tlvs = tuple(map(pcep.RequestMissing, missing))
        self._connection.send(pcep.PCErr.single(code, rp=_bare(wire.rp), tlvs=tlvs))

    def _describe(self, wire: pcep.Request) -> str:
        ends = wire.end_points
        about = f"{ends.source} to {ends.destination}" if ends else "a path key"
        return f"request {wire.rp.request_id} from {self._client.address} ({about})"


def cancelled_by(message: pcep.PCNtf) -> list[int]:
    cancels = pcep.NotificationCode.PCC_CANCELS_REQUESTS
    return [
        rp.request_id
        for group in message.groups
        if any(notification.code == cancels for notification in group.notifications)
        for rp in group.rps
    ]


def _messages(response: pcep.Response) -> list[pcep.PCRep]:
    try:
        return pcep.fragment_response(response)
    except pcep.MessageTooLargeError:  # what it repeats of the request leaves no room
        own = (tlv for tlv in response.rp.tlvs if not isinstance(tlv, pcep.PathSetupType))
        rp = replace(response.rp, tlvs=(*_bare(response.rp).tlvs, *own))
        lsp = response.lsp and replace(response.lsp, tlvs=())
        return pcep.fragment_response(replace(response, rp=rp, lsp=lsp, iro=None, xro=None))


def _bare(rp: pcep.Rp) -> pcep.Rp:
    setup = tuple(tlv for tlv in rp.tlvs if isinstance(tlv, pcep.PathSetupType))
    return pcep.Rp(rp.request_id, tlvs=setup[:1])
