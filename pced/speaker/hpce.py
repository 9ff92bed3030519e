"""What RFC 8685 lets a request ask of a hierarchy, beside a path."""

from collections.abc import Sequence
from dataclasses import replace

import pcep
from pced.paths.path import NoPath, Path, Reason
from pced.speaker import routes
from pced.speaker.refusal import Refusal
from pced.speaker.service import Client, Service

DOMAIN_DIVERSE = 0x20  # the O bit of an SVEC
_OBJECTIVES = {12, 13, 14}  # MTD, MBN and MCTD


def flag_of(wire: pcep.Request) -> pcep.HpceFlag | None:
    return pcep.find_tlv(wire.rp.tlvs, pcep.HpceFlag)


def check(wire: pcep.Request, client: Client, service: Service) -> None:
    """Raises Refusal unless this PCE can pass the request to a parent for that client."""
    code = pcep.ErrorCode
    if service.children.domains:
        raise Refusal(code.PARENT_NOT_PROVIDED, "this parent serves only its own children")
    if service.context().parent is None or client.is_outsider:
        raise Refusal(code.HPCE_NOT_ADVERTISED, "a request for a parent")
    inner = pcep.find_tlv(wire.of.tlvs, pcep.ObjectiveList) if wire.of else None
    if wire.of and inner and (wire.of.code not in _OBJECTIVES or _OBJECTIVES & {*inner.codes[:1]}):
        raise Refusal(code.INCOMPATIBLE_HPCE_OBJECTIVES, "the OF-List in the OF object")


def in_named_domain(wire: pcep.Request, paths: list[Path] | NoPath) -> list[Path] | NoPath:
    named = {tlv.id for tlv in wire.rp.tlvs if isinstance(tlv, pcep.DomainId)}
    if isinstance(paths, NoPath) or not (named and flag_of(wire)):
        return paths
    there = [path for path in paths if all(map(named.issubset, path.domains[-1:]))]
    return there or NoPath.because(Reason.WRONG_DOMAIN)


def as_sequences(response: pcep.Response, paths: Sequence[Path]) -> pcep.Response:
    """With the domains in place of the hops (RFC 7897, section 3.7)."""
    eros = (pcep.Ero(tuple(routes.write_domains(path.domains))) for path in paths)
    named = (replace(path, ero=ero) for path, ero in zip(response.paths, eros, strict=True))
    return replace(response, paths=tuple(named))
