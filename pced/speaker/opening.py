"""What the daemon offers in its Open, and what it cannot accept in another's."""

from typing import Literal

import pcep
from pced.config import Config
from pced.lsp.config import Profile
from pced.speaker.extensions import Feature, Offer
from pced.speaker.instructions import LABEL_CAPABILITY
from pced.speaker.profiles import CISCO_ASSOCIATION, JUNOS_ASSOCIATION
from pced.speaker.requests import OBJECTIVES, SETUP_TYPES
from pced.speaker.service import Kin

Role = Literal["pcc", "peer", "parent", "child"]  # of the other end
_ONLY_ONCE = pcep.TlvType.OF_LIST, pcep.TlvType.ASSOC_TYPE_LIST, pcep.TlvType.OP_CONF_ASSOC_RANGE
_SR = pcep.SrCapability(unlimited_depth=True)
_PRIVATE_ASSOCIATIONS = {"cisco": [CISCO_ASSOCIATION], "junos": [JUNOS_ASSOCIATION]}


def opening(config: Config, number: int, role: Role, profile: Profile) -> pcep.OpenObject:
    # FRR stops reading at the first TLV that it does not know, so the order matters.
    tlvs: tuple[pcep.Tlv, ...]
    to_pce = pcep.PathSetupTypeCapability(SETUP_TYPES, (_SR,)), pcep.ObjectiveList(OBJECTIVES)
    if role == "peer":
        offer = Offer(~(Feature.STEERING | Feature.HIERARCHY | Feature.ANNOUNCING), config.domain)
        tlvs = (pcep.StatefulCapability(), *to_pce, offer.to_tlv())
    elif role in ("parent", "child"):
        offer = Offer(Feature.DETAILS | Feature.REQUEST_ID | Feature.HIERARCHY, config.domain)
        served = [pcep.DomainId(config.domain.area or config.domain.asn)] * (role == "parent")
        tlvs = (*to_pce, pcep.HpceCapability(role == "parent"), *served, offer.to_tlv())
    else:
        tlvs = (
            pcep.StatefulCapability(update=True, instantiation=True),
            pcep.PathSetupTypeCapability(
                (*SETUP_TYPES, pcep.SetupType.PCECC), (_SR, LABEL_CAPABILITY)
            ),
            pcep.ObjectiveList(OBJECTIVES),
            pcep.AssociationTypeList(
                (*pcep.AssociationType, *_PRIVATE_ASSOCIATIONS.get(profile, ()))
            ),
            pcep.SrPolicyCapability(stateless=True),
            *[pcep.HpceCapability()] * bool(config.interdomain.parent),
        )
    return pcep.OpenObject(int(config.pcep.keepalive), int(config.pcep.dead), number % 256, tlvs)


def capability_fault(opened: pcep.OpenObject) -> int | None:
    """RFC 5541, 8408, 8664, 8697 and 9050."""
    if any(sum(tlv.type == kind for tlv in opened.tlvs) > 1 for kind in _ONLY_ONCE):
        return pcep.ErrorCode.INVALID_OPEN
    offered = pcep.find_tlv(opened.tlvs, pcep.PathSetupTypeCapability)
    if offered is None:
        return None
    if {*SETUP_TYPES, pcep.SetupType.PCECC}.isdisjoint(offered.setup_types):
        return pcep.ErrorCode.MISMATCHED_SETUP_TYPE
    if pcep.SetupType.PCECC in offered.setup_types:
        if pcep.find_tlv(offered.tlvs, pcep.PceccCapability) is None:
            return pcep.ErrorCode.PCECC_CAPABILITY_MISSING
        if opened.stateful_capability is None or not opened.stateful_capability.instantiation:
            return pcep.ErrorCode.PCECC_WITHOUT_STATEFUL
    if pcep.SetupType.SR in offered.setup_types and opened.sr_capability is None:
        return pcep.ErrorCode.SR_CAPABILITY_MISSING
    return None


def kin_fault(kin: Kin, opened: pcep.OpenObject, offer: Offer) -> tuple[int, str] | None:
    """RFC 8685, sections 3.2.1 and 4.1."""
    capability, code = pcep.find_tlv(opened.tlvs, pcep.HpceCapability), pcep.ErrorCode
    if kin.role == "parent":
        if capability is None:
            return (
                code.HPCE_NOT_ADVERTISED,
                "it offers no hierarchy; is this PCE in its `children`?",
            )
        return (
            (code.OPEN_NOT_NEGOTIABLE, "it asks for a parent too")
            if capability.wants_parent
            else None
        )
    if capability is None or not capability.wants_parent:
        return code.HPCE_NOT_ADVERTISED, "it asks for no parent; set its `interdomain.parent`"
    if Feature.HIERARCHY not in offer.features:
        return code.PARENT_NOT_PROVIDED, "it is of another make, and takes no inquiries"
    if offer.domain != kin.domain:
        return code.PARENT_NOT_PROVIDED, f"it serves {offer.domain}; mend `children`"
    return None
