"""A path in its JSON form, as a table."""

from typing import Any

import typer

from pced.cli.common import print_table
from pced.files.units import format_delay
from pced.paths.metrics import Metric


def print_path(path: dict[str, Any]) -> None:
    def shown(hop: dict[str, Any]) -> str:
        if "key" in hop:
            return f"key {hop['key']}@{hop['pce_id']}"
        if "label" in hop:
            return f"label {hop['label']}"
        return str(hop["address"]) + " (loose)" * ("loose" in hop)

    print_table(
        ("hop", "next", "router", "domain", "channel"),
        (
            (
                *(position or "from", shown(hop), hop["name"] or hop["router"]),
                *(hop.get("domain"), hop.get("channel")),
            )
            for position, hop in enumerate([path["source"], *path["hops"]])
        ),
    )
    if path["domains"]:
        typer.echo(f"domains: {' > '.join(path['domains'])}")
    if path["metrics"]:
        typer.echo(f"metrics: {', '.join(_metric(*item) for item in path['metrics'].items())}")
    if not path.get("optimal", True):
        typer.echo("This path meets the constraints, but may not be the best one.")


def _metric(metric: Metric, value: float) -> str:
    if metric in (Metric.DELAY, Metric.JITTER):
        return f"{metric} {format_delay(value)}"
    return f"{metric} {value:g}%" if metric == Metric.LOSS else f"{metric} {value}"
