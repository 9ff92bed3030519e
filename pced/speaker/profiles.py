"""How each make of router is told a policy's colour and binding SID, and tells them back."""

import struct
from socket import inet_aton, inet_ntoa
from typing import NamedTuple

import pcep
from pced.lsp.config import Profile

CISCO = 9  # the enterprise number
CISCO_ASSOCIATION = 20
CISCO_BINDING = 65505
JUNOS_ASSOCIATION = 0xFFE1
POLICY_ASSOCIATIONS = pcep.AssociationType.SR_POLICY, JUNOS_ASSOCIATION
_JUNOS_POLICY, _JUNOS_CANDIDATE, _JUNOS_PREFERENCE = 0xFFE3, 0xFFE4, 0xFFE5
_CISCO_COLOR = 1
_PREFERENCE = 100
_BINDING = struct.Struct("!2xI")
_POLICY = struct.Struct("!I4s")
_TLV_HEADER = 4


class Identity(NamedTuple):
    source: str
    destination: str
    color: int
    originator: pcep.CandidatePathId


def association_types(opened: pcep.OpenObject) -> tuple[int, ...]:
    listed = pcep.find_tlv(opened.tlvs, pcep.AssociationTypeList)
    return listed.types if listed else ()


def recognised(opened: pcep.OpenObject) -> Profile:
    """FRR cannot be told from its Open, so it is what remains."""
    types = association_types(opened)
    if pcep.AssociationType.SR_POLICY in types:
        return "standard"
    return (
        "cisco" if CISCO_ASSOCIATION in types else "junos" if JUNOS_ASSOCIATION in types else "frr"
    )


def vendor_color(profile: Profile, color: int) -> tuple[pcep.VendorInformation, ...]:
    if profile not in ("frr", "cisco"):
        return ()
    tlv = pcep.OpaqueTlv(_CISCO_COLOR, color.to_bytes(4))
    return (pcep.VendorInformation(CISCO, pcep.encode_tlvs([tlv])),)


def policy_association(profile: Profile, identity: Identity) -> tuple[pcep.Association, ...]:
    policy = pcep.ExtendedAssociationId(
        _POLICY.pack(identity.color, inet_aton(identity.destination))
    )
    tlvs = policy, identity.originator, pcep.CandidatePathPreference(_PREFERENCE)
    if profile == "standard":
        return (pcep.Association(pcep.AssociationType.SR_POLICY, 1, identity.source, tlvs=tlvs),)
    if profile != "junos":
        return ()
    private = tuple(
        pcep.OpaqueTlv(kind, pcep.encode_tlvs([tlv])[_TLV_HEADER:])
        for kind, tlv in zip(
            (_JUNOS_POLICY, _JUNOS_CANDIDATE, _JUNOS_PREFERENCE), tlvs, strict=True
        )
    )
    return (pcep.Association(JUNOS_ASSOCIATION, 0, identity.source, tlvs=private),)


def binding_tlv(profile: Profile, label: int) -> pcep.Tlv:
    if profile in ("frr", "cisco"):
        return pcep.OpaqueTlv(CISCO_BINDING, _BINDING.pack(label << 12))
    return pcep.PathBinding.from_label(label)


def binding_in(lsp: pcep.Lsp) -> int | None:
    """A router that changes it withdraws the old one in the same report (RFC 9604)."""
    if standard := [tlv for tlv in lsp.tlvs if isinstance(tlv, pcep.PathBinding)]:
        return next((tlv.label for tlv in standard if tlv.label and not tlv.remove), None)
    private = pcep.find_opaque_tlv(lsp.tlvs, CISCO_BINDING)
    if private is None or len(private.value) < _BINDING.size:
        return None
    return int(_BINDING.unpack_from(private.value)[0] >> 12)


def policy_in(report: pcep.Report) -> tuple[int | None, str | None]:
    """Its colour and end point, as far as it names them."""
    for association in report.associations:
        if association.association_type in POLICY_ASSOCIATIONS:
            tlv = pcep.find_tlv(association.tlvs, pcep.ExtendedAssociationId)
            value = (tlv or pcep.find_opaque_tlv(association.tlvs, _JUNOS_POLICY) or _NOTHING).value
            if len(value) == _POLICY.size:
                color, endpoint = _POLICY.unpack(value)
                return color, inet_ntoa(endpoint)
    for vendor in report.vendor_information:
        if vendor.enterprise == CISCO and vendor.information[:_TLV_HEADER] == b"\0\1\0\4":
            return int.from_bytes(vendor.information[_TLV_HEADER:][:4]), None
    return None, None


_NOTHING = pcep.OpaqueTlv(0)
