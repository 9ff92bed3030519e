"""The keys of an `ospf` source of the TED."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, PlainValidator, model_validator

from pced.files import unit_checks
from pced.files.document import Fault
from pced.files.schema import (
    Conflicts,
    Duration,
    Flag,
    Ipv4,
    Many,
    Period,
    Section,
    parse_choice,
    parse_text,
)
from pced.files.secrets import Secret, SecretFile, either, parse_secret
from pced.files.unit_warnings import Checked
from pced.files.units import parse_duration, parse_integer, shown
from pced.ted.notation import parse_area

MAX_INTERVAL = 65535
_MAX_INTERFACE_NAME = 15

NetworkType = Literal["broadcast", "point-to-point"]
AreaType = Literal["normal", "stub", "nssa"]
Algorithm = Literal["simple", "md5", "hmac-sha-1", "hmac-sha-256", "hmac-sha-384", "hmac-sha-512"]


def _choice(choices: object) -> PlainValidator:
    return PlainValidator(partial(parse_choice, choices=get_args(choices)))


def _parse_interface(value: object) -> str:
    name = parse_text(value)
    if len(name.encode()) > _MAX_INTERFACE_NAME or "/" in name or " " in name:
        raise ValueError(f"{shown(value)} cannot be an interface; `ip link` lists their names")
    return name


def _parse_interval(value: object) -> int:
    seconds = parse_duration(value)
    if not seconds.is_integer() or not 1 <= seconds <= MAX_INTERVAL:
        raise ValueError(f"OSPF cannot carry {shown(value)}; write whole seconds from 1 to 65535")
    return int(seconds)


def _unshown(parse: Callable[[object], object], mend: str) -> PlainValidator:
    """An error that does not repeat the value, which may be a misplaced secret."""

    def validate(value: object) -> object:
        try:
            return parse(value)
        except ValueError:
            raise ValueError(mend) from None

    return PlainValidator(validate)


_ALGORITHMS = get_args(Algorithm)
_Algorithm = Annotated[
    Algorithm,
    _unshown(partial(parse_choice, choices=_ALGORITHMS), f"write one of: {', '.join(_ALGORITHMS)}"),
]
_KeyId = Annotated[
    int, _unshown(partial(parse_integer, lowest=0, highest=255), "write a number from 0 to 255")
]
_Interval = Annotated[int, PlainValidator(_parse_interval), Checked(unit_checks.duration)]


class OspfKey(Section):
    type: _Algorithm = Field(description="The algorithm.")
    key: Annotated[str, PlainValidator(parse_secret)] | None = Field(
        default=None, repr=False, description="The password or secret."
    )
    key_file: SecretFile | None = Field(default=None, description="A file with that secret.")
    key_id: _KeyId = Field(default=1, description="The key's number.")

    @model_validator(mode="before")
    @classmethod
    def _check_shape(cls, data: object) -> object:
        """The usual errors would quote an unknown key, which may be part of the secret."""
        if not isinstance(data, dict) or not data.keys() <= cls.model_fields.keys():
            raise ValueError(
                'write it like {type: md5, key_id: 1, key: "a secret"}, with the secret in quotes'
            )
        return data

    @model_validator(mode="after")
    def _check_secret(self) -> Self:
        either("key", self.key, self.key_file)
        if self.key is None and self.key_file is None:
            raise Conflicts(Fault(("key",), "this key is required; add it, or 'key_file'"))
        return self

    @property
    def secret(self) -> Secret:
        return self.key_file or Secret(self.key or "")


class OspfConfig(Section):
    interface: Annotated[str, PlainValidator(_parse_interface)] = Field(
        description="The interface that faces the router."
    )
    router_id: Ipv4 | None = Field(
        default=None, description="An ID that no router has. Absent: the interface's address."
    )
    area: Annotated[str, PlainValidator(parse_area)] | None = Field(
        default=None, description="The area of the link. Absent: that of the domain, or 0."
    )
    area_type: Annotated[AreaType, _choice(AreaType)] = Field(
        default="normal", description="The kind of that area."
    )
    network: Annotated[NetworkType, _choice(NetworkType)] = Field(
        default="broadcast", description="The network type of the link."
    )
    hello: _Interval = Field(default=10, description="The period of Hellos.")
    dead: _Interval = Field(
        default_factory=lambda stated: min(4 * stated.get("hello", 0), MAX_INTERVAL),
        description="The silence after which a neighbour counts as gone.",
    )
    retransmit: Period = Field(default=5.0, description="The wait before a packet is sent again.")
    mtu_ignore: Flag = Field(default=False, description="Accept a router with a larger MTU.")
    authentication: Many[OspfKey] = Field(
        default=(), description="The first key signs, and all are accepted."
    )
    hold: Duration = Field(default=20.0, description="How long a request may wait for a TED.")
    stale: Duration = Field(
        default=300.0, description="How long the last TED serves without an adjacency."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        faults = []
        if self.dead <= self.hello:
            problem = f"dead ({self.dead}s) must be longer than hello ({self.hello}s)"
            faults.append(Fault(("dead" if "dead" in self.model_fields_set else "hello",), problem))
        if self.router_id == "0.0.0.0":
            faults.append(Fault(("router_id",), "0.0.0.0 is not an ID; use a free address"))
        if self.area == "0.0.0.0" and self.area_type != "normal":
            problem = "the backbone cannot be a stub area or an NSSA; name the link's area"
            faults.append(Fault(("area_type",), problem))
        keys = self.authentication
        if len({key.type == "simple" for key in keys}) > 1:
            faults.append(Fault(("authentication",), "use either passwords or digests, not both"))
        elif keys and keys[0].type != "simple" and len({k.key_id for k in keys}) < len(keys):
            faults.append(Fault(("authentication",), "give each key its own key_id"))
        if faults:
            raise Conflicts(*faults)
        return self
