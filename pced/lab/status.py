"""The state of a lab as plain data."""

from typing import Any

from pced.lab.readiness import ask
from pced.lab.site import Site


def lab_status(site: Site) -> dict[str, Any]:
    record = site.record()
    # The lowest ID is most likely the process itself, and not a child of it.
    pids = {mark: pid for pid, mark in sorted(site.processes().items(), reverse=True)}
    hosts = []
    for entry in record.get("hosts", ()):
        host = site.host(entry["name"])
        processes = {job: pids.get(host.folder / job) for job in entry["processes"]}
        ted = ask(host, "ted") if processes.get("pced") else None
        summary = ted and {"state": ted["state"], **{k: len(ted[k]) for k in ("nodes", "links")}}
        hosts.append({**entry, "folder": str(host.folder), "processes": processes, "ted": summary})
    if site.is_ready:
        state = "up" if all(all(host["processes"].values()) for host in hosts) else "degraded"
    else:
        state = "busy" if site.is_busy() else "abandoned"
    return {
        "name": site.name,
        "state": state,
        "network": record.get("network"),
        "guest": site.guest is not None,
        "folder": str(site.folder),
        "notes": record.get("notes", []),
        "hosts": hosts,
    }
