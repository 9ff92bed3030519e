"""`pced demo`: several daemons on loopback, and a path across their domains."""

from typing import Annotated

import typer

from pced.cli.common import AsJson


def demo(
    keep: Annotated[
        bool, typer.Option("--keep", help="Leave the daemons up to play with, until Ctrl-C.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Start four daemons on loopback, ask for constrained paths across them, and stop."""
    from pced.cli.demo_story import tell

    tell(keep=keep, as_json=as_json)
