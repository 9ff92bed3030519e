"""The subobject framing, and one registry for each kind of route."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeVar

from pcep._quick_init import quick_init
from pcep._wire import PACK_ERRORS, UNPACK_ERRORS, at_most, bad_object
from pcep.errors import EncodeError


class Subobject(ABC):
    __slots__ = ()

    @abstractmethod
    def _pack(self) -> tuple[int, bool, bytes]:
        """The type, the bit above it (L or X), and what follows the length."""


@dataclass(frozen=True, slots=True)
class OpaqueSubobject(Subobject):
    """`high_bit` is L in an ERO or IRO and X in an XRO."""

    type: int
    body: bytes
    high_bit: bool = False

    def _pack(self) -> tuple[int, bool, bytes]:
        return at_most(127, self.type, "a subobject type"), self.high_bit, self.body


SubobjectT = TypeVar("SubobjectT", bound=Subobject)
Unpacker = Callable[[bytes, bool], Subobject]


class Family:
    """The subobjects of one kind of route: the same type number differs between kinds."""

    def __init__(self, name: str, *, has_high_bit: bool = True) -> None:
        self._name = name
        self._has_high_bit = has_high_bit
        self._unpackers: dict[int, Unpacker] = {}  # by the whole first byte
        self._classes: set[type[Subobject]] = {OpaqueSubobject}

    def add(self, cls: type[Subobject], subobject_type: int, unpack: Unpacker) -> None:
        self._classes.add(cls)
        self._unpackers[subobject_type] = unpack
        if self._has_high_bit:
            self._unpackers[subobject_type | 0x80] = unpack

    def unpack(self, data: bytes, offset: int = 0) -> tuple[Subobject, ...]:
        subobjects: list[Subobject] = []
        size = len(data)
        while offset < size:
            first = data[offset]
            length = data[offset + 1] if offset + 1 < size else 0
            if length < 4 or length % 4 or offset + length > size:
                raise bad_object(f"{self._name} subobject {first & 0x7F} has length {length}")
            body = data[offset + 2 : offset + length]
            unpack = self._unpackers.get(first)
            if unpack is None:
                subobjects.append(OpaqueSubobject(first & 0x7F, body, first > 0x7F))
            else:
                try:
                    subobjects.append(unpack(body, first > 0x7F))
                except UNPACK_ERRORS:
                    raise bad_object(
                        f"{self._name} subobject {first & 0x7F} does not fit its format"
                    ) from None
            offset += length
        return tuple(subobjects)

    def pack(self, subobjects: Iterable[Subobject]) -> bytes:
        data = bytearray()
        for subobject in subobjects:
            if type(subobject) not in self._classes:
                raise EncodeError(f"an {self._name} cannot hold {subobject!r}")
            try:
                subobject_type, high_bit, body = subobject._pack()
            except PACK_ERRORS as error:
                raise EncodeError(f"cannot encode {subobject!r}: {error}") from None
            if high_bit and not self._has_high_bit and type(subobject) is not OpaqueSubobject:
                raise EncodeError(f"an {self._name} cannot hold the loose {subobject!r}")
            length = len(body) + 2
            if length % 4 or length > 255:
                raise EncodeError(f"a subobject of {length} bytes: need a multiple of 4, to 252")
            data.append(subobject_type | 0x80 if high_bit else subobject_type)
            data.append(length)
            data += body
        return bytes(data)


EXPLICIT = Family("ERO")
INCLUDED = Family("IRO")
RECORDED = Family("RRO", has_high_bit=False)
EXCLUDED = Family("XRO")


def register(
    subobject_type: int, *families: Family, unpack: str = "_unpack"
) -> Callable[[type[SubobjectT]], type[SubobjectT]]:
    def add(cls: type[SubobjectT]) -> type[SubobjectT]:
        for family in families:
            family.add(cls, subobject_type, getattr(cls, unpack))
        return quick_init(cls)

    return add
