"""Whole LSAs, and the body of the packet that carries them."""

from typing import Any

from scapy.fields import (
    ByteField,
    FieldLenField,
    IPField,
    ShortField,
    SignedIntField,
    StrField,
    ThreeBytesField,
    XByteField,
    XIntField,
    XShortField,
)

from ospfte.checksums import lsa_checksum
from ospfte.codes import INITIAL_SEQUENCE, LsType, OpaqueType, Option, RouterLinkType
from ospfte.framing import lsa_size, router_link_size
from ospfte.layers import router_information as information
from ospfte.layers.base import Layer, RecordListField, Tlv, ValueListField, tlv_list
from ospfte.layers.extended import ExtendedLinkTlv, ExtendedPrefixRangeTlv, ExtendedPrefixTlv
from ospfte.layers.te import LinkTlv, RouterAddressTlv


class LsaLayer(Layer):
    """A length or checksum left at None is computed."""

    size_at = staticmethod(lsa_size)

    def post_build(self, pkt: bytes, pay: bytes) -> bytes:
        if self.length is None:
            pkt = pkt[:18] + len(pkt).to_bytes(2) + pkt[20:]
        if self.checksum is None:
            pkt = pkt[:16] + lsa_checksum(pkt).to_bytes(2) + pkt[18:]
        return pkt + pay


def _header(ls_type: int, *identity: Any, options: int = Option.EXTERNAL.value) -> list[Any]:
    return [
        ShortField("age", 0),
        XByteField("options", options),
        ByteField("ls_type", int(ls_type)),
        *(identity or [IPField("ls_id", "0.0.0.0")]),
        IPField("advertising_router", "0.0.0.0"),
        SignedIntField("sequence", INITIAL_SEQUENCE),
        XShortField("checksum", None),
        ShortField("length", None),
    ]


def _lsa(ls_type: int, *body: Any) -> list[Any]:
    return [*_header(ls_type), *body]


def _opaque(opaque_type: int, *known: type[Tlv]) -> list[Any]:
    identity = ByteField("opaque_type", int(opaque_type)), ThreeBytesField("opaque_id", 0)
    options = int(Option.EXTERNAL | Option.OPAQUE)
    return [*_header(LsType.AREA_OPAQUE, *identity, options=options), tlv_list(*known)]


class UnknownLsa(LsaLayer):
    fields_desc = _lsa(0, StrField("body", b""))


class RouterLinkEntry(Layer):
    size_at = staticmethod(router_link_size)
    fields_desc = [  # noqa: RUF012
        IPField("link_id", "0.0.0.0"),
        IPField("link_data", "0.0.0.0"),
        ByteField("link_type", RouterLinkType.POINT_TO_POINT.value),
        ByteField("tos_count", None),
        ShortField("metric", 1),
        ValueListField("tos_entries", XIntField("", 0)),  # TOS, a zero byte, a 16-bit metric
    ]

    def post_build(self, pkt: bytes, pay: bytes) -> bytes:
        if self.tos_count is None:
            pkt = pkt[:9] + len(self.tos_entries).to_bytes(1) + pkt[10:]
        return pkt + pay


class RouterLsa(LsaLayer):
    fields_desc = _lsa(
        LsType.ROUTER,
        XByteField("flags", 0),
        ByteField("reserved", 0),
        FieldLenField("link_count", None, count_of="links"),
        RecordListField("links", RouterLinkEntry),
    )


class NetworkLsa(LsaLayer):
    fields_desc = _lsa(
        LsType.NETWORK,
        IPField("mask", "255.255.255.0"),
        ValueListField("routers", IPField("", "0.0.0.0")),
    )


class TeLsa(LsaLayer):
    fields_desc = _opaque(OpaqueType.TE, RouterAddressTlv, LinkTlv)


class InterAsTeLsa(LsaLayer):
    fields_desc = _opaque(OpaqueType.INTER_AS_TE, RouterAddressTlv, LinkTlv)


class RouterInformationLsa(LsaLayer):
    fields_desc = _opaque(
        OpaqueType.ROUTER_INFORMATION,
        information.InformationalCapabilitiesTlv,
        information.FunctionalCapabilitiesTlv,
        information.HostnameTlv,
        information.SrAlgorithmTlv,
        information.SidLabelRangeTlv,
        information.NodeMsdTlv,
        information.SrLocalBlockTlv,
        information.SrmsPreferenceTlv,
    )


class ExtendedPrefixLsa(LsaLayer):
    fields_desc = _opaque(OpaqueType.EXTENDED_PREFIX, ExtendedPrefixTlv, ExtendedPrefixRangeTlv)


class ExtendedLinkLsa(LsaLayer):
    fields_desc = _opaque(OpaqueType.EXTENDED_LINK, ExtendedLinkTlv)


_BY_LS_TYPE: dict[int, type[LsaLayer]] = {LsType.ROUTER: RouterLsa, LsType.NETWORK: NetworkLsa}
_BY_OPAQUE_TYPE: dict[int, type[LsaLayer]] = {
    OpaqueType.TE: TeLsa,
    OpaqueType.INTER_AS_TE: InterAsTeLsa,
    OpaqueType.ROUTER_INFORMATION: RouterInformationLsa,
    OpaqueType.EXTENDED_PREFIX: ExtendedPrefixLsa,
    OpaqueType.EXTENDED_LINK: ExtendedLinkLsa,
}


def lsa_layer(data: bytes) -> type[LsaLayer]:
    """The layer for the LSA that `data` starts with."""
    ls_type, opaque_type = data[3:5].ljust(2, b"\0")
    if LsType.LINK_OPAQUE <= ls_type <= LsType.AS_OPAQUE:
        return _BY_OPAQUE_TYPE.get(opaque_type, UnknownLsa)
    return _BY_LS_TYPE.get(ls_type, UnknownLsa)


def dissect_lsa(data: bytes) -> LsaLayer:
    """One LSA as a scapy packet. A TLV whose value does not fit its type stays `Raw`."""
    return lsa_layer(data)(data)


class LsUpdate(Layer):
    """Goes on top of scapy's `OSPF_Hdr(type=4)`."""

    fields_desc = [  # noqa: RUF012
        FieldLenField("lsa_count", None, count_of="lsas", fmt="I"),
        RecordListField("lsas", LsaLayer, lsa_layer),
    ]
