"""Deploys an exported lab as containerlab would, with namespaces in place of containers.

Each node runs its image's entry point on this machine's programs, and sees its binds where the
topology says. As there, nodes start in no fixed order, and each gets eth0 on a bridge with a
gateway before its start, and its links after it. A link is made with the first of its two nodes.
Its far end stays down, outside any container, until the second has started.
"""

import json
import random
import re
import shlex
import sys
import time
from contextlib import contextmanager, suppress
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
PROMETHEUS_USER = "nobody"  # of its image
DAEMON = "bin/pced\0run"  # in its command line
START_TIME = 0.5  # Docker's, for one container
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
        image = self.node["image"]
        if image in DOCKERFILES:
            arguments = shlex.split(self.node.get("cmd", "")) or json.loads(
                instruction(image, "CMD")
            )
            command = [*json.loads(instruction(image, "ENTRYPOINT")), *arguments]
        else:
            user = self.node.get("user", PROMETHEUS_USER)
            command = ["setpriv", "--reuid", user, "--regid", "nogroup", "--clear-groups"]
            command += PROMETHEUS
        self.process = self.host.spawn("container", *self.inside(*command))

    def log(self):
        """As `docker logs`."""
        return self.host.log("container").read_text(errors="replace")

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
        self.host.run("install", "-d", "-o", PROMETHEUS_USER, f"{lib}/prometheus")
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
        self._links, self._made = content["topology"]["links"], set()
        self._gateway = content["mgmt"]["ipv4-gw"]
        self._length = content["mgmt"]["ipv4-subnet"].partition("/")[2]
        cabling = Cabling()
        cabling.lan(self.docker, "br", [])
        cabling.raise_interface(End(self.docker, "br", f"{self._gateway}/{self._length}"))
        cabling.apply()

    def start(self, *names):
        for name in names:
            time.sleep(START_TIME)
            if self.nodes[name].node.get("network-mode") != "none":
                self._join_management(name)
            self.nodes[name].start()
            self._add_links(name)

    def process_of(self, name, word):
        """The ID of the node's process that has this word in its command line, if there is one."""
        folder = self.nodes[name].host.folder
        for pid, mark in self.site.processes().items():
            with suppress(OSError):  # it has ended meanwhile
                if mark.parent == folder and word in Path(f"/proc/{pid}/cmdline").read_text():
                    return pid
        return None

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

    def _join_management(self, name):
        cabling, each = Cabling(), self.nodes[name]
        port = f"port{list(self.nodes).index(name)}"
        own = End(each.host, "eth0", f"{each.node['mgmt-ipv4']}/{self._length}")
        cabling.cable(End(self.docker, port), own)
        cabling.route(each.host, "default", self._gateway)
        cabling.apply()
        self.docker.ip([f"link set dev {port} master br"])

    def _add_links(self, name):
        host, outside, inside = self.nodes[name].host, [], []
        for number, link in enumerate(self._links):
            ends = {
                f"clab{number}{side}": e for side, e in zip("ab", link["endpoints"], strict=True)
            }
            for veth, end in ends.items():
                node, interface = end.split(":")
                if node != name:
                    continue
                if number not in self._made:
                    self._made.add(number)
                    one, other = (f"name {each} mtu {link['mtu']}" for each in ends)
                    outside.append(f"link add {one} type veth peer {other}")
                outside.append(f'link set dev {veth} netns "{host.namespace}"')
                inside += f"link set dev {veth} name {interface}", f"link set dev {interface} up"
        self.docker.ip(outside)
        host.ip(inside)


@contextmanager
def deployed(topology, in_guest=False, container=Container, seed=0, without=()):
    """The seed shuffles the order. The nodes in `without` are left for the caller to start."""
    require_tools("tini", "setpriv", "/usr/lib/frr/pathd")
    with Bench() as bench:
        if in_guest:
            boot(bench.site)
        deployment = Deployment(bench, topology, container)
        order = [name for name in deployment.nodes if name not in without]
        random.Random(seed).shuffle(order)
        print("start order:", *order, flush=True)
        deployment.start(*order)
        yield deployment
