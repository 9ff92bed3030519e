"""From the requests of one batch to their responses."""

from collections.abc import Sequence
from dataclasses import replace

import pcep
from pced.interdomain import pce
from pced.interdomain.context import Context
from pced.interdomain.settings import Strategy
from pced.interdomain.tally import charged_to
from pced.paths.metrics import Metric
from pced.paths.path import NoPath, Outcome, Path, PathKey, Reason
from pced.paths.request import Diversity, PathRequest, SyncGroup
from pced.speaker import hpce, pce_answers, replies, routes, stateful_requests
from pced.speaker.findings import with_steps
from pced.speaker.notes import hop_notes
from pced.speaker.refusal import Refusal
from pced.speaker.requests import BALANCES, OBJECTIVES, read_options, read_request
from pced.speaker.service import Answer, Client, Service
from pced.speaker.synchroniser import Batch
from pced.speaker.trees import is_tree

# While the peers are still coming up, these may mean no more than that.
_WORTH_WAITING = {
    Reason.CHAIN_BROKEN,
    Reason.UNKNOWN_DESTINATION,
    Reason.DISCONNECTED,
    Reason.DOMAIN_SEQUENCE,
}
_CUMULATIVE: dict[int, Metric] = {
    pcep.MetricType.CUMULATIVE_IGP: Metric.IGP,
    pcep.MetricType.CUMULATIVE_TE: Metric.TE,
}


class MemberRefused(Exception):
    def __init__(self, request_id: int, refusal: Refusal) -> None:
        self.request_id = request_id
        self.refusal = refusal


async def answer(batch: Batch, client: Client, service: Service) -> list[Answer]:
    """Raises MemberRefused for a fault of one request, and Refusal for one of them all."""
    has_ted = await service.gate.passes()
    context = service.context()
    if not has_ted:
        unavailable = NoPath.because(Reason.UNAVAILABLE, domain=context.domain)
        return [_written(wire, None, unavailable, client, service) for wire in batch.requests]
    if not batch.groups and pce_answers.is_between_pces(batch.requests[0]):
        return [await pce_answers.answer(batch.requests[0], client, service)]
    if not batch.groups and (asked := batch.requests[0]).rp.path_key:
        return [_written(asked, None, _expand(asked, client, context), client, service)]
    if any(wire.end_points and ":" in wire.end_points.source for wire in batch.requests):
        ipv6 = NoPath.because(Reason.UNKNOWN_SOURCE, Reason.UNKNOWN_DESTINATION)
        return [_written(wire, None, ipv6, client, service) for wire in batch.requests]
    requests = []
    for wire in batch.requests:
        try:
            requests.append(_read(wire, batch, client, service))
        except Refusal as refusal:
            raise MemberRefused(wire.rp.request_id, refusal) from None
    while True:
        first = batch.requests[0]
        purpose = requests[0].purpose or stateful_requests.purpose(
            first, client.router, service.lsps
        )
        context = _as_asked(service.context(purpose), first, client)
        is_plain = not (batch.groups or requests[0].purpose or hpce.flag_of(first))
        offer = None
        if client.router is not None and is_plain:
            found, offer = await stateful_requests.compute(
                first, requests[0], purpose, client.router, context, service.lsps
            )
            outcomes: Sequence[list[Path] | Outcome] = [found]
        else:
            outcomes = await _compute(batch, requests, client, context)
        early = any(map(_is_worth_waiting, outcomes))
        if offer or not (early and await service.flooding.wait_for_better(context.map)):
            break
    if client.router is not None:
        stateful_requests.remember(
            batch.requests, requests, _groups(batch), outcomes, offer, client.router, service.lsps
        )
    answers = [
        _written(wire, request, outcome, client, service)
        for wire, request, outcome in zip(batch.requests, requests, outcomes, strict=True)
    ]
    if context.trace is not None:
        answers[0] = replace(answers[0], response=with_steps(answers[0].response, context.trace))
    return answers


def _as_asked(context: Context, wire: pcep.Request, client: Client) -> Context:
    settings, options = context.settings, read_options(wire)
    if client.is_outsider:  # another PCE's path must not lead back to it
        return replace(context, settings=settings.along_the_shortest())
    if flag := hpce.flag_of(wire):
        settings = replace(settings, strategy=Strategy.HIERARCHICAL, reentry=not flag.no_reentry)
        options = replace(options, strategy=None)
    elif not (options.strategy or options.granularity or options.explain):
        return context
    settings = settings.overridden(options.strategy, options.granularity)
    explains = options.explain and client.wants_details
    return replace(context, settings=settings, trace=[] if explains else None)


def _is_worth_waiting(outcome: list[Path] | Outcome) -> bool:
    if isinstance(outcome, NoPath):
        return bool(outcome.causes & _WORTH_WAITING)
    return not (outcome if isinstance(outcome, Path) else outcome[0]).optimal


