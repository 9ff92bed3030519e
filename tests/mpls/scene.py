"""The lab of three-domains.yaml on a kernel that forwards labels, and what is done to it."""

import json
import os
import signal
import time
from contextlib import contextmanager
from http.client import HTTPConnection
from itertools import chain
from pathlib import Path

from pced.lab.files import API
from pced.lab.forwarding import agent_arguments
from pced.lab.guest import GUEST
from pced.lab.guest_boot import has_mpls
from pced.lab.marks import marked
from pced.lab.plan import PCED_CONFIG, Options
from pced.lab.planner import make_plan
from pced.lab.readiness import shortfalls
from tests.support.frr import wait_until
from tests.support.guest import require_guest
from tests.support.lab import running_lab

NETWORK = Path(__file__).with_name("three-domains.yaml")
WEST, CORE, EAST = PCES = "as64501", "as64502", "as64503"
HEAD = "a1"  # it runs pathd too


class Scene:
    def __init__(self, lab):
        self.lab, self.host, self.api = lab, lab.host, lab.api
        self.plan = make_plan(lab.network, Options(mpls=True, pathd=(HEAD,)))

    def id(self, router):
        return self.plan.routers[router].node.id

    def prefix(self, router):
        return str(self.plan.routers[router].node.prefixes[0])

    def address(self, end_host):
        return str(self.plan.end_hosts[end_host].ports[0].address.ip)

    def attempt_lsp(self, pce, *arguments, command="lsp"):
        host = self.host(pce)
        options = "--json", "--config", host.folder / PCED_CONFIG
        return host.attempt("pced", command, *map(str, arguments), *options)

    def call(self, pce, method, route, body=None):
        """Far quicker than a command."""
        connection = HTTPConnection(*API)
        connection.sock = self.host(pce).connect(API, 60)
        with connection.sock:
            connection.request(method, f"/api/v1/{route}", json.dumps(body).encode())
            response = connection.getresponse()
            text = response.read()
        assert response.status < 300, text

    def flow(self, pce, *arguments):
        return self.lsp(pce, *arguments, command="flow")

    def lsp(self, pce, *arguments, **options):
        done = self.attempt_lsp(pce, *arguments, **options)
        assert done.returncode == 0, done.stdout + done.stderr
        return json.loads(done.stdout or "null")

    def add(self, name, source, destination, *options):
        """One that carries what is meant for the end host behind its destination."""
        pce, prefix = self.plan.routers[source].pce, self.prefix(destination)
        return self.lsp(pce, "add", name, source, destination, "--prefix", prefix, *options)

    def add_pair(self):
        return (
            self.add("out", "a1", "c2", "--bandwidth", "1G"),
            self.add("back", "c2", "a1", "--bandwidth", "2G"),
        )

    def delete_all(self):
        for pce in PCES:
            for flow in self.api(pce, "flows"):
                self.flow(pce, "delete", flow["name"])
            for lsp in self.api(pce, "lsps"):
                if lsp["origin"] == "api":
                    self.lsp(pce, "delete", lsp["name"])

    def wait_until_complete(self):
        def is_complete():
            each = (shortfalls(self.plan, pce, self.host(n)) for n, pce in self.plan.pces.items())
            assert list(chain(*each)) == []
            return True

        wait_until(is_complete, "complete lab")

    def set_link(self, one, other, state):
        self.host(one).ip([f"link set {self.lab.interface(one, other)} {state}"])

    @contextmanager
    def cut(self, one, other, waits=True):
        self.set_link(one, other, "down")
        try:
            yield
        finally:
            self.set_link(one, other, "up")
            if waits:
                self.wait_until_complete()

    @contextmanager
    def frozen(self):
        """Every PCE."""
        for pce in PCES:
            self.signal(pce, "STOP")
        try:
            yield
        finally:
            for pce in PCES:
                self.signal(pce, "CONT")

    def stall_guest(self, seconds):
        """As a busy machine does, or a slow disk: the guest reads files with its only CPU."""
        kernel = [
            pid
            for pid in marked(self.lab.site.folder / "hosts" / GUEST)
            if "TracerPid:\t0" in Path(f"/proc/{pid}/status").read_text()
        ]
        assert kernel
        for number, pause in (signal.SIGSTOP, seconds), (signal.SIGCONT, 0):
            for pid in kernel:
                os.kill(pid, number)
            time.sleep(pause)

    def job(self, host):
        return "pced" if host in PCES else "agent"

    def kill(self, host):
        """Its PCE or its agent."""
        self.host(host).stop(self.job(host), signal.SIGKILL)

    def signal(self, host, name):
        mark = self.host(host).folder / self.job(host)
        pids = [pid for pid, each in self.lab.site.processes().items() if each == mark]
        if pids:
            self.host(host).run("sh", "-c", f"kill -{name} {min(pids)}")

    def restart(self, name, *options):
        host = self.host(name)
        if name in PCES:
            host.start_pced(host.folder / PCED_CONFIG)
        else:
            router = self.plan.routers[name]
            host.spawn_pced(
                "agent", *agent_arguments(self.plan, router, router.agents[0]), *options
            )


@contextmanager
def running_scene(folder, session=None):
    if not has_mpls():
        require_guest()
    options = "--mpls", "--pathd", HEAD
    with running_lab(folder, NETWORK, *options, session=session, timeout=240) as lab:
        yield Scene(lab)
