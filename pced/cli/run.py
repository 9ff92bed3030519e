"""`pced run`: the daemon."""

import gc
import os
import resource
import signal
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from pced.cli.common import Failure


def run(
    config: Annotated[
        Path, typer.Argument(metavar="CONFIG", readable=False, help="The config file.")
    ],
) -> None:
    """Run the daemon. SIGHUP reloads the config and the topology; SIGTERM stops it."""
    # Until the daemon takes them over: it has read nothing yet, and has nothing to close.
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: os._exit(0))

    import asyncio

    from pced.daemon import StartError, serve
    from pced.logs import start_logging

    start_logging()
    tune_collector()
    _allow_many_sockets()
    try:
        asyncio.run(serve(config))
    except StartError as error:
        raise Failure(error) from None


def _allow_many_sockets() -> None:
    """A shell's soft limit is usually 1,024, for the sake of select(), which is not used here."""
    _, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (hard, hard))


def tune_collector() -> None:
    """A snapshot is many objects and no cycles.

    By default each few would set off a search for cycles through the whole LSDB, which stops the
    loop for a tenth of a second.
    """
    gc.set_threshold(100_000, 1, 35)  # and the middle generation stays as small as that
