"""Exploration over TEDs that are all learned from real routers."""

from tests.support.frr import wait_until
from tests.support.lab import running_lab

SHORT = ["AS64501", "AS64502", "AS64504"]
LONG = ["AS64501", "AS64503", "AS64502", "AS64504"]


def test_the_longer_domain_route_is_taken_when_the_shorter_breaks_the_delay_bound(tmp_path):
    with running_lab(tmp_path, "four-domains") as lab:

        def within(delay):
            (path,) = lab.request("as64501", "a1", "d3", "--max-delay", delay)["paths"]
            return path["domains"], path["metrics"]["te"], path["optimal"]

        assert within("25ms") == (SHORT, 50, True)
        assert within("10ms") == (LONG, 140, True)
        by_brpc = "--max-delay", "10ms", "--strategy", "brpc"
        assert lab.request("as64501", "a1", "d3", *by_brpc, status=1)["no_path"]["causes"] == [
            "delay"
        ]

        for router, far in ("a2", "b1"), ("a3", "b3"):
            interface = lab.interface(router, far)
            lab.host(router).configure(f"interface {interface}\n link-params\n  delay 50000\n")
        wait_until(lambda: within("25ms")[0] == LONG, "path by the south")
