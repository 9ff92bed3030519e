"""The asking side of a session: sends requests and matches the answers to them."""

import asyncio
from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import pcep
from pced import logs
from pced.speaker.backlog import size_of
from pced.speaker.connection import Connection
from pced.speaker.extensions import request_id_tlv
from pced.speaker.refusal import Refusal

MAX_FRAGMENTS = 512
MAX_UNFINISHED = 8 * 2**20  # bytes, of all the session's replies that are still in fragments
_REMEMBERED = 4096
_LAST_ID = 2**32 - 1
_GIVING_UP = (pcep.NotificationCode.PCE_CANCELS_REQUESTS, pcep.NotificationCode.PCE_OVERLOADED)


class Unanswered(Exception):
    """No answer will come."""


@dataclass(slots=True)
class _Pending:
    answer: asyncio.Future[pcep.Response | Exception]
    fragments: list[pcep.Response] = field(default_factory=list)
    size: int = 0


class Asker:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self.traces = False  # whether the other end takes the ID for the logs
        self._last_id = 0
        self._unfinished = 0
        self._pending: dict[int, _Pending] = {}
        # An answer may cross its cancellation, and must not count as one to an unknown request.
        self._abandoned: OrderedDict[int, None] = OrderedDict()

    async def ask(
        self,
        requests: Sequence[pcep.Request],
        svec: pcep.Svec | None = None,
        *,
        cancels: bool = True,
    ) -> list[pcep.Response]:
        """Raises Refusal or Unanswered. Cancelling the call `cancels` the requests at the PCE."""
        if not self._connection.is_up:
            raise Unanswered("the session is down")
        tag = (request_id_tlv(known),) if self.traces and (known := logs.request_id.get()) else ()
        numbered = [
            replace(r, rp=replace(r.rp, request_id=self._next_id(), tlvs=r.rp.tlvs + tag))
            for r in requests
        ]
        ids = tuple(request.rp.request_id for request in numbered)
        groups = (pcep.SvecGroup(replace(svec, request_ids=ids)),) if svec else ()
        self._connection.send(pcep.PCReq(tuple(numbered), groups))
        answers = [asyncio.get_running_loop().create_future() for _ in ids]
        self._pending.update(zip(ids, map(_Pending, answers), strict=True))
        try:
            responses = []
            for answer in answers:
                if isinstance(response := await answer, Exception):
                    raise response
                responses.append(response)
            return responses
        finally:
            for id in ids:
                self._abandon(id, cancels)

    def on_reply(self, message: pcep.PCRep, size: int) -> None:
        for response in message.responses:
            id = response.rp.request_id
            if (pending := self._pending.get(id)) is None:
                if id not in self._abandoned:
                    self._report_unknown(response.rp)
                continue
            pending.fragments.append(response)
            if not response.rp.fragmented:
                self._finish(id, pcep.join_fragments(pending.fragments))
                continue
            own = size_of(pcep.PCRep((response,))) if message.responses[1:] else size
            pending.size += own
            self._unfinished += own
            if len(pending.fragments) >= MAX_FRAGMENTS or self._unfinished > MAX_UNFINISHED:
                self._abandon(id)
                limit = f"{MAX_FRAGMENTS} fragments or {MAX_UNFINISHED >> 20} MiB"
                _resolve(pending, Unanswered(f"the reply has over {limit}"))

    def on_error(self, message: pcep.PCErr) -> None:
        for group in message.groups:
            if group.errors[0].code == pcep.ErrorCode.UNKNOWN_REQUEST:
                continue  # it is about a reply of ours, whose number is of the other end's series
            for rp in group.rps:
                refusal = Refusal(group.errors[0].code, f"{self._connection.address} refused")
                self._finish(rp.request_id, refusal)

    def on_notification(self, message: pcep.PCNtf) -> None:
        for group in message.groups:
            if any(notification.code in _GIVING_UP for notification in group.notifications):
                for rp in group.rps:
                    self._finish(rp.request_id, Unanswered("the PCE is overloaded or gave up"))

    def on_invalid(self, faults: Sequence[pcep.Fault]) -> None:
        for fault in faults:
            if fault.rp is not None:
                self._finish(fault.rp.request_id, Unanswered(f"an invalid reply ({fault})"))

    def on_closed(self, reason: str) -> None:
        for id in list(self._pending):
            self._finish(id, Unanswered(reason))

    def _next_id(self) -> int:
        self._last_id = self._last_id % _LAST_ID + 1
        return self._last_id

    def _take(self, id: int) -> _Pending | None:
        if (pending := self._pending.pop(id, None)) is not None:
            self._unfinished -= pending.size
        return pending

    def _finish(self, id: int, answer: pcep.Response | Exception) -> None:
        if (pending := self._take(id)) is not None:
            _resolve(pending, answer)

    def _abandon(self, id: int, cancels: bool = True) -> None:
        if self._take(id) is not None:
            self._abandoned[id] = None
            if len(self._abandoned) > _REMEMBERED:
                self._abandoned.popitem(last=False)
            if cancels:
                cancel = pcep.NotificationCode.PCC_CANCELS_REQUESTS
                self._connection.send(pcep.PCNtf.single(cancel, rp=pcep.Rp(id)))

    def _report_unknown(self, rp: pcep.Rp) -> None:
        self._connection.act(lambda session, now: session.report_unknown_request(rp, now))


def _resolve(pending: _Pending, answer: pcep.Response | Exception) -> None:
    if not pending.answer.done():
        pending.answer.set_result(answer)
