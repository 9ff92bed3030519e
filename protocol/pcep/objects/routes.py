"""Objects that hold subobjects."""

from dataclasses import KW_ONLY, dataclass
from struct import Struct
from typing import Self

from pcep._wire import spare
from pcep.codes import ObjectClass
from pcep.objects.base import Object, register
from pcep.subobjects.base import EXCLUDED, EXPLICIT, INCLUDED, RECORDED, Subobject

_XRO = Struct("!2xH")


@register(ObjectClass.ERO)
@dataclass(frozen=True, slots=True)
class Ero(Object):
    subobjects: tuple[Subobject, ...] = ()

    @classmethod
    def _unpack(cls, body: bytes, p: bool, i: bool) -> Self:
        return cls(EXPLICIT.unpack(body), must_process=p, ignored=i)

    def _pack(self) -> bytes:
        return EXPLICIT.pack(self.subobjects)


@register(ObjectClass.RRO)
@dataclass(frozen=True, slots=True)
class Rro(Object):
    subobjects: tuple[Subobject, ...] = ()

    @classmethod
    def _unpack(cls, body: bytes, p: bool, i: bool) -> Self:
        return cls(RECORDED.unpack(body), must_process=p, ignored=i)

    def _pack(self) -> bytes:
        return RECORDED.pack(self.subobjects)


@register(ObjectClass.IRO)
@dataclass(frozen=True, slots=True)
class Iro(Object):
    subobjects: tuple[Subobject, ...] = ()

    @classmethod
    def _unpack(cls, body: bytes, p: bool, i: bool) -> Self:
        return cls(INCLUDED.unpack(body), must_process=p, ignored=i)

    def _pack(self) -> bytes:
        return INCLUDED.pack(self.subobjects)


@register(ObjectClass.XRO)
@dataclass(frozen=True, slots=True)
class Xro(Object):
    subobjects: tuple[Subobject, ...] = ()
    _: KW_ONLY
    fail: bool = False  # F: the LSP in the request's RRO has failed
    other_flags: int = 0

    @classmethod
    def _unpack(cls, body: bytes, p: bool, i: bool) -> Self:
        (flags,) = _XRO.unpack_from(body)
        return cls(
            EXCLUDED.unpack(body, 4),
            fail=flags & 1 != 0,
            other_flags=flags & 0xFFFE,
            must_process=p,
            ignored=i,
        )

    def _pack(self) -> bytes:
        flags = (self.fail and 1) | spare(self.other_flags, 0xFFFE)
        return _XRO.pack(flags) + EXCLUDED.pack(self.subobjects)


@register(ObjectClass.PATH_KEY)
@dataclass(frozen=True, slots=True)
class PathKey(Object):
    """Asks for the expansion of its first PathKeyHop (RFC 5520)."""

    subobjects: tuple[Subobject, ...]

    @classmethod
    def _unpack(cls, body: bytes, p: bool, i: bool) -> Self:
        if not body:
            raise ValueError("no subobject")
        return cls(EXPLICIT.unpack(body), must_process=p, ignored=i)

    def _pack(self) -> bytes:
        if not self.subobjects:
            raise ValueError("it needs a subobject")
        return EXPLICIT.pack(self.subobjects)
