"""A PCE's replies, for a person or as JSON."""

from collections.abc import Mapping, Sequence
from typing import Any

import typer

from pced.cli.common import print_json
from pced.cli.path_output import print_path
from pced.cli.request_explain import print_steps
from pced.ops.path_forms import no_path_form, path_form, steps_form
from pced.paths.path import NoPath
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
            return {"paths": [], "no_path": no_path_form(outcome)}
        paths.append(path_form(outcome, reply.notes, names))
    return {"paths": paths, "no_path": None}
