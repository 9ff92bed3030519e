"""The sub-TLVs that carry a segment identifier (RFC 8665). Each has a `label` or an `index`."""

from scapy.fields import ByteField, Field, IPField, XByteField
from scapy.packet import Packet

from ospfte.codes import AdjSidFlag
from ospfte.layers.base import Tlv, tlv

_LOCAL_LABEL = int(AdjSidFlag.VALUE | AdjSidFlag.LOCAL)


class _TrailingField(Field[int | None, int | None]):
    """A number that is present only if exactly its size is left in the TLV."""

    def __init__(self, name: str, size: int) -> None:
        super().__init__(name, None, f"{size}s")

    def addfield(self, pkt: Packet, s: bytes, val: int | None) -> bytes:
        return s if val is None else s + val.to_bytes(int(self.sz))

    def getfield(self, pkt: Packet, s: bytes) -> tuple[bytes, int | None]:
        return (b"", int.from_bytes(s)) if len(s) == self.sz else (s, None)


_SID = _TrailingField("label", 3), _TrailingField("index", 4)


class SidLabelTlv(Tlv):
    fields_desc = tlv(1, *_SID)


class PrefixSidTlv(Tlv):
    fields_desc = tlv(
        2,
        XByteField("flags", 0),
        ByteField("reserved", 0),
        ByteField("mt_id", 0),
        ByteField("algorithm", 0),
        *_SID,
    )


class AdjSidTlv(Tlv):
    fields_desc = tlv(
        2,
        XByteField("flags", _LOCAL_LABEL),
        ByteField("reserved", 0),
        ByteField("mt_id", 0),
        ByteField("weight", 0),
        *_SID,
    )


class LanAdjSidTlv(Tlv):
    fields_desc = tlv(
        3,
        XByteField("flags", _LOCAL_LABEL),
        ByteField("reserved", 0),
        ByteField("mt_id", 0),
        ByteField("weight", 0),
        IPField("neighbour", "0.0.0.0"),
        *_SID,
    )
