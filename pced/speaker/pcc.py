"""A PCC for programs and for `pced request`."""

import asyncio
import random
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass

import pcep
from pced.interdomain.trace import Step
from pced.paths.path import NoPath, Outcome, PathKey
from pced.paths.request import Diversity, PathRequest
from pced.speaker import extensions
from pced.speaker.asker import Asker, Unanswered
from pced.speaker.connection import Connection
from pced.speaker.extensions import Feature, HopNote, Offer, TlvType
from pced.speaker.extensions import Options as Options
from pced.speaker.findings import steps_in
from pced.speaker.replies import read_response
from pced.speaker.requests import SETUP_TYPES, write_request
from pced.speaker.sockets import PLAIN, dial
from pced.speaker.sockets import Protection as Protection

_RETRY = 0.1


@dataclass(frozen=True, slots=True)
class Reply:
    outcome: Outcome
    notes: tuple[HopNote, ...] = ()  # from a pced; another PCE sends none
    steps: tuple[Step, ...] = ()  # if they were asked for


class Pcc(Connection):
    """Its calls raise `Refusal` for a PCErr, and `Unanswered` if the session ends first."""

    def __init__(self) -> None:
        super().__init__()
        self.asker = Asker(self)
        self._opened: asyncio.Future[pcep.SessionUp | pcep.SessionClosed]
        self._opened = self._loop.create_future()

    async def request(self, request: PathRequest, options: Options | None = None) -> Reply:
        return (await self.request_several(request, options))[0]

    async def request_several(
        self, request: PathRequest, options: Options | None = None
    ) -> list[Reply]:
        """One reply for each of up to `request.count` paths, or one with the NO-PATH."""
        wire = write_request(request, options=options or Options())
        (response,) = await self.asker.ask([wire])
        return _read(response, request.source)

    async def request_together(
        self, requests: Sequence[PathRequest], diversity: Diversity
    ) -> list[Reply]:
        svec = pcep.Svec(
            (),
            link_diverse=Diversity.LINK in diversity,
            node_diverse=Diversity.NODE in diversity,
            srlg_diverse=Diversity.SRLG in diversity,
            must_process=True,
        )
        responses = await self.asker.ask([write_request(request) for request in requests], svec)
        return [_read(its, r.source)[0] for its, r in zip(responses, requests, strict=True)]

    async def expand(self, key: PathKey) -> Reply:
        """The PCE answers only if this session comes from the key's entry router."""
        hidden = pcep.PathKey((pcep.PathKeyHop(key.key, key.pce_id),), must_process=True)
        (response,) = await self.asker.ask(
            [pcep.Request(pcep.Rp(0, path_key=True), path_key=hidden)]
        )
        return _read(response, self.local_address)[0]

    def on_connected(self) -> None:
        setup = pcep.PathSetupTypeCapability(
            SETUP_TYPES, (pcep.SrCapability(unlimited_depth=True),)
        )
        self.start(pcep.Session(pcep.OpenObject(tlvs=(setup, Offer(Feature.DETAILS).to_tlv()))))

    def on_event(self, event: pcep.Event) -> None:
        if isinstance(event, pcep.SessionUp | pcep.SessionClosed) and not self._opened.done():
            self._opened.set_result(event)
        match event:
            case pcep.MessageReceived(pcep.PCRep() as reply, size):
                self.asker.on_reply(reply, size)
            case pcep.MessageReceived(pcep.PCErr() as error):
                self.asker.on_error(error)
            case pcep.MessageReceived(pcep.PCNtf() as notification):
                self.asker.on_notification(notification)
            case pcep.InvalidMessage(_, faults):
                self.asker.on_invalid(faults)
            case pcep.SessionClosed(reason):
                self.asker.on_closed(reason)


@asynccontextmanager
async def connect(
    host: str, port: int = pcep.PORT, *, source: str | None = None, protection: Protection = PLAIN
) -> AsyncIterator[Pcc]:
    """A session with a PCE. Put a timeout around it: it waits while this address has another."""
    while True:
        pcc = await dial(Pcc, (host, port), source, protection)
        try:
            event = await pcc._opened
            if isinstance(event, pcep.SessionUp):
                yield pcc
                return
        finally:
            pcc.close()
            await pcc.closed.wait()
        if event.error_code != pcep.ErrorCode.SECOND_SESSION:
            raise Unanswered(event.reason + pcc.hint())
        await asyncio.sleep(_RETRY * random.uniform(0.2, 1))


def _read(response: pcep.Response, start: str) -> list[Reply]:
    try:
        paths, steps = read_response(response, start), tuple(steps_in(response))
        notes = list(map(HopNote.from_bytes, extensions.values(response.rp.tlvs, TlvType.HOP_NOTE)))
        if isinstance(paths, NoPath):
            return [Reply(paths, steps=steps)]
        return [
            Reply(path, tuple(note for note in notes if note.path == place), steps)
            for place, path in enumerate(paths)
        ]
    except ValueError as error:
        raise Unanswered(f"an unusable reply: {error}") from None
