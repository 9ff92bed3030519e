"""Answers to what only other pced daemons ask: errands, referrals and inquiries."""

from collections.abc import Iterator
from contextlib import contextmanager

import pcep
from pced.interdomain import pce
from pced.interdomain.hierarchy import child, parent
from pced.interdomain.settings import Strategy
from pced.interdomain.tally import charged_to
from pced.paths.path import NoPath
from pced.speaker import errands, inquiries
from pced.speaker.extensions import Feature, ObjectClass
from pced.speaker.refusal import Refusal
from pced.speaker.requests import read_options
from pced.speaker.service import Answer, Client, Service


def is_between_pces(wire: pcep.Request) -> bool:
    opaque = (item for item in wire.others if isinstance(item, pcep.OpaqueObject))
    return any(item.object_class == ObjectClass.STRATEGY for item in opaque)


async def answer(wire: pcep.Request, client: Client, service: Service) -> Answer:
    """Raises Refusal."""
    if wire.end_points is None or ":" in wire.end_points.source:
        raise Refusal(pcep.ErrorCode.UNSUPPORTED_PARAMETER, "end points that are not IPv4")
    if client.domain and Feature.ERRANDS in client.features and errands.is_errand(wire):
        return await _errand(wire, client, service)
    if client.kin and Feature.HIERARCHY in client.features:
        serve = _inquiry if client.kin.role == "parent" else _referral
        return await serve(wire, client, service)
    raise Refusal(
        pcep.ErrorCode.UNSUPPORTED_OBJECT_CLASS, "only a PCE that offered to may ask this"
    )


async def _errand(wire: pcep.Request, client: Client, service: Service) -> Answer:
    assert client.domain is not None
    with _readable():
        errand = errands.read_errand(wire, service.context().domain.asn)
        if not errand.behind[-1].overlaps(client.domain):
            raise ValueError("an errand's route does not end at its sender")
    report = await pce.run_errand(errand, service.context(errand.request.purpose))
    response = errands.write_report(wire, errand.request, report, explain=errand.explain)
    return Answer(response, report.found)


async def _inquiry(wire: pcep.Request, client: Client, service: Service) -> Answer:
    with _readable():
        inquiry = inquiries.read_inquiry(wire, service.context().domain.asn)
    stated = await child.state(inquiry, service.context(inquiry.request.purpose))
    response = inquiries.write_statement(wire, inquiry, stated)
    return Answer(response, stated if isinstance(stated, NoPath) else ())


async def _referral(wire: pcep.Request, client: Client, service: Service) -> Answer:
    assert client.kin is not None
    home = client.kin.domain
    assert home is not None
    with _readable():
        referral = inquiries.read_referral(wire, home.asn)
    while True:
        context = service.context()
        with charged_to(read_options(wire).strategy or Strategy.HIERARCHICAL):
            report = await parent.compute(referral, home, service.children, context)
        is_sure = not isinstance(report.found, NoPath) and report.found[0].optimal
        if is_sure or not await service.flooding.wait_for_better(context.map):
            break
    response = errands.write_report(wire, referral.request, report, explain=referral.explain)
    return Answer(response, report.found)


@contextmanager
def _readable() -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise Refusal(pcep.ErrorCode.MALFORMED_OBJECT, str(error)) from None
