"""The routes of a host's kernel, as iproute2 shows them."""

import re
from typing import NamedTuple


class LinuxRoute(NamedTuple):
    match: str  # a label or a prefix
    protocol: str
    out: str | None
    neighbour: str | None
    interface: str | None


def linux_routes(host):
    """From the text: in the JSON of iproute2 6.1, a pushed label overwrites the prefix."""
    shown = host.run("ip", "-o", "-d", "route", "show", "table", "all")
    return [_read(line) for line in shown.splitlines()]


def _read(line):
    def after(words):
        found = re.search(rf" (?:{words}) +(\S+)", line)
        return found and found[1]

    return LinuxRoute(
        line.split()[1],
        after("proto"),
        after("as to|encap mpls"),
        after("via inet|via"),
        after("dev"),
    )
