"""The files of each host of a lab, as text."""

from dataclasses import fields
from ipaddress import IPv4Network, collapse_addresses
from typing import Any

import yaml

from pced.config import API_PORT, LOOPBACK, METRICS_PORT
from pced.files.units import PCEP_PORT, Address
from pced.lab.daemon_config import Sockets, daemon_config
from pced.lab.frr_config import frr_config
from pced.lab.plan import (
    FRR_CONFIG,
    HELLO,
    OSPF_KEY,
    OSPF_KEY_ID,
    PCED_CONFIG,
    RETRANSMIT,
    STATE,
    SUPPLEMENT,
    EndHost,
    Pce,
    Plan,
    Port,
    Router,
)
from pced.ted.model import Link, Node

API = Address(LOOPBACK, API_PORT)

_KEYS = {"source": "from", "target": "to", "source_address": "from_address"}
_KEYS |= {"target_address": "to_address", "domains": "domain"}
_UNITS = {"delay": "{}us", "jitter": "{}us", "loss": "{:.12f}%"}


def host_files(plan: Plan, host: Router | Pce | EndHost) -> dict[str, str]:
    if isinstance(host, EndHost):
        return {}
    if isinstance(host, Router):
        return {FRR_CONFIG: frr_config(host, plan.options)}
    content = {PCED_CONFIG: _pced_config(plan, host)}
    if not plan.options.ospf_only:
        content[SUPPLEMENT] = {
            "nodes": list(map(_entry, host.supplement.nodes)),
            "links": [{**_entry(link), "oneway": True} for link in host.supplement.links],
        }
    return {
        name: yaml.safe_dump(value, sort_keys=False, default_flow_style=None)
        for name, value in content.items()
    }


def _pced_config(plan: Plan, pce: Pce) -> dict[str, Any]:
    sockets = {
        each.domain: Sockets(
            Address(each.address, PCEP_PORT), Address(each.address, METRICS_PORT), API
        )
        for each in plan.pces.values()
    }
    sources = [{"ospf": _ospf_source(plan, port)} for port in pce.ports if port.area]
    beside = [] if plan.options.ospf_only else [{"file": SUPPLEMENT, "adds": "nothing"}]
    config = daemon_config(plan.network, pce.domain, sockets, [*sources, *beside])
    config["prefixes"] = list(map(str, _prefixes(plan, pce)))
    clients = [pce.ports[0].address.network, *map(IPv4Network, pce.routes)]
    config["pcep"]["allow"] = list(map(str, collapse_addresses(clients)))
    if not plan.options.confidential:
        config["interdomain"] = {"confidential": False}
    if plan.options.mpls:
        config["state_dir"] = STATE
    if pce.labels:
        config["lsp"] = {"labels": pce.labels}
    if pccs := [
        {"address": router.pathd.source, "router": router.node.id}
        for router in plan.routers.values()
        if router.pathd and router.pce == pce.name
    ]:
        config["pccs"] = pccs
    return config


def _prefixes(plan: Plan, pce: Pce) -> list[IPv4Network]:
    """Those of the network file, and those of the addresses that the lab has assigned."""
    prefixes, local = plan.network.prefixes(pce.domain), plan.network.views[pce.domain].local
    for router in plan.routers.values():
        for port in router.ports if router.node.id in local else ():
            if port.area and pce.domain.area in (None, port.area):
                # The other half of a border link is the neighbour's.
                prefixes.append(
                    IPv4Network(port.address.ip) if port.far_as else port.address.network
                )
    return list(collapse_addresses(prefixes))


def _ospf_source(plan: Plan, port: Port) -> dict[str, Any]:
    source: dict[str, Any] = {
        "interface": port.name,
        "area": port.area,
        "network": "broadcast" if port.is_lan else "point-to-point",
        "hello": f"{HELLO}s",
        "dead": f"{plan.options.dead}s",
        "retransmit": f"{RETRANSMIT}s",
    }
    if kind := plan.options.authentication:
        source["authentication"] = {"type": kind, "key_id": OSPF_KEY_ID, "key": OSPF_KEY}
    return source


def _entry(item: Node | Link) -> dict[str, Any]:
    """In the topology format, with only what is stated."""
    stated = ((field, getattr(item, field.name)) for field in fields(item))
    return {
        _KEYS.get(field.name, field.name): _spelled(field.name, value)
        for field, value in stated
        if value != field.default
    }


def _spelled(key: str, value: Any) -> object:
    if key == "srgb":
        return [f"{block[0]}-{block[-1]}" for block in value]
    if key == "domains":
        return list(map(str, value))
    if isinstance(value, tuple | frozenset):
        return sorted(value) if isinstance(value, frozenset) else list(value)
    return _UNITS[key].format(value) if key in _UNITS else value
