"""Label instructions to and from CCI objects (RFC 9050), for both the PCE and the agent."""

from collections.abc import Sequence
from ipaddress import IPv4Network

import pcep
from pced.lsp.instructions import Instruction
from pced.speaker import bookings
from pced.speaker.extensions import TlvType, values
from pced.speaker.layouts import PREFIX, take
from pced.speaker.refusal import Refusal

SETUP = (pcep.PathSetupType(pcep.SetupType.PCECC),)  # the TLVs of every SRP
LABEL_CAPABILITY = pcep.PceccCapability(labels=True)


def takes_labels(opened: pcep.OpenObject) -> bool:
    offered = pcep.find_tlv(opened.tlvs, pcep.PathSetupTypeCapability)
    if offered is None or pcep.SetupType.PCECC not in offered.setup_types:
        return False
    capability = pcep.find_tlv(offered.tlvs, pcep.PceccCapability)
    return capability is not None and capability.labels


def lsp_of(instruction: Instruction, *, sync: bool = False) -> pcep.Lsp:
    """A label stands for its segment. The ends stay open, as only the head's domain has both."""
    label = instruction.match if isinstance(instruction.match, int) else instruction.label
    ends = pcep.Ipv4LspIdentifiers(sender="0.0.0.0", endpoint="0.0.0.0")
    return pcep.Lsp(label or 1, sync=sync, tlvs=(ends,))


def write_ccis(instruction: Instruction, cc_id: int) -> tuple[pcep.Cci, ...]:
    """They take `cc_id` and the number after it."""
    match, ccis = instruction.match, []
    tlvs: list[pcep.Tlv] = []
    if isinstance(match, int):
        ccis.append(pcep.Cci(cc_id, match))
    else:
        prefix = PREFIX.pack(match.network_address.packed, match.prefixlen)
        tlvs.append(pcep.OpaqueTlv(TlvType.STEERING, prefix))
        if instruction.inner is not None:
            tlvs.append(bookings.flow_tlv(instruction.inner, instruction.rate))
        if instruction.protection is not None:
            tlvs.append(bookings.protection_tlv(instruction.protection))
    if instruction.label is not None and instruction.next_hop is not None:
        next_hop = pcep.Ipv4Address(instruction.next_hop)
        ccis.append(pcep.Cci(cc_id + 1, instruction.label, out=True, tlvs=(next_hop, *tlvs)))
    return tuple(ccis)


def read_ccis(ccis: Sequence[pcep.Cci]) -> Instruction:
    """Raises Refusal."""
    incoming = next((cci for cci in ccis if not cci.out), None)
    outgoing = next((cci for cci in ccis if cci.out), None)
    if any(cci and cci.pcc_allocates for cci in (incoming, outgoing)):
        raise Refusal(pcep.ErrorCode.CCI_NOT_ALLOCATED, "the PCE has to choose the labels")
    if outgoing is None:
        if incoming is None:
            raise Refusal(pcep.ErrorCode.CCI_MISSING, "an instruction needs a label")
        return Instruction(incoming.label)
    if (next_hop := pcep.find_tlv(outgoing.tlvs, pcep.Ipv4Address)) is None:
        raise Refusal(pcep.ErrorCode.INVALID_NEXT_HOP, "an outgoing label needs an IPv4 next hop")
    if incoming is not None:
        return Instruction(incoming.label, outgoing.label, next_hop.address)
    try:
        inner, rate = next(
            map(bookings.read_flow, values(outgoing.tlvs, TlvType.FLOW)), (None, None)
        )
        protection = next(
            map(bookings.read_protection, values(outgoing.tlvs, TlvType.PROTECTION)), None
        )
    except ValueError as error:
        raise Refusal(pcep.ErrorCode.INVALID_CCI, str(error)) from None
    return Instruction(
        _steered(outgoing), outgoing.label, next_hop.address, inner, rate, protection
    )


def _steered(outgoing: pcep.Cci) -> IPv4Network:
    try:
        (value,) = values(outgoing.tlvs, TlvType.STEERING)
        return IPv4Network(take(PREFIX, value)[0])
    except ValueError:
        raise Refusal(pcep.ErrorCode.INVALID_CCI, "a push needs one prefix to steer") from None
