"""The routes that a PCE tried, for a person."""

from typing import Any

import typer

from pced.cli.common import print_table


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
