"""Gathers the requests that SVEC objects tie together, which may come in several messages."""

import asyncio
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field

import pcep
from pced.speaker.backlog import size_of, size_of_each

SYNC_TIMER = 60.0  # RFC 5440, appendix B
MAX_MEMBERS = 64
MAX_GROUPS = 128  # of one batch
MAX_WAITING = 4096
MAX_WAITING_BYTES = 2 * 2**20
_ANY = pcep.Request(pcep.Rp(1))  # a group is encoded only with a request


@dataclass(eq=False, slots=True)
class Batch:
    """Requests that are answered together. SVECs that share a request make one batch."""

    requests: list[pcep.Request] = field(default_factory=list)
    groups: list[pcep.SvecGroup] = field(default_factory=list)
    timer: asyncio.TimerHandle | None = None
    size: int = 0  # of all that has come for it

    @property
    def ids(self) -> set[int]:
        return {id for group in self.groups for id in group.svec.request_ids}

    @property
    def missing(self) -> set[int]:
        return self.ids - {request.rp.request_id for request in self.requests}


class Synchroniser:
    def __init__(
        self, on_complete: Callable[[Batch], None], on_failed: Callable[[Batch, int], None]
    ) -> None:
        self._on_complete = on_complete
        self._on_failed = on_failed  # with the error code
        self._waiting: dict[int, Batch] = {}
        self._bytes = 0

    def __contains__(self, id: int) -> bool:
        return id in self._waiting

    def add(self, message: pcep.PCReq, rejected: Collection[int]) -> None:
        """`rejected` are the requests of this message that have had their PCErr already."""
        refused = self._join_all(message.svec_groups)
        named = (id for group in message.svec_groups for id in group.svec.request_ids)
        touched = [self._waiting[id] for id in named if id in self._waiting]
        for request in message.requests:
            if (id := request.rp.request_id) in refused:
                self._on_failed(Batch([request]), pcep.ErrorCode.UNSUPPORTED_PARAMETER)
            elif (batch := self._waiting.get(id)) is None:
                self._on_complete(Batch([request]))
            else:
                batch.requests = [*(r for r in batch.requests if r.rp.request_id != id), request]
                batch.size += (size := size_of_each([request]))
                self._bytes += size
                touched.append(batch)
        self.reject(rejected)
        for batch in dict.fromkeys(touched):
            if self._waiting.get(min(batch.ids)) is not batch:
                continue
            if len(self._waiting) > MAX_WAITING or self._bytes > MAX_WAITING_BYTES:
                self._fail(batch, pcep.ErrorCode.UNSUPPORTED_PARAMETER)
            elif not batch.missing:
                self._forget(batch)
                self._on_complete(batch)
            elif batch.timer is None:
                batch.timer = asyncio.get_running_loop().call_later(SYNC_TIMER, self._fail, batch)

    def reject(self, ids: Collection[int]) -> None:
        """These requests will never be computed, and so neither will those tied to them."""
        for id in ids:
            if (batch := self._waiting.get(id)) is not None:
                batch.requests = [r for r in batch.requests if r.rp.request_id not in ids]
                self._fail(batch)

    def close(self) -> None:
        for batch in set(self._waiting.values()):
            self._forget(batch)

    def _join_all(self, groups: Sequence[pcep.SvecGroup]) -> set[int]:
        """Returns the IDs of the batches that grew too large. Each ends at once, to stay cheap."""
        refused: set[int] = set()
        for group in (group for group in groups if group.svec.request_ids):
            batch = self._join(group)
            ids = batch.ids
            if len(ids) > MAX_MEMBERS or len(batch.groups) > MAX_GROUPS or ids & refused:
                refused |= ids
                self._fail(batch, pcep.ErrorCode.UNSUPPORTED_PARAMETER)
        return refused

    def _join(self, group: pcep.SvecGroup) -> Batch:
        ids: Sequence[int] = group.svec.request_ids
        joined = Batch(groups=[group], size=size_of(pcep.PCReq((_ANY,), (group,))))
        for batch in dict.fromkeys(self._waiting[id] for id in ids if id in self._waiting):
            self._forget(batch)
            joined.requests += batch.requests
            joined.size += batch.size
            joined.groups += [other for other in batch.groups if other != group]
        self._waiting.update(dict.fromkeys(joined.ids, joined))
        self._bytes += joined.size
        return joined

    def _fail(self, batch: Batch, code: int = pcep.ErrorCode.SYNCHRONIZED_REQUEST_MISSING) -> None:
        self._forget(batch)
        self._on_failed(batch, code)

    def _forget(self, batch: Batch) -> None:
        if batch.timer is not None:
            batch.timer.cancel()
        self._bytes -= batch.size
        for id in batch.ids:
            del self._waiting[id]
