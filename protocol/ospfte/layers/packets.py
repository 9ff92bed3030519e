"""The packet header, and the bodies that make and keep an adjacency (RFC 2328, A.3)."""

from scapy.fields import (
    ByteField,
    IntField,
    IPField,
    ShortField,
    StrFixedLenField,
    XByteField,
    XShortField,
)

from ospfte.framing import LSA_HEADER_SIZE, REQUEST_SIZE
from ospfte.layers.base import Layer, ValueListField


def _records(name: str, size: int) -> ValueListField:
    """As bytes: a packet holds a hundred, and most are passed on or over unread."""
    return ValueListField(name, StrFixedLenField("", b"", size))


class PacketHeader(Layer):
    fields_desc = [  # noqa: RUF012
        ByteField("version", 2),
        ByteField("packet_type", 1),
        ShortField("length", 0),
        IPField("router_id", "0.0.0.0"),
        IPField("area", "0.0.0.0"),
        XShortField("checksum", 0),
        ShortField("auth_type", 0),
        StrFixedLenField("authentication", bytes(8), 8),
    ]


class Hello(Layer):
    fields_desc = [  # noqa: RUF012
        IPField("mask", "0.0.0.0"),
        ShortField("hello", 10),
        XByteField("options", 0),
        ByteField("priority", 0),
        IntField("dead", 40),
        IPField("designated", "0.0.0.0"),
        IPField("backup", "0.0.0.0"),
        ValueListField("neighbours", IPField("", "0.0.0.0")),
    ]


class DatabaseDescription(Layer):
    fields_desc = [  # noqa: RUF012
        ShortField("mtu", 1500),
        XByteField("options", 0),
        XByteField("bits", 0),
        IntField("sequence", 0),
        _records("headers", LSA_HEADER_SIZE),
    ]


class LsRequest(Layer):
    fields_desc = [_records("requests", REQUEST_SIZE)]  # noqa: RUF012


class LsAcknowledgement(Layer):
    fields_desc = [_records("headers", LSA_HEADER_SIZE)]  # noqa: RUF012
