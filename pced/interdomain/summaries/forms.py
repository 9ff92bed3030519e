"""Summaries as JSON, the same in every command and route."""

import math
from typing import Any

from pced.interdomain.summaries.abstraction import HUB, Abstraction
from pced.interdomain.summaries.vector import Dpv
from pced.interdomain.summaries.weights import Weights


def dpv_form(dpv: Dpv) -> list[dict[str, Any]]:
    return [
        _link(before and str(before), str(after), own)
        for (before, after), own in dpv.elements.items()
    ]


def abstraction_form(abstraction: Abstraction) -> dict[str, Any]:
    names = {HUB: None, **{place: gate.router for place, gate in enumerate(abstraction.gates)}}
    return {
        "form": str(abstraction.form),
        "routers": [gate.router for gate in abstraction.gates],
        "border_links": [_link(names[c.gate], c.far, c.weights) for c in abstraction.crossings],
        "virtual_links": [
            _link(names[one], names[other], own) for (one, other), own in abstraction.inner.items()
        ],
    }


def _link(source: str | None, target: str | None, weights: Weights) -> dict[str, Any]:
    known = {k: float(f"{v:.7g}") if v < math.inf else None for k, v in weights._asdict().items()}
    return {"from": source, "to": target, **known}
