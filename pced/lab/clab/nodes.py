"""A plan's hosts as containers of the images in deploy/."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import yaml

from pced.config import API_PORT
from pced.lab.clab import scripts
from pced.lab.clab.links import Cable, End
from pced.lab.files import host_files
from pced.lab.forwarding import agent_arguments
from pced.lab.plan import PCED_CONFIG, SWITCH, Pce, Plan, Router

_FILES, _PREPARE = "/etc/pced", "prepare.sh"
# They are built on the host. An image of that name in a registry would be somebody else's.
_PCED = {"image": "pced", "image-pull-policy": "never"}
_FRR = {"image": "pced-frr", "image-pull-policy": "never"}
# Off the management network, so eth0 may be a link.
_PLAIN = {**_FRR, "network-mode": "none", "cmd": f"sh {_FILES}/{_PREPARE}"}


@dataclass(frozen=True, slots=True)
class Node:
    name: str
    settings: dict[str, Any]
    files: dict[str, str]
    mount: str = _FILES  # where it sees its files
    page: tuple[int, int] | None = None  # the port of its web page: on the host, and inside


def network_nodes(plan: Plan, cables: Sequence[Cable]) -> Iterator[Node]:
    ends: defaultdict[str, list[End]] = defaultdict(list)
    for end in (end for cable in cables for end in cable.ends):
        ends[end.node].append(end)
    for number, pce in enumerate(plan.pces.values()):
        yield _pce(plan, pce, ends[pce.name], API_PORT + number)
    for router in plan.routers.values():
        yield _router(plan, router, ends[router.name])
    for name, host in plan.end_hosts.items():
        yield Node(name, _PLAIN, {_PREPARE: scripts.end_host_script(host, ends[name])})
    if ends[SWITCH]:
        yield Node(SWITCH, _PLAIN, {_PREPARE: scripts.switch_script(ends[SWITCH])})


def _pce(plan: Plan, pce: Pce, ends: Sequence[End], port: int) -> Node:
    files = host_files(plan, pce)
    config = yaml.safe_load(files[PCED_CONFIG])
    # A published port leads to eth0, not to the container's loopback.
    config["api"] = {"listen": f"{pce.address}:{API_PORT}", "token_file": scripts.TOKEN}
    config["state_dir"] = scripts.STATE_DIR
    files[PCED_CONFIG] = yaml.safe_dump(config, sort_keys=False, default_flow_style=None)
    files[_PREPARE] = scripts.pce_script(pce, ends)
    return Node(pce.name, {**_PCED, "mgmt-ipv4": pce.address}, files, page=(port, API_PORT))


def _router(plan: Plan, router: Router, ends: Sequence[End]) -> Node:
    files = host_files(plan, router)
    files[_PREPARE] = scripts.router_script(router, ends, plan.options)
    if router.agents:
        lines = (" ".join(agent_arguments(plan, router, each)[1:]) for each in router.agents)
        files["agents"] = "".join(f"{line}\n" for line in lines)
    settings: dict[str, Any] = {**_FRR, "mgmt-ipv4": str(router.ports[0].address.ip)}
    if router.pathd:
        settings["env"] = {"FRR_DAEMONS": " ".join(router.frr_daemons[1:])}
    return Node(router.name, settings, files)
