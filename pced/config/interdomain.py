"""The `interdomain` and `search` sections."""

from typing import Annotated

from pydantic import Field, PlainValidator

from pced.files.schema import (
    Duration,
    Flag,
    Period,
    Section,
    integer,
    parse_choice,
    parse_period,
)
from pced.files.units import shown
from pced.interdomain.settings import MAX_TPWT, Granularity, Settings, Strategy

_ABSENT_STRATEGIES = ("flood", "dpv", "source", "per-domain", "hierarchical", "hybrid")


def _parse_tpwt(value: object) -> float:
    if (seconds := parse_period(value)) > MAX_TPWT:
        raise ValueError(f"{shown(value)} is too long; write at most {MAX_TPWT:g}s")
    return seconds


def _parse_granularity(value: object) -> Granularity:
    return Granularity(parse_choice(value, tuple(Granularity)))


def _parse_strategy(value: object) -> Strategy:
    if str(value).strip().lower().replace("_", "-") in _ABSENT_STRATEGIES:
        raise ValueError(
            f"this release does not have the strategy {shown(value)}; use {' or '.join(Strategy)}"
        )
    return Strategy(parse_choice(value, tuple(Strategy)))


class InterdomainConfig(Section):
    strategy: Annotated[Strategy, PlainValidator(_parse_strategy)] = Field(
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
        default=Settings().ttl, description="How many borders an exploration's routes may cross."
    )
    granularity: Annotated[Granularity, PlainValidator(_parse_granularity)] = Field(
        default=Settings().granularity, description="What counts as one domain in a loop."
    )

    @property
    def settings(self) -> Settings:
        return Settings(self.strategy, self.granularity, self.tpwt, self.ttl, self.timeout)


class SearchConfig(Section):
    budget: Annotated[int, integer(1, 10**12)] = Field(
        default=2_000_000, description="The steps of work that one request may take."
    )
