"""From a policy to the objects of a PCInitiate or PCUpd."""

from dataclasses import dataclass, replace
from typing import Any

import pcep
from pced.lsp.config import Profile
from pced.lsp.ports import Policy
from pced.speaker import profiles, reports, routes
from pced.speaker.requests import write_request


@dataclass(slots=True)
class Echo:
    """What a router has said of an LSP that an update must not change."""

    group: pcep.Association | None = None
    identity: tuple[pcep.Association, ...] = ()  # of its policy and candidate path (RFC 9862)
    local_protection: bool = False

    def take(self, report: pcep.Report) -> None:
        if self.group and reports.leaves(report.associations, reports.group_name(self.group)):
            self.group = None
        self.group = reports.group_of(report.associations) or self.group
        kinds = profiles.POLICY_ASSOCIATIONS
        named = (a for a in report.associations if a.association_type in kinds and not a.remove)
        self.identity = tuple(named) or self.identity
        if report.lspa is not None:
            self.local_protection = report.lspa.local_protection


def write_policy(
    plsp_id: int, policy: Policy, profile: Profile, originator: pcep.CandidatePathId, echo: Echo
) -> dict[str, Any]:
    request, asked = policy.request, write_request(policy.request)
    tlvs: list[pcep.Tlv] = [pcep.SymbolicPathName(policy.name)] if policy.name else []
    if policy.binding_sid is not None:
        tlvs.append(profiles.binding_tlv(profile, policy.binding_sid))
    associations: list[pcep.Association] = []
    if echo.group:
        associations.append(reports.with_status(echo.group, policy.is_apart))
    # No METRIC: FRR keeps one of each type, so a computed value would replace its bound.
    objects: dict[str, Any] = {
        "lsp": pcep.Lsp(plsp_id, delegate=True, administrative=True, tlvs=tuple(tlvs)),
        "ero": pcep.Ero(routes.write_hops(policy.ero)),
        "bandwidth": asked.bandwidth,
    }
    if not request.segment_routing:
        objects["bandwidth"] = pcep.Bandwidth(request.bandwidth / 8)
        objects["lspa"] = replace(
            asked.lspa or pcep.Lspa(),
            setup_priority=request.setup_priority,
            holding_priority=request.holding_priority,
            local_protection=echo.local_protection,
        )
    elif policy.color is not None:
        identity = profiles.Identity(request.source, request.destination, policy.color, originator)
        associations += echo.identity or profiles.policy_association(profile, identity)
        objects["vendor_information"] = profiles.vendor_color(profile, policy.color)
    return {**objects, "associations": tuple(associations)}
