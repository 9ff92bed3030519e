"""What the daemon offers in its Open."""

import pcep
from pced.config import PcepConfig
from pced.lsp.config import Profile
from pced.speaker.extensions import Feature, Offer
from pced.speaker.instructions import LABEL_CAPABILITY
from pced.speaker.profiles import CISCO_ASSOCIATION, JUNOS_ASSOCIATION
from pced.speaker.requests import OBJECTIVES, SETUP_TYPES
from pced.ted.model import Domain

_SR = pcep.SrCapability(unlimited_depth=True)
_PRIVATE_ASSOCIATIONS = {"cisco": [CISCO_ASSOCIATION], "junos": [JUNOS_ASSOCIATION]}


def opening(
    config: PcepConfig, number: int, to_peer_as: Domain | None, profile: Profile
) -> pcep.OpenObject:
    # FRR stops reading at the first TLV that it does not know, so the order matters.
    tlvs: tuple[pcep.Tlv, ...]
    if to_peer_as is not None:
        tlvs = (
            pcep.StatefulCapability(),
            pcep.PathSetupTypeCapability(SETUP_TYPES, (_SR,)),
            pcep.ObjectiveList(OBJECTIVES),
            Offer(~Feature.STEERING, to_peer_as).to_tlv(),
        )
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
        )
    return pcep.OpenObject(int(config.keepalive), int(config.dead), number % 256, tlvs)
