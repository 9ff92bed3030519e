"""An LSP as its operator asks for it: in the API, in a file, and in the store."""

import re
from collections.abc import Callable, Iterator
from enum import StrEnum
from functools import partial
from ipaddress import IPv4Network
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, model_validator

from pced.files import unit_checks, units
from pced.files.document import Fault
from pced.files.schema import (
    Bandwidth,
    Conflicts,
    DelayBound,
    Flag,
    JitterBound,
    Loss,
    Many,
    Prefix,
    Section,
    Text,
    integer,
    parse_choice,
)
from pced.files.unit_warnings import Checked
from pced.paths.metrics import Metric
from pced.paths.request import Affinity, Balance, Exclusion, PathRequest, Scope, Srlg, Waypoint
from pced.ted.model import MAX_LABEL, Domain
from pced.ted.notation import FIRST_UNRESERVED_LABEL, MAX_32_BITS, parse_domain
from pced.ted.room import LOWEST_PRIORITY
from pced.ted.snapshot import Ted

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.:-]{0,62}")  # FRR cuts a longer one
_OBJECTIVES = tuple(metric for metric in Metric if metric is not Metric.LABELS)
_EXCLUSIVE = {
    "route": ("via", "domains", "disjoint", "protect", "balance"),
    "protect": ("disjoint", "balance"),
    "disjoint": ("balance", "wavelength"),
    "pre_reserve": ("balance",),
}
_BOUNDS = {f"max_{metric}": metric for metric in _OBJECTIVES}


class Setup(StrEnum):
    AUTO = "auto"
    LABELS = "labels"  # an agent on every router
    SR = "sr"
    RSVP_TE = "rsvp-te"
    BOOKED = "booked"  # no router is told

    @property
    def has_labels(self) -> bool:
        return self in (Setup.LABELS, Setup.SR)


class TrafficClass(StrEnum):
    LOW = "low"
    HIGH = "high"


def _parse_name(value: object) -> str:
    if not _NAME.fullmatch(name := str(value).strip()):
        raise ValueError(
            f"{units.shown(value)} is not a name; use up to 63 letters, digits and . _ : -"
        )
    return name


def _parse_interval(value: object) -> float:
    if not 0.001 <= (seconds := units.parse_duration(value)) <= 60:
        raise ValueError(f"{units.shown(value)} is out of range; write from 1ms to 60s")
    return seconds


def one_of(kind: Callable[[str], object], choices: tuple[str, ...]) -> PlainValidator:
    return PlainValidator(lambda value: kind(parse_choice(value, choices)))


Name = Annotated[str, PlainValidator(_parse_name)]
_Whole = Annotated[int, integer(0, MAX_32_BITS)]
_Interval = Annotated[float, PlainValidator(_parse_interval), Checked(unit_checks.duration)]
_Domain = Annotated[Domain, PlainValidator(parse_domain)]
DisjointBy = Annotated[str, PlainValidator(partial(parse_choice, choices=("link", "node", "srlg")))]


class DisjointSpec(Section):
    group: Name = Field(description="LSPs of one group keep apart.")
    by: Many[DisjointBy] = Field(default=("link",), description="What they may not share.")
    strict: Flag = Field(default=True, description="False: share rather than stay down.")


