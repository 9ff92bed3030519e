"""Whether a daemon of a lab knows all that it should."""

import json
import math
from collections.abc import Iterator
from http.client import HTTPConnection, HTTPException
from typing import Any

from pced.lab.errors import LabError
from pced.lab.files import API
from pced.lab.host import Host
from pced.lab.plan import Pce, Plan
from pced.ted.merge import merge

_TIMEOUT = 10
_VALUES = (
    *("igp_metric", "te_metric", "delay", "jitter", "admin_groups"),
    *("bandwidth", "reservable", "unreserved"),
)
_FLOAT32_ERROR = 1e-6


def ask(host: Host, route: str) -> Any:
    """The answer of the daemon's API, or None while it gives none."""
    connection = HTTPConnection(*API)
    try:
        connection.sock = host.connect(API, _TIMEOUT)
        connection.request("GET", f"/api/v1/{route}")
        return json.load(connection.getresponse())
    except (OSError, HTTPException, ValueError, LabError):
        return None
    finally:
        connection.close()


def shortfalls(plan: Plan, pce: Pce, host: Host) -> Iterator[str]:
    ted = ask(host, "ted")
    if ted is None:
        yield "it does not answer"
    elif ted["state"] != "live":
        yield f"its TED is {ted['state']}"
        for interface in (ask(host, "ospf") or {}).get("interfaces", ()):
            yield from interface["problems"]
    else:
        yield from ted_shortfalls(plan, pce, ted)
        for peer in ask(host, "peers") or ():
            if peer["state"] != "up":
                yield f"its session with {peer['domain']} is {peer['state']}"
        known = {each["domain"] for each in ask(host, "domains") or ()}
        if unheard := sorted(_reachable(plan, pce) - known):
            yield f"it has not heard of {', '.join(unheard)}"
        if plan.options.mpls or plan.options.pathd:
            yield from _missing_clients(plan, pce, host)


def _missing_clients(plan: Plan, pce: Pce, host: Host) -> Iterator[str]:
    up = {each["address"] for each in ask(host, "sessions") or () if each["state"] == "up"}
    obeying = {each["router"] for each in ask(host, "labels") or () if each["agent"]}
    for name, router in plan.routers.items():
        if any(agent.pce == pce.name for agent in router.agents) and router.node.id not in obeying:
            yield f"the agent of {name} has not connected"
        if router.pathd and router.pce == pce.name and router.pathd.source not in up:
            yield f"pathd of {name} has not connected"


def ted_shortfalls(plan: Plan, pce: Pce, ted: dict[str, Any]) -> Iterator[str]:
    expected, label = merge([pce.flooded, pce.supplement]), plan.network.label
    nodes = {node["id"]: node for node in ted["nodes"]}
    for node in pce.flooded.nodes:
        if node.id not in nodes:
            yield f"its TED lacks {label(node.id)}"
        elif any(
            getattr(node, k) is not None and nodes[node.id][k] is None for k in ("sid", "srgb")
        ):
            yield f"its TED lacks the SID or SRGB of {label(node.id)}"
    labelling = {node.id for node in pce.flooded.nodes if node.srgb}
    links = {(link["source_address"], link["target"]): link for link in ted["links"]}
    for link in expected.links:
        name = f"the link from {label(link.source)} to {label(link.target)}"
        if (learned := links.get((link.source_address, link.target))) is None:
            yield f"its TED lacks {name}"
        elif keys := [key for key in _VALUES if not _agree(getattr(link, key), learned[key])]:
            yield f"its TED lacks the {', '.join(keys)} of {name}"
        elif link.area and not link.lan and link.source in labelling and not learned["adj_sid"]:
            yield f"its TED lacks the Adj-SID of {name}"


def _agree(wanted: Any, got: Any) -> bool:
    if wanted is None or got is None:
        return wanted is None
    if isinstance(wanted, tuple):
        return all(map(_agree, wanted, got))
    return math.isclose(wanted, got, rel_tol=_FLOAT32_ERROR)


def _reachable(plan: Plan, pce: Pce) -> set[str]:
    found = [pce.domain]
    for domain in found:
        found += [other for other in plan.network.neighbours(domain) if other not in found]
    return set(map(str, found[1:]))
