"""The TLVs of TE LSAs (RFC 3630, 4203, 7308, 7471) and inter-AS TE LSAs (RFC 5392).

Bandwidth is in bytes per second and delay in microseconds. In the RFC 7471 TLVs, 0x80 in `flags`
marks an anomalous value.
"""

from scapy.fields import (
    ByteField,
    IEEEFloatField,
    IntField,
    IP6Field,
    IPField,
    ThreeBytesField,
    XByteField,
    XIntField,
)

from ospfte.codes import TeLinkType
from ospfte.layers.base import Tlv, ValueListField, tlv, tlv_list


class LinkTypeTlv(Tlv):
    fields_desc = tlv(1, ByteField("link_type", TeLinkType.POINT_TO_POINT.value))


class LinkIdTlv(Tlv):
    fields_desc = tlv(2, IPField("link_id", "0.0.0.0"))


class LocalAddressTlv(Tlv):
    fields_desc = tlv(3, ValueListField("addresses", IPField("", "0.0.0.0")))


class RemoteAddressTlv(Tlv):
    fields_desc = tlv(4, ValueListField("addresses", IPField("", "0.0.0.0")))


class TeMetricTlv(Tlv):
    fields_desc = tlv(5, IntField("metric", 0))


class MaxBandwidthTlv(Tlv):
    fields_desc = tlv(6, IEEEFloatField("bandwidth", 0))


class MaxReservableBandwidthTlv(Tlv):
    fields_desc = tlv(7, IEEEFloatField("bandwidth", 0))


class UnreservedBandwidthTlv(Tlv):
    fields_desc = tlv(8, ValueListField("bandwidths", IEEEFloatField("", 0), [0.0] * 8))


class AdminGroupTlv(Tlv):
    fields_desc = tlv(9, XIntField("groups", 0))


class LinkIdentifiersTlv(Tlv):
    fields_desc = tlv(11, IntField("local", 0), IntField("remote", 0))


class SrlgTlv(Tlv):
    fields_desc = tlv(16, ValueListField("srlgs", IntField("", 0)))


class RemoteAsTlv(Tlv):
    fields_desc = tlv(21, IntField("asn", 0))


class RemoteAsbrTlv(Tlv):
    fields_desc = tlv(22, IPField("address", "0.0.0.0"))


class RemoteAsbrIpv6Tlv(Tlv):
    fields_desc = tlv(24, IP6Field("address", "::"))


class ExtendedAdminGroupTlv(Tlv):
    fields_desc = tlv(26, ValueListField("words", XIntField("", 0)))


class DelayTlv(Tlv):
    fields_desc = tlv(27, XByteField("flags", 0), ThreeBytesField("delay", 0))


class MinMaxDelayTlv(Tlv):
    fields_desc = tlv(
        28,
        XByteField("flags", 0),
        ThreeBytesField("min_delay", 0),
        ByteField("reserved", 0),
        ThreeBytesField("max_delay", 0),
    )


class DelayVariationTlv(Tlv):
    fields_desc = tlv(29, ByteField("reserved", 0), ThreeBytesField("variation", 0))


class LossTlv(Tlv):
    fields_desc = tlv(30, XByteField("flags", 0), ThreeBytesField("loss", 0))  # in LOSS_UNITs


class ResidualBandwidthTlv(Tlv):
    fields_desc = tlv(31, IEEEFloatField("bandwidth", 0))


class AvailableBandwidthTlv(Tlv):
    fields_desc = tlv(32, IEEEFloatField("bandwidth", 0))


class UtilizedBandwidthTlv(Tlv):
    fields_desc = tlv(33, IEEEFloatField("bandwidth", 0))


class RouterAddressTlv(Tlv):
    fields_desc = tlv(1, IPField("address", "0.0.0.0"))


class LinkTlv(Tlv):
    fields_desc = tlv(
        2,
        tlv_list(
            LinkTypeTlv,
            LinkIdTlv,
            LocalAddressTlv,
            RemoteAddressTlv,
            TeMetricTlv,
            MaxBandwidthTlv,
            MaxReservableBandwidthTlv,
            UnreservedBandwidthTlv,
            AdminGroupTlv,
            LinkIdentifiersTlv,
            SrlgTlv,
            RemoteAsTlv,
            RemoteAsbrTlv,
            RemoteAsbrIpv6Tlv,
            ExtendedAdminGroupTlv,
            DelayTlv,
            MinMaxDelayTlv,
            DelayVariationTlv,
            LossTlv,
            ResidualBandwidthTlv,
            AvailableBandwidthTlv,
            UtilizedBandwidthTlv,
        ),
    )
