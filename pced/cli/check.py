"""`pced check`: read a file as the daemon would, without starting anything."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from pced.cli.common import AsJson, print_json


def check(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            readable=False,  # the reader has the better message
            help="A configuration, topology, graph, OSPF capture, LSP file or study.",
        ),
    ],
    as_json: AsJson = False,
) -> None:
    """Check a configuration, a topology or another file, and warn of likely mistakes."""
    from pced.cli.check_report import examine

    report = examine(file)
    if as_json:
        print_json({"file": str(file), **asdict(report)})
        return
    typer.echo(f"{file}: valid {report.kind}")
    for key, value in report.summary.items():
        text = (", ".join(value) or "none") if isinstance(value, list) else value
        typer.echo(f"  {key.replace('_', ' '):<16}{text}")
    for note in report.notes:
        typer.echo(f"note: {note}")
    for warning in report.warnings:
        typer.echo(f"warning: {warning}")
