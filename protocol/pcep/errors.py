"""Everything that the library raises."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from pcep.codes import ErrorCode, describe_error

if TYPE_CHECKING:
    from pcep.messages import Message
    from pcep.objects.request import Rp
    from pcep.objects.stateful import Srp


@dataclass(frozen=True, slots=True)
class Fault:
    """One thing wrong with received bytes: the PCErr that it earns, and whom that concerns."""

    code: ErrorCode
    detail: str
    rp: Rp | None = None
    srp: Srp | None = None

    @property
    def error_type(self) -> int:
        return self.code.error_type

    @property
    def error_value(self) -> int:
        return self.code.error_value

    def __str__(self) -> str:
        subject = ""
        if self.rp is not None:
            subject = f"request {self.rp.request_id}: "
        elif self.srp is not None:
            subject = f"SRP {self.srp.srp_id}: "
        return f"{subject}{self.detail}: {describe_error(self.code)}"


class PcepError(Exception):
    """The base of the library's errors."""


class DecodeError(PcepError):
    """The bytes break a rule. `valid_part` is the message without its faulty items, if any remain.

    `code`, `error_type`, `error_value`, `rp` and `srp` are those of the first fault.
    """

    def __init__(self, fault: Fault, *more: Fault, valid_part: Message | None = None) -> None:
        super().__init__(fault, *more)
        self.faults = (fault, *more)
        self.valid_part = valid_part
        self.code = fault.code
        self.error_type = fault.code.error_type
        self.error_value = fault.code.error_value
        self.rp = fault.rp
        self.srp = fault.srp

    def __str__(self) -> str:
        more = len(self.faults) - 1
        return str(self.faults[0]) + (f", and {more} more" if more else "")


class MalformedMessageError(DecodeError):
    """The message as a whole cannot be read, which ends a session."""


class EncodeError(PcepError):
    """A value has no wire form, such as a field outside its range."""


class MessageTooLargeError(EncodeError):
    """The message, or one part of it, exceeds what a length field can say."""


class SessionStateError(PcepError):
    """The call is not allowed in the session's present state."""