async def _compute(
    batch: Batch, requests: Sequence[PathRequest], client: Client, context: Context
) -> Sequence[list[Path] | Outcome]:
    if client.domain is not None and batch.requests[0].rp.vspt:
        with charged_to(read_options(batch.requests[0]).strategy or Strategy.BRPC):
            return [await pce.compute_tree(requests[0], client.domain, context)]
    if client.is_outsider and not all(
        pce.may_start_at(r.source, client.domain, context) for r in requests
    ):
        return [NoPath.because(Reason.UNKNOWN_SOURCE, domain=context.domain)] * len(requests)
    if not client.is_outsider and not batch.groups:
        return [await pce.compute_several(requests[0], context)]
    outcomes: Sequence[Outcome]
    if batch.groups:
        try:
            outcomes = await pce.compute_together(requests, _groups(batch), context)
        except pce.Unsupported as error:
            raise Refusal(pcep.ErrorCode.UNSUPPORTED_PARAMETER, str(error)) from None
    else:
        outcomes = [await pce.compute(requests[0], context)]
    if not client.is_outsider:
        return outcomes
    return [pce.for_outsider(*pair, context) for pair in zip(outcomes, requests, strict=True)]


def _read(wire: pcep.Request, batch: Batch, client: Client, service: Service) -> PathRequest:
    if wire.rp.vspt and client.domain is None:
        raise Refusal(
            pcep.ErrorCode.BRPC_NOT_SUPPORTED, "only a configured peer may ask for a tree"
        )
    if is_tree(wire):
        raise Refusal(
            pcep.ErrorCode.UNSUPPORTED_OBJECT_CLASS, "only a peer that offered to may explore"
        )
    if batch.groups and (wire.rp.vspt or wire.rp.path_key):
        raise Refusal(pcep.ErrorCode.UNSUPPORTED_PARAMETER, "a synchronised tree or key")
    context = service.context()
    if hpce.flag_of(wire):
        hpce.check(wire, client, service)
    request = read_request(wire, context.domain.asn)
    if not client.is_outsider:
        request = service.lsps.plant.from_router(client.address, request)
    for group in batch.groups:
        if wire.rp.request_id in group.svec.request_ids:
            request = _in_group(request, group, context.domain.asn)
    if not request.segment_routing or wire.rp.vspt:
        return request
    asked, agreed = request.bounds.get(Metric.LABELS), client.opened.msd
    if asked is not None and agreed and asked > agreed:
        raise Refusal(pcep.ErrorCode.MSD_EXCEEDED, f"an MSD of {asked:g} on a session of {agreed}")
    ted = context.ted
    flooded = [ted.nodes[node].msd for node in ted.locate(request.source)[1]]
    depths = [service.max_labels, *filter(None, [agreed] if agreed else flooded)]
    depth = min(depths if asked is None else [asked, *depths])
    return replace(request, bounds={**request.bounds, Metric.LABELS: depth})


def _in_group(request: PathRequest, group: pcep.SvecGroup, asn: int) -> PathRequest:
    """Apply the objects that follow an SVEC (RFC 5541)."""
    if group.svec.other_flags & hpce.DOMAIN_DIVERSE:
        raise Refusal(pcep.ErrorCode.UNSUPPORTED_PARAMETER, "paths that share no domain")
    if group.of and group.of.must_process and group.of.code not in {*OBJECTIVES} - {*BALANCES}:
        raise Refusal(pcep.ErrorCode.UNSUPPORTED_PARAMETER, f"objective function {group.of.code}")
    for metric in group.metrics:
        if metric.type in _CUMULATIVE and not metric.bound:
            request = replace(request, objective=_CUMULATIVE[metric.type])
        elif metric.must_process:
            raise Refusal(pcep.ErrorCode.UNSUPPORTED_PARAMETER, f"joint metric {metric.type}")
    shared = routes.read_exclusions(group.xro.subobjects, asn) if group.xro else ()
    return replace(request, exclusions=request.exclusions + shared)


def _groups(batch: Batch) -> list[SyncGroup]:
    position = {wire.rp.request_id: place for place, wire in enumerate(batch.requests)}
    return [
        SyncGroup(
            tuple(sorted({position[id] for id in svec.request_ids})),
            (Diversity.LINK if svec.link_diverse else Diversity.NONE)
            | (Diversity.NODE if svec.node_diverse else Diversity.NONE)
            | (Diversity.SRLG if svec.srlg_diverse else Diversity.NONE),
        )
        for svec in (group.svec for group in batch.groups)
    ]


def _expand(asked: pcep.Request, client: Client, context: Context) -> Outcome:
    subobjects = asked.path_key.subobjects if asked.path_key else ()
    key = next(map(routes.read_hop, subobjects), None)
    if not isinstance(key, PathKey):
        return NoPath.because(Reason.UNKNOWN_KEY, domain=context.domain)
    return pce.expand(key, client.address, context)


def _written(
    asked: pcep.Request,
    request: PathRequest | None,
    outcome: list[Path] | Outcome,
    client: Client,
    service: Service,
) -> Answer:
    paths = hpce.in_named_domain(asked, [outcome] if isinstance(outcome, Path) else outcome)
    if isinstance(paths, NoPath):
        response = replies.write_no_path(asked, request, paths, details=client.wants_details)
        return Answer(response, paths)
    details: list[pcep.Tlv] | None = [] if client.wants_details else None
    if (flag := hpce.flag_of(asked)) and flag.sequence_only:
        response = replies.write_paths(asked, request, paths, details)
        return Answer(hpce.as_sequences(response, paths), paths)
    if client.wants_details and not client.is_outsider:
        details = [note.to_tlv() for note in hop_notes(paths, service.context())]
    return Answer(replies.write_paths(asked, request, paths, details), paths)
