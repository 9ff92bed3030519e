"""The sections that say whom the daemon has sessions with."""

from functools import partial
from ipaddress import IPv4Network
from typing import Annotated, ClassVar, Self, get_args

from pydantic import Field, PlainValidator, model_validator

from pced.config.addresses import LOOPBACK, endpoint
from pced.config.security import Party, TlsConfig
from pced.files.document import Fault
from pced.files.schema import (
    Conflicts,
    Flag,
    Ipv4,
    Many,
    Prefix,
    Section,
    integer,
    parse_choice,
)
from pced.files.units import PCEP_PORT, Address, parse_address, parse_duration, shown
from pced.lsp.config import Profile
from pced.ted.model import Domain
from pced.ted.notation import parse_domain

MAX_TIMER = 255  # an Open has one byte for each timer


def _parse_timer(value: object) -> float:
    seconds = parse_duration(value)
    if not seconds.is_integer() or not 1 <= seconds <= MAX_TIMER:
        raise ValueError(f"PCEP cannot carry {shown(value)}; write whole seconds from 1 to 255")
    return seconds


_Timer = Annotated[float, PlainValidator(_parse_timer)]


class PcepConfig(Section):
    listen: Annotated[Address, endpoint(PCEP_PORT)] = Field(
        default=Address(LOOPBACK, PCEP_PORT),
        description="Where to accept sessions. Sessions to peers also start from this address.",
    )
    allow: Many[Prefix] = Field(
        default=(IPv4Network("127.0.0.0/8"),), description="Who may open a session as a PCC."
    )
    id: Ipv4 | None = Field(default=None, description="The PCE-ID in path keys.")
    keepalive: _Timer = Field(default=30.0, description="The period of keepalives.")
    dead: _Timer = Field(
        default_factory=lambda stated: float(min(4 * stated.get("keepalive", 0), MAX_TIMER)),
        description="The silence after which the other end may drop a session.",
    )
    max_labels: Annotated[int, integer(1, 255)] = Field(
        default=9, description="The deepest SR label stack ever sent. FRR cuts longer ones."
    )
    max_sessions: Annotated[int, integer(1, 1_000_000)] = Field(
        default=10_000, description="How many addresses may be connected before PCCs are refused."
    )
    max_lsps: Annotated[int, integer(1, 100_000_000)] = Field(
        default=2_000_000, description="How many LSPs it may have before new reports are refused."
    )
    tls: TlsConfig | None = Field(default=None, description="PCEPS. Absent: off.")

    @model_validator(mode="after")
    def _check_timers(self) -> Self:
        if self.dead <= self.keepalive:
            key = "dead" if "dead" in self.model_fields_set else "keepalive"
            problem = f"dead ({self.dead:g}s) must be longer than keepalive ({self.keepalive:g}s)"
            raise Conflicts(Fault((key,), problem))
        return self


class PeerConfig(Party):
    domain: Annotated[Domain, PlainValidator(parse_domain)] = Field(
        description="The domain that the peer serves."
    )
    address: Annotated[Address, endpoint(PCEP_PORT)] = Field(
        description="Where the peer listens. It must connect from the same IP address."
    )
    prefixes: Many[Prefix] = Field(
        default=(), description="What lies in its domain, if the peer does not flood that."
    )
    explore: Flag = Field(default=True, description="False: ask it for BRPC trees, never explore.")


class ParentConfig(Party):
    shorthand: ClassVar[str] = "address"

    address: Annotated[Address, endpoint(PCEP_PORT)] = Field(description="Where it listens.")


class ChildConfig(Party):
    domain: Annotated[Domain, PlainValidator(parse_domain)] = Field(
        description="The domain that the child serves."
    )
    address: Annotated[str, PlainValidator(lambda value: parse_address(value).host)] = Field(
        description="The address that it connects from."
    )


class PccConfig(Party):
    address: Ipv4 = Field(description="The address that a router or agent connects from.")
    router: Ipv4 | None = Field(default=None, description="Its router, if the TED cannot tell.")
    profile: Annotated[
        Profile, PlainValidator(partial(parse_choice, choices=get_args(Profile)))
    ] = Field(default="auto", description="Its make, which decides the form of colour and binding.")
