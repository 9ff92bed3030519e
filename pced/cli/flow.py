"""`pced flow`: admit flows into tunnels, through a daemon's API."""

from typing import Annotated, Any
from urllib.parse import quote

import typer

from pced.cli.common import Api, AsJson, ConfigFile, print_json, print_table
from pced.cli.request import TrafficClass
from pced.files.units import format_bandwidth

flow = typer.Typer(no_args_is_help=True, help="Admit flows into tunnels, and show them.")

Name = Annotated[str, typer.Argument(metavar="NAME", help="The flow's name.")]
_END = "An address, or a router's name."


@flow.command()
def add(
    name: Name,
    source: Annotated[str, typer.Argument(metavar="FROM", help=_END)],
    destination: Annotated[str, typer.Argument(metavar="TO", help=_END)],
    prefix: Annotated[list[str], typer.Option(metavar="PREFIX...", help="Where it is going.")],
    rate: Annotated[
        str, typer.Option("--rate", metavar="RATE", help="What it is held to, like 10M.")
    ],
    traffic_class: Annotated[
        TrafficClass, typer.Option("--class", case_sensitive=False, help="That of its tunnel.")
    ] = TrafficClass.LOW,
    api: Api = None,
    config: ConfigFile = None,
    as_json: AsJson = False,
) -> None:
    """Admit a flow into a tunnel of its class between these routers, or say why not."""
    from pced.cli.lsp_client import LspClient

    terms = {"name": name, "from": source, "to": destination, "prefix": prefix, "rate": rate}
    _print(LspClient(api, config).add({**terms, "class": traffic_class}, route="flows"), as_json)


@flow.command()
def delete(name: Name, api: Api = None, config: ConfigFile = None, as_json: AsJson = False) -> None:
    """Remove a flow, and give its rate back to its tunnel."""
    from pced.cli.api_client import api_address, call

    _print(call(api_address(api, config), "DELETE", f"flows/{quote(name, safe='')}"), as_json)


@flow.command("list")
def list_all(api: Api = None, config: ConfigFile = None, as_json: AsJson = False) -> None:
    """List the flows that enter in this domain."""
    from pced.cli.api_client import api_address, get

    _print(get(api_address(api, config), "flows"), as_json)


def _print(answer: Any, as_json: bool) -> None:
    flows = answer if isinstance(answer, list) else [answer]
    if any(not each["stored"] and each["state"] != "deleted" for each in flows):
        typer.echo("warning: the daemon has no state_dir, so a restart forgets its flows", err=True)
    if as_json:
        return print_json(answer)
    keys = "name", "from", "to", "class", "tunnel", "label", "state"
    return print_table(
        (*keys, "rate", "prefixes"),
        (
            (*map(each.get, keys), format_bandwidth(each["rate"]), ", ".join(each["prefixes"]))
            for each in flows
        ),
    )
