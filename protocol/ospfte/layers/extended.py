"""The TLVs of Extended Prefix and Extended Link LSAs (RFC 7684, 8665)."""

from scapy.fields import ByteField, IPField, ShortField, ThreeBytesField, XByteField

from ospfte.codes import RouterLinkType, RouteType
from ospfte.layers.base import Tlv, tlv, tlv_list
from ospfte.layers.sids import AdjSidTlv, LanAdjSidTlv, PrefixSidTlv, SidLabelTlv


class ExtendedPrefixTlv(Tlv):
    fields_desc = tlv(
        1,
        ByteField("route_type", RouteType.INTRA_AREA.value),
        ByteField("prefix_length", 32),
        ByteField("family", 0),
        XByteField("flags", 0),
        IPField("address", "0.0.0.0"),
        tlv_list(SidLabelTlv, PrefixSidTlv),
    )


class ExtendedPrefixRangeTlv(Tlv):
    fields_desc = tlv(
        2,
        ByteField("prefix_length", 32),
        ByteField("family", 0),
        ShortField("size", 1),
        XByteField("flags", 0),
        ThreeBytesField("reserved", 0),
        IPField("address", "0.0.0.0"),
        tlv_list(SidLabelTlv, PrefixSidTlv),
    )


class ExtendedLinkTlv(Tlv):
    fields_desc = tlv(
        1,
        ByteField("link_type", RouterLinkType.POINT_TO_POINT.value),
        ThreeBytesField("reserved", 0),
        IPField("link_id", "0.0.0.0"),
        IPField("link_data", "0.0.0.0"),
        tlv_list(SidLabelTlv, AdjSidTlv, LanAdjSidTlv),
    )
