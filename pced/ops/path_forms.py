"""The answer to a path request as JSON."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from pced.interdomain.trace import Fate, Step
from pced.paths.forms import hop_form, metrics_form
from pced.paths.path import AddressHop, Hop, NoPath, Path
from pced.ted.model import Domain

_WORDS = {
    Fate.EXPLORED: "explored",
    Fate.BRPC: "asked by BRPC",
    Fate.LOCAL: "computed locally",
    Fate.HANDED_ON: "computed domain by domain",
    Fate.CRANKBACK: "tried after a crankback",
    Fate.EXPANDED: "expanded its loose hop",
    Fate.FLOODED: "flooded",
    Fate.NO_CHEAPER: "pruned: a copy that was as cheap had come before",
    Fate.REFERRED: "asked the parent",
    Fate.QUOTED: "told the parent its costs",
    Fate.JOINED: "joined by the parent",
    Fate.NO_PARENT: "no answer: the parent is not configured, down or silent",
    Fate.REACHED: "reached the destination",
    Fate.DOMINATED: "pruned: no better than what went there before",
    Fate.OUTDONE: "pruned: no better than a path already found",
    Fate.REPEATS: "pruned: it would pass a router twice",
    Fate.LOOP: "pruned: a loop by D_Path",
    Fate.TTL: "pruned: too little TTL left",
    Fate.DEAD_END: "pruned: it does not lead to the destination",
    Fate.EXCLUDED: "pruned: excluded",
    Fate.SILENT: "no answer: its PCE is down, silent or not ready",
    Fate.LATE: "dropped: it came after the target had answered",
    Fate.LIMIT: "refused: over a limit of that PCE, which its log names",
    Fate.OMITTED: "more steps are left out",
}


class Note(Protocol):
    """What the PCE knows of a place on a path. Position 0 is the start."""

    @property
    def position(self) -> int: ...

    @property
    def router(self) -> str | None: ...

    @property
    def domain(self) -> Domain | None: ...

    @property
    def name(self) -> str | None: ...


def path_form(path: Path, notes: Sequence[Note], names: Mapping[str, str]) -> dict[str, Any]:
    """`names`, by address, add to those of the notes."""
    noted = {note.position: note for note in notes}

    def place(position: int, hop: Hop) -> dict[str, Any]:
        form, note = hop_form(hop), noted.get(position)
        router, name, domain = (note.router, note.name, note.domain) if note else (None,) * 3
        name = name or names.get(router or form.get("address", ""))
        return {**form, "router": router, "name": name, "domain": domain and str(domain)}

    return {
        "source": place(0, AddressHop(path.start)),
        "hops": [place(position, hop) for position, hop in enumerate(path.hops, 1)],
        "domains": list(map(str, path.domains)),
        "metrics": metrics_form(path.metrics),
        "optimal": path.optimal,
    }


def no_path_form(no_path: NoPath) -> dict[str, Any]:
    domain = no_path.domain and str(no_path.domain)
    return {"causes": sorted(no_path.causes), "domain": domain, "message": str(no_path)}


def steps_form(steps: Sequence[Step]) -> list[dict[str, Any]]:
    route: list[str] = []
    rows = []
    for step in steps:
        route[step.depth :] = [str(step.domain)] if step.domain else []
        rows.append(
            {
                "route": list(route),
                "fate": str(step.fate),
                "count": step.count,
                "seconds": round(step.seconds, 6),
                "causes": sorted(step.causes),
                "message": _WORDS.get(step.fate) or f"pruned: {NoPath(step.causes)}",
            }
        )
    return rows
