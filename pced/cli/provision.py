"""`pced provision`: routes for a traffic matrix, as a file for `pced lsp apply`."""

import math
import os
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from pced.cli.common import (
    INTERRUPTED,
    Failure,
    parsed,
    parsed_quantity,
    print_json,
    printable,
    warn,
)
from pced.files import unit_checks, units
from pced.files.errors import InputError

if TYPE_CHECKING:
    from pced.provision.network import Network
    from pced.provision.search import Progress

T = TypeVar("T")

_TRAFFIC, _LINKS, _LSPS = "Traffic", "Links", "LSPs"


class DecimalMark(StrEnum):
    POINT = "point"
    COMMA = "comma"


def _option(metavar: str, text: str, panel: str | None = None) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel)


def provision(
    topology: Annotated[
        Path, typer.Argument(metavar="TOPOLOGY", readable=False, help="Any file that check reads.")
    ],
    traffic: Annotated[
        Path | None,
        typer.Argument(
            metavar="TRAFFIC", readable=False, help="CSV or YAML. Default: the topology's own."
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", readable=False, help="For the LSP file."),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the figures, the loads and the LSPs as JSON.")
    ] = False,
    time_limit: Annotated[str, _option("DURATION", "Then take the best so far.")] = "60s",
    gap: Annotated[str, _option("SHARE", "Stop this close to the lower bound.")] = "1%",
    unit: Annotated[str | None, _option("RATE", "Of bare numbers, like Mbit/s.", _TRAFFIC)] = None,
    scale: Annotated[float, _option("FACTOR", "Multiplies every demand.", _TRAFFIC)] = 1,
    high_share: Annotated[
        str | None, _option("SHARE", "Of each demand with no class, what is high.", _TRAFFIC)
    ] = None,
    both_ways: Annotated[
        bool,
        typer.Option("--both-ways", help="Each demand also runs back.", rich_help_panel=_TRAFFIC),
    ] = False,
    decimal: Annotated[
        DecimalMark | None,
        typer.Option(help="The mark in a CSV file's numbers.", rich_help_panel=_TRAFFIC),
    ] = None,
    domain: Annotated[str | None, _option("AS[/AREA]", "Plan only this domain.", _LINKS)] = None,
    capacity: Annotated[str | None, _option("RATE", "Of links that state none.", _LINKS)] = None,
    high_limit: Annotated[
        str | None, _option("SHARE", "The most of a link that the high class may take.", _LINKS)
    ] = None,
    setup: Annotated[str | None, _option("HOW", "For each LSP, like booked.", _LSPS)] = None,
    high_use: Annotated[
        str, _option("SHARE", "Of its maximum, what a high LSP starts with.", _LSPS)
    ] = "0%",
) -> None:
    """Route a traffic matrix so that the highest utilisation is lowest."""
    started = monotonic()
    from pced.files.schema import parse_choice, parse_period
    from pced.lsp.spec import Setup
    from pced.provision.demands import Reading, Routers, parse_unit
    from pced.provision.plan import Plan
    from pced.provision.search import beginning
    from pced.provision.supervisor import supervise
    from pced.provision.traffic_file import read_own_traffic, read_traffic

    deadline = started + parsed_quantity(
        "--time-limit", parse_period, time_limit, unit_checks.duration
    )
    wanted_gap = parsed("--gap", _parse_gap, gap)
    use = _share("--high-use", high_use) or 0
    setup = _optional("--setup", lambda text: parse_choice(text, tuple(Setup)), setup)
    if not 0 < scale < math.inf:
        raise typer.BadParameter("write a number above zero, like 1.5", param_hint="--scale")
    reading = Reading(
        unit=_optional("--unit", parse_unit, unit),
        scale=scale,
        high_share=_share("--high-share", high_share),
        both_ways=both_ways,
        decimal={DecimalMark.POINT: ".", DecimalMark.COMMA: ",", None: None}[decimal],
    )
    if output:
        _check_output(output, topology, traffic)
    network = _read_network(topology, domain, capacity, high_limit)
    read = read_traffic if traffic else read_own_traffic
    demands, notes, warnings = read(traffic or topology, Routers(network.ted), reading)
    warn(f"{traffic or topology}: {warning}" for warning in warnings)
    for note in notes:
        _say(f"note: {note}")

    problem, routes, has_route = network.problem(demands)
    shortest, show = beginning(problem, routes), _progress_printer(started)
    show(shortest)
    best, ending = supervise(problem, shortest, wanted_gap, deadline, show)
    routed = [demand for demand, has in zip(demands, has_route, strict=True) if has]
    unrouted = [demand for demand, has in zip(demands, has_route, strict=True) if not has]
    plan = Plan(network, problem, routed, unrouted, shortest, best, ending, setup, use)

    if output:
        output.write_text(plan.lsp_file(), encoding="utf-8")
    if as_json:
        print_json({"seconds": round(monotonic() - started, 2), **plan.to_json()})
    elif not output:
        typer.echo(plan.lsp_file().encode(), nl=False)
    for line in (*plan.summary(), *(f"warning: {warning}" for warning in plan.warnings())):
        _say(line)
    failures = [*plan.failures(), *["the solver ended early"] * (ending == "solver failed")]
    if ending == "interrupted":
        for failure in failures:
            _say(failure)
        raise typer.Exit(INTERRUPTED)
    if failures:
        raise Failure("\n".join(failures))


