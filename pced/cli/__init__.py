"""The `pced` command. Each command imports what it needs late, so that `--help` is instant."""

import os
import sys
from typing import Annotated

import typer

from pced.cli.agent import agent
from pced.cli.check import check
from pced.cli.common import Failure
from pced.cli.decode import decode
from pced.cli.demo import demo
from pced.cli.flow import flow
from pced.cli.lab import lab
from pced.cli.lsp import lsp
from pced.cli.provision import provision
from pced.cli.request import request
from pced.cli.run import run
from pced.cli.schema import schema
from pced.cli.show import show
from pced.cli.study import study
from pced.files.errors import InputError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in demo, run, check, request, provision, study, decode, agent, schema:
    app.command()(command)
app.add_typer(show, name="show")
app.add_typer(lsp, name="lsp")
app.add_typer(flow, name="flow")
app.add_typer(lab, name="lab")


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"pced {version('pced')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """A multi-domain Path Computation Element."""


def main() -> None:
    """Exits with 0 when done, 1 on failure or no path, and 2 on bad usage or a bad file."""
    try:
        app(prog_name="pced")
    except (InputError, Failure) as error:
        typer.echo(f"error: {error}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:  # a full disk, for one
        typer.echo(f"error: {error}", err=True)
        os._exit(1)  # an ordinary exit would try to write what is left, and complain again
