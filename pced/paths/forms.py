"""Hops and metrics as JSON, the same in every command and route."""

from collections.abc import Mapping
from typing import Any

from pced.paths.metrics import Metric
from pced.paths.path import AddressHop, Hop, Interface, LabelHop, PathKey


def hop_form(hop: Hop) -> dict[str, Any]:
    match hop:
        case AddressHop(address, loose, channel):
            lit = {} if channel is None else {"channel": channel}
            return {"address": address, **({"loose": True} if loose else {}), **lit}
        case Interface(router, number):
            return {"address": router, "interface": number}
        case PathKey(pce_id, key):
            return {"key": key, "pce_id": pce_id}
        case LabelHop(label):
            return {"label": label}


def metrics_form(metrics: Mapping[Metric, float]) -> dict[Metric, float]:
    return {
        metric: float(f"{value:.6g}") if metric is Metric.LOSS else round(value)
        for metric in Metric
        if (value := metrics.get(metric)) is not None
    }
