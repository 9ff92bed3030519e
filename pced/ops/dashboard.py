"""The Grafana dashboard, and the files that make Grafana load it."""

import json
from collections.abc import Iterator
from itertools import count
from typing import Any, NamedTuple

import yaml

FOLDER = "/etc/grafana/provisioning"
_GRID = 24
_SOURCE = {"type": "prometheus", "uid": "${datasource}"}
_CHOSEN = 'job="pced", instance=~"$instance"'


class _Panel(NamedTuple):
    title: str
    queries: dict[str, str]  # by legend; @ stands for the labels of the chosen daemons
    unit: str = "short"
    is_fault: bool = False  # red above 0


def _rate(counter: str, by: str) -> str:
    return f"sum by ({by}) (rate({counter}{{@}}[$__rate_interval]))"


def _quantile(share: float) -> str:
    return f"histogram_quantile({share}, {_rate('pced_request_duration_seconds_bucket', 'le')})"


def _each(title: str, query: str, unit: str = "short") -> _Panel:
    return _Panel(title, {"{{instance}}": query}, unit)


_FIGURES = (
    _Panel("Daemons down", {"": "sum(1 - up{@})"}, is_fault=True),
    _Panel("Without a TED", {"": "sum(1 - pced_ready{@})"}, is_fault=True),
    _Panel("Stale TEDs", {"": "sum(pced_ted_stale{@})"}, is_fault=True),
    _Panel("Peers down", {"": "sum(1 - pced_peer_up{@})"}, is_fault=True),
    _Panel("LSPs down", {"": 'sum(pced_lsps{@, state="down"})'}, is_fault=True),
    _Panel("LSPs up", {"": 'sum(pced_lsps{@, state="up"})'}),
    _Panel("Sessions", {"": "sum(pced_sessions{@})"}),
    _Panel("Agents", {"": "sum(pced_agents{@})"}),
)
_ROWS = {
    "Requests": (
        _Panel("Requests", {"{{result}}": _rate("pced_requests_total", "result")}, "reqps"),
        _Panel("Time to answer", {"median": _quantile(0.5), "99%": _quantile(0.99)}, "s"),
        _Panel(
            "Searches cut short",
            {
                "{{instance}} by budget": _rate("pced_search_budget_exhausted_total", "instance"),
                "{{instance}} by timer": _rate("pced_tpwt_expired_total", "instance"),
            },
            "ops",
        ),
    ),
    "LSPs": (
        _Panel("LSPs", {"{{state}}": "sum by (state) (pced_lsps{@})"}),
        _each("Moves", _rate("pced_lsp_moves_total", "instance"), "ops"),
        _each("Booked bandwidth", "pced_booked_bits_per_second{@}", "bps"),
        _each("Segments kept for peers", "pced_transit_segments{@}"),
        _each("Labels", "pced_labels{@}"),
        _each("Agents", "pced_agents{@}"),
    ),
    "Other domains": (
        _Panel("Peers up", {"{{instance}} to {{domain}}": "pced_peer_up{@}"}),
        _Panel(
            "Requests to peers",
            {"{{domain}} {{result}}": _rate("pced_peer_requests_total", "domain, result")},
            "reqps",
        ),
        _each("Domains on the map", "pced_domains{@}"),
        _each("Open explorations", "pced_explorations{@}"),
        _each("Path keys", "pced_path_keys{@}"),
    ),
    "Strategies": (
        _Panel(
            "Computations",
            {"{{strategy}} {{result}}": _rate("pced_strategy_requests_total", "strategy, result")},
            "reqps",
        ),
        _Panel(
            "Messages between PCEs",
            {"{{strategy}}": _rate("pced_strategy_messages_total", "strategy")},
            "ops",
        ),
        _Panel(
            "Updates of summaries",
            {"{{kind}} {{result}}": _rate("pced_summary_updates_total", "kind, result")},
            "ops",
        ),
        _each("Fallbacks from the parent", _rate("pced_parent_fallbacks_total", "instance"), "ops"),
        _each("k of the hybrid strategy", "pced_hybrid_k{@}"),
        _each("Queueing of flooded requests", "pced_flood_queueing_seconds{@}", "s"),
    ),
    "TED and OSPF": (
        _Panel(
            "Size of the TED",
            {
                "{{instance}} routers": "pced_ted_nodes{@}",
                "{{instance}} links": "pced_ted_links{@}",
            },
        ),
        _each("Changes of the TED", _rate("pced_ted_snapshots_total", "instance"), "ops"),
        _Panel("Adjacencies", {"{{instance}} {{interface}}": "pced_ospf_adjacencies{@}"}),
        _each("LSAs", "pced_ospf_lsas{@}"),
        _Panel(
            "LSAs skipped", {"{{reason}}": _rate("pced_ospf_lsas_skipped_total", "reason")}, "ops"
        ),
    ),
    "Sessions and process": (
        _each("Sessions", "pced_sessions{@}"),
        _Panel(
            "Messages",
            {"{{type}} {{direction}}": _rate("pced_messages_total", "direction, type")},
            "ops",
        ),
        _Panel(
            "Refused connections",
            {"{{reason}}": _rate("pced_connections_refused_total", "reason")},
            "ops",
        ),
        _Panel("Reloads", {"{{instance}} {{result}}": "pced_reloads_total{@}"}),
        _each("CPU", _rate("process_cpu_seconds_total", "instance"), "percentunit"),
        _each("Memory", "process_resident_memory_bytes{@}", "bytes"),
    ),
}


