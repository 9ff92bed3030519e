"""Deploys an exported lab as containerlab would, with namespaces in place of containers.

Each node runs its image's entry point on this machine's programs, and sees its binds where the
topology says. As there, eth0 is on a bridge with a gateway, and the links come after the start.
"""

import json
import re
import shlex
import sys
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path

import yaml

from pced.lab.cabling import Cabling, End
from pced.lab.guest_boot import boot
from pced.lab.host import search_path
from tests.support.frr import Bench, require_tools
from tests.support.outside_data import ROOT

DEPLOY = ROOT / "deploy"
DOCKERFILES = {"pced": DEPLOY / "Dockerfile", "pced-frr": DEPLOY / "Dockerfile.frr"}
PROMETHEUS = [
    *("prometheus", "--config.file=/etc/prometheus/prometheus.yml"),
    "--storage.tsdb.path=/var/lib/prometheus",
]
USER = "pced:x:418:418::/var/lib/pced:/bin/sh\n"


def instruction(image, name):
    found = re.search(rf"^{name} (.*)", DOCKERFILES[image].read_text(), re.MULTILINE)
    return found[1] if found else "[]"


class Container:
    def __init__(self, host, node, folder):
        self.host, self.node = host, node
        self._variables = dict(node.get("env", {}))
        if node["image"] in DOCKERFILES:
            self._variables |= (w.split("=") for w in instruction(node["image"], "ENV").split())
        self._variables["PATH"] = f"{DEPLOY / 'docker'}:{search_path()}"
        self._mounts = [*self._image(), *self._binds(folder), *self._open_programs()]

    def start(self):
        image, command = self.node["image"], PROMETHEUS
        if image in DOCKERFILES:
            arguments = shlex.split(self.node.get("cmd", "")) or json.loads(
                instruction(image, "CMD")
            )
            command = [*json.loads(instruction(image, "ENTRYPOINT")), *arguments]
        self.host.spawn("container", *self.inside(*command))

    def execute(self, *command):
        """As `docker exec`."""
        return self.host.attempt(*self.inside(*command))

    def inside(self, *command):
        script = "\n".join([*(shlex.join(map(str, line)) for line in self._mounts), 'exec "$@"'])
        variables = (f"{name}={value}" for name, value in self._variables.items())
        return ["sh", "-ec", script, "sh", "env", "-C", "/", *variables, *command]

    def _image(self):
        """What the Dockerfiles add to Debian, and scratch folders of its own."""
        etc, lib = self.host.folder / "image" / "etc", "/var/run/frr/lib"
        (etc / "pced").mkdir(parents=True)
        for name, line in ("passwd", USER), ("group", "pced:x:418:\n"):
            lines = Path("/etc", name).read_text().splitlines(keepends=True)
            (etc / name).write_text("".join([line, *lines]))
        self.host.run("install", "-d", "-o", "418", "-m", "700", f"{lib}/pced")
        yield "mount", "-n", "-t", "overlay", "-o", f"lowerdir={etc}:/etc", "etc", "/etc"
        yield "mount", "-n", "--bind", lib, "/var/lib"
        yield "mount", "-n", "--bind", self.host.folder / "tmp", "/var/tmp"

    def _binds(self, folder):
        for source, target, mode in (bind.split(":") for bind in self.node["binds"]):
            yield "mount", "-n", "--bind", "-o", mode, folder / source, target

    def _open_programs(self):
        """In the image every user can reach Python and pced. Here they may be in a home folder."""
        stage, covered = self.host.folder / "image" / "stage", set()
        for path in sorted({Path(each).resolve() for each in (sys.base_prefix, sys.prefix, ROOT)}):
            if closed := [each for each in path.parents if not each.stat().st_mode & 1]:
                (place := stage / path.relative_to("/")).mkdir(parents=True, exist_ok=True)
                covered.add(closed[-1])
                yield "mount", "-n", "--rbind", path, place
        for path in covered:
            yield "mount", "-n", "--rbind", stage / path.relative_to("/"), path


class Deployment:
    def __init__(self, bench, topology, container):
        content = yaml.safe_load(topology.read_text())
        nodes = content["topology"]["nodes"]
        self.site, self.docker = bench.site, bench.host("docker")
        self.nodes = {
            name: container(bench.host(name), node, topology.parent)
            for name, node in nodes.items()
            if not node["image"].startswith("grafana/")  # Debian has no Grafana
        }
        self._join_management(content["mgmt"])
        for node in self.nodes.values():
            node.start()
        cabling = Cabling()
        for link in content["topology"]["links"]:
            ends = (end.split(":") for end in link["endpoints"])
            cabling.cable(*(End(self.nodes[n].host, name, mtu=link["mtu"]) for n, name in ends))
        cabling.apply()

    def get(self, port, route, **headers):
        """The status and text from a port that a node publishes on the host's loopback."""
        (address,) = (
            (each.node["mgmt-ipv4"], int(ports.split(":")[2]))
            for each in self.nodes.values()
            for ports in each.node.get("ports", ())
            if ports.startswith(f"127.0.0.1:{port}:")
        )
        connection = HTTPConnection("127.0.0.1", port)
        try:
            connection.sock = self.docker.connect(address, 30)
            connection.request("GET", route, headers=headers)
            response = connection.getresponse()
            return response.status, response.read().decode()
        except ConnectionError as error:
            raise AssertionError(f"no answer from {address}") from error
        finally:
            connection.close()

    def _join_management(self, network):
        cabling, length = Cabling(), network["ipv4-subnet"].partition("/")[2]
        ends = [
            End(each.host, "eth0", f"{each.node['mgmt-ipv4']}/{length}")
            for each in self.nodes.values()
            if each.node.get("network-mode") != "none"
        ]
        cabling.lan(self.docker, "br", ends)
        cabling.raise_interface(End(self.docker, "br", f"{network['ipv4-gw']}/{length}"))
        for end in ends:
            cabling.route(end.host, "default", network["ipv4-gw"])
        cabling.apply()


@contextmanager
def deployed(topology, in_guest=False, container=Container):
    require_tools("tini", "setpriv", "/usr/lib/frr/pathd")
    with Bench() as bench:
        if in_guest:
            boot(bench.site)
        yield Deployment(bench, topology, container)
