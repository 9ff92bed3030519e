"""The tables of `pced show` that concern LSPs."""

from typing import Any

import typer

from pced.cli.common import print_table
from pced.files.units import format_bandwidth


def ledger(links: list[dict[str, Any]]) -> None:
    """The bandwidth that LSPs hold on each direction of each link."""

    def rate(value: float | None) -> str:
        return "unlimited" if value is None else format_bandwidth(max(value, 0))

    print_table(
        (
            "from",
            "to",
            "far end",
            "lsps",
            "booked",
            "free",
            "capacity",
            "high",
            "maxima",
            "held",
            "channels",
        ),
        (
            (
                *(link[key] for key in ("source", "target", "target_address", "lsps")),
                *map(rate, (link["booked"], link["free_by_priority"][-1], link["capacity"])),
                *(
                    rate(link[key]) if link[key] else None
                    for key in ("booked_high", "maxima", "held")
                ),
                ", ".join(map(str, link["channels"])),
            )
            for link in links
        ),
    )
    ports = {
        (link["lan"], link[end], direction, port["booked"], port["capacity"]): None
        for link in links
        for end, direction in (("source", "sending"), ("target", "receiving"))
        if (port := link.get(f"{direction}_port"))
    }
    if ports:
        typer.echo()
        print_table(
            ("lan", "router", "port", "booked", "capacity"),
            ((*port[:3], *map(rate, port[3:])) for port in ports),
        )


def labels(routers: list[dict[str, Any]]) -> None:
    """The agents, and what each router should do with labels and prefixes."""
    print_table(
        ("router", "agent", "in", "out", "next hop"),
        (
            (
                router["router"],
                router["agent"] or "away",
                each and (each["in"] or each["prefix"]),
                each and "/".join(map(str, filter(None, [each["out"] or "pop", each["inner"]]))),
                each and each["next_hop"],
            )
            for router in routers
            for each in router["instructions"] or [None]
        ),
    )


def segments(segments: list[dict[str, Any]]) -> None:
    """The parts of other domains' LSPs that this one carries."""
    print_table(
        ("lsp", "peer", "enters at", "to", "health", "bandwidth", "label", "next label"),
        (
            (
                *(each[key] for key in ("lsp", "peer", "from", "to", "health")),
                format_bandwidth(each["bandwidth"]) if each["bandwidth"] else None,
                *(each[key] for key in ("label", "next_label")),
            )
            for each in segments
        ),
    )
