"""What `pced demo` asks and says."""

import os
import shlex
import signal
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import typer

from pced.cli.common import Failure, print_json, print_table
from pced.cli.request_output import json_form, print_replies
from pced.cli.request_query import Query, router_names
from pced.interdomain.settings import Strategy
from pced.lab.loopback import LabError, Running, on_loopback
from pced.lab.network import FOUR_DOMAINS, Network
from pced.paths.metrics import Metric
from pced.paths.path import NoPath
from pced.paths.request import PathRequest
from pced.speaker.pcc import Options
from pced.ted.model import Domain

_CHEAPEST = PathRequest(
    source="198.51.100.1",
    destination="198.51.100.51",
    bandwidth=2e9,
    report=frozenset([Metric.HOPS, Metric.DELAY]),
)
_URGENT = replace(_CHEAPEST, bounds={Metric.DELAY: 10_000})
_BY_BRPC = Options(Strategy.BRPC)
_QUESTIONS = {
    "The cheapest path from a1 to d3 for 2 Gbit/s": (_CHEAPEST, None),
    "The same within 20 ms": (replace(_CHEAPEST, bounds={Metric.DELAY: 20_000}), None),
    "Within 10 ms, by BRPC on the shortest sequence of domains": (_URGENT, _BY_BRPC),
    "Within 10 ms, by exploring every route": (_URGENT, Options(explain=True)),
}


def tell(*, keep: bool, as_json: bool) -> None:
    for number in signal.SIGTERM, signal.SIGHUP:
        signal.signal(number, signal.default_int_handler)  # stop the daemons on these too
    network = Network(FOUR_DOMAINS)
    try:
        with (
            TemporaryDirectory(prefix="pced-demo-") as folder,
            on_loopback(network, Path(folder)) as daemons,
        ):
            _ask(network, daemons, as_json)
            if keep:
                _linger(next(iter(daemons.values())))
    except LabError as error:
        raise Failure(error) from None


def _ask(network: Network, daemons: Mapping[Domain, Running], as_json: bool) -> None:
    first, names = next(iter(daemons.values())), router_names(network.topology)
    answers = {
        words: Query(first.sockets.pcep, asked, options=options).ask()
        for words, (asked, options) in _QUESTIONS.items()
    }
    columns = ("domain", "pcep", "metrics", "api", "pid")
    rows = [
        (str(domain), *(str(getattr(d.sockets, key)) for key in columns[1:4]), d.process.pid)
        for domain, d in daemons.items()
    ]
    if as_json:
        asked = [{"question": words, **json_form(a, names)} for words, a in answers.items()]
        started = [
            {**dict(zip(columns, row, strict=True)), "config": str(d.config), "log": str(d.log)}
            for row, d in zip(rows, daemons.values(), strict=True)
        ]
        print_json({"daemons": started, "requests": asked})
    else:
        typer.secho("One daemon for each domain, talking PCEP on loopback", bold=True)
        print_table(columns, rows)
        for words, replies in answers.items():
            typer.secho(f"\n{words}", bold=True)
            print_replies(replies, names, as_json=False, explain=bool(replies[0].steps))
        typer.echo("\nEach key stands for hops that only their own domain knows.")
    explored = (answers[words] for words, (_, how) in _QUESTIONS.items() if how is not _BY_BRPC)
    if any(isinstance(replies[0].outcome, NoPath) for replies in explored):
        raise Failure(f"the demo found no path. The first daemon's log:\n{first.log.read_text()}")


def _linger(first: Running) -> None:
    program = shlex.join(
        [sys.executable, "-m", "pced"]
        if sys.argv[0].endswith("__main__.py")
        else [os.path.abspath(sys.argv[0])]
    )
    with suppress(KeyboardInterrupt):
        typer.echo(
            f"\nThe daemons stay up until Ctrl-C. "
            f"Their configs and logs are in {first.log.parent}.\n"
            "In another terminal, try:\n"
            f"  export PCED_CONFIG={shlex.quote(str(first.config))}\n"
            f"  {program} request a1 d3 --max-delay 30ms --paths 5 --explain\n"
            f"  {program} show domains\n"
            f"  curl http://{first.sockets.metrics}/metrics",
            err=True,
        )
        while True:
            signal.pause()
