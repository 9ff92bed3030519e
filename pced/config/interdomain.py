"""The `interdomain` and `search` sections."""

from dataclasses import fields, replace
from functools import cached_property
from typing import Annotated, Self

from pydantic import Field, PlainValidator, model_validator

from pced.config.sessions import ParentConfig
from pced.config.strategies import (
    BrpcConfig,
    DpvConfig,
    FloodConfig,
    HybridConfig,
    PerDomainConfig,
    SourceRoutingConfig,
    one_of,
)
from pced.files.document import Fault
from pced.files.schema import (
    Conflicts,
    Duration,
    Flag,
    Period,
    Section,
    integer,
    parse_period,
)
from pced.files.units import shown
from pced.interdomain.settings import MAX_TPWT, Granularity, Settings, Strategy


def _parse_tpwt(value: object) -> float:
    if (seconds := parse_period(value)) > MAX_TPWT:
        raise ValueError(f"{shown(value)} is too long; write at most {MAX_TPWT:g}s")
    return seconds


class InterdomainConfig(Section):
    strategy: Annotated[Strategy, one_of(*Strategy)] = Field(
        default=Settings().strategy, description="How paths across domains are computed."
    )
    confidential: Flag = Field(
        default=True, description="Whether hops leave the domain only as path keys."
    )
    timeout: Period = Field(default=5.0, description="The wait for a peer's answer.")
    hold: Duration = Field(
        default=5.0, description="How long after the start requests wait for peers to come up."
    )
    key_lifetime: Period = Field(default=600.0, description="How long a path key can be expanded.")
    refresh: Period = Field(default=60.0, description="The period of reachability floods.")
    tpwt: Annotated[float, PlainValidator(_parse_tpwt)] = Field(
        default=Settings().tpwt,
        description="How long the target of an exploration waits for trees.",
    )
    ttl: Annotated[int, integer(1, 255)] = Field(
        default=Settings().ttl, description="How many borders a route that is sought may cross."
    )
    granularity: Annotated[Granularity, one_of(*Granularity)] = Field(
        default=Settings().granularity, description="What counts as one domain in a loop."
    )

    parent: ParentConfig | None = Field(default=None, description="The parent PCE. Absent: none.")
    fallback: Annotated[Strategy, one_of(*(s for s in Strategy if not s.needs_parent))] = Field(
        default=Settings().fallback, description="The strategy while the parent cannot answer."
    )
    last_resort: Flag = Field(
        default=Settings().last_resort,
        description="Whether dpv, source and flood try BRPC before they answer NO-PATH.",
    )
    brpc: BrpcConfig | None = Field(default=None, description="BRPC on several sequences.")
    per_domain: PerDomainConfig | None = Field(default=None, description="Crankback.")
    flood: FloodConfig | None = Field(default=None, description="The cost of a flooded request.")
    dpv: DpvConfig | None = Field(default=None, description="Present: the DPV is advertised.")
    source: SourceRoutingConfig | None = Field(
        default=None, description="Present: an abstraction is advertised."
    )
    hybrid: HybridConfig | None = Field(
        default=None, description="Present at a parent: it tells its children their k."
    )

    @cached_property
    def settings(self) -> Settings:
        default = Settings()
        stated = {f.name: getattr(self, f.name, None) for f in fields(Settings)}
        values = {
            key: getattr(default, key)._replace(**dict(value))
            if isinstance(value, Section)
            else value
            for key, value in stated.items()
            if value is not None
        }
        return replace(default, **values)

    @model_validator(mode="after")
    def _check_parent(self) -> Self:
        if self.strategy.needs_parent and self.parent is None:
            problem = f"{self.strategy} needs a parent PCE; add 'parent: ADDRESS' beside this"
            raise Conflicts(Fault(("strategy",), problem))
        return self


class SearchConfig(Section):
    budget: Annotated[int, integer(1, 10**12)] = Field(
        default=2_000_000, description="The steps of work that one request may take."
    )
