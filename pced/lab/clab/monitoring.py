"""The nodes of Prometheus and Grafana."""

from collections.abc import Iterator
from importlib.resources import files

import yaml

from pced.config import METRICS_PORT
from pced.lab.clab.management import Management
from pced.lab.clab.nodes import Node
from pced.lab.plan import Plan
from pced.ops import dashboard

_PROMETHEUS_PORT, _GRAFANA_PORT = 9090, 3000
# The images' own users could not read files that were checked out under umask 027.
_PROMETHEUS = {"image": "prom/prometheus:v2.53.0", "user": "root"}
_GRAFANA = {"image": "grafana/grafana:11.2.0", "user": "root"}
_VIEWING_ONLY = {
    "GF_AUTH_ANONYMOUS_ENABLED": "true",
    "GF_AUTH_BASIC_ENABLED": "false",  # with the form, this shuts out the default admin password
    "GF_AUTH_DISABLE_LOGIN_FORM": "true",
    "GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH": f"{dashboard.FOLDER}/dashboards/pced/pced.json",
}


def alert_rules() -> str:
    return (files("pced.ops") / "alerts.yml").read_text()


def monitoring_nodes(plan: Plan, management: Management) -> Iterator[Node]:
    targets = [
        {"targets": [f"{pce.address}:{METRICS_PORT}"], "labels": {"instance": name}}
        for name, pce in plan.pces.items()
    ]
    config = {
        "global": {"scrape_interval": "5s", "evaluation_interval": "5s"},
        "rule_files": ["alerts.yml"],
        "scrape_configs": [{"job_name": "pced", "static_configs": targets}],
    }
    yield Node(
        "prometheus",
        {**_PROMETHEUS, "mgmt-ipv4": management.prometheus},
        {
            "prometheus.yml": yaml.safe_dump(config, sort_keys=False, default_flow_style=None),
            "alerts.yml": alert_rules(),
        },
        mount="/etc/prometheus",
        page=(_PROMETHEUS_PORT, _PROMETHEUS_PORT),
    )
    yield Node(
        "grafana",
        {**_GRAFANA, "mgmt-ipv4": management.grafana, "env": _VIEWING_ONLY},
        dashboard.provisioning(f"http://{management.prometheus}:{_PROMETHEUS_PORT}"),
        mount=dashboard.FOLDER,
        page=(_GRAFANA_PORT, _GRAFANA_PORT),
    )
