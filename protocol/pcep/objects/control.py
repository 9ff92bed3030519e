"""Objects that run a session: OPEN, NOTIFICATION, PCEP-ERROR and CLOSE (RFC 5440)."""

from dataclasses import dataclass
from struct import Struct
from typing import Self

from pcep._wire import FOUR_BYTES, spare
from pcep.codes import VERSION, CloseReason, ErrorCode, ObjectClass, SetupType, describe_error
from pcep.errors import DecodeError, Fault
from pcep.objects.base import Object, register
from pcep.tlvs.base import Tlv, encode_tlvs, find_tlv, unpack_tlvs
from pcep.tlvs.capabilities import PathSetupTypeCapability, SrCapability, StatefulCapability

_CODED = Struct("!xBH")
_CLOSE = Struct("!2xBB")


@register(ObjectClass.OPEN)
@dataclass(frozen=True, slots=True)
class OpenObject(Object):
    """The timers are in seconds and describe the sender; 0 turns them off."""

    keepalive: int = 30
    dead_timer: int = 120
    session_id: int = 0
    tlvs: tuple[Tlv, ...] = ()
    other_flags: int = 0

    @property
    def stateful_capability(self) -> StatefulCapability | None:
        return find_tlv(self.tlvs, StatefulCapability)

    @property
    def sr_capability(self) -> SrCapability | None:
        """From its place in RFC 8664, or else from the top level, where the drafts had it."""
        setup_types = find_tlv(self.tlvs, PathSetupTypeCapability)
        nested = None
        if setup_types and SetupType.SR in setup_types.setup_types:
            nested = find_tlv(setup_types.tlvs, SrCapability)
        return nested or find_tlv(self.tlvs, SrCapability)

    @property
    def msd(self) -> int | None:
        """The maximum SID depth, or None if it is unlimited, 0 or not given."""
        capability = self.sr_capability
        if capability is None or capability.unlimited_depth:
            return None
        return capability.msd or None

    @classmethod
    def _unpack(cls, body: bytes, p: bool, i: bool) -> Self:
        first, keepalive, dead_timer, session_id = FOUR_BYTES.unpack_from(body)
        if first >> 5 != VERSION:
            raise DecodeError(Fault(ErrorCode.VERSION_NOT_SUPPORTED, f"version {first >> 5}"))
        tlvs = unpack_tlvs(body, 4)
        return cls(keepalive, dead_timer, session_id, tlvs, first & 0x1F, must_process=p, ignored=i)

    def _pack(self) -> bytes:
        first = VERSION << 5 | spare(self.other_flags, 0x1F)
        fixed = FOUR_BYTES.pack(first, self.keepalive, self.dead_timer, self.session_id)
        return fixed + encode_tlvs(self.tlvs)


@register(ObjectClass.NOTIFICATION)
@dataclass(frozen=True, slots=True)
class Notification(Object):
    """`code` is a NotificationCode, or any `type << 8 | value`."""

    code: int
    tlvs: tuple[Tlv, ...] = ()
    other_flags: int = 0

    @property
    def notification_type(self) -> int:
        return self.code >> 8

    @property
    def notification_value(self) -> int:
        return self.code & 0xFF

    @classmethod
    def _unpack(cls, body: bytes, p: bool, i: bool) -> Self:
        flags, code = _CODED.unpack_from(body)
        return cls(code, unpack_tlvs(body, 4), flags, must_process=p, ignored=i)

    def _pack(self) -> bytes:
        return _CODED.pack(self.other_flags, self.code) + encode_tlvs(self.tlvs)


@register(ObjectClass.ERROR)
@dataclass(frozen=True, slots=True)
class ErrorObject(Object):
    """`code` is an ErrorCode, or any `type << 8 | value`."""

    code: int
    tlvs: tuple[Tlv, ...] = ()
    other_flags: int = 0

    @property
    def error_type(self) -> int:
        return self.code >> 8

    @property
    def error_value(self) -> int:
        return self.code & 0xFF

    def __str__(self) -> str:
        return describe_error(self.code)

    @classmethod
    def _unpack(cls, body: bytes, p: bool, i: bool) -> Self:
        flags, code = _CODED.unpack_from(body)
        return cls(code, unpack_tlvs(body, 4), flags, must_process=p, ignored=i)

    def _pack(self) -> bytes:
        return _CODED.pack(self.other_flags, self.code) + encode_tlvs(self.tlvs)


@register(ObjectClass.CLOSE)
@dataclass(frozen=True, slots=True)
class CloseObject(Object):
    reason: int = CloseReason.NO_EXPLANATION
    tlvs: tuple[Tlv, ...] = ()
    other_flags: int = 0

    @classmethod
    def _unpack(cls, body: bytes, p: bool, i: bool) -> Self:
        flags, reason = _CLOSE.unpack_from(body)
        return cls(reason, unpack_tlvs(body, 4), flags, must_process=p, ignored=i)

    def _pack(self) -> bytes:
        return _CLOSE.pack(self.other_flags, self.reason) + encode_tlvs(self.tlvs)
