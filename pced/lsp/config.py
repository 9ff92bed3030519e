"""The `lsp` section of the daemon's config."""

from typing import Annotated, Literal

from pydantic import Field, PlainValidator

from pced.files.schema import Duration, Flag, Period, Section, Share, integer
from pced.lsp.instructions import DEFAULT_LABELS
from pced.ted.notation import parse_label_range

Profile = Literal["auto", "frr", "cisco", "junos", "standard"]


class LimitsConfig(Section):
    low: Share = Field(default=1.0, description="The share of a link that the low class may take.")
    high: Share = Field(default=1.0, description="The share that the high class's maxima may.")


class PreReservationConfig(Section):
    always: Flag = Field(default=False, description="For every LSP that begins in this domain.")
    timeout: Period = Field(default=10.0, description="How long a hold waits to be confirmed.")
    threshold: Annotated[int, integer(0, 1000)] = Field(
        default=3, description="How many holds in a row higher priorities may undo on one link."
    )


class LspConfig(Section):
    labels: Annotated[range, PlainValidator(parse_label_range)] = Field(
        default=DEFAULT_LABELS, description="The labels to give out. The agents need the same."
    )
    hold_down: Duration = Field(
        default=10.0, description="The least time between two searches for a better path."
    )
    reoptimise: Duration = Field(
        default=300.0, description="The period of that search while the TED rests. 0: never any."
    )
    drain: Duration = Field(default=1.0, description="How long an old path outlives a move.")
    grace: Duration = Field(
        default=60.0,
        description="How long an agent or peer may be away before LSPs leave it. 0: for ever.",
    )
    state_timeout: Duration = Field(
        default=300.0, description="How long a router's own LSPs outlive its session."
    )
    limits: LimitsConfig = Field(default_factory=LimitsConfig, description="For each class.")
    pre_reservation: PreReservationConfig = Field(
        default_factory=PreReservationConfig, description="Holds during a computation."
    )
