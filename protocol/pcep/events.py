"""What a session tells its owner."""

from dataclasses import dataclass, field

from pcep.errors import Fault
from pcep.messages import Message
from pcep.objects.control import OpenObject


@dataclass(frozen=True, slots=True)
class SessionUp:
    """Both Opens, as finally agreed."""

    local_open: OpenObject
    peer_open: OpenObject


@dataclass(frozen=True, slots=True)
class MessageReceived:
    """Any message but Open, Keepalive and Close, which the session consumes."""

    message: Message
    size: int = field(default=0, compare=False, repr=False)  # in bytes, as it came


@dataclass(frozen=True, slots=True)
class InvalidMessage:
    """The session has answered these faults and goes on. Any valid part is the next event."""

    message_type: int
    faults: tuple[Fault, ...]


@dataclass(frozen=True, slots=True)
class SessionClosed:
    """The last event: write the remaining output, then close the connection."""

    reason: str
    by_peer: bool = False
    error_code: int | None = None  # of the PCErr that ended it, sent or received
    close_reason: int | None = None  # of the Close that ended it, sent or received


Event = SessionUp | MessageReceived | InvalidMessage | SessionClosed
