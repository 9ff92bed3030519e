"""The session state machine of RFC 5440 Appendix A, as one table.

The RFC's variables LocalOK and RemoteOK are folded into the states. Connecting is the owner's
job, so there is no TCPPending, and a session that has ended stays CLOSED.
"""

from enum import Enum, auto

from pcep.codes import CloseReason, ErrorCode, MessageType


class State(Enum):
    IDLE = auto()
    OPEN_WAIT = auto()  # neither Open is accepted
    OPEN_WAIT_LOCAL_OK = auto()  # ours is accepted, and the peer owes a better one
    KEEP_WAIT = auto()  # we asked for a better Open, and ours has had no answer
    KEEP_WAIT_REMOTE_OK = auto()  # the peer's is accepted, and ours has had no answer
    UP = auto()
    CLOSED = auto()


class Input(Enum):
    START = auto()
    ACCEPTABLE_OPEN = auto()
    NEGOTIABLE_OPEN = auto()
    NON_NEGOTIABLE_OPEN = auto()
    STILL_UNACCEPTABLE_OPEN = auto()
    ACCEPTABLE_PROPOSAL = auto()
    UNACCEPTABLE_PROPOSAL = auto()
    KEEPALIVE = auto()
    PCERR = auto()
    OTHER_MESSAGE = auto()
    MALFORMED_MESSAGE = auto()
    WRONG_VERSION = auto()
    PEER_CLOSE = auto()
    WAIT_EXPIRED = auto()
    KEEPALIVE_DUE = auto()
    DEAD_TIMER_EXPIRED = auto()
    TOO_MANY_UNKNOWN_MESSAGES = auto()
    TOO_MANY_UNKNOWN_REQUESTS = auto()
    SECOND_SESSION = auto()
    START_TLS = auto()  # it belongs before the session, where the owner deals with it
    LOCAL_CLOSE = auto()
    CONNECTION_LOST = auto()


# What a transition sends: an Open or Keepalive, a PCErr, a Close, or nothing.
Reply = MessageType | ErrorCode | CloseReason | None
Row = dict[Input, tuple[State, Reply]]

_ANY_TIME: Row = {
    Input.PEER_CLOSE: (State.CLOSED, None),
    Input.SECOND_SESSION: (State.CLOSED, ErrorCode.SECOND_SESSION),
    Input.START_TLS: (State.CLOSED, ErrorCode.STARTTLS_TOO_LATE),
    Input.LOCAL_CLOSE: (State.CLOSED, None),
    Input.CONNECTION_LOST: (State.CLOSED, None),
}
_OPENING: Row = {
    **dict.fromkeys(
        (
            Input.ACCEPTABLE_OPEN,
            Input.NEGOTIABLE_OPEN,
            Input.KEEPALIVE,
            Input.OTHER_MESSAGE,
            Input.MALFORMED_MESSAGE,
        ),
        (State.CLOSED, ErrorCode.INVALID_OPEN),
    ),
    Input.NON_NEGOTIABLE_OPEN: (State.CLOSED, ErrorCode.OPEN_NOT_NEGOTIABLE),
    Input.STILL_UNACCEPTABLE_OPEN: (State.CLOSED, ErrorCode.OPEN_STILL_UNACCEPTABLE),
    Input.ACCEPTABLE_PROPOSAL: (State.CLOSED, ErrorCode.INVALID_OPEN),
    Input.UNACCEPTABLE_PROPOSAL: (State.CLOSED, ErrorCode.PROPOSAL_UNACCEPTABLE),
    Input.WRONG_VERSION: (State.CLOSED, ErrorCode.VERSION_NOT_SUPPORTED),
    Input.PCERR: (State.CLOSED, None),
    **_ANY_TIME,
}

TRANSITIONS: dict[State, Row] = {
    State.IDLE: {
        **_ANY_TIME,
        Input.START: (State.OPEN_WAIT, MessageType.OPEN),
    },
    State.OPEN_WAIT: {
        **_OPENING,
        Input.ACCEPTABLE_OPEN: (State.KEEP_WAIT_REMOTE_OK, MessageType.KEEPALIVE),
        Input.NEGOTIABLE_OPEN: (State.KEEP_WAIT, ErrorCode.OPEN_NEGOTIABLE),
        Input.WAIT_EXPIRED: (State.CLOSED, ErrorCode.OPEN_WAIT_EXPIRED),
    },
    State.OPEN_WAIT_LOCAL_OK: {
        **_OPENING,
        Input.ACCEPTABLE_OPEN: (State.UP, MessageType.KEEPALIVE),
        Input.KEEPALIVE: (State.OPEN_WAIT_LOCAL_OK, None),
        Input.WAIT_EXPIRED: (State.CLOSED, ErrorCode.OPEN_WAIT_EXPIRED),
    },
    State.KEEP_WAIT: {
        **_OPENING,
        # Not in the RFC, but a peer may send its second Open before it answers ours.
        Input.ACCEPTABLE_OPEN: (State.KEEP_WAIT_REMOTE_OK, MessageType.KEEPALIVE),
        Input.KEEPALIVE: (State.OPEN_WAIT_LOCAL_OK, None),
        Input.ACCEPTABLE_PROPOSAL: (State.OPEN_WAIT, MessageType.OPEN),
        Input.WAIT_EXPIRED: (State.CLOSED, ErrorCode.KEEP_WAIT_EXPIRED),
    },
    State.KEEP_WAIT_REMOTE_OK: {
        **_OPENING,
        Input.KEEPALIVE: (State.UP, None),
        Input.ACCEPTABLE_PROPOSAL: (State.KEEP_WAIT_REMOTE_OK, MessageType.OPEN),
        Input.WAIT_EXPIRED: (State.CLOSED, ErrorCode.KEEP_WAIT_EXPIRED),
    },
    State.UP: {
        **_ANY_TIME,
        Input.KEEPALIVE: (State.UP, None),
        Input.OTHER_MESSAGE: (State.UP, None),
        Input.KEEPALIVE_DUE: (State.UP, MessageType.KEEPALIVE),
        Input.MALFORMED_MESSAGE: (State.CLOSED, CloseReason.MALFORMED_MESSAGE),
        Input.WRONG_VERSION: (State.CLOSED, CloseReason.MALFORMED_MESSAGE),
        Input.DEAD_TIMER_EXPIRED: (State.CLOSED, CloseReason.DEAD_TIMER_EXPIRED),
        Input.TOO_MANY_UNKNOWN_MESSAGES: (State.CLOSED, CloseReason.TOO_MANY_UNKNOWN_MESSAGES),
        Input.TOO_MANY_UNKNOWN_REQUESTS: (State.CLOSED, CloseReason.TOO_MANY_UNKNOWN_REQUESTS),
        Input.LOCAL_CLOSE: (State.CLOSED, CloseReason.NO_EXPLANATION),
    },
    State.CLOSED: {},
}