def _read_network(
    path: Path, domain: str | None, capacity: str | None, high_limit: str | None
) -> "Network":
    from pced.provision.network import Network
    from pced.ted.notation import parse_domain
    from pced.ted.snapshot import Ted
    from pced.ted.sources import read_topology

    chosen = _optional("--domain", parse_domain, domain)
    assumed = None
    if capacity is not None:
        assumed = parsed_quantity("--capacity", _parse_capacity, capacity, unit_checks.bandwidth)
    share = _share("--high-limit", high_limit)
    topology = read_topology(path)
    warn(f"{path}: {warning}" for warning in topology.warnings)
    domains = ", ".join(sorted({str(d) for node in topology.nodes for d in node.domains}))
    network = Network(Ted(topology, chosen), assumed, share)
    if not network.ted.local and chosen:
        raise InputError(path, f"no router is in {chosen}; give --domain one of {domains}")
    if not network.links:
        raise InputError(path, "there are no links to plan on; add some")
    if network.unlimited == len(network.links):
        raise InputError(path, "no link states a bandwidth; give one, as in --capacity 10G")
    if network.unlimited:
        _say(f"warning: {network.unlimited} directed link(s) count as unlimited; see --capacity")
    if not chosen and "," in domains:
        _say(f"note: {domains} are planned as one network; for one daemon's LSPs, give --domain")
    return network


def _check_output(output: Path, *inputs: Path | None) -> None:
    """Before the search, so that its time is not lost."""
    if any(path and os.path.realpath(path) == os.path.realpath(output) for path in inputs):
        raise InputError(output, "this is an input; give --output another file")
    if output.is_dir() or not os.access(output if output.exists() else output.parent, os.W_OK):
        raise InputError(output, "cannot write there; give --output a file in a writable folder")


def _progress_printer(started: float) -> "Callable[[Progress], None]":
    from pced.provision.plan import percent

    last_time, last_stage, last_text = started, "", ""

    def show(now: "Progress") -> None:
        nonlocal last_time, last_stage, last_text
        text = f"utilisation {percent(now.utilisation)}, bound {percent(now.bound)}"
        pause = 0 if now.stage != last_stage else 1 if text != last_text else 10
        if monotonic() - last_time >= pause:
            last_time, last_stage, last_text = monotonic(), now.stage, text
            _say(f"{last_time - started:5.1f} s  {text}, gap {now.gap:.2%} ({now.stage})")

    return show


def _parse_gap(text: str) -> float:
    if (gap := units.parse_share(text)) == 1:
        raise ValueError("any routes are within 100%; write it like 1% or 0.01")
    return gap


def _parse_capacity(text: str) -> float:
    if not (capacity := units.parse_bandwidth(text)):
        raise ValueError("this must be above zero; write it like 10G")
    return capacity


def _share(option: str, text: str | None) -> float | None:
    if text is None:
        return None
    return parsed_quantity(option, units.parse_share, text, unit_checks.share, 0.5)


def _optional(option: str, parse: Callable[[str], T], text: str | None) -> T | None:
    return None if text is None else parsed(option, parse, text)


def _say(line: str) -> None:
    typer.echo(printable(line), err=True)
