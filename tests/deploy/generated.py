"""The committed files that pced writes. To write them again: python -m tests.deploy.generated"""

from pced.lab.clab.monitoring import alert_rules
from pced.ops.dashboard import provisioning
from tests.support.command import pced
from tests.support.outside_data import ROOT

LAB_OPTIONS = {
    "single-domain": ("--mpls", "--pathd", "r1"),
    "four-domains": ("--mpls", "--pathd", "a1", "--monitoring"),
}


def write(root):
    for lab, options in LAB_OPTIONS.items():
        pced("lab", "export", lab, root / "containerlab" / lab, *options)
    grafana = provisioning("http://127.0.0.1:9090")
    files = {f"grafana/{name}": text for name, text in grafana.items()}
    for name, text in (files | {"prometheus/alerts.yml": alert_rules()}).items():
        (path := root / "deploy" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)


if __name__ == "__main__":
    write(ROOT)
