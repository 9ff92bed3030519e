"""An exploration's answers and notices to and from PCEP. Readers raise ValueError."""

import math
import struct
from collections.abc import Iterable, Sequence
from dataclasses import replace
from socket import inet_aton, inet_ntoa

import pcep
from pced.interdomain.disclosure import with_arrival
from pced.interdomain.explore.messages import (
    ExplorationId,
    Findings,
    Notice,
    NoticeKind,
    Obstacle,
    Tree,
    Way,
)
from pced.interdomain.trace import MAX_STEPS, Fate, Step
from pced.paths.path import NoPath
from pced.speaker import replies
from pced.speaker.extensions import NOTICE_MESSAGE, ObjectClass, bodies, read_domains
from pced.speaker.layouts import (
    DOMAIN,
    cause_bits,
    causes_in,
    check_amounts,
    number_of,
    numbered,
    optional_domain,
    pack_domain,
    records,
    take,
)
from pced.speaker.refusal import Refusal
from pced.speaker.trees import Part, body_of, part

# Flags, ways, the obstacle's distance, doubt, barred, flaws, and the obstacle's causes and domain.
_FINDINGS = struct.Struct(f"!BBHddQQ{DOMAIN.size}s")
_FLAGS = ("tied", "expired", "broken")
_NO_OBSTACLE = 0xFFFF
_NUMBER = struct.Struct("!2xH")
_STEP = struct.Struct(f"!BBHIQ{DOMAIN.size}s")  # depth, fate, count, microseconds, causes, domain
_NOTICE = struct.Struct("!4sQ3xB")


def write_findings(asked: pcep.Request, tree: Tree, findings: Findings) -> pcep.Response:
    distance, no_path = findings.obstacle or (_NO_OBSTACLE, NoPath(frozenset()))
    body = _FINDINGS.pack(
        sum(getattr(findings, flag) << bit for bit, flag in enumerate(_FLAGS)),
        len(findings.ways),
        distance,
        findings.doubt,
        findings.barred,
        cause_bits(findings.flaws),
        cause_bits(no_path.causes),
        pack_domain(no_path.domain),
    )
    body += b"".join(_NUMBER.pack(way.branch) for way in findings.ways)
    body += b"".join(map(pack_domain, sorted(findings.silent, key=str)))
    if findings.ways:
        paths = with_arrival([way.path for way in findings.ways], tree.request.destination)
        response = replies.write_paths(asked, tree.request, paths, ())
    else:
        response = replies.write_no_path(asked, None, NoPath(frozenset()), details=False)
    parts = [part(Part.FINDINGS, body)]
    if isinstance(findings.refusal, Refusal):
        parts.append(part(Part.REFUSAL, _NUMBER.pack(findings.refusal.code)))
    response = replace(response, others=tuple(parts))
    return with_steps(response, findings.steps) if tree.terms.explain else response


def read_findings(response: pcep.Response, tree: Tree) -> Findings:
    findings, branches = read_summary(body_of(response.others, Part.FINDINGS))
    paths = replies.read_response(response, start=None)
    paths = [] if isinstance(paths, NoPath) else paths
    if len(paths) != len(branches) or any(branch >= len(tree.white) for branch in branches):
        raise ValueError("a way begins at no branch of the tree")
    replies.check_branches(paths, tree.request)
    findings.ways = list(map(Way, branches, paths))
    findings.steps = steps_in(response)
    for body in bodies(response.others, ObjectClass.EXPLORATION, Part.REFUSAL):
        findings.refusal = Refusal(read_refusal(body), "a PCE further on refused")
    return findings


def read_refusal(body: bytes) -> int:
    (code,), _ = take(_NUMBER, body)
    return int(code)


def read_summary(body: bytes) -> tuple[Findings, list[int]]:
    """The findings without their ways, and the branch that each of those begins at."""
    (flags, ways, distance, doubt, barred, flaws, causes, domain), rest = take(_FINDINGS, body)
    check_amounts({doubt, barred} - {math.inf}, "a length")
    no_path = NoPath(causes_in(causes), optional_domain(domain))
    findings = Findings(
        obstacle=None if distance == _NO_OBSTACLE else Obstacle(distance, no_path),
        doubt=doubt,
        barred=barred,
        flaws=set(causes_in(flaws)),
        silent=set(read_domains(rest[ways * _NUMBER.size :])),
    )
    for bit, flag in enumerate(_FLAGS):
        setattr(findings, flag, bool(flags >> bit & 1))
    return findings, [branch for (branch,) in records(_NUMBER, rest[: ways * _NUMBER.size])]


def with_steps(response: pcep.Response, steps: Sequence[Step]) -> pcep.Response:
    if (extra := len(steps) - MAX_STEPS) > 0:
        steps = [*steps[: MAX_STEPS - 1], Step(0, None, Fate.OMITTED, extra + 1)]
    body = b"".join(
        _STEP.pack(
            min(step.depth, 0xFF),
            number_of(step.fate),
            min(step.count, 0xFFFF),
            min(round(step.seconds * 1e6), 0xFFFFFFFF),
            cause_bits(step.causes),
            pack_domain(step.domain),
        )
        for step in steps
    )
    return replace(response, others=(*response.others, part(Part.STEPS, body)))


def steps_in(response: pcep.Response) -> list[Step]:
    return read_steps(b"".join(bodies(response.others, ObjectClass.EXPLORATION, Part.STEPS)))


def read_steps(body: bytes) -> list[Step]:
    """One of a fate that a later release added is left out."""
    return [
        Step(depth, optional_domain(domain), numbered(Fate, fate), n, time / 1e6, causes_in(causes))
        for depth, fate, n, time, causes, domain in records(_STEP, body)
        if fate < len(Fate)
    ]


def notice_message(notice: Notice) -> pcep.Message:
    body = _NOTICE.pack(inet_aton(notice.id.origin), notice.id.number, notice.kind)
    body += b"".join(map(_NUMBER.pack, notice.route))
    return pcep.OpaqueMessage.from_objects(NOTICE_MESSAGE, [part(Part.NOTICE, body)])


def read_notices(message: pcep.OpaqueMessage) -> Iterable[Notice]:
    try:
        objects = message.objects()
    except pcep.DecodeError as error:
        raise ValueError(str(error)) from None
    return list(map(read_notice, bodies(objects, ObjectClass.EXPLORATION, Part.NOTICE)))


def read_notice(body: bytes) -> Notice:
    (origin, number, kind), rest = take(_NOTICE, body)
    route = tuple(tree for (tree,) in records(_NUMBER, rest))
    return Notice(ExplorationId(inet_ntoa(origin), number), NoticeKind(kind), route)
