"""The management LAN as a Docker network, which has a gateway and is routed on the host."""

from dataclasses import dataclass, replace
from ipaddress import IPv4Interface, IPv4Network

from pced.files.errors import InputError
from pced.lab.plan import Pce, Plan, Router, Segment

_FIRST_HOST = 11


@dataclass(frozen=True, slots=True)
class Management:
    subnet: IPv4Network

    @property
    def gateway(self) -> str:
        return str(self.subnet[1])

    @property
    def prometheus(self) -> str:
        return str(self.subnet[2])

    @property
    def grafana(self) -> str:
        return str(self.subnet[3])

    @property
    def free(self) -> IPv4Network:
        """For nodes that the user adds, so that Docker gives them no address of the plan's."""
        return list(self.subnet.subnets())[-1]


def move_management(plan: Plan, subnet: IPv4Network) -> Plan:
    """The planner's subnet has no room to spare, and lies in a range that VPNs claim on a host."""
    hosts: list[Router | Pce] = [*plan.pces.values(), *plan.routers.values()]
    _check(plan, subnet, len(hosts))
    moved = {}
    for number, host in enumerate(hosts, _FIRST_HOST):
        old, new = host.ports[0], IPv4Interface((subnet[number], subnet.prefixlen))
        host.ports[0] = replace(old, address=new)
        moved[str(old.address.ip)] = str(new.ip)
    for pce in plan.pces.values():
        pce.routes = {id: moved[next_hop] for id, next_hop in pce.routes.items()}
    for router in plan.routers.values():
        if old_pathd := router.pathd:
            router.pathd = replace(
                old_pathd, pce_address=moved[old_pathd.pce_address], source=moved[old_pathd.source]
            )
    lan = Segment(tuple(host.ports[0] for host in hosts), is_lan=True)
    return replace(plan, segments=(lan, *plan.segments[1:]))


def _check(plan: Plan, subnet: IPv4Network, hosts: int) -> None:
    length = 31 - (_FIRST_HOST + hosts - 1).bit_length()
    if subnet.prefixlen > length:
        problem = f"{subnet} is too small for {hosts} hosts; give --management at least a /{length}"
        raise InputError(plan.network.path, problem)
    used = [(p.address.network, p.host) for segment in plan.segments[1:] for p in segment.ports]
    used += [(IPv4Network(a), r.name) for r in plan.routers.values() for a in r.loopbacks]
    for other, host in used:
        if other.overlaps(subnet):
            problem = f"{host} has {other}, which overlaps {subnet}; choose another --management"
            raise InputError(plan.network.path, problem)
