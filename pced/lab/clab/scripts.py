"""The script that prepares each container's network, before FRR or the daemon starts.

containerlab's `exec` would be too late for that, and runs only once.
"""

from collections.abc import Iterator, Mapping, Sequence

from pced.lab.clab.links import End
from pced.lab.forwarding import sysctls
from pced.lab.plan import EndHost, Options, Pce, Router

STATE_DIR = "/var/lib/pced"
TOKEN = f"{STATE_DIR}/token"
_STAY = "exec sleep infinity"


def router_script(router: Router, ends: Sequence[End], options: Options) -> str:
    values = sysctls(router) if options.mpls else {}
    mpls = {key: values.pop(key) for key in list(values) if key.startswith("net.mpls.")}
    lines = [
        *(f"ip address replace {address}/32 dev lo" for address in router.loopbacks),
        "# What the lab cannot route must not leave by Docker's gateway.",
        "ip route flush exact 0.0.0.0/0",
        # ospfd joins its groups on every interface with one socket, and Linux allows only 20.
        *_writes({"net.ipv4.igmp_max_memberships": 4096, **values}),
    ]
    if mpls:
        lines += ["if [ -d /proc/sys/net/mpls ]; then", *(f"    {w}" for w in _writes(mpls)), "fi"]
    return _script(ends, lines)


def pce_script(pce: Pce, ends: Sequence[End]) -> str:
    return _script(
        ends,
        [
            "# Routers connect from their IDs.",
            *(f"ip route replace {id} via {next_hop}" for id, next_hop in pce.routes.items()),
            "# The API's token is made here, so that no file of the lab has it.",
            f"[ -s {TOKEN} ] || od -An -N16 -tx8 /dev/urandom | tr -d ' ' > {TOKEN}",
            f"chown pced {TOKEN}",
            f"chmod 400 {TOKEN}",
        ],
    )


def end_host_script(host: EndHost, ends: Sequence[End]) -> str:
    return _script(ends, [f"ip route replace default via {host.gateway}", _STAY])


def switch_script(ends: Sequence[End]) -> str:
    lines = [
        f"ip link add name {bridge} up type bridge mcast_snooping 0"
        for bridge in dict.fromkeys(end.bridge for end in ends if end.bridge)
    ]
    lines += [f"ip link set dev {end.interface} master {end.bridge}" for end in ends if end.bridge]
    return _script(ends, [*lines, _STAY])


def _script(ends: Sequence[End], rest: Sequence[str]) -> str:
    links = " ".join(end.interface for end in ends)
    lines = [
        "#!/bin/sh",
        "set -e",
        "# containerlab adds the links after it has started the container.",
        f"for link in {links}; do",
        '    echo "waiting for $link"',
        '    until ip link set dev "$link" up 2> /dev/null; do sleep 0.2; done',
        "done",
        "# A link's far end comes up with its own container. FRR 8.4 floods no LSA for a border",
        "# link whose carrier comes late.",
        f"for link in {links}; do",
        '    echo "waiting for a carrier on $link"',
        '    until ip link show dev "$link" | grep -q LOWER_UP; do sleep 0.2; done',
        "done",
        *(f"ip address replace {end.address} dev {end.interface}" for end in ends if end.address),
        *rest,
    ]
    return "\n".join(lines) + "\n"


def _writes(values: Mapping[str, int]) -> Iterator[str]:
    return (f"echo {value} > /proc/sys/{key.replace('.', '/')}" for key, value in values.items())
