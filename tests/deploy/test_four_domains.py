"""The committed four-domain lab in namespaces: its walk-through, and what Prometheus sees."""

import json
import re
from urllib.parse import urlencode

import pytest
import yaml

from tests.deploy.containers import DEPLOY, deployed
from tests.deploy.walkthrough import checked_out, play_without_labels
from tests.support.frr import require_tools, wait_until

SELECTOR = re.compile(r"\b(?:pced_\w+|process_\w+|up(?=\{))(?:\{[^}]*\})?")


@pytest.fixture(scope="module")
def ask(tmp_path_factory):
    def ask(route, **parameters):
        status, text = lab.get(9090, f"/api/v1/{route}?{urlencode(parameters)}")
        assert status == 200, text
        return json.loads(text)["data"]

    require_tools("prometheus", "promtool")
    with deployed(checked_out("four-domains", tmp_path_factory.mktemp("clone"))) as lab:
        play_without_labels(lab, "four-domains")
        yield ask


def test_every_query_of_the_dashboard_has_data_for_its_legend(ask):
    board = json.loads((DEPLOY / "grafana/dashboards/pced/pced.json").read_text())
    targets = [target for panel in board["panels"] for target in panel.get("targets", ())]
    assert len(targets) > 30
    for target in targets:
        query = target["expr"].replace("$instance", ".*").replace("$__rate_interval", "1m")
        # A rate needs two scrapes.
        found = wait_until(lambda query=query: ask("query", query=query)["result"], query, 30)
        assert set(re.findall(r"{{(\w+)}}", target["legendFormat"])) <= set(found[0]["metric"])


def test_the_dashboard_offers_every_daemon(ask):
    board = json.loads((DEPLOY / "grafana/dashboards/pced/pced.json").read_text())
    query = board["templating"]["list"][-1]["query"]
    selector, label = re.fullmatch(r"label_values\((.*), (\w+)\)", query).groups()
    offered = ask(f"label/{label}/values", **{"match[]": selector})
    assert offered == ["as64501", "as64502", "as64503", "as64504"]


def test_every_alert_selects_series_that_have_the_labels_of_its_text(ask):
    (group,) = yaml.safe_load((DEPLOY / "prometheus/alerts.yml").read_text())["groups"]
    for rule in group["rules"]:
        selectors = SELECTOR.findall(rule["expr"])
        assert selectors, rule["alert"]
        for selector in selectors:
            found = ask("query", query=selector)["result"]
            assert found, selector
            labels = re.findall(r"\$labels\.(\w+)", rule["annotations"]["summary"])
            assert set(labels) <= set(found[0]["metric"]), rule["alert"]


def test_a_healthy_lab_has_no_alert(ask):
    def states():
        (group,) = ask("rules")["groups"]
        return {(rule["health"], rule["state"]) for rule in group["rules"]}

    wait_until(lambda: states() == {("ok", "inactive")}, "quiet")
