"""The object framing and registry."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

from pcep._quick_init import quick_init
from pcep._wire import HEADER, PACK_ERRORS, UNPACK_ERRORS, at_most
from pcep.codes import ErrorCode, ObjectClass, code_name
from pcep.errors import DecodeError, EncodeError, Fault, MessageTooLargeError


@dataclass(frozen=True, slots=True, kw_only=True)
class Object:
    """The base of all objects. Not an ABC, which would slow every isinstance."""

    must_process: bool = False  # P
    ignored: bool = False  # I

    if TYPE_CHECKING:

        @property
        def object_class(self) -> int: ...

        @property
        def object_type(self) -> int: ...

        def _pack(self) -> bytes: ...


@dataclass(frozen=True, slots=True)
class OpaqueObject(Object):
    """An object of an unknown class or type. The body's length is a multiple of 4."""

    object_class: int
    object_type: int
    body: bytes = b""

    def _pack(self) -> bytes:
        at_most(15, self.object_type, "an object type")
        return self.body


@dataclass(frozen=True, slots=True)
class BrokenObject(Object):
    """Stands where an object could not be read, so that only its own request is refused."""

    object_class: int
    fault: Fault
    ends_message: bool = False


ObjectT = TypeVar("ObjectT", bound=Object)
_UNPACKERS: dict[int, Callable[[bytes, bool, bool], Object]] = {}
KNOWN_CLASSES: set[int] = set()


def register(
    object_class: int, object_type: int = 1, *more_types: int
) -> Callable[[type[ObjectT]], type[ObjectT]]:
    """A class of several types has an `object_type` property and `_unpack_type_N` methods."""

    def add(cls: type[ObjectT]) -> type[ObjectT]:
        cls.object_class = int(object_class)  # type: ignore[assignment,method-assign]
        if not more_types:
            cls.object_type = object_type  # type: ignore[assignment,method-assign]
        KNOWN_CLASSES.add(object_class)
        _UNPACKERS[object_class << 4 | object_type] = cls._unpack  # type: ignore[attr-defined]
        for other in more_types:
            _UNPACKERS[object_class << 4 | other] = getattr(cls, f"_unpack_type_{other}")
        return quick_init(cls)

    return add


def class_label(object_class: int) -> str:
    name = code_name(ObjectClass, object_class)
    return name.replace("_", "-") if name else f"class {object_class}"


def _broken(object_class: int, detail: str, *, ends_message: bool = False) -> BrokenObject:
    return BrokenObject(object_class, Fault(ErrorCode.MALFORMED_OBJECT, detail), ends_message)


def unpack_objects(data: bytes, offset: int) -> list[Object]:
    """Never raises: what cannot be read becomes a BrokenObject."""
    objects: list[Object] = []
    size = len(data)
    while offset < size:
        if offset + 4 > size:
            objects.append(_broken(0, "an object header is cut short", ends_message=True))
            break
        object_class, flags, length = HEADER.unpack_from(data, offset)
        if length < 4 or length % 4 or offset + length > size:
            detail = f"the {class_label(object_class)} object has the impossible length {length}"
            objects.append(_broken(object_class, detail, ends_message=True))
            break
        body = data[offset + 4 : offset + length]
        offset += length
        must_process, ignored = flags & 2 != 0, flags & 1 != 0
        unpack = _UNPACKERS.get(object_class << 4 | flags >> 4)
        if unpack is None:
            objects.append(
                OpaqueObject(
                    object_class, flags >> 4, body, must_process=must_process, ignored=ignored
                )
            )
            continue
        try:
            objects.append(unpack(body, must_process, ignored))
        except DecodeError as error:
            objects.append(BrokenObject(object_class, error.faults[0]))
        except UNPACK_ERRORS:
            detail = f"the {class_label(object_class)} object cannot be {length} bytes long"
            objects.append(_broken(object_class, detail))
    return objects


def decode_objects(data: bytes) -> tuple[Object, ...]:
    """A sequence of objects, with no message header and no grammar."""
    objects = unpack_objects(bytes(data), 0)
    for item in objects:
        if isinstance(item, BrokenObject):
            raise DecodeError(item.fault)
    return tuple(objects)


def encode_objects(objects: Iterable[Object]) -> bytes:
    parts = []
    for item in objects:
        try:
            body = item._pack()
            length = len(body) + 4
            if length > 0xFFFF:
                raise MessageTooLargeError(f"a {type(item).__name__} would take {length} bytes")
            if length % 4:
                raise ValueError("the body's length is not a multiple of 4")
            flags = item.object_type << 4 | (item.must_process and 2) | (item.ignored and 1)
            parts.append(HEADER.pack(item.object_class, flags, length) + body)
        except PACK_ERRORS as error:
            raise EncodeError(f"cannot encode {item!r}: {error}") from None
    return b"".join(parts)


def find_opaque_object(
    objects: Iterable[Object], object_class: int, object_type: int = 1
) -> OpaqueObject | None:
    """The first opaque object of a class and type, as among a request's `others`."""
    for item in objects:
        if (
            isinstance(item, OpaqueObject)
            and item.object_class == object_class
            and item.object_type == object_type
        ):
            return item
    return None
