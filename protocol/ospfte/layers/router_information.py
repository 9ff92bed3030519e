"""The TLVs of Router Information LSAs (RFC 7770, 5642, 8476, 8665)."""

from scapy.fields import ByteField, StrField, ThreeBytesField, XIntField

from ospfte.codes import BASE_MPLS_MSD, SPF_ALGORITHM
from ospfte.layers.base import Layer, RecordListField, Tlv, ValueListField, tlv, tlv_list
from ospfte.layers.sids import SidLabelTlv

_RANGE = ThreeBytesField("size", 1), ByteField("reserved", 0), tlv_list(SidLabelTlv)


class InformationalCapabilitiesTlv(Tlv):
    fields_desc = tlv(1, ValueListField("words", XIntField("", 0), [0]))


class FunctionalCapabilitiesTlv(Tlv):
    fields_desc = tlv(2, ValueListField("words", XIntField("", 0), [0]))


class HostnameTlv(Tlv):
    fields_desc = tlv(7, StrField("hostname", b""))


class SrAlgorithmTlv(Tlv):
    fields_desc = tlv(8, ValueListField("algorithms", ByteField("", 0), [SPF_ALGORITHM]))


class SidLabelRangeTlv(Tlv):
    """One block of the SRGB."""

    fields_desc = tlv(9, *_RANGE)


class MsdEntry(Layer):
    fields_desc = [ByteField("msd_type", BASE_MPLS_MSD), ByteField("depth", 0)]  # noqa: RUF012

    @staticmethod
    def size_at(data: bytes, start: int = 0) -> int:
        return 2


class NodeMsdTlv(Tlv):
    fields_desc = tlv(12, RecordListField("entries", MsdEntry))


class SrLocalBlockTlv(Tlv):
    fields_desc = tlv(14, *_RANGE)


class SrmsPreferenceTlv(Tlv):
    fields_desc = tlv(15, ByteField("preference", 0), ThreeBytesField("reserved", 0))
