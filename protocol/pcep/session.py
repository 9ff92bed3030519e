"""One PCEP session, for a PCC or a PCE. The owner moves the bytes and tells the time."""

from collections import Counter, deque
from collections.abc import Callable
from dataclasses import replace
from itertools import groupby
from typing import Literal

from pcep.codec import decode, encode, encoded_size
from pcep.codes import (
    MAX_MESSAGE_SIZE,
    CloseReason,
    ErrorCode,
    MessageType,
    code_name,
    message_name,
)
from pcep.errors import (
    DecodeError,
    Fault,
    MalformedMessageError,
    MessageTooLargeError,
    SessionStateError,
)
from pcep.events import Event, InvalidMessage, MessageReceived, SessionClosed, SessionUp
from pcep.framing import Framer
from pcep.items import ErrorGroup
from pcep.messages import Close, Keepalive, Message, OpaqueMessage, Open, PCErr
from pcep.objects.control import CloseObject, ErrorObject, OpenObject
from pcep.objects.request import Rp
from pcep.objects.stateful import Srp
from pcep.policy import SessionPolicy
from pcep.states import TRANSITIONS, Input, Reply, State

Direction = Literal["sent", "received"]

_PCREQ = int(MessageType.PCREQ)
_OPEN_WAITS = (State.OPEN_WAIT, State.OPEN_WAIT_LOCAL_OK)
_KEEP_WAITS = (State.KEEP_WAIT, State.KEEP_WAIT_REMOTE_OK)


def _echoable(offered: OpenObject) -> OpenObject:
    """The OPEN, without its TLVs if they would leave a PCErr no room for the error object."""
    fits = encoded_size(offered) + 12 <= MAX_MESSAGE_SIZE
    return offered if fits else replace(offered, tlvs=())


