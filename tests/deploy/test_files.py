"""The files in deploy/, read by the tools that they are for."""

import re
import shlex
import subprocess

import pytest
import yaml

from tests import test_docs
from tests.deploy.containers import DEPLOY, DOCKERFILES
from tests.deploy.walkthrough import LABS
from tests.support.command import PCED, background, held_port, pced, pced_json
from tests.support.frr import require_tools
from tests.support.outside_data import ROOT

UNITS = {"pced.service": "CAP_NET_RAW", "pced-agent.service": "CAP_NET_ADMIN CAP_NET_RAW"}


def run(tool, *arguments):
    require_tools(tool)
    done = subprocess.run([tool, *arguments], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.mark.parametrize("name", UNITS)
def test_systemd_has_no_complaint_about_a_unit(tmp_path, name):
    text = (DEPLOY / "systemd" / name).read_text().replace("/opt/pced/bin/pced", str(PCED))
    (tmp_path / name).write_text(text)
    # It only warns of a key that it does not know, and may also speak of the machine's own units.
    assert name not in run("systemd-analyze", "verify", tmp_path / name)


@pytest.mark.parametrize(("name", "capability"), UNITS.items())
def test_a_unit_is_hardened_and_has_only_the_capabilities_that_it_needs(name, capability):
    path = DEPLOY / "systemd" / name
    run("systemd-analyze", "security", "--offline=true", "--threshold=20", path)  # 2.0 of 10
    settings = re.findall(
        r"^(?:CapabilityBoundingSet|AmbientCapabilities)=(.*)", path.read_text(), re.M
    )
    assert settings == [capability, capability]


def test_the_units_users_are_made(tmp_path):
    (tmp_path / "etc").mkdir()
    run("systemd-sysusers", "--root", tmp_path, DEPLOY / "systemd/pced.sysusers")
    made = re.findall(r"^[^:]+", (tmp_path / "etc/passwd").read_text(), re.M)
    units = "".join((DEPLOY / "systemd" / name).read_text() for name in UNITS)
    assert sorted(made) == sorted(re.findall(r"^User=(.*)", units, re.M))


def test_the_agent_takes_the_options_of_its_sample(tmp_path):
    (line,) = shlex.split((DEPLOY / "systemd/agent.env").read_text(), comments=True)
    with held_port() as address:
        options = line.removeprefix("OPTIONS=").replace("192.0.2.2", address)
        options = options.replace("198.51.100.1", "127.0.0.1")
        with background(tmp_path, "agent", *options.split(), "--dry-run") as agent:
            agent.wait_for("Connection refused")


def test_the_config_is_valid_as_it_is():
    assert pced_json("check", DEPLOY / "pced.yaml")["warnings"] == []


def test_the_config_is_valid_with_every_option_on(tmp_path):
    text, options = re.subn(r"(?m)^( *)#(?! \S)", r"\1", (DEPLOY / "pced.yaml").read_text())
    assert options > 10
    (tmp_path / "pced.yaml").write_text(text)
    (tmp_path / "network.yaml").write_text("nodes: [{id: 198.51.100.1, name: r1}]")
    for name in re.findall(r"\w+\.secret", text):
        (tmp_path / name).write_text("sixteen-letters!")
    key, certificate = tmp_path / "pce.key", tmp_path / "pce.pem"
    run(
        *("openssl", "req", "-x509", "-newkey", "ed25519", "-nodes", "-subj", "/CN=pce"),
        *("-keyout", key, "-out", certificate),
    )
    (tmp_path / "ca.pem").write_text(certificate.read_text())
    assert "valid configuration" in pced("check", tmp_path / "pced.yaml").stdout


@pytest.mark.parametrize("folder", [DEPLOY, LABS / "four-domains/nodes"], ids=["deploy", "lab"])
def test_prometheus_accepts_its_config_and_rules(folder):
    assert "rules found" in run("promtool", "check", "config", folder / "prometheus/prometheus.yml")


def test_every_alert_fires_when_it_should():
    rules, cases = (DEPLOY / "prometheus" / name for name in ("alerts.yml", "alerts.test.yml"))
    run("promtool", "test", "rules", cases)
    checks = [c for t in yaml.safe_load(cases.read_text())["tests"] for c in t["alert_rule_test"]]
    alerts = set(re.findall(r"alert: (\w+)", rules.read_text()))
    assert {check["alertname"] for check in checks if check["exp_alerts"]} == alerts
    assert {check["alertname"] for check in checks if not check["exp_alerts"]} == alerts


@pytest.mark.parametrize("image", DOCKERFILES)
def test_what_an_image_copies_is_in_its_context(image):
    admitted = re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.M)
    lines = re.findall(r"^COPY (?!--from)(.*) \S+$", DOCKERFILES[image].read_text(), re.M)
    sources = [ROOT / word for line in lines for word in line.split()]
    assert sources
    for source in sources:
        assert source.exists()
        assert any(source.is_relative_to(ROOT / each) for each in admitted), source


def test_the_entry_points_are_sound_shell():
    assert run("shellcheck", *(DEPLOY / "docker").iterdir()) == ""


def test_the_manual_names_every_alert():
    alerts = re.findall(r"alert: (\w+)", (DEPLOY / "prometheus/alerts.yml").read_text())
    named = re.findall(r"`(Pced\w+)`", (ROOT / "docs/deployment.md").read_text())
    assert sorted(named) == sorted(alerts)


@pytest.mark.parametrize("page", sorted(LABS.glob("**/README.md")), ids=lambda p: p.parent.name)
def test_the_labs_links_lead_somewhere(page):
    test_docs.test_links_lead_somewhere(page)
