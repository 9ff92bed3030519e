"""The `Parent` and `Children` ports of the hierarchy, over real sessions."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from pced.interdomain.domain_map import Summary
from pced.interdomain.hierarchy.messages import Inquiry, Referral, Statement
from pced.interdomain.hierarchy.tickets import Tickets
from pced.interdomain.relay.errand import Report
from pced.interdomain.tally import running
from pced.paths.path import NoPath, Reason
from pced.speaker import errands, inquiries
from pced.speaker.conversation import NO_ANSWER
from pced.speaker.extensions import Feature
from pced.speaker.family import Family
from pced.ted.model import Domain

MARGIN = 1.0  # the parent may spend a whole timeout on a silent child, and still has an answer

log = logging.getLogger(__name__)


class SessionParent:
    def __init__(self, family: Family) -> None:
        self.tickets = Tickets()
        self._family = family

    @property
    def summary(self) -> Summary | None:
        return self._family.parents_summary

    @property
    def inquires(self) -> bool:
        parent = self._family.parent
        return parent is None or Feature.HIERARCHY in parent.offer.features

    async def is_reachable(self) -> bool:
        if self._family.parent is None:
            await self._family.wait_for_parent()
        return self._family.parent is not None

    async def ask(self, referral: Referral) -> Report | None:
        if (parent := self._family.parent) is None:
            return None
        config, request = self._family.config, referral.request
        strategy = running.get() if self.inquires else None
        try:
            wire = inquiries.write_referral(referral, config.domain.asn, strategy)
            response = await parent.consult(wire, config.interdomain.timeout + MARGIN)
            return errands.read_report(response, request, request.source)
        except NO_ANSWER as error:
            log.warning("no answer from %s: %s", parent, error)
            return None


class SessionChildren:
    def __init__(self, family: Family) -> None:
        self._family = family

    @property
    def domains(self) -> Sequence[Domain]:
        return list(dict.fromkeys(child.domain for child in self._family.config.children))

    async def inquire(self, domain: Domain, inquiry: Inquiry) -> Statement:
        """Of a domain's several PCEs, only the one that referred a request knows its ticket."""
        config = self._family.config
        stated: Statement = NoPath.because(Reason.CHAIN_BROKEN, domain=domain)
        for child in (child for child in config.children if child.domain == domain):
            if (session := self._family.session_with(child)) is None:
                continue
            try:
                wire = inquiries.write_inquiry(inquiry, domain.asn)
                response = await session.consult(wire, config.interdomain.timeout)
                stated = inquiries.read_statement(response, inquiry)
            except NO_ANSWER as error:
                log.warning("no answer from %s: %s", session, error)
                continue
            if not (isinstance(stated, NoPath) and Reason.UNAVAILABLE in stated.causes):
                break
        return (
            replace(stated, domain=stated.domain or domain)
            if isinstance(stated, NoPath)
            else stated
        )
