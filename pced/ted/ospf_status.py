"""The state of an OSPF interface as plain data, for the API."""

import asyncio
from typing import Any

from pced.ted.ospf_port import Port


def port_status(port: Port) -> dict[str, Any]:
    interface, now = port.interface, asyncio.get_running_loop().time()
    roles = {interface.backup: "backup", interface.designated: "designated"} if interface else {}
    return {
        "name": port.name,
        "address": interface and str(interface.settings.address),
        "router_id": interface.settings.router_id if interface else port.config.router_id,
        "area": port.area,
        "network": port.config.network,
        "dropped_packets": interface.dropped if interface else 0,
        "problems": list(interface.troubles if interface else filter(None, [port.problem])),
        "neighbours": [
            {
                "router_id": neighbour.router_id,
                "address": neighbour.address,
                "state": str(neighbour.state),
                "role": roles.get(neighbour),
                "dead_in": round(neighbour.last_heard + port.config.dead - now, 3),
            }
            for neighbour in (interface.neighbours.values() if interface else ())
        ],
    }
