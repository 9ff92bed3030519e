"""Gathers the requests that SVEC objects tie together, which may come in several messages."""

import asyncio
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field

import pcep

SYNC_TIMER = 60.0  # RFC 5440, appendix B
MAX_MEMBERS = 64
MAX_WAITING = 4096


@dataclass(eq=False, slots=True)
class Batch:
    """Requests that are answered together. SVECs that share a request make one batch."""

    requests: list[pcep.Request] = field(default_factory=list)
    groups: list[pcep.SvecGroup] = field(default_factory=list)
    timer: asyncio.TimerHandle | None = None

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

    def __contains__(self, id: int) -> bool:
        return id in self._waiting

    def add(self, message: pcep.PCReq, rejected: Collection[int]) -> None:
        """`rejected` are the requests of this message that have had their PCErr already."""
        for group in message.svec_groups:
            self._join(group)
        touched = [self._waiting[id] for g in message.svec_groups for id in g.svec.request_ids]
        for request in message.requests:
            if (batch := self._waiting.get(id := request.rp.request_id)) is None:
                self._on_complete(Batch([request]))
            else:
                batch.requests = [*(r for r in batch.requests if r.rp.request_id != id), request]
                touched.append(batch)
        self.reject(rejected)
        for batch in dict.fromkeys(touched):
            if self._waiting.get(min(batch.ids)) is not batch:
                continue
            if len(batch.ids) > MAX_MEMBERS or len(self._waiting) > MAX_WAITING:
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

    def _join(self, group: pcep.SvecGroup) -> None:
        ids: Sequence[int] = group.svec.request_ids
        joined = Batch(groups=[group])
        for batch in dict.fromkeys(self._waiting[id] for id in ids if id in self._waiting):
            self._forget(batch)
            joined.requests += batch.requests
            joined.groups += [other for other in batch.groups if other != group]
        self._waiting.update(dict.fromkeys(joined.ids, joined))

    def _fail(self, batch: Batch, code: int = pcep.ErrorCode.SYNCHRONIZED_REQUEST_MISSING) -> None:
        self._forget(batch)
        self._on_failed(batch, code)

    def _forget(self, batch: Batch) -> None:
        if batch.timer is not None:
            batch.timer.cancel()
        for id in batch.ids:
            del self._waiting[id]
