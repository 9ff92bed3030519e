"""Says in words how a router's packets differ from an interface's settings."""

from collections.abc import Iterator
from ipaddress import IPv4Address

from ospfte.layers.base import Fields
from ospfte.packet import OspfPacket
from ospfte.settings import AreaType, Settings


def of_packet(packet: OspfPacket, source: str, ours: Settings) -> Iterator[str]:
    if packet.area != ours.area:
        yield f"its area is {packet.area}, and this interface's {ours.area}"
    if packet.router_id == ours.router_id:
        yield f"it has the same router ID, {ours.router_id}"
    if ours.broadcast and IPv4Address(source) not in ours.address.network:
        yield f"it is outside this interface's subnet, {ours.address.network}"


def of_hello(hello: Fields, ours: Settings) -> Iterator[str]:
    for timer, own in ("hello", ours.hello), ("dead", ours.dead):
        if hello[timer] != own:
            yield f"its {timer} interval is {hello[timer]} s, and this interface's {own} s"
    if ours.broadcast and hello["mask"] != str(ours.address.netmask):
        hint = "; is it point-to-point?" if hello["mask"] == "0.0.0.0" else ""
        yield f"its mask is {hello['mask']}, and this interface's {ours.address.netmask}{hint}"
    if (theirs := AreaType.of(hello["options"])) is not ours.area_type:
        yield f"its area type is {theirs}, and this interface's {ours.area_type}"


def of_network_type(hello: Fields, known_for: float, ours: Settings) -> Iterator[str]:
    """No packet states the type, but only a LAN has a designated router."""
    has_designated = hello["designated"] != "0.0.0.0"
    if not ours.broadcast and has_designated:
        yield "its network type is broadcast, and this interface's point-to-point"
    elif ours.broadcast and not has_designated and known_for > 2 * ours.dead:
        yield (
            "it names no designated router: its network type is point-to-point and this "
            "interface's broadcast, or every router has priority 0"
        )
