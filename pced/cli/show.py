"""`pced show`: the state of a running daemon."""

from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from pced.cli import show_lsps
from pced.cli.common import Api, AsJson, ConfigFile, Failure, print_json, print_table, printable
from pced.files.units import format_bandwidth, format_delay

show = typer.Typer(no_args_is_help=True, help="Show the state of a running daemon.")


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"
    YAML = "yaml"
    GRAPHML = "graphml"


def _show(route: str, render: Callable[[Any], None], api: str | None, config: Path | None) -> None:
    from pced.cli.api_client import api_address, get

    address = api_address(api, config)
    answer = get(address, route)
    try:
        render(answer)
    except (LookupError, TypeError, ValueError):
        raise Failure(f"{address} does not answer like this release of pced") from None


def _command(route: str, render: Callable[[Any], None]) -> None:
    def command(api: Api = None, config: ConfigFile = None, as_json: AsJson = False) -> None:
        _show(route, print_json if as_json else render, api, config)

    show.command(route, help=render.__doc__)(command)


def _sessions(sessions: list[dict[str, Any]]) -> None:
    """PCEP sessions with routers and peers."""
    print_table(
        (
            "address",
            "role",
            "domain",
            "state",
            "security",
            "uptime",
            "timers",
            "msd",
            "received",
            "sent",
        ),
        (
            (
                *(each[key] for key in ("address", "role", "domain", "state")),
                " ".join(["tls"] * bool(each["certificate"]) + ["md5"] * each["md5"]),
                None if each["uptime"] is None else f"{each['uptime']:.0f} s",
                None if each["keepalive"] is None else f"{each['keepalive']}/{each['dead']}",
                each["msd"],
                *(sum(each[key].values()) for key in ("received", "sent")),
            )
            for each in sessions
        ),
    )


def _peers(peers: list[dict[str, Any]]) -> None:
    """The configured peers, and why any is down."""
    print_table(
        ("domain", "address", "state", "border routers", "problem"),
        ((p["domain"], p["address"], p["state"], _some(p["exits"]), p["problem"]) for p in peers),
    )


def _domains(domains: list[dict[str, Any]]) -> None:
    """The map of domains, as their PCEs advertise them."""
    print_table(
        ("domain", "pce", "neighbours", "prefixes", "also tells"),
        (
            (
                each["domain"],
                each["pce_id"],
                ", ".join(n + " (down)" * (n in each["silent"]) for n in each["neighbours"]),
                _some(each["prefixes"]),
                _summaries(each),
            )
            for each in domains
        ),
    )


def _summaries(advert: dict[str, Any]) -> str:
    forms = [advert["abstraction"]["form"]] if advert["abstraction"] else []
    return ", ".join(["dpv"] * (advert["dpv"] is not None) + forms)


def _hierarchy(hierarchy: dict[str, Any]) -> None:
    """The parent PCE or the children, and the k of the hybrid strategy."""
    if not hierarchy["sessions"]:
        typer.echo("This daemon has neither a parent nor children.")
        return
    columns = "role", "address", "domain", "state", "problem"
    print_table(columns, ([each[key] for key in columns] for each in hierarchy["sessions"]))
    if hierarchy["k"]:
        typer.echo(f"\nk: {hierarchy['k']}")


def _ospf(ospf: dict[str, Any] | None) -> None:
    """OSPF interfaces and neighbours, and what keeps an adjacency from forming."""
    if ospf is None:
        typer.echo("The TED of this daemon has no ospf source.")
        return
    print_table(
        ("interface", "address", "area", "network", "neighbour", "its address", "state", "role"),
        (
            (
                *(each[key] for key in ("name", "address", "area", "network")),
                *(neighbour.get(key) for key in ("router_id", "address", "state", "role")),
            )
            for each in ospf["interfaces"]
            for neighbour in each["neighbours"] or [{"state": "no neighbour"}]
        ),
    )
    skipped = "".join(f", {count} {kind}" for kind, count in ospf["skipped"].items() if count)
    remarks = [
        f"problem: {i['name']}: {text}" for i in ospf["interfaces"] for text in i["problems"]
    ]
    remarks += [f"{kind}: {text}" for kind in ("warning", "note") for text in ospf[f"{kind}s"]]
    typer.echo(f"\nTED: {ospf['ted']}; {ospf['lsas']} LSAs{skipped}")
    for remark in remarks:
        typer.echo(printable(remark))


def _ted(
    api: Api = None,
    config: ConfigFile = None,
    form: Annotated[
        Format | None,
        typer.Option(
            "--format", case_sensitive=False, help="yaml is a topology file. Default: table."
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """The routers and links that paths are computed on."""
    if as_json and form not in (None, Format.JSON):
        raise typer.BadParameter("it contradicts --json; give one", param_hint="--format")

    def render(ted: dict[str, Any]) -> None:
        if ted["state"] not in ("static", "live"):
            typer.echo(f"warning: the TED is {ted['state']}; see `pced show ospf`", err=True)
        if form in (None, Format.TABLE):
            _ted_tables(ted)
        else:
            _export(ted, form)

    _show("ted", print_json if as_json or form is Format.JSON else render, api, config)


def _export(ted: dict[str, Any], form: Format | None) -> None:
    from pced.ted.export import export_warnings, to_graphml, to_yaml
    from pced.ted.from_json import topology_from_json

    topology = topology_from_json(ted)
    if not topology.nodes:
        raise Failure("the TED is empty, so there is nothing to export")
    text = to_yaml(topology) if form is Format.YAML else to_graphml(topology)
    typer.echo(text.encode(), nl=False)  # UTF-8, whatever the locale
    for warning in export_warnings(topology):
        typer.echo(printable(f"warning: {warning}"), err=True)


def _ted_tables(ted: dict[str, Any]) -> None:
    names = {node["id"]: node["name"] or node["id"] for node in ted["nodes"]}
    print_table(
        ("router", "name", "domain", "sid", "msd"),
        (
            (n["id"], n["name"], ", ".join(n["domains"]) or ted["domain"], n["sid"], n["msd"])
            for n in ted["nodes"]
        ),
    )
    typer.echo()
    print_table(
        ("from", "to", "far end", "te", "igp", "delay", "bandwidth", "groups", "srlgs", "adj-sid"),
        (
            (
                names[link["source"]],
                names[link["target"]],
                *(link[key] for key in ("target_address", "te_metric", "igp_metric")),
                None if link["delay"] is None else format_delay(link["delay"]),
                None if link["bandwidth"] is None else format_bandwidth(link["bandwidth"]),
                hex(link["admin_groups"]) if link["admin_groups"] else None,
                _some(link["srlgs"] or []),
                link["adj_sid"],
            )
            for link in ted["links"]
        ),
    )


def _some(items: list[object], most: int = 4) -> str:
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


_command("sessions", _sessions)
_command("peers", _peers)
_command("domains", _domains)
_command("hierarchy", _hierarchy)
_command("ospf", _ospf)
_command("ledger", show_lsps.ledger)
_command("labels", show_lsps.labels)
_command("segments", show_lsps.segments)
show.command("ted")(_ted)
