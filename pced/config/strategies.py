"""The sections of `interdomain` that belong to one strategy each."""

from enum import StrEnum
from typing import Annotated, Self

from pydantic import Field, PlainValidator, model_validator

from pced.files import unit_checks
from pced.files.document import Fault
from pced.files.schema import Conflicts, Duration, Flag, Many, Section, Share, integer, parse_choice
from pced.files.unit_warnings import Checked
from pced.files.units import parse_factor, parse_share, shown
from pced.interdomain.settings import (
    BrpcMode,
    DpvAlgorithm,
    Form,
    Settings,
    Updates,
)

MAX_SEQUENCES = 32
DEFAULT = Settings()


def one_of(*members: StrEnum) -> PlainValidator:
    def parse(value: object) -> StrEnum:
        word = value.replace("_", "-") if isinstance(value, str) else value
        return members[members.index(parse_choice(word, members))]

    return PlainValidator(parse)


def _parse_inner_share(value: object) -> float:
    if (share := parse_share(value)) in (0, 1):
        raise ValueError(f"{shown(value)} is at the very end; write more than 0% and under 100%")
    return share


def _parse_some_share(value: object) -> float:
    if (share := parse_share(value)) == 0:
        raise ValueError("this must be more than zero; write it like 10% or 0.1")
    return share


_SomeShare = Annotated[float, PlainValidator(_parse_some_share), Checked(unit_checks.share)]
_InnerShare = Annotated[float, PlainValidator(_parse_inner_share), Checked(unit_checks.share)]


class BrpcConfig(Section):
    mode: Annotated[BrpcMode, one_of(*BrpcMode)] = Field(
        default=DEFAULT.brpc.mode, description="Which domain sequences BRPC tries."
    )
    sequences: Annotated[int, integer(1, MAX_SEQUENCES)] = Field(
        default=DEFAULT.brpc.sequences, description="How many at most, in any mode but shortest."
    )


class PerDomainConfig(Section):
    crankback: Flag = Field(
        default=DEFAULT.per_domain.crankback, description="Whether a PCE tries its next exit."
    )
    attempts: Annotated[int, integer(1, 1000)] = Field(
        default=DEFAULT.per_domain.attempts, description="The crankbacks of one request in all."
    )


class FloodConfig(Section):
    prune: Flag = Field(default=DEFAULT.flood.prune, description="False: every copy goes on (PCF).")
    weight: Share = Field(
        default=DEFAULT.flood.weight,
        description="What a hop counts; the rest is for a millisecond.",
    )
    smoothing: _SomeShare = Field(
        default=DEFAULT.flood.smoothing, description="What the newest queueing delay counts."
    )


class DpvConfig(Section):
    algorithm: Annotated[DpvAlgorithm, one_of(*DpvAlgorithm)] = Field(
        default=DEFAULT.dpv.algorithm, description="What chooses the domain sequences."
    )
    sequences: Annotated[int, integer(1, MAX_SEQUENCES)] = Field(
        default=DEFAULT.dpv.sequences, description="How many at most, with any but ddp."
    )
    low: Many[Share] = Field(default=DEFAULT.dpv.low, description="The low observing band.")
    high: Many[Share] = Field(default=DEFAULT.dpv.high, description="The high observing band.")
    observe: Duration = Field(
        default=DEFAULT.dpv.observe,
        description="How long a load stays in a band before it is told.",
    )
    knee: _InnerShare = Field(
        default=DEFAULT.dpv.knee, description="The utilisation from which weights rise steeply."
    )

    @model_validator(mode="after")
    def _check_bands(self) -> Self:
        for key, band in ("low", self.low), ("high", self.high):
            if len(band) != 2 or band[0] > band[1]:
                raise Conflicts(Fault((key,), "write its lower and upper edge, like [20%, 30%]"))
        if self.low[1] > self.high[0]:
            key = "high" if "high" in self.model_fields_set else "low"
            raise Conflicts(Fault((key,), "the low band has to end before the high one begins"))
        return self


class SourceRoutingConfig(Section):
    abstraction: Annotated[Form, one_of(Form.NODE, Form.STAR, Form.MESH)] = Field(
        default=DEFAULT.source.abstraction, description="What this domain shows of itself."
    )
    updates: Annotated[Updates, one_of(*Updates)] = Field(
        default=DEFAULT.source.updates, description="When it advertises that again."
    )
    transits: Annotated[int, integer(1, 10**6)] = Field(
        default=DEFAULT.source.transits, description="N of idtp and idtp-ccb."
    )
    streak: Annotated[int, integer(1, 1000)] = Field(
        default=DEFAULT.source.streak, description="K of bpc."
    )
    blocking: _SomeShare = Field(default=DEFAULT.source.blocking, description="The limit of bpt.")
    factor: Share = Field(default=DEFAULT.source.factor, description="F of threshold.")
    penalty: Annotated[float, PlainValidator(parse_factor)] = Field(
        default=DEFAULT.source.penalty, description="What bpt and bpc multiply their cost by."
    )
    attempts: Annotated[int, integer(1, 100)] = Field(
        default=DEFAULT.source.attempts, description="How many routes one request may try."
    )

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        if self.updates.has_common_cost and self.abstraction is not Form.MESH:
            problem = (
                f"{self.updates} advertises one cost for a full mesh; write mesh or remove this"
            )
            raise Conflicts(Fault(("abstraction",), problem))
        if self.factor == 1:
            raise Conflicts(Fault(("factor",), "at 1 nothing would be told in time; write less"))
        return self


class HybridConfig(Section):
    k: Annotated[int, integer(1, 255)] = Field(
        default=DEFAULT.hybrid.k, description="BRPC serves paths across up to this many domains."
    )
    adapt: Flag = Field(
        default=DEFAULT.hybrid.adapt, description="At a parent: lower k as the load rises."
    )
    busy: _SomeShare = Field(
        default=DEFAULT.hybrid.busy, description="The load of the border links at which k is 1."
    )
