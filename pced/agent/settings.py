"""What an agent is told when it starts."""

from dataclasses import dataclass

from pced.files.units import Address
from pced.lsp.instructions import DEFAULT_LABELS
from pced.speaker.sockets import PLAIN, Protection

DEFAULT_PROTOCOL = 210
# The kernel's own, and those of the routing daemons in iproute2's rt_protos and in FRR.
TAKEN_PROTOCOLS = frozenset([*range(19), 42, 84, 99, *range(186, 199)])


@dataclass(frozen=True, slots=True, kw_only=True)
class Settings:
    pce: Address
    source: str | None = None
    labels: range = DEFAULT_LABELS
    protocol: int = DEFAULT_PROTOCOL  # marks its routes in the kernel
    interfaces: tuple[str, ...] = ()  # patterns of those that are to take labelled packets
    timeout: float = 300.0  # how long routes outlive the session; 0 is for ever
    protection: Protection = PLAIN
