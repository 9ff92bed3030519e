"""Labs made by `pced lab up`, and the ways to disturb them."""

import json
import signal
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import yaml

from pced.lab.network import Network, find_network
from pced.lab.plan import FRR_CONFIG, PCED_CONFIG
from pced.lab.readiness import ask
from pced.lab.site import ROOT_VARIABLE, Site
from tests.support.command import pced
from tests.support.frr import print_logs, require_lab, wait_until

NETWORKS = Path(__file__).parent.parent / "frr" / "networks"


@dataclass
class Lab:
    site: Site
    network: Network

    def command(self, verb, *arguments, **options):
        where = {ROOT_VARIABLE: str(self.site.folder.parent)}
        return pced("lab", verb, "--name", self.site.name, *arguments, **where, **options)

    def host(self, name):
        return self.site.host(name)

    def api(self, pce, route):
        answer = ask(self.host(pce), route)
        assert answer is not None, f"{pce} does not answer"
        return answer

    def request(self, host, *arguments, **options):
        done = self.command("exec", host, "pced", "request", *arguments, "--json", **options)
        return json.loads(done.stdout)

    def hops(self, host, source, destination, *arguments):
        (path,) = self.request(host, source, destination, *arguments)["paths"]
        return [hop["address"] for hop in path["hops"]]

    def frr(self, router, command):
        return json.loads(self.host(router).vtysh(f"{command} json"))

    def interface(self, host, to):
        """The first that leads to this host or LAN."""
        (entry,) = (each for each in self.site.record()["hosts"] if each["name"] == host)
        return next(each["name"] for each in entry["interfaces"] if each["to"] == to)

    def start_ospfd(self, router):
        host = self.host(router)
        host.start_frr("ospfd")
        host.run("vtysh", "-f", host.folder / FRR_CONFIG)

    def restart_pced(self, pce, stop=signal.SIGTERM, **ospf):
        """With these keys changed in its first OSPF source."""
        host = self.host(pce)
        host.stop("pced", stop)
        config = yaml.safe_load((host.folder / PCED_CONFIG).read_text())
        config["ted"][0]["ospf"].update(ospf)
        (host.folder / PCED_CONFIG).write_text(yaml.safe_dump(config))
        host.start_pced(host.folder / PCED_CONFIG)

    def wait_for_state(self, pce, state):
        wait_until(lambda: self.api(pce, "ted")["state"] == state, f"{state} TED")


@contextmanager
def running_lab(folder, network, *options, session=None, timeout=80):
    """If a test of pytest's `session` fails meanwhile, the logs are printed."""
    require_lab()
    lab = Lab(Site(folder / "lab"), Network(find_network(str(network))))
    failed_before = session and session.testsfailed
    try:
        lab.command("up", network, "--timeout", f"{timeout}s", *options, timeout=timeout + 30)
        yield lab
    except BaseException:
        print_logs(lab.site)
        raise
    else:
        if session and session.testsfailed > failed_before:
            print_logs(lab.site)
    finally:
        lab.command("down")
