"""Hand-wired FRR routers from the lab's parts, for what a network file cannot describe."""

import os
import re
import shutil
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from pced.lab.cabling import Cabling, End
from pced.lab.errors import LabError
from pced.lab.host import Host, with_mgmtd
from pced.lab.site import Site, check_machine


def unavailable(reason):
    """Skips the test, except in CI, where nothing may go untested."""
    if os.environ.get("CI", "").lower() == "true":
        pytest.fail(reason)
    pytest.skip(reason)


def require_tools(*tools):
    for tool in tools:
        if not shutil.which(tool):
            unavailable(f"needs {tool}")


def wait_until(condition, what, timeout=60):
    """Returns the first true value of `condition()`. An AssertionError counts as not yet."""
    deadline = time.monotonic() + timeout
    while True:
        failure = None
        try:
            if result := condition():
                return result
        except AssertionError as error:
            failure = error
        if time.monotonic() > deadline:
            raise AssertionError(f"no {what} after {timeout} s") from failure
        time.sleep(0.2)


def require_lab():
    try:
        check_machine()
        with tempfile.TemporaryDirectory() as folder:
            site = Site(Path(folder) / "probe")
            with site.building({}):
                site.host("probe").create()
            site.remove()
    except LabError as error:
        unavailable(str(error))


def print_logs(site):
    for log in sorted(site.folder.glob("hosts/*/*.log")):
        print(f"--- {log.parent.name} {log.name}\n{log.read_text(errors='replace')[-3000:]}")


def capture(host, interface, path, expression="ip proto 89"):
    """Writes each packet to `path` as it passes."""
    require_tools("tcpdump")
    # Through stdout, since tcpdump drops the right to write where the test can.
    command = "tcpdump", "-i", interface, "--immediate-mode", "-U", "-w", "-", expression
    with open(path, "wb") as file:
        host.spawn(path.name, *command, stdout=file)
    wait_until(lambda: "listening on" in host.log(path.name).read_text(), "capture")
    return path


def renew_te_lsas(host):
    """FRR 10 withdraws the TE LSA of an interface on which any neighbour has died. It floods it
    again only when the interface's link-params change."""
    if with_mgmtd(()):
        config = host.vtysh("show running-config")
        names = re.findall(r"^interface (\S+)\n(?: .*\n)*? link-params", config, re.M)
        for line in "use-bw 1", "no use-bw":
            host.configure("".join(f"interface {name}\nlink-params\n{line}\n" for name in names))


def start_router(host, config, daemons=("ospfd",)):
    for daemon in with_mgmtd(("zebra", *daemons)):
        host.start_frr(daemon)
    host.configure(config)


class Bench:
    """Its hosts last as long as the `with` block."""

    def __enter__(self):
        require_lab()
        self._cleanup = ExitStack()
        self.site = Site(Path(self._cleanup.enter_context(tempfile.TemporaryDirectory())) / "bench")
        self._cleanup.callback(self.site.remove)
        self._cleanup.enter_context(self.site.building({}))
        return self

    def __exit__(self, failure, *_):
        with self._cleanup:
            if failure:
                print_logs(self.site)

    def host(self, name, loopback=None) -> Host:
        host = self.site.host(name)
        host.create()
        if loopback:
            host.ip([f"address add {loopback}/32 dev lo"])
        return host

    def link(self, one, other):
        """Joins two ends, each (host, interface, address with its length or None)."""
        cabling = Cabling()
        cabling.cable(End(*one), End(*other))
        cabling.apply()

    def lan(self, name, *ends):
        cabling = Cabling()
        cabling.lan(self.host(name), "lan", [End(*end) for end in ends])
        cabling.apply()