class LspSpec(Section):
    """Routers may be given by name until `resolved` has been called."""

    name: Name = Field(description="Up to 63 letters, digits and . _ : -")
    source: Text = Field(alias="from", description="An address, or the name of a router.")
    destination: Text = Field(alias="to", description="An address, or the name of a router.")
    setup: Annotated[Setup, one_of(Setup, tuple(Setup))] = Field(
        default=Setup.AUTO, description="How it is set up."
    )
    prefixes: Many[Prefix] = Field(default=(), description="What the agent steers into it.")
    color: Annotated[int, integer(1, MAX_32_BITS)] | None = Field(
        default=None, description="Of an SR policy."
    )
    binding_sid: Annotated[int, integer(FIRST_UNRESERVED_LABEL, MAX_LABEL)] | None = Field(
        default=None, description="Of a router's policy."
    )
    bandwidth: Bandwidth = Field(default=0, description="What each link must have free, like 1G.")
    traffic_class: Annotated[TrafficClass, one_of(TrafficClass, tuple(TrafficClass))] = Field(
        alias="class", default=TrafficClass.LOW, description="The high class pre-empts the low one."
    )
    max_bandwidth: Bandwidth | None = Field(
        default=None, description="Of the high class: what its bandwidth may always be raised to."
    )
    wavelength: Flag = Field(default=False, description="A lightpath.")
    balance: Annotated[Balance, one_of(Balance, tuple(Balance))] | None = Field(
        default=None, description="First make the path's worst link as good as it can be."
    )
    priority: Annotated[int, integer(0, LOWEST_PRIORITY)] = Field(
        default=LOWEST_PRIORITY, description="For setup and holding, from 0 to 7."
    )
    objective: Annotated[Metric, one_of(Metric, _OBJECTIVES)] = Field(
        default=Metric.TE, description="What to minimise."
    )
    max_te: _Whole | None = Field(default=None, description="A bound on the TE metric.")
    max_igp: _Whole | None = Field(default=None, description="A bound on the IGP metric.")
    max_hops: _Whole | None = Field(default=None, description="A bound on the number of links.")
    max_delay: DelayBound | None = Field(default=None, description="A bound, like 20ms.")
    max_jitter: JitterBound | None = Field(default=None, description="A bound, like 500us.")
    max_loss: Loss | None = Field(default=None, description="A bound, like 0.1%.")
    exclude_any: _Whole = Field(default=0, description="Admin groups that bar a link.")
    include_any: _Whole = Field(default=0, description="Admin groups of which a link needs one.")
    include_all: _Whole = Field(default=0, description="Admin groups that a link needs all of.")
    via: Many[Text] = Field(default=(), description="Routers or links to pass, in order.")
    domains: Many[_Domain] = Field(default=(), description="Forces the domain sequence.")
    exclude: Many[Text] = Field(default=(), description="Routers to keep off.")
    exclude_link: Many[Prefix] = Field(default=(), description="Links to keep off.")
    exclude_srlg: Many[_Whole] = Field(default=(), description="SRLGs to keep off.")
    exclude_domain: Many[_Domain] = Field(default=(), description="Domains to keep off.")
    disjoint: DisjointSpec | None = Field(
        default=None, description="The group that it keeps apart from."
    )
    route: Many[Text] = Field(default=(), description="Strict hops. The low class may leave them.")
    pre_reserve: Flag = Field(
        default=False, description="Other domains hold bandwidth while its path is computed."
    )
    tunnel: Flag = Field(default=False, description="Flows of its class are admitted into it.")
    protect: DisjointBy | None = Field(
        default=None, description="It has a standby path that shares no link, node or srlg."
    )
    probe_interval: _Interval = Field(
        default=0.1, description="The time between two probes of a protected LSP."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key, problem in self._misfits():
            raise Conflicts(Fault((key,), problem))
        return self

    def _misfits(self) -> Iterator[tuple[str, str]]:
        def given(*keys: str) -> list[str]:
            return [key for key in keys if getattr(self, key)]

        for_agents = given("prefixes", "tunnel", "protect")
        for key in given("color", "binding_sid") if for_agents or not self._may_be_policy else ():
            yield key, "this is for a router's own policy, and does not go with agents or prefixes"
        if self.prefixes and self.setup not in (Setup.AUTO, Setup.LABELS):
            yield (
                "prefixes",
                "only an agent steers prefixes; on this router, point a route at the LSP",
            )
        for key in for_agents if self.setup not in (Setup.AUTO, Setup.LABELS) else ():
            yield key, "this needs agents; remove the setup, or write labels"
        if self.wavelength and self.implied_setup.has_labels:
            yield "wavelength", "a lightpath is only booked, or signalled by RSVP-TE"
        if self.tunnel and self.prefixes:
            yield "prefixes", "a tunnel carries only flows; add one with these prefixes"
        if self.tunnel and not (self.max_bandwidth or self.bandwidth):
            yield "tunnel", "give it the bandwidth that its flows may share"
        for one, others in _EXCLUSIVE.items():
            for key in given(*others) if given(one) else ():
                yield key, f"this does not go with {one}"
        if self.max_bandwidth is not None and not self.is_high:
            yield "max_bandwidth", "only the high class has a maximum; add 'class: high'"
        if self.max_bandwidth is not None and self.bandwidth > self.max_bandwidth:
            yield "bandwidth", f"the agreed maximum is {units.format_bandwidth(self.max_bandwidth)}"
        if self.is_high and self.priority not in (0, LOWEST_PRIORITY):
            yield "priority", "the high class has priority 0; remove this"

    @property
    def _may_be_policy(self) -> bool:
        return self.setup not in (Setup.LABELS, Setup.BOOKED)

    @property
    def is_high(self) -> bool:
        return self.traffic_class is TrafficClass.HIGH

    @property
    def implied_setup(self) -> Setup:
        if self.setup is not Setup.AUTO:
            return self.setup
        if self.prefixes or self.tunnel or self.protect:
            return Setup.LABELS
        if self.color is not None:
            return Setup.SR
        return Setup.BOOKED if self.wavelength else Setup.AUTO

    @property
    def policy_color(self) -> int:
        return self.color or 1

    def resolved(self, ted: Ted) -> Self:
        """With router IDs for names. Raises ValueError."""
        address = partial(address_in, ted)

        def places(texts: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(str(units.parse_prefix(address(t))).removesuffix("/32") for t in texts)

        return self.model_copy(
            update={
                "source": units.parse_ipv4(address(self.source)),
                "destination": units.parse_ipv4(address(self.destination)),
                "via": places(self.via),
                "route": tuple(units.parse_ipv4(address(hop)) for hop in self.route),
                "exclude": places(self.exclude),
            }
        )

    def to_json(self) -> dict[str, Any]:
        """Only what differs from the defaults."""
        return dict(stated(self))

    def request(self) -> PathRequest:
        bounds = {metric: getattr(self, key) for key, metric in _BOUNDS.items()}
        return PathRequest(
            source=self.source,
            destination=self.destination,
            objective=self.objective,
            bounds={metric: bound for metric, bound in bounds.items() if bound is not None},
            bandwidth=self.max_bandwidth or self.bandwidth,
            setup_priority=0 if self.is_high else self.priority,
            holding_priority=0 if self.is_high else self.priority,
            is_high=self.is_high,
            balance=self.balance,
            wavelength=self.wavelength,
            affinity=Affinity(self.exclude_any, self.include_any, self.include_all),
            exclusions=(
                *(Exclusion(IPv4Network(place)) for place in self.exclude),
                *(Exclusion(place, Scope.INTERFACE) for place in self.exclude_link),
                *(Exclusion(Srlg(id)) for id in self.exclude_srlg),
                *map(Exclusion, self.exclude_domain),
            ),
            waypoints=tuple(Waypoint(IPv4Network(place)) for place in self.via),
            domains=self.domains,
        )


def address_in(ted: Ted, text: str) -> str:
    """The ID of the router of this name, or else the text. Raises ValueError."""
    ids = ted.derived(
        "ids", lambda: {n.name.casefold(): n.id for n in ted.nodes.values() if n.name}
    )
    if (id := ids.get(text.casefold())) is None and any(map(str.isalpha, text)):
        raise ValueError(f"no router here is named {units.shown(text)}; give its address")
    return id or text


class LspFile(Section):
    lsps: Many[LspSpec] = Field(description="The LSPs that should stand. [] for none.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        names = [spec.name for spec in self.lsps]
        if len(set(names)) < len(names):
            at = next(at for at, name in enumerate(names) if name in names[:at])
            raise Conflicts(Fault(("lsps", at, "name"), "an earlier LSP has this name; change one"))
        return self


def stated(section: Section) -> Iterator[tuple[str, object]]:
    for key, field in type(section).model_fields.items():
        if (value := getattr(section, key)) != field.default:
            yield field.alias or key, _plain(value)


def _plain(value: object) -> object:
    if isinstance(value, Section):
        return dict(stated(value))
    if isinstance(value, tuple) and not isinstance(value, Domain):
        return list(map(_plain, value))
    return value if isinstance(value, int | float) else str(value)
