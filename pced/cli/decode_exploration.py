"""Spells out the objects of exploration. They raise ValueError on what cannot be read."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import pcep
from pced.paths.path import AddressHop, PathKey
from pced.speaker import findings, trees
from pced.speaker.extensions import read_domains
from pced.speaker.trees import Part

Form = dict[str, Any]


def _terms(body: bytes) -> Form:
    terms, ttl = trees.read_terms(body)
    shown = {"id": str(terms.id), "targets": _texts(terms.targets), "ttl": ttl}
    return {"kind": "Exploration", **asdict(terms), **shown}


def _pce_path(body: bytes) -> Form:
    pces, route = trees.read_pce_path(body)
    return {"kind": "PcePath", "pces": list(pces), "route": list(route)}


def _d_path(body: bytes) -> Form:
    return {"kind": "DPath", "domains": _texts(read_domains(body))}


def trees_in(message: pcep.Message | None) -> dict[str, Form]:
    """By the hex of each TREE object, which makes sense only with its request's IRO."""
    found = {}
    for request in message.requests if isinstance(message, pcep.PCReq) else ():
        with suppress(ValueError):
            shape = trees.body_of(request.others, Part.TREE)
            found[shape.hex()] = _tree(shape, request.iro)
    return found


def _tree(shape: bytes, iro: pcep.Iro | None) -> Form:
    axes, white, black = trees.read_branches(shape, trees.split_iro(iro, shape)[1])
    names = [f"{'reverse_' * axis.reverse}{axis.metric}" for axis in axes]
    branches = [
        {"kind": "White", "hops": list(map(_hop, its)), **dict(zip(names, cost, strict=True))}
        for its, cost in white
    ]
    branches += ({"kind": "Black", **branch._asdict()} for branch in black)
    return {"kind": "Tree", "branches": branches}


def _findings(body: bytes) -> Form:
    found, branches = findings.read_summary(body)
    return {
        "kind": "Findings",
        "branches": branches,
        **{flag: getattr(found, flag) for flag in ("tied", "expired", "broken")},
        "doubt": found.doubt if math.isfinite(found.doubt) else None,
        "barred": found.barred if math.isfinite(found.barred) else None,
        "flaws": sorted(_texts(found.flaws)),
        "silent": sorted(_texts(found.silent)),
        "obstacle": found.obstacle and str(found.obstacle.no_path),
    }


def _steps(body: bytes) -> Form:
    steps = [
        {
            "kind": "Step",
            **asdict(step),
            "domain": step.domain and str(step.domain),
            "causes": sorted(_texts(step.causes)),
        }
        for step in findings.read_steps(body)
    ]
    return {"kind": "Steps", "steps": steps}


def _notice(body: bytes) -> Form:
    id, kind, route = findings.read_notice(body)
    return {"kind": "Notice", "id": str(id), "event": kind.name.lower(), "route": list(route)}


def _refusal(body: bytes) -> Form:
    return {"kind": "Refusal", "error": pcep.describe_error(findings.read_refusal(body))}


def _hop(hop: AddressHop | PathKey) -> str:
    return hop.address if isinstance(hop, AddressHop) else f"{hop.key}@{hop.pce_id}"


def _texts(values: Iterable[object]) -> list[str]:
    return list(map(str, values))


PARTS: dict[int, Callable[[bytes], Form]] = {
    Part.TERMS: _terms,
    Part.PCE_PATH: _pce_path,
    Part.D_PATH: _d_path,
    Part.FINDINGS: _findings,
    Part.STEPS: _steps,
    Part.NOTICE: _notice,
    Part.REFUSAL: _refusal,
}
