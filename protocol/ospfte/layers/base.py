"""What all layers share, and the quick way to read one.

A layer's `fields_desc` is the only description of its format. Calling the class gives a scapy
packet. `read` and `write` run the same fields without making packets, which is where scapy's time
goes.
"""

import struct
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from socket import inet_ntoa
from typing import Any, ClassVar, NamedTuple

from scapy.fields import Field, IPField, PacketListField, ShortField, StrField, ThreeBytesField
from scapy.packet import Packet, Raw

from ospfte.errors import MalformedError
from ospfte.framing import TLV_HEADER_SIZE, tlv_size

Fields = dict[str, Any]
_SHORT = 36  # bytes: up to the eight unreserved bandwidths


class Layer(Packet):
    """A record that states its own size. Whatever follows it is not its payload."""

    alignment: ClassVar[int] = 1

    @staticmethod
    def size_at(data: bytes, start: int = 0) -> int:
        return len(data) - start

    @classmethod
    def read(cls, data: bytes) -> Fields:
        """The fields of exactly one record, by name. Nested records come as `Records`."""
        head, names, conversions, tail = _layout(cls)
        rest = data[head.size :]
        try:
            fields = dict(zip(names, head.unpack_from(data), strict=True))
            for name, convert in conversions:
                fields[name] = convert(fields[name])
            for field in tail:
                rest, fields[field.name] = field.getfield(None, rest)
        except struct.error:
            raise MalformedError(f"{cls.__name__} is too short at {len(data)} bytes") from None
        if rest:
            raise MalformedError(f"{cls.__name__} cannot be {len(data)} bytes long")
        return fields

    @classmethod
    def write(cls, **values: object) -> bytes:
        """Only for a layer with no computed field, such as a length left at None."""
        data = b""
        layout: list[Any] = cls.fields_desc
        for field in layout:
            data = field.addfield(None, data, values.get(field.name, field.default))
        return data

    def do_dissect(self, s: bytes) -> bytes:
        size = self.size_at(s)
        end = size + -size % self.alignment
        try:
            rest = super().do_dissect(s[:size])
        except struct.error:
            raise MalformedError(f"{self.name} is too short at {size} bytes") from None
        if rest:
            raise MalformedError(f"{self.name} cannot be {size} bytes long")
        # scapy's cache can miss an edit deep in a nested record, so only leaves have one.
        nests = any(field.holds_packets for field in self.fields_desc)
        self.raw_packet_cache = None if nests else s[:end].ljust(end, b"\0")
        return s[end:]

    def extract_padding(self, s: bytes) -> tuple[bytes, bytes]:
        return b"", s


class _Layout(NamedTuple):
    """The leading fields of a fixed size, to be unpacked at once, and the others."""

    head: struct.Struct
    names: list[str]
    conversions: list[tuple[str, Callable[[bytes], object]]]
    tail: list[Any]


@cache
def _layout(layer: type[Layer]) -> _Layout:
    formats, names = "!", []
    conversions: list[tuple[str, Callable[[bytes], object]]] = []
    fields: list[Any] = layer.fields_desc
    for field in fields:
        kind: Any = type(field)
        if kind is IPField:
            conversions.append((field.name, inet_ntoa))
        elif kind is ThreeBytesField:
            conversions.append((field.name, int.from_bytes))
        elif kind.getfield is not Field.getfield or kind.m2i is not Field.m2i:
            break
        formats += "3s" if kind is ThreeBytesField else field.fmt.removeprefix("!")
        names.append(field.name)
    return _Layout(struct.Struct(formats), names, conversions, fields[len(names) :])


@lru_cache(maxsize=2048)
def _read_short(layer: type[Layer], record: bytes) -> Fields:
    """A network repeats few bandwidths, metrics and labels often."""
    return layer.read(record)


class Records(dict[type[Layer], list[Fields]]):
    """Nested records by layer, each list in wire order. They may be shared: change none."""

    def every(self, layer: type[Layer]) -> list[Fields]:
        return self.get(layer, [])

    def first(self, layer: type[Layer], field: str, default: Any = None) -> Any:
        found = self.get(layer)
        return found[0][field] if found else default


class RecordListField(PacketListField):
    """Records up to the end of their parent, without scapy's limit of 100."""

    __slots__ = ["kind", "layer_for"]

    def __init__(
        self, name: str, kind: type[Layer], layer_for: Callable[[bytes], type[Layer]] | None = None
    ) -> None:
        super().__init__(name, [], kind)
        self.kind = kind
        self.layer_for = layer_for or (lambda _: kind)

    def getfield(self, pkt: Packet | None, s: bytes) -> tuple[bytes, Any]:
        if pkt is not None:
            return b"", [self._dissect(padded, pkt) for padded, _ in self._split(s)]
        records = Records()
        for padded, size in self._split(s):
            layer = self.layer_for(padded)
            record = padded[:size]
            fields = _read_short(layer, record) if size <= _SHORT else layer.read(record)
            records.setdefault(layer, []).append(fields)
        return b"", records

    def _split(self, data: bytes) -> Iterator[tuple[bytes, int]]:
        size_at, alignment = self.kind.size_at, self.kind.alignment
        start = 0
        while start < len(data):
            size = size_at(data, start)
            # Some routers leave the last sub-TLV's padding out of its parent's length.
            end = start + size + -size % alignment
            yield data[start:end], size
            start = end

    def _dissect(self, data: bytes, parent: Packet) -> Packet:
        try:
            return self.layer_for(data)(data, _parent=parent)
        except MalformedError:
            return Raw(data)


class ValueListField(Field[list[Any], list[Any]]):
    """Plain values up to the end of the record, without scapy's limit of 100."""

    __slots__ = ["item"]
    islist = 1

    def __init__(self, name: str, item: Field[Any, Any], default: list[Any] | None = None) -> None:
        self.item = item
        super().__init__(name, default or [])

    def any2i(self, pkt: Packet | None, x: Any) -> list[Any]:
        return [self.item.any2i(pkt, one) for one in (x if isinstance(x, list | tuple) else [x])]

    def addfield(self, pkt: Packet, s: bytes, val: list[Any] | None) -> bytes:
        return s + b"".join(self.item.addfield(pkt, b"", value) for value in val or ())

    def getfield(self, pkt: Packet, s: bytes) -> tuple[bytes, list[Any]]:
        values = []
        while s:
            s, value = self.item.getfield(pkt, s)
            values.append(value)
        return b"", values


class Tlv(Layer):
    """Type, length and value, padded to 32 bits. A length left at None is computed."""

    alignment = 4
    size_at = staticmethod(tlv_size)

    def post_build(self, pkt: bytes, pay: bytes) -> bytes:
        if self.length is None:
            pkt = pkt[:2] + (len(pkt) - TLV_HEADER_SIZE).to_bytes(2) + pkt[4:]
        return pkt + bytes(-len(pkt) % self.alignment) + pay


def tlv(code: int, *value: Any) -> list[Any]:
    """The `fields_desc` of a TLV with this type and these fields as its value."""
    return [ShortField("type", code), ShortField("length", None), *value]


class UnknownTlv(Tlv):
    fields_desc = tlv(0, StrField("value", b""))


def tlv_list(*known: type[Tlv]) -> RecordListField:
    """A `tlvs` field. A type means something only within its parent, which names its own here."""
    layers = {struct.pack("!H", layer.fields_desc[0].default): layer for layer in known}
    return RecordListField("tlvs", Tlv, lambda data: layers.get(data[:2], UnknownTlv))
