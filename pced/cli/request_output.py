"""A PCE's replies, for a person or as JSON."""

from collections.abc import Mapping, Sequence
from typing import Any

import typer

from pced.cli.common import print_json
from pced.cli.path_output import print_path
from pced.cli.request_explain import print_steps, steps_form
from pced.paths.forms import hop_form, metrics_form
from pced.paths.path import AddressHop, Hop, NoPath, Path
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
            print_path(path)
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
        form, note = hop_form(hop), noted.get(position, HopNote(position))
        name = note.name or names.get(note.router or form.get("address", ""))
        domain = note.domain and str(note.domain)
        return {**form, "router": note.router, "name": name, "domain": domain}

    return {
        "source": place(0, AddressHop(path.start)),
        "hops": [place(position, hop) for position, hop in enumerate(path.hops, 1)],
        "domains": list(map(str, path.domains)),
        "metrics": metrics_form(path.metrics),
        "optimal": path.optimal,
    }
