"""What several commands share."""

import json
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from pced.files.unit_checks import Check
from pced.logs import printable as printable

T = TypeVar("T")

INTERRUPTED = 130  # the exit status after Ctrl-C

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Api = Annotated[
    str | None,
    typer.Option(metavar="HOST[:PORT]", help="The daemon's API. Default: 127.0.0.1:8189."),
]
ConfigFile = Annotated[
    Path | None,
    typer.Option(
        "--config",
        "-c",
        metavar="FILE",
        envvar="PCED_CONFIG",
        readable=False,
        help="The daemon's config file, to take its address from.",
    ),
]


class Failure(Exception):
    """The command could not do its work. It is printed as it is, and the exit status is 1."""


def parsed(option: str, parse: Callable[[str], T], text: str) -> T:
    try:
        return parse(text)
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint=option) from None


def parsed_quantity(
    option: str, parse: Callable[[str], T], text: str, check: Check, usual: float | None = None
) -> T:
    """Warns if it is probably off by a unit. `usual` is the default, or a value like it."""
    value = parsed(option, parse, text)
    if problem := check(text, usual):
        warn([f"{option}: {problem}"])
    return value


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        typer.echo(f"warning: {printable(warning)}", err=True)


def print_json(value: object) -> None:
    typer.echo(json.dumps(value, indent=2))


def print_table(heads: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Plain columns, which stay whole in a pipe. Columns with nothing in them are left out."""
    body = [["" if cell is None else printable(str(cell)) for cell in row] for row in rows]
    table = [[head.upper() for head in heads], *body]
    columns = [column for column in zip(*table, strict=True) if any(column[1:]) or not body]
    widths = [max(map(len, column)) for column in columns]
    for line in zip(*columns, strict=True):
        typer.echo("  ".join(map(str.ljust, line, widths)).rstrip())
