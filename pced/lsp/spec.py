"""An LSP as its operator asks for it: in the API, in a file, and in the store."""

import re
from collections.abc import Callable, Iterator
from enum import StrEnum
from functools import partial
from ipaddress import IPv4Network
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, model_validator

from pced.files import units
from pced.files.document import Fault
from pced.files.schema import (
    Bandwidth,
    Conflicts,
    Delay,
    Flag,
    Loss,
    Many,
    Prefix,
    Section,
    Text,
    integer,
    parse_choice,
)
from pced.paths.metrics import Metric
from pced.paths.request import Affinity, Exclusion, PathRequest, Scope, Srlg, Waypoint
from pced.ted.model import MAX_LABEL, PRIORITIES, Domain
from pced.ted.notation import FIRST_UNRESERVED_LABEL, MAX_32_BITS, parse_domain
from pced.ted.snapshot import Ted

LOWEST_PRIORITY = PRIORITIES - 1
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.:-]{0,62}")  # FRR cuts a longer one
_OBJECTIVES = tuple(metric for metric in Metric if metric is not Metric.LABELS)
_BOUNDS = {f"max_{metric}": metric for metric in _OBJECTIVES}


class Setup(StrEnum):
    AUTO = "auto"
    LABELS = "labels"  # an agent on every router
    SR = "sr"
    RSVP_TE = "rsvp-te"


def _parse_name(value: object) -> str:
    if not _NAME.fullmatch(name := str(value).strip()):
        raise ValueError(
            f"{units.shown(value)} is not a name; use up to 63 letters, digits and . _ : -"
        )
    return name


def one_of(kind: Callable[[str], object], choices: tuple[str, ...]) -> PlainValidator:
    return PlainValidator(lambda value: kind(parse_choice(value, choices)))


_Name = Annotated[str, PlainValidator(_parse_name)]
_Whole = Annotated[int, integer(0, MAX_32_BITS)]
_Domain = Annotated[Domain, PlainValidator(parse_domain)]
DisjointBy = Annotated[str, PlainValidator(partial(parse_choice, choices=("link", "node", "srlg")))]


class DisjointSpec(Section):
    group: _Name = Field(description="LSPs of one group keep apart.")
    by: Many[DisjointBy] = Field(default=("link",), description="What they may not share.")
    strict: Flag = Field(default=True, description="False: share rather than stay down.")


class LspSpec(Section):
    """Routers may be given by name until `resolved` has been called."""

    name: _Name = Field(description="Up to 63 letters, digits and . _ : -")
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
    priority: Annotated[int, integer(0, LOWEST_PRIORITY)] = Field(
        default=LOWEST_PRIORITY, description="For setup and holding, from 0 to 7."
    )
    objective: Annotated[Metric, one_of(Metric, _OBJECTIVES)] = Field(
        default=Metric.TE, description="What to minimise."
    )
    max_te: _Whole | None = Field(default=None, description="A bound on the TE metric.")
    max_igp: _Whole | None = Field(default=None, description="A bound on the IGP metric.")
    max_hops: _Whole | None = Field(default=None, description="A bound on the number of links.")
    max_delay: Delay | None = Field(default=None, description="A bound, like 20ms.")
    max_jitter: Delay | None = Field(default=None, description="A bound, like 500us.")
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

    @model_validator(mode="after")
    def _check(self) -> Self:
        for_policy = [key for key in ("color", "binding_sid") if getattr(self, key) is not None]
        if for_policy and (self.prefixes or self.setup is Setup.LABELS):
            problem = "this is for a router's own policy, and does not go with agents or prefixes"
            raise Conflicts(Fault((for_policy[0],), problem))
        if self.prefixes and self.setup not in (Setup.AUTO, Setup.LABELS):
            problem = "only an agent steers prefixes; on this router, point a route at the LSP"
            raise Conflicts(Fault(("prefixes",), problem))
        return self

    @property
    def implied_setup(self) -> Setup:
        if self.setup is Setup.AUTO and self.prefixes:
            return Setup.LABELS
        return Setup.SR if self.setup is Setup.AUTO and self.color is not None else self.setup

    @property
    def policy_color(self) -> int:
        return self.color or 1

    def resolved(self, ted: Ted) -> Self:
        """With router IDs for names. Raises ValueError."""
        ids = ted.derived(
            "ids", lambda: {n.name.casefold(): n.id for n in ted.nodes.values() if n.name}
        )

        def address(text: str) -> str:
            if (id := ids.get(text.casefold())) is None and any(map(str.isalpha, text)):
                raise ValueError(f"no router here is named {units.shown(text)}; give its address")
            return id or text

        def places(texts: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(str(units.parse_prefix(address(t))).removesuffix("/32") for t in texts)

        return self.model_copy(
            update={
                "source": units.parse_ipv4(address(self.source)),
                "destination": units.parse_ipv4(address(self.destination)),
                "via": places(self.via),
                "exclude": places(self.exclude),
            }
        )

    def to_json(self) -> dict[str, Any]:
        """Only what differs from the defaults."""
        return dict(_stated(self))

    def request(self) -> PathRequest:
        bounds = {metric: getattr(self, key) for key, metric in _BOUNDS.items()}
        return PathRequest(
            source=self.source,
            destination=self.destination,
            objective=self.objective,
            bounds={metric: bound for metric, bound in bounds.items() if bound is not None},
            bandwidth=self.bandwidth,
            setup_priority=self.priority,
            holding_priority=self.priority,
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


class LspFile(Section):
    lsps: Many[LspSpec] = Field(description="The LSPs that should stand. [] for none.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        names = [spec.name for spec in self.lsps]
        if len(set(names)) < len(names):
            at = next(at for at, name in enumerate(names) if name in names[:at])
            raise Conflicts(Fault(("lsps", at, "name"), "an earlier LSP has this name; change one"))
        return self


def _stated(section: Section) -> Iterator[tuple[str, object]]:
    for key, field in type(section).model_fields.items():
        if (value := getattr(section, key)) != field.default:
            yield field.alias or key, _plain(value)


def _plain(value: object) -> object:
    if isinstance(value, Section):
        return dict(_stated(value))
    if isinstance(value, tuple) and not isinstance(value, Domain):
        return list(map(_plain, value))
    return value if isinstance(value, int | float) else str(value)