class Session:
    """After every call, write each message of `take_output()` and look at `next_timer()`.

    `sent` and `received` count messages by type, and `on_message(direction, type)` is called for
    each, valid or not. `now` is in seconds on any monotonic clock.

    `shortcut` may be set to a function that gets each PCReq as bytes, unless an event is waiting.
    If it returns those of a whole reply, that is sent, and the request is not decoded.
    """

    def __init__(
        self,
        local_open: OpenObject | None = None,
        policy: SessionPolicy | None = None,
        *,
        on_message: Callable[[Direction, int], object] | None = None,
    ) -> None:
        self.local_open = local_open or OpenObject()
        self.peer_open: OpenObject | None = None
        self.policy = policy or SessionPolicy()
        self.state = State.IDLE
        self.sent: Counter[int] = Counter()
        self.received: Counter[int] = Counter()
        self.shortcut: Callable[[bytes], bytes | None] | None = None
        self._on_message = on_message
        self._framer = Framer()
        self._output: list[bytes] = []
        self._events: list[Event] = []
        self._now = self._last_sent = self._last_received = self._wait_deadline = 0.0
        self._proposal: OpenObject | None = None  # what we asked of the peer
        self._took_proposal = False
        self._unknown_messages: deque[float] = deque()
        self._unknown_requests: deque[float] = deque()

    def start(self, now: float) -> None:
        """The connection is made: send the Open."""
        if self.state is not State.IDLE:
            raise SessionStateError(f"cannot start a session that is {self.state.name}")
        self._now = now
        self._step(Input.START)

    def receive_data(self, data: bytes, now: float) -> list[Event]:
        if self.state is State.IDLE:
            raise SessionStateError("start the session before it receives")
        if self.state is not State.CLOSED:
            self._now = now
            self._framer.feed(data)
            self._receive_frames()
        return self._take_events()

    def send(self, message: Message, now: float) -> bool:
        """Queue a message. False if the session has closed, as it may while a reply is made."""
        if self.state is not State.UP:
            if self.state is State.CLOSED:
                return False
            raise SessionStateError(f"cannot send on a session that is {self.state.name}")
        if isinstance(message, Open | Close):
            raise SessionStateError("Open and Close are sent by start() and close()")
        self._now = now
        self._queue(message)
        return True

    def take_output(self) -> list[bytes]:
        """The messages to write, each one whole."""
        output, self._output = self._output, []
        return output

    def next_timer(self) -> float | None:
        """When to call `handle_timer`. Once the session is up, this only ever moves later."""
        if self.state is State.UP:
            deadlines = (self._keepalive_deadline(), self._dead_deadline())
            return min((deadline for deadline in deadlines if deadline is not None), default=None)
        return None if self.state in (State.IDLE, State.CLOSED) else self._wait_deadline

    def handle_timer(self, now: float) -> list[Event]:
        """Does nothing if it is called early."""
        deadline = self.next_timer()
        if deadline is None or now < deadline:
            return []
        self._now = now
        if self.state in _OPEN_WAITS:
            self._step(Input.WAIT_EXPIRED, f"no Open came within {self.policy.open_wait:g} s")
        elif self.state in _KEEP_WAITS:
            self._step(Input.WAIT_EXPIRED, f"our Open had no answer in {self.policy.keep_wait:g} s")
        elif (dead := self._dead_deadline()) is not None and now >= dead:
            silence = dead - self._last_received
            self._step(Input.DEAD_TIMER_EXPIRED, f"dead timer: the peer was silent {silence:g} s")
        else:
            self._step(Input.KEEPALIVE_DUE)
        return self._take_events()

    def report_unknown_request(self, rp: Rp, now: float) -> list[Event]:
        """A reply named a request that is not pending: send the error and count it."""
        if self.state is State.UP:
            self._now = now
            self._answer([Fault(ErrorCode.UNKNOWN_REQUEST, "no such request", rp)])
        return self._take_events()

    def refuse_second_session(self) -> list[Event]:
        """This peer has a session already. Call it in place of `start`, or at any later time."""
        self._step(Input.SECOND_SESSION, "refused a second session with the same peer")
        return self._take_events()

    def close(self, reason: CloseReason = CloseReason.NO_EXPLANATION) -> list[Event]:
        """End the session, with a Close if it is up."""
        self._step(Input.LOCAL_CLOSE, "closed by this side", close_reason=reason)
        return self._take_events()

    def connection_lost(self) -> list[Event]:
        self._step(Input.CONNECTION_LOST, "the connection was lost", by_peer=True)
        return self._take_events()

    def _keepalive_deadline(self) -> float | None:
        return self._last_sent + self.local_open.keepalive if self.local_open.keepalive else None

    def _dead_deadline(self) -> float | None:
        peer = self.peer_open
        if peer is None or not peer.keepalive or not peer.dead_timer:
            return None
        return self._last_received + peer.dead_timer

    def _take_events(self) -> list[Event]:
        events, self._events = self._events, []
        return events

    def _queue(self, message: Message) -> None:
        self._queue_bytes(encode(message, cause_first=self.policy.cause_first))

    def _queue_bytes(self, data: bytes) -> None:
        self._output.append(data)
        self._last_sent = self._now
        self.sent[data[1]] += 1
        if self._on_message:
            self._on_message("sent", data[1])

    def _step(
        self,
        happened: Input,
        reason: str = "",
        *,
        by_peer: bool = False,
        error_code: int | None = None,
        close_reason: int | None = None,
    ) -> None:
        """Follow the table. The other arguments describe the end, should this be it."""
        before = self.state
        if before is State.CLOSED:
            return
        after, reply = TRANSITIONS[before][happened]
        if happened is Input.LOCAL_CLOSE:
            reply = CloseReason(close_reason) if reply and close_reason else None
            close_reason = None
        if reply is not None:
            self._queue(self._reply_message(reply))
        self.state = after
        if after is State.CLOSED:
            error_code = reply if isinstance(reply, ErrorCode) else error_code
            close_reason = reply if isinstance(reply, CloseReason) else close_reason
            self._events.append(SessionClosed(reason, by_peer, error_code, close_reason))
        elif after is State.UP:
            if before is not State.UP and self.peer_open is not None:
                self._events.append(SessionUp(self.local_open, self.peer_open))
        elif after is not before or reply is not None:
            wait = self.policy.open_wait if after in _OPEN_WAITS else self.policy.keep_wait
            self._wait_deadline = self._now + wait

    def _reply_message(self, reply: Reply) -> Message:
        if reply is ErrorCode.OPEN_NEGOTIABLE:
            return PCErr.single(reply, proposal=self._proposal)
        if isinstance(reply, ErrorCode):
            return PCErr.single(reply)
        if isinstance(reply, CloseReason):
            return Close(CloseObject(reply))
        return Open(self.local_open) if reply is MessageType.OPEN else Keepalive()

    def _receive_frames(self) -> None:
        try:
            while self.state is not State.CLOSED and (frame := self._framer.next_frame()):
                self._receive_frame(frame)
        except MalformedMessageError as error:
            wrong_version = error.code is ErrorCode.VERSION_NOT_SUPPORTED
            happened = Input.WRONG_VERSION if wrong_version else Input.MALFORMED_MESSAGE
            self._step(happened, f"malformed message: {error.faults[0].detail}")

    def _receive_frame(self, frame: bytes) -> None:
        message_type = frame[1]
        self._last_received = self._now
        self.received[message_type] += 1
        if self._on_message:
            self._on_message("received", message_type)
        is_next = message_type == _PCREQ and not self._events and self.state is State.UP
        if is_next and self.shortcut and (reply := self.shortcut(frame)) is not None:
            self._queue_bytes(reply)
            return
        try:
            message = decode(frame, extra_object_classes=self.policy.extra_object_classes)
        except MalformedMessageError:
            raise
        except DecodeError as error:
            if self.state is State.UP:
                self._reject(message_type, error.faults, error.valid_part, len(frame))
            else:
                self._receive_too_early(message_type)
            return
        if type(message) is Close:
            code = message.close.reason
            reason = f"the peer closed the session: {code_name(CloseReason, code) or code}"
            self._step(Input.PEER_CLOSE, reason, by_peer=True, close_reason=code)
        elif message_type == MessageType.STARTTLS:
            self._step(Input.START_TLS, "the peer wants TLS, and this session has begun without")
        elif type(message) is Keepalive:
            self._step(Input.KEEPALIVE, "a Keepalive came in place of an Open")
        elif self.state is State.UP:
            self._receive_when_up(message, len(frame))
        elif type(message) is Open:
            self._receive_open(message.open)
        elif type(message) is PCErr:
            self._receive_refusal(message)
        else:
            self._receive_too_early(message_type)

    def _receive_too_early(self, message_type: int) -> None:
        name = message_name(message_type)
        self._step(Input.OTHER_MESSAGE, f"unexpected message ({name}) before the session was up")

    def _receive_open(self, offered: OpenObject) -> None:
        limits = self.policy.peer_timers
        reason = f"the peer's timers {offered.keepalive}/{offered.dead_timer} s are unacceptable"
        if self.peer_open is not None:
            self._receive_too_early(MessageType.OPEN)
        elif limits.accepts(offered):
            self.peer_open = offered
            self._step(Input.ACCEPTABLE_OPEN)
        elif self._proposal is not None:
            self._step(Input.STILL_UNACCEPTABLE_OPEN, reason)
        elif self.policy.negotiate:
            self._proposal = limits.nearest(_echoable(offered))
            self._step(Input.NEGOTIABLE_OPEN)
        else:
            self._step(Input.NON_NEGOTIABLE_OPEN, reason)

    def _receive_refusal(self, message: PCErr) -> None:
        proposal, error = message.proposal, message.errors[0]
        if proposal is None or all(e.code != ErrorCode.OPEN_NEGOTIABLE for e in message.errors):
            reason = f"the peer refused the session: {error}"
            self._step(Input.PCERR, reason, by_peer=True, error_code=error.code)
            return
        keepalive, dead_timer = proposal.keepalive, proposal.dead_timer
        changed = replace(self.local_open, keepalive=keepalive, dead_timer=dead_timer)
        if (
            self._took_proposal
            or changed == self.local_open  # the peer objects to something other than timers
            or 0 < dead_timer < keepalive
            or not self.policy.local_timers.accepts(changed)
        ):
            reason = f"the peer's proposal (timers {keepalive}/{dead_timer} s) is unacceptable"
            self._step(Input.UNACCEPTABLE_PROPOSAL, reason)
        else:
            self._took_proposal = True
            self.local_open = changed
            self._step(Input.ACCEPTABLE_PROPOSAL, "the peer proposed timers out of turn")

    def _receive_when_up(self, message: Message, size: int) -> None:
        if type(message) is Open:
            self._reject(message.type, (Fault(ErrorCode.SECOND_SESSION, "a further Open"),))
        elif type(message) is OpaqueMessage and message.type not in self.policy.extra_message_types:
            fault = Fault(ErrorCode.CAPABILITY_NOT_SUPPORTED, f"unknown message {message.type}")
            self._reject(message.type, (fault,))
            if self._too_many(self._unknown_messages, self.policy.max_unknown_messages):
                self._step(Input.TOO_MANY_UNKNOWN_MESSAGES, "too many unknown messages")
        else:
            self._events.append(MessageReceived(message, size))

    def _reject(
        self,
        message_type: int,
        faults: tuple[Fault, ...],
        valid_part: Message | None = None,
        size: int = 0,
    ) -> None:
        self._events.append(InvalidMessage(message_type, faults))
        if valid_part is not None:
            self._events.append(MessageReceived(valid_part, size))
        if message_type != MessageType.PCERR:  # or two peers could trade errors for ever
            # Each item has an RP or SRP of its own, so identity tells one item's faults.
            for _, of_one_item in groupby(faults, lambda fault: id(fault.rp or fault.srp or fault)):
                if self.state is State.UP:
                    self._answer(list(of_one_item))

    def _answer(self, faults: list[Fault]) -> None:
        """Send one PCErr for the faults of one item."""
        errors = tuple(ErrorObject(fault.code) for fault in faults)
        rps: tuple[Rp, ...] = (faults[0].rp,) if faults[0].rp else ()
        srps: tuple[Srp, ...] = (faults[0].srp,) if faults[0].srp else ()
        try:
            self._queue(PCErr((ErrorGroup(errors, rps=rps, srps=srps),)))
        except MessageTooLargeError:  # the peer's own TLVs left no room for the error
            rps = tuple(replace(rp, tlvs=()) for rp in rps)
            srps = tuple(replace(srp, tlvs=()) for srp in srps)
            self._queue(PCErr((ErrorGroup(errors, rps=rps, srps=srps),)))
        if faults[0].code is ErrorCode.UNKNOWN_REQUEST and self._too_many(
            self._unknown_requests, self.policy.max_unknown_requests
        ):
            self._step(Input.TOO_MANY_UNKNOWN_REQUESTS, "too many unknown requests or replies")

    def _too_many(self, times: deque[float], limit: int) -> bool:
        times.append(self._now)
        while times[0] <= self._now - 60:
            times.popleft()
        return len(times) >= limit
