"""Makes a plan real: namespaces, cables, FRR and the daemons."""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

from pced.lab.cabling import Cabling, End
from pced.lab.errors import LabError
from pced.lab.files import host_files
from pced.lab.forwarding import agent_arguments, sysctls
from pced.lab.guest_boot import boot, check_guest, has_mpls
from pced.lab.host import Host, Job, with_mgmtd
from pced.lab.plan import FRR_CONFIG, GUEST_DEAD, PCED_CONFIG, SWITCH, EndHost, Pce, Plan, Router
from pced.lab.readiness import shortfalls
from pced.lab.remarks import remarks
from pced.lab.site import Site, check_machine

_POLL = 0.25
_SHORTFALLS_SHOWN = 5

_Jobs = dict[tuple[Host, str], Job]


def launch(plan: Plan, site: Site, timeout: float, report: Callable[[str], None]) -> None:
    """Returns once every TED is complete. If it raises, nothing of the lab is left."""
    check_machine()
    needs_guest = plan.options.mpls and not has_mpls()
    if needs_guest:
        check_guest()
        plan = replace(plan, options=replace(plan.options, dead=GUEST_DEAD))
    deadline = time.monotonic() + timeout
    with site.building(_record(plan)):
        if needs_guest:
            report("This kernel has no MPLS, so the lab runs in a user-mode Linux guest.")
            boot(site)
        report(f"Starting {len(plan.routers)} router(s) and {len(plan.pces)} daemon(s).")
        hosts = {
            name: site.host(name) for name in (*plan.routers, *plan.pces, *plan.end_hosts, SWITCH)
        }
        for host in hosts.values():
            host.create()
        for planned in plan.hosts():
            for name, text in host_files(plan, planned).items():
                (hosts[planned.name].folder / name).write_text(text)
        _connect(plan, hosts)
        jobs: _Jobs = {}
        for host in (hosts[name] for name in plan.pces):
            jobs[host, "pced"] = host.start_pced(host.folder / PCED_CONFIG)
        for name, router in plan.routers.items():
            host = hosts[name]
            if plan.options.mpls:
                host.sysctl(sysctls(router))
            for daemon in with_mgmtd(router.frr_daemons):
                jobs[host, daemon] = host.start_frr(daemon)
            host.run("vtysh", "-f", host.folder / FRR_CONFIG)
            if time.monotonic() > deadline:
                raise _too_slow(timeout, ["the routers were still starting"])
        for name, router in plan.routers.items():
            for agent in router.agents:
                arguments = agent_arguments(plan, router, agent)
                jobs[hosts[name], agent.job] = hosts[name].spawn_pced(agent.job, *arguments)
        report("Waiting for OSPF to fill every TED.")
        while missing := _missing(plan, hosts):
            for (host, job), process in jobs.items():
                if process.poll() is not None:
                    raise LabError(f"{job} on {host.name} has stopped:\n{host.last_words(job)}")
            if time.monotonic() > deadline:
                raise _too_slow(timeout, missing)
            time.sleep(_POLL)


def _connect(plan: Plan, hosts: Mapping[str, Host]) -> None:
    cabling = Cabling()
    for number, segment in enumerate(plan.segments):
        ends = [End(hosts[p.host], p.name, str(p.address), p.mtu) for p in segment.ports]
        if segment.is_lan:
            cabling.lan(hosts[SWITCH], f"lan{number}", ends)
        else:
            cabling.cable(ends[0], ends[1] if ends[1:] else End(hosts[SWITCH], f"stub{number}"))
    for router in plan.routers.values():
        for address in router.loopbacks:
            cabling.raise_interface(End(hosts[router.name], "lo", f"{address}/32"))
    for pce in plan.pces.values():
        for destination, next_hop in pce.routes.items():
            cabling.route(hosts[pce.name], destination, next_hop)
    for end_host in plan.end_hosts.values():
        cabling.route(hosts[end_host.name], "default", end_host.gateway)
    cabling.apply()


def _missing(plan: Plan, hosts: Mapping[str, Host]) -> list[str]:
    return [
        f"{name}: {shortfall}"
        for name, pce in plan.pces.items()
        for shortfall in islice(shortfalls(plan, pce, hosts[name]), _SHORTFALLS_SHOWN)
    ]


def _too_slow(timeout: float, missing: list[str]) -> LabError:
    problem = f"the lab was not complete after {timeout:g} s, and is removed"
    mend = "A busy machine needs a longer --timeout. Each area must be connected in itself."
    return LabError("\n  ".join([f"{problem}:", *missing]) + f"\n{mend}")


def _record(plan: Plan) -> dict[str, Any]:
    def described(host: Router | Pce | EndHost) -> dict[str, Any]:
        interfaces = [
            {"name": port.name, "address": str(port.address), "to": port.leads_to}
            for port in host.ports
        ]
        if isinstance(host, Pce):
            kind, address, pce, jobs = "pce", host.address, host.name, ["pced"]
        elif isinstance(host, EndHost):
            kind, address, pce, jobs = "host", str(host.ports[0].address.ip), host.pce, []
        else:
            kind, address, pce = "router", host.node.id, host.pce
            jobs = [*with_mgmtd(host.frr_daemons), *(agent.job for agent in host.agents)]
        identity = {"name": host.name, "kind": kind, "address": address, "pce": pce}
        return {**identity, "processes": jobs, "interfaces": interfaces}

    return {
        "network": str(plan.network.path.absolute()),
        "notes": list(remarks(plan)),
        "hosts": list(map(described, plan.hosts())),
    }
