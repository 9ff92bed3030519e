"""LSPs for a person, or as JSON."""

from typing import Any

import typer

from pced.cli.common import print_json, print_table, printable
from pced.cli.path_output import print_path
from pced.files.units import format_bandwidth

Form = dict[str, Any]


def print_list(lsps: list[Form], as_json: bool) -> None:
    if as_json:
        return print_json(lsps)
    return print_table(
        ("name", "from", "to", "setup", "state", "bandwidth", "domains", "problem"),
        (
            (
                *(lsp[key] for key in ("name", "from", "to", "setup", "state")),
                format_bandwidth(lsp["bandwidth"]) if lsp["bandwidth"] else None,
                lsp["path"] and " > ".join(lsp["path"]["domains"]),
                lsp["problem"],
            )
            for lsp in lsps
        ),
    )


def print_lsp(lsp: Form, as_json: bool) -> None:
    if lsp["spec"] and not lsp["stored"]:
        typer.echo("warning: the daemon has no state_dir, so a restart forgets this LSP", err=True)
    if as_json:
        return print_json(lsp)
    spec, router, group = lsp["spec"] or {}, lsp["router"], lsp["disjoint"]
    facts = {
        "problem": lsp["problem"],
        "bandwidth": lsp["bandwidth"] and format_bandwidth(lsp["bandwidth"]),
        "class": lsp["class"] == "high" and f"high, up to {format_bandwidth(lsp['max_bandwidth'])}",
        "steers": f"{lsp['flows']} flow(s)"
        if spec.get("tunnel")
        else ", ".join(spec.get("prefixes", ["nothing"] * (lsp["setup"] == "labels"))),
        "label": lsp["label"],
        "next domain's label": lsp["next_label"],
        "color": spec.get("color") or (router and router["color"]),
        "binding SID": router and router["binding_sid"],
        "router": router and f"{router['address']} reports it {router['operational']}",
        "router signals": router and "; ".join(router.get("differences", ())),
        "group": group and group["group"] + " (not kept apart)" * (not group["apart"]),
        "moves": lsp["moves"],
        "pre-emptions": lsp["preemptions"],
    }
    head = f"{lsp['name']}: {lsp['state']}, from {lsp['from']} to {lsp['to']}, by {lsp['setup']}"
    for line in head, *(f"{key}: {value}" for key, value in facts.items() if value):
        typer.echo(printable(line))
    if lsp["path"]:
        print_path(lsp["path"])
    if standby := lsp["standby"]:
        typer.echo("standby, in use:" if standby["in_use"] else "standby:")
        print_path(standby["path"])
    return None


def print_deleted(lsp: Form, as_json: bool) -> None:
    if as_json:
        print_json(lsp)
    elif lsp["state"] == "deleted":
        typer.echo(f"{lsp['name']}: deleted")
    else:
        typer.echo(printable(f"{lsp['name']}: will be deleted from its router: {lsp['problem']}"))


def print_changes(changes: list[Form], as_json: bool) -> None:
    if as_json:
        return print_json(changes)
    return print_table(
        ("name", "action", "state", "problem"),
        (
            (
                each["name"],
                each["action"],
                *((each["lsp"] or {}).get(k) for k in ("state", "problem")),
            )
            for each in changes
        ),
    )
