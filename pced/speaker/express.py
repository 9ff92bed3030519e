"""Answers the commonest requests straight from their bytes, in the call that received them.

A router's requests differ in little but their numbers. The first of a shape is read like any other
and leaves a pattern: where those numbers are, and the reply around its hops.
"""

import asyncio
import logging
import math
import struct
from collections.abc import Callable
from itertools import chain
from socket import inet_ntoa
from time import perf_counter
from typing import Any

import pcep
from pced import logs
from pced.paths.budget import Budget, BudgetExhausted, Interrupted
from pced.paths.direct import WHOLE_METRICS, Direct, is_direct
from pced.paths.find import find_path
from pced.paths.metrics import Axis, weights
from pced.paths.path import AddressHop, NoPath, Path, Reason
from pced.paths.request import PathRequest
from pced.speaker import replies, routes
from pced.speaker.extensions import request_id_in
from pced.speaker.layouts import METRICS
from pced.speaker.observer import Observer
from pced.speaker.refusal import Refusal
from pced.speaker.requests import read_request
from pced.speaker.service import Client, Service
from pced.ted.snapshot import Ted

SECONDS_AT_ONCE = 0.01  # of one read. What is left then takes turns with the other sessions.
_MEMORY = 1.0  # seconds
_MAX_SHAPES, _MAX_SIZE, _MAX_HOPS = 32, 256, 4096
_MAX_MISSES = 64  # new shapes in a row that were not plain; then only one in as many is tried
_DOUBTFUL = {Reason.DISCONNECTED, Reason.BUDGET}
_EXACT_IN_A_FLOAT = 2**24
_HEADER = struct.Struct("!BBH")
_VERSION, _PCREP, _ERO = pcep.VERSION << 5, int(pcep.MessageType.PCREP), int(pcep.ObjectClass.ERO)
_ID_AT = 8  # in an RP object
_FLOAT = struct.Struct("!f")
_ANY_RP = pcep.Rp(0)

log = logging.getLogger(__name__)


class _Shape:
    """A frame is fixed bytes, and between them the ID, the ends, the bandwidth and the bound."""

    def __init__(self, frame: bytes, wire: pcep.Request, request: PathRequest) -> None:
        places, at = {}, _HEADER.size
        while at < len(frame):
            kind, _, length = _HEADER.unpack_from(frame, at)
            if kind == pcep.ObjectClass.RP:
                places["id"] = at + _ID_AT, "4s"
            elif kind == pcep.ObjectClass.END_POINTS:
                places |= {"source": (at + 4, "4s"), "destination": (at + 8, "4s")}
            elif kind == pcep.ObjectClass.BANDWIDTH:
                places["bandwidth"] = at + 4, "f"
            elif kind == pcep.ObjectClass.METRIC and frame[at + 6] & 1:
                places["bound"] = at + 8, "f"
            at += length
        layout, end = "!", 0
        for at, code in places.values():
            layout, end = f"{layout}{at - end}s{code}", at + 4
        self.layout = struct.Struct(f"{layout}{len(frame) - end}s")
        self.fixed = self.layout.unpack(frame)[::2]
        place = {name: 1 + 2 * number for number, name in enumerate(places)}
        self.source, self.bandwidth, self.bound = (
            place["source"],
            place.get("bandwidth"),
            place.get("bound"),
        )
        self.request = request
        self.refusal: tuple[float, NoPath, bytes] | None = None  # the last one for bandwidth
        self.view: Ted | None = None
        self.direct: Direct
        self.hops: dict[int, bytes]
        self.totals: list[tuple[bytes, Callable[[int], float]]]

        response = replies.write_paths(wire, request, [Path("")], None)
        (self._path,), rp = response.paths, pcep.encode_objects([response.rp])
        self.before_id, self.after_id = rp[:_ID_AT], rp[_ID_AT + 4 :]
        self.after_hops = pcep.encode_objects(filter(None, [self._path.of]))

    def follow(self, view: Ted) -> None:
        self.view, self.direct = view, Direct(view, self.request)
        self.hops = view.derived("encoded hops", lambda: _Hops(view))
        self.totals = [
            (pcep.encode_objects([each])[:-4], weights(view, Axis(METRICS[each.type])).__getitem__)
            for each in self._path.metrics
        ]

    def forget(self) -> None:
        if self.view is not None:
            self.view = None
            del self.direct, self.hops, self.totals

    def reply(self, id: bytes, links: list[int]) -> bytes:
        hops = b"".join(map(self.hops.__getitem__, links))
        parts = [self.before_id, id, self.after_id, _HEADER.pack(_ERO, 0x10, 4 + len(hops)), hops]
        parts.append(self.after_hops)
        for head, weight in self.totals:
            total = sum(map(weight, links))
            parts += (
                head,
                _FLOAT.pack(total if total <= _EXACT_IN_A_FLOAT else replies.rounded_up(total)),
            )
        body = b"".join(parts)
        return _HEADER.pack(_VERSION, _PCREP, 4 + len(body)) + body


