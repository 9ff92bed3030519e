"""Sends PCUpd and PCInitiate messages, and waits for the report or error that answers each."""

import asyncio
from collections.abc import Callable
from typing import NamedTuple

import pcep
from pced.lsp.errors import Outdated, SetupError, Unconfirmed
from pced.speaker.connection import Connection
from pced.speaker.extensions import TlvType, values

_LAST_ID = 2**32 - 2

Test = Callable[[pcep.Report], bool]


class _Waiting(NamedTuple):
    answer: asyncio.Future[pcep.Report | SetupError]
    is_done: Test | None


def problem_tlv(words: object) -> pcep.Tlv:
    return pcep.OpaqueTlv(TlvType.PROBLEM, str(words).encode(errors="replace")[:1024])


class Commands:
    """`outdated` is the error code by which the other end says that a path or label has gone."""

    def __init__(self, connection: Connection, outdated: int | None = None) -> None:
        self._connection = connection
        self._outdated = outdated
        self._last_id = 0
        self._waiting: dict[int, _Waiting] = {}

    def next_id(self) -> int:
        self._last_id = self._last_id % _LAST_ID + 1
        return self._last_id

    async def run(
        self, item: pcep.Initiation | pcep.Update, patience: float, is_done: Test | None = None
    ) -> pcep.Report:
        """Without `is_done`, a report with the item's SRP-ID ends the wait."""
        waiting = _Waiting(asyncio.get_running_loop().create_future(), is_done)
        self.send(item)
        self._waiting[item.srp.srp_id] = waiting
        try:
            async with asyncio.timeout(patience):
                answer = await waiting.answer
        except TimeoutError:
            raise Unconfirmed(f"no report in {patience:g} s") from None
        finally:
            del self._waiting[item.srp.srp_id]
        if isinstance(answer, SetupError):
            raise answer
        return answer

    def send(self, item: pcep.Initiation | pcep.Update) -> None:
        if not self._connection.is_up:
            raise SetupError("the session is down")
        # One LSP in each message: FRR aborts on more.
        message = pcep.PCUpd((item,)) if isinstance(item, pcep.Update) else pcep.PCInitiate((item,))
        try:
            self._connection.send(message)
        except pcep.EncodeError as error:
            raise SetupError(str(error)) from None

    def on_report(self, report: pcep.Report) -> bool:
        """Whether it was waited for."""
        echoed = report.srp.srp_id if report.srp else None
        ended = [
            waiting
            for id, waiting in self._waiting.items()
            if not waiting.answer.done()
            and (waiting.is_done(report) if waiting.is_done else id == echoed)
        ]
        for waiting in ended:
            _end(waiting, report)
        return bool(ended)

    def fail(self, id: int, error: SetupError) -> None:
        if id in self._waiting:
            _end(self._waiting[id], error)

    def on_error(self, message: pcep.PCErr) -> None:
        for group in message.groups:
            error = group.errors[0]
            words = b"".join(values(error.tlvs, TlvType.PROBLEM)).decode(errors="replace")
            words = "".join(filter(str.isprintable, words)) or pcep.describe_error(error.code)
            for srp in group.srps:
                self.fail(
                    srp.srp_id, (Outdated if error.code == self._outdated else SetupError)(words)
                )

    def on_closed(self) -> None:
        for waiting in self._waiting.values():
            _end(waiting, Unconfirmed("the session has ended"))


def _end(waiting: _Waiting, answer: pcep.Report | SetupError) -> None:
    if not waiting.answer.done():
        waiting.answer.set_result(answer)
