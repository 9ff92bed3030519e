"""`pced request`: ask a PCE for a path, as a router would."""

from enum import StrEnum
from typing import Annotated, Any

import typer

from pced.cli import protection
from pced.cli.common import AsJson, ConfigFile
from pced.interdomain.settings import Granularity, Strategy


class Objective(StrEnum):
    TE = "te"
    IGP = "igp"
    HOPS = "hops"
    DELAY = "delay"
    JITTER = "jitter"
    LOSS = "loss"


class Disjoint(StrEnum):
    LINK = "link"
    NODE = "node"
    SRLG = "srlg"


class Balance(StrEnum):
    LEAST_LOAD = "least-load"
    MOST_RESIDUAL = "most-residual"


class TrafficClass(StrEnum):
    LOW = "low"
    HIGH = "high"


def _option(panel: str, metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel=panel)


def _bound(metavar: str, help: str) -> Any:
    return _option("Bounds", metavar, help)


def _links(metavar: str, help: str) -> Any:
    return _option("Links", metavar, help)


def _route(metavar: str, help: str) -> Any:
    return _option("Route (each may be repeated)", metavar, help)


def _across(metavar: str, help: str) -> Any:
    return typer.Option(
        metavar=metavar, help=help, case_sensitive=False, rich_help_panel="Across domains"
    )


_END = "A router ID or an address; with --config, also a router's name."


def request(
    context: typer.Context,
    source: Annotated[str | None, typer.Argument(metavar="SOURCE", help=_END)] = None,
    destination: Annotated[str | None, typer.Argument(metavar="DESTINATION", help=_END)] = None,
    pce: Annotated[
        str | None,
        typer.Option(metavar="HOST[:PORT]", help="The PCE to ask. Default: 127.0.0.1:4189."),
    ] = None,
    config: ConfigFile = None,
    objective: Annotated[
        Objective,
        typer.Option(
            metavar="METRIC",
            case_sensitive=False,
            help=f"What to minimise: {', '.join(Objective)}.",
        ),
    ] = Objective.TE,
    nonlinear: Annotated[
        bool,
        typer.Option(
            "--nonlinear", help="First minimise the largest ratio of a metric to its bound."
        ),
    ] = False,
    balance: Annotated[
        Balance | None,
        typer.Option(
            metavar="|".join(Balance),
            case_sensitive=False,
            help="First make the path's worst link as good as it can be.",
        ),
    ] = None,
    paths: Annotated[
        int, typer.Option(metavar="N", min=1, max=255, help="Up to N non-dominated paths.")
    ] = 1,
    explain: Annotated[
        bool, typer.Option("--explain", help="Show the routes tried, and what became of each.")
    ] = False,
    strategy: Annotated[
        Strategy | None, _across("NAME", f"Instead of the PCE's own: {', '.join(Strategy)}.")
    ] = None,
    granularity: Annotated[
        Granularity | None, _across("|".join(Granularity), "What counts as one domain in a loop.")
    ] = None,
    max_te: Annotated[str | None, _bound("N", "On the TE metric.")] = None,
    max_igp: Annotated[str | None, _bound("N", "On the IGP metric.")] = None,
    max_hops: Annotated[str | None, _bound("N", "On the number of links.")] = None,
    max_delay: Annotated[str | None, _bound("TIME", "On the delay, like 20ms.")] = None,
    max_jitter: Annotated[str | None, _bound("TIME", "On the jitter, like 500us.")] = None,
    max_loss: Annotated[str | None, _bound("PERCENT", "On the loss, like 0.1%.")] = None,
    msd: Annotated[str | None, _bound("N", "On the number of labels. Implies --sr.")] = None,
    bandwidth: Annotated[str, _links("RATE", "What each link must have free, like 10G.")] = "0",
    priority: Annotated[str, _links("0-7", "The setup and holding priority.")] = "0",
    traffic_class: Annotated[
        TrafficClass, _option("Links", "low|high", "With high, RATE is a maximum.", "--class")
    ] = TrafficClass.LOW,
    max_load: Annotated[str | None, _links("SHARE", "How full a link may be, like 80%.")] = None,
    wavelength: Annotated[
        bool, _option("Links", "", "Ask for a lightpath.", "--wavelength")
    ] = False,
    exclude_any: Annotated[str, _links("MASK", "Admin groups that bar a link.")] = "0",
    include_any: Annotated[str, _links("MASK", "Admin groups of which it needs one.")] = "0",
    include_all: Annotated[str, _links("MASK", "Admin groups that it needs all of.")] = "0",
    via: Annotated[
        list[str] | None, _route("ADDRESS", "A router or link to pass, in order.")
    ] = None,
    domains: Annotated[list[str] | None, _route("AS,AS", "Forces the domain sequence.")] = None,
    exclude: Annotated[list[str] | None, _route("PREFIX", "Routers to keep off.")] = None,
    exclude_link: Annotated[list[str] | None, _route("ADDRESS", "A link to keep off.")] = None,
    exclude_srlg: Annotated[list[str] | None, _route("N", "An SRLG to keep off.")] = None,
    exclude_domain: Annotated[list[str] | None, _route("AS", "A domain to keep off.")] = None,
    sr: Annotated[bool, typer.Option("--sr", help="Ask for an SR label stack.")] = False,
    bidirectional: Annotated[
        bool, typer.Option("--bidirectional", help="The constraints hold both ways.")
    ] = False,
    disjoint: Annotated[
        list[Disjoint] | None,
        typer.Option(
            metavar="link|node|srlg",
            case_sensitive=False,
            help="Ask for a disjoint pair. May be repeated.",
        ),
    ] = None,
    expand: Annotated[
        str | None,
        typer.Option(
            metavar="KEY@PCE-ID",
            help="Expand a path key instead. Only its entry router may: see --bind.",
        ),
    ] = None,
    bind: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="The address to connect from.")
    ] = None,
    timeout: Annotated[str, typer.Option(metavar="TIME", help="How long to wait.")] = "30s",
    certificate: protection.Certificate = None,
    key: protection.Key = None,
    ca: protection.Ca = None,
    pce_name: protection.PceName = None,
    md5_file: protection.Md5File = None,
    as_json: AsJson = False,
) -> None:
    """Ask a PCE for a path over PCEP, and print its hops, domains and metrics."""
    from pced.cli.request_output import print_replies
    from pced.cli.request_query import read_query

    query = read_query(context.params)
    if not print_replies(query.ask(), query.router_names, as_json=as_json, explain=explain):
        raise typer.Exit(1)