class _Hops(dict[int, bytes]):
    def __init__(self, ted: Ted) -> None:
        self._links = ted.links

    def __missing__(self, index: int) -> bytes:
        ero = pcep.Ero(routes.write_hops([AddressHop.across(self._links[index])]))
        self[index] = encoded = pcep.encode_objects([ero])[4:]
        return encoded


class Express:
    def __init__(self, client: Client, service: Service, observer: Observer) -> None:
        self._client, self._service, self._observer = client, service, observer
        self._shapes: dict[int, list[_Shape]] = {}  # by size
        self._misses = 0
        self._due = 0.0
        self._budget = Budget()
        self._view: Ted | None = None
        self._will_forget = False

    def begin_read(self, *, may_answer: bool) -> None:
        self._due, self._view = perf_counter() + SECONDS_AT_ONCE if may_answer else 0, None

    def answer(self, frame: bytes, is_taken: Callable[[int], bool]) -> bytes | None:
        """None leaves it to be answered in full."""
        began = perf_counter()
        if began > self._due or (view := self._view or self._begin()) is None:
            return None
        for shape in self._shapes.get(len(frame), ()):
            if (values := shape.layout.unpack(frame))[::2] == shape.fixed:
                break
        else:
            if (new := self._shape_of(frame)) is None:
                return None
            shape, values = new, new.layout.unpack(frame)
        source = view.owner(inet_ntoa(values[shape.source]))
        destination = view.owner(inet_ntoa(values[shape.source + 2]))
        bandwidth = 8 * values[shape.bandwidth] if shape.bandwidth else 0
        bound = values[shape.bound] if shape.bound else 0
        if (
            source is None
            or destination is None
            or not (source in view.local and destination in view.local and source != destination)
            or not (0 <= bandwidth < math.inf and 0 <= bound < math.inf)
            or is_taken(int.from_bytes(values[1]))
        ):
            return None
        if shape.view is not view:
            shape.follow(view)
        self._budget.grant(self._budget.steps)
        try:
            links = shape.direct.route(source, destination, bandwidth, bound, self._budget)
            if links is None:
                return self._no_path(shape, values, frame, (source, destination), began)
        except (Interrupted, BudgetExhausted):
            self._due = 0
            return None
        if len(links) > _MAX_HOPS:
            return None
        if bandwidth:
            self._service.tally.admission(is_blocked=False)
        reply = shape.reply(values[1], links)
        self._observer.request("path", perf_counter() - began)
        return reply

    def _begin(self) -> Ted | None:
        if self._service.gate.is_open and not log.isEnabledFor(logging.DEBUG):
            self._view = self._service.lsps.plant.view(None)
            steps = self._service.search_steps
            self._budget = Budget(
                steps, interrupt_after=0, is_due=lambda: perf_counter() > self._due
            )
            if not self._will_forget:
                self._will_forget = True
                asyncio.get_running_loop().call_later(_MEMORY, self._forget)
        return self._view

    def _forget(self) -> None:
        """Or each quiet session would keep an old snapshot alive."""
        self._view, self._will_forget = None, False
        for shape in chain.from_iterable(self._shapes.values()):
            shape.forget()

    def _no_path(
        self,
        shape: _Shape,
        values: tuple[Any, ...],
        frame: bytes,
        ends: tuple[str, str],
        began: float,
    ) -> bytes | None:
        assert shape.view is not None
        # Where nothing else is asked for, only the bandwidth can part routers that have a way.
        is_plain = shape.bandwidth and not (shape.bound or shape.request.affinity)
        has_way = is_plain and shape.direct.route(*ends, 0, 0, self._budget) is not None
        asked = values[shape.bandwidth or 0] if has_way else None
        if shape.refusal is not None and shape.refusal[0] == asked:
            _, found, reply = shape.refusal
        else:
            wire = _request_in(frame)
            assert wire is not None
            request = read_request(wire, 0)
            outcome = find_path(shape.view, request, self._budget)
            # While peers are coming up, a router that cannot be reached is waited for.
            if not isinstance(outcome, NoPath) or not outcome.causes.isdisjoint(_DOUBTFUL):
                return None
            response = replies.write_no_path(wire, request, found := outcome, details=False)
            reply = pcep.encode(pcep.PCRep((response,)))
            shape.refusal = shape.refusal if asked is None else (asked, found, reply)
        if Reason.BANDWIDTH in found.causes:
            self._service.tally.admission(is_blocked=True)
        with logs.about(request_id_in(_ANY_RP)):
            told = int.from_bytes(values[1]), self._client.address, *ends, found
            log.info("request %d from %s (%s to %s): no path: %s", *told)
        self._observer.request("no_path", perf_counter() - began)
        at = _HEADER.size + _ID_AT
        return b"".join((reply[:at], values[1], reply[at + 4 :]))

    def _shape_of(self, frame: bytes) -> _Shape | None:
        self._misses += 1
        if len(frame) > _MAX_SIZE or (self._misses > _MAX_MISSES and self._misses % _MAX_MISSES):
            return None
        if (wire := _request_in(frame)) is None or (request := self._plain(wire)) is None:
            return None
        self._misses = 0
        if sum(map(len, self._shapes.values())) >= _MAX_SHAPES:
            self._shapes.clear()
        self._shapes.setdefault(len(frame), []).append(shape := _Shape(frame, wire, request))
        return shape

    def _plain(self, wire: pcep.Request) -> PathRequest | None:
        """If nothing but its ends, its bandwidth and one bound decide its answer."""
        rp, usual = wire.rp, ("of", "lspa", "bandwidth", "metrics", "class_type")
        bare = pcep.Request(rp, wire.end_points, **{key: getattr(wire, key) for key in usual})
        if (
            wire != bare
            or rp.vspt
            or rp.reoptimization
            or rp.path_key
            or any(not isinstance(tlv, pcep.PathSetupType) for tlv in rp.tlvs)
            or (wire.end_points and ":" in wire.end_points.source)
            or self._client.router  # the LSP that it reports next has to get these terms
        ):
            return None
        try:
            request = read_request(wire, 0)
        except Refusal:
            return None
        has_one_bound = len(request.bounds) == sum(metric.bound for metric in wire.metrics)
        is_cheapest = not (request.needs_every_path or request.balance)
        is_plain = is_direct(request) and has_one_bound and is_cheapest
        return request if is_plain and request.report <= WHOLE_METRICS else None


def _request_in(frame: bytes) -> pcep.Request | None:
    try:
        message: Any = pcep.decode(frame)
    except pcep.DecodeError:
        return None
    is_alone = not (message.svec_groups or message.others or message.requests[1:])
    return message.requests[0] if is_alone else None