def provisioning(prometheus: str) -> dict[str, str]:
    """The files of Grafana's provisioning folder, for the Prometheus at this URL."""
    source = {"name": "pced", "uid": "pced", "type": "prometheus", "access": "proxy"}
    provider = {"name": "pced", "type": "file", "options": {"path": f"{FOLDER}/dashboards/pced"}}
    sources = {"apiVersion": 1, "datasources": [{**source, "url": prometheus}]}
    return {
        "datasources/pced.yml": yaml.safe_dump(sources, sort_keys=False),
        "dashboards/pced.yml": yaml.safe_dump({"apiVersion": 1, "providers": [provider]}),
        "dashboards/pced/pced.json": _one_panel_a_line(dashboard()),
    }


def dashboard() -> dict[str, Any]:
    source = {"name": "datasource", "label": "Prometheus", "type": "datasource"}
    daemons = {
        "name": "instance",
        "label": "Daemon",
        "type": "query",
        "datasource": _SOURCE,
        "query": 'label_values(up{job="pced"}, instance)',
        "refresh": 2,  # when the time range changes
        "multi": True,
        "includeAll": True,
        "allValue": ".*",
        "current": {"text": "All", "value": "$__all"},
    }
    chosen = {"text": "pced", "value": "pced"}
    return {
        "uid": "pced",
        "title": "pced",
        "schemaVersion": 39,
        "refresh": "10s",
        "graphTooltip": 1,  # one crosshair for all panels
        "time": {"from": "now-30m", "to": "now"},
        "templating": {"list": [{**source, "query": "prometheus", "current": chosen}, daemons]},
        "panels": [{"id": id, **panel} for id, panel in zip(count(1), _panels())],
    }


def _panels() -> Iterator[dict[str, Any]]:
    width = _GRID // len(_FIGURES)
    for number, panel in enumerate(_FIGURES):
        yield _drawn(panel, "stat") | _place(number * width, 0, width, 3)
    top = 3
    for title, panels in _ROWS.items():
        yield {"type": "row", "title": title, "collapsed": False} | _place(0, top, _GRID, 1)
        top += 1
        for line in (panels[start : start + 3] for start in range(0, len(panels), 3)):
            width = _GRID // len(line)
            for number, panel in enumerate(line):
                yield _drawn(panel, "timeseries") | _place(number * width, top, width, 7)
            top += 7


def _drawn(panel: _Panel, kind: str) -> dict[str, Any]:
    steps: list[dict[str, Any]] = [{"color": "green", "value": None}]
    steps += [{"color": "red", "value": 1}] if panel.is_fault else []
    look = {"unit": panel.unit, "min": 0, "thresholds": {"mode": "absolute", "steps": steps}}
    return {
        "type": kind,
        "title": panel.title,
        "datasource": _SOURCE,
        "fieldConfig": {"defaults": look, "overrides": []},
        "targets": [
            {"refId": name, "expr": query.replace("@", _CHOSEN), "legendFormat": legend}
            for name, (legend, query) in zip("ABCD", panel.queries.items(), strict=False)
        ],
    }


def _place(x: int, y: int, width: int, height: int) -> dict[str, Any]:
    return {"gridPos": {"x": x, "y": y, "w": width, "h": height}}


def _one_panel_a_line(board: dict[str, Any]) -> str:
    """So that a change shows as a small difference."""
    panels = ",\n    ".join(map(json.dumps, board["panels"]))
    frame = json.dumps({**board, "panels": []}, indent=2)
    return frame.replace('"panels": []', f'"panels": [\n    {panels}\n  ]') + "\n"
