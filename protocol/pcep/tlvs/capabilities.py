"""TLVs of the OPEN object."""

from dataclasses import dataclass
from struct import Struct
from typing import ClassVar, Self

from pcep._wire import U16, U32, at_most, padded, spare
from pcep.codes import TlvType
from pcep.errors import DecodeError
from pcep.tlvs.base import Tlv, Unpackers, encode_tlvs, register, unpack_tlvs

_SR = Struct("!2xBB")
_COUNT = Struct("!3xB")


@register(TlvType.OF_LIST)
@dataclass(frozen=True, slots=True)
class ObjectiveList(Tlv):
    """The OF-List: the objective functions that a PCE supports."""

    codes: tuple[int, ...]

    @classmethod
    def _unpack(cls, value: bytes) -> Self:
        return cls(tuple(code for (code,) in U16.iter_unpack(value)))

    def _pack(self) -> bytes:
        return b"".join(map(U16.pack, self.codes))


@register(TlvType.STATEFUL_PCE_CAPABILITY)
@dataclass(frozen=True, slots=True, kw_only=True)
class StatefulCapability(Tlv):
    update: bool = False  # U, RFC 8231
    instantiation: bool = False  # I, RFC 8281
    include_db_version: bool = False  # S, RFC 8232 like the next three
    triggered_resync: bool = False  # T
    delta_sync: bool = False  # D
    triggered_initial_sync: bool = False  # F
    other_flags: int = 0

    @classmethod
    def _unpack(cls, value: bytes) -> Self:
        (flags,) = U32.unpack(value)
        return cls(
            update=flags & 0x01 != 0,
            include_db_version=flags & 0x02 != 0,
            instantiation=flags & 0x04 != 0,
            triggered_resync=flags & 0x08 != 0,
            delta_sync=flags & 0x10 != 0,
            triggered_initial_sync=flags & 0x20 != 0,
            other_flags=flags & ~0x3F,
        )

    def _pack(self) -> bytes:
        return U32.pack(
            (self.update and 0x01)
            | (self.include_db_version and 0x02)
            | (self.instantiation and 0x04)
            | (self.triggered_resync and 0x08)
            | (self.delta_sync and 0x10)
            | (self.triggered_initial_sync and 0x20)
            | spare(self.other_flags, 0xFFFFFFC0)
        )


@register(TlvType.SR_PCE_CAPABILITY)
@dataclass(frozen=True, slots=True)
class SrCapability(Tlv):
    """Belongs inside PathSetupTypeCapability; older routers put it straight into the OPEN."""

    msd: int = 0
    unlimited_depth: bool = False  # X
    resolves_nai: bool = False  # N
    other_flags: int = 0

    @classmethod
    def _unpack(cls, value: bytes) -> Self:
        flags, msd = _SR.unpack(value)
        return cls(msd, flags & 1 != 0, flags & 2 != 0, flags & 0xFC)

    def _pack(self) -> bytes:
        flags = (self.unlimited_depth and 1) | (self.resolves_nai and 2)
        return _SR.pack(flags | spare(self.other_flags, 0xFC), self.msd)


@register(TlvType.SRPOLICY_CAPABILITY)
@dataclass(frozen=True, slots=True, kw_only=True)
class SrPolicyCapability(Tlv):
    """Both sides must send it before either uses the SR Policy association (RFC 9862)."""

    computation_priority: bool = False  # P
    explicit_null: bool = False  # E
    invalidation: bool = False  # I
    stateless: bool = False  # L
    other_flags: int = 0

    @classmethod
    def _unpack(cls, value: bytes) -> Self:
        (flags,) = U32.unpack(value)
        return cls(
            computation_priority=flags & 0x01 != 0,
            explicit_null=flags & 0x02 != 0,
            invalidation=flags & 0x04 != 0,
            stateless=flags & 0x10 != 0,
            other_flags=flags & ~0x17,
        )

    def _pack(self) -> bytes:
        return U32.pack(
            (self.computation_priority and 0x01)
            | (self.explicit_null and 0x02)
            | (self.invalidation and 0x04)
            | (self.stateless and 0x10)
            | spare(self.other_flags, 0xFFFFFFE8)
        )


@dataclass(frozen=True, slots=True)
class PceccCapability(Tlv):
    """Belongs inside PathSetupTypeCapability (RFC 9050)."""

    type: ClassVar[int] = 1
    labels: bool = False  # L
    other_flags: int = 0

    @classmethod
    def _unpack(cls, value: bytes) -> Self:
        (flags,) = U32.unpack(value)
        return cls(flags & 1 != 0, flags & ~1)

    def _pack(self) -> bytes:
        return U32.pack((self.labels and 1) | spare(self.other_flags, 0xFFFFFFFE))


# Sub-TLVs have a registry of their own, which also keeps nesting one level deep.
_SUB_TLVS: Unpackers = {
    TlvType.SR_PCE_CAPABILITY: SrCapability._unpack,
    PceccCapability.type: PceccCapability._unpack,
}


@register(TlvType.PATH_SETUP_TYPE_CAPABILITY)
@dataclass(frozen=True, slots=True)
class PathSetupTypeCapability(Tlv):
    setup_types: tuple[int, ...]
    tlvs: tuple[Tlv, ...] = ()

    @classmethod
    def _unpack(cls, value: bytes) -> Self:
        (count,) = _COUNT.unpack_from(value)
        if 4 + count > len(value):
            raise ValueError("fewer setup types than counted")
        try:
            tlvs = unpack_tlvs(value, 4 + count + -count % 4, _SUB_TLVS)
        except DecodeError as error:
            raise ValueError("broken sub-TLVs") from error
        return cls(tuple(value[4 : 4 + count]), tlvs)

    def _pack(self) -> bytes:
        count = at_most(255, len(self.setup_types), "the number of setup types")
        return padded(_COUNT.pack(count) + bytes(self.setup_types)) + encode_tlvs(self.tlvs)
