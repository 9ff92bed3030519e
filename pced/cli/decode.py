"""`pced decode`: show PCEP messages from hex, a raw file or a capture."""

from typing import Annotated

import typer

from pced.cli.common import AsJson, printable


def decode(
    source: Annotated[
        list[str] | None,
        typer.Argument(
            help="Hex, or a file of hex, raw bytes, pcap or pcapng. Default: standard input.",
            show_default=False,
        ),
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(min=1, max=65535, help="Read only this TCP port of a capture."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show PCEP messages. Exits with 1 if one of them is invalid."""
    import json

    from pced.cli.decode_input import read_messages
    from pced.cli.decode_output import json_form, tree_lines

    found = read_messages(source or [], port, lambda text: typer.echo(f"warning: {text}", err=True))
    if as_json:
        typer.echo(json.dumps([json_form(item) for item in found], indent=2, allow_nan=False))
    else:
        for number, item in enumerate(found, 1):
            typer.echo("\n".join(map(printable, tree_lines(number, item))))
    if any(item.error for item in found):
        raise typer.Exit(1)
