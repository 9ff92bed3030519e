"""A PCE's replies, for a person or as JSON."""

from collections.abc import Mapping, Sequence
from typing import Any

import typer

from pced.cli.common import print_json, print_table
from pced.cli.request_explain import print_steps, steps_form
from pced.files.units import format_delay
from pced.paths.metrics import Metric
from pced.paths.path import AddressHop, Hop, Interface, LabelHop, NoPath, Path, PathKey
from pced.speaker.extensions import HopNote
from pced.speaker.pcc import Reply


def print_replies(
    replies: Sequence[Reply], names: Mapping[str, str], *, as_json: bool, explain: bool = False
) -> bool:
    """Says whether there was a path. `names` add to those that the PCE gave."""
    form = json_form(replies, names)
    if explain:
        form["explain"] = steps_form(replies[0].steps)
        if not as_json:
            print_steps(form["explain"])
            typer.echo()
    if as_json:
        print_json(form)
    elif form["no_path"]:
        typer.echo(f"no path: {form['no_path']['message']}")
    else:
        for number, path in enumerate(form["paths"]):
            typer.echo("\n" * bool(number), nl=False)
            _print_path(path)
    return not form["no_path"]


def json_form(replies: Sequence[Reply], names: Mapping[str, str]) -> dict[str, Any]:
    paths = []
    for reply in replies:
        if isinstance(outcome := reply.outcome, NoPath):
            domain = outcome.domain and str(outcome.domain)
            no_path = {"causes": sorted(outcome.causes), "domain": domain, "message": str(outcome)}
            return {"paths": [], "no_path": no_path}
        paths.append(_path_form(outcome, reply.notes, names))
    return {"paths": paths, "no_path": None}


def _path_form(path: Path, notes: Sequence[HopNote], names: Mapping[str, str]) -> dict[str, Any]:
    noted = {note.position: note for note in notes}

    def place(position: int, hop: Hop) -> dict[str, Any]:
        form, note = _hop_form(hop), noted.get(position, HopNote(position))
        name = note.name or names.get(note.router or form.get("address", ""))
        domain = note.domain and str(note.domain)
        return {**form, "router": note.router, "name": name, "domain": domain}

    return {
        "source": place(0, AddressHop(path.start)),
        "hops": [place(position, hop) for position, hop in enumerate(path.hops, 1)],
        "domains": list(map(str, path.domains)),
        "metrics": {
            metric: float(f"{value:.6g}") if metric is Metric.LOSS else round(value)
            for metric in Metric
            if (value := path.metrics.get(metric)) is not None
        },
        "optimal": path.optimal,
    }


def _hop_form(hop: Hop) -> dict[str, Any]:
    match hop:
        case AddressHop(address, loose):
            return {"address": address, **({"loose": True} if loose else {})}
        case Interface(router, number):
            return {"address": router, "interface": number}
        case PathKey(pce_id, key):
            return {"key": key, "pce_id": pce_id}
        case LabelHop(label):
            return {"label": label}


def _print_path(path: dict[str, Any]) -> None:
    def shown(hop: dict[str, Any]) -> str:
        if "key" in hop:
            return f"key {hop['key']}@{hop['pce_id']}"
        if "label" in hop:
            return f"label {hop['label']}"
        return str(hop["address"]) + " (loose)" * ("loose" in hop)

    print_table(
        ("hop", "next", "router", "domain"),
        (
            (position or "from", shown(hop), hop["name"] or hop["router"], hop["domain"])
            for position, hop in enumerate([path["source"], *path["hops"]])
        ),
    )
    if path["domains"]:
        typer.echo(f"domains: {' > '.join(path['domains'])}")
    if path["metrics"]:
        typer.echo(f"metrics: {', '.join(_metric(*item) for item in path['metrics'].items())}")
    if not path["optimal"]:
        typer.echo("This path meets the constraints, but may not be the best one.")


def _metric(metric: Metric, value: float) -> str:
    if metric in (Metric.DELAY, Metric.JITTER):
        return f"{metric} {format_delay(value)}"
    return f"{metric} {value:g}%" if metric is Metric.LOSS else f"{metric} {value}"
