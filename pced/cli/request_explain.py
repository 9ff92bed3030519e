"""The routes that a PCE tried, for a person or as JSON."""

from collections.abc import Sequence
from typing import Any

import typer

from pced.cli.common import print_table
from pced.interdomain.trace import Fate, Step
from pced.paths.path import NoPath

_WORDS = {
    Fate.EXPLORED: "explored",
    Fate.BRPC: "asked by BRPC",
    Fate.LOCAL: "computed locally",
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


def print_steps(rows: list[dict[str, Any]]) -> None:
    if not rows:
        typer.echo("The PCE tried no route, or does not tell.")
        return
    print_table(
        ("route", "branches", "time", "what became of it"),
        (
            (
                " > ".join(row["route"]),
                row["count"] or None,
                f"{row['seconds'] * 1000:.1f} ms" if row["seconds"] else None,
                row["message"],
            )
            for row in rows
        ),
    )
