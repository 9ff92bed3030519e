"""The `lsp` and `pccs` sections of the daemon's config."""

from functools import partial
from typing import Annotated, Literal, get_args

from pydantic import Field, PlainValidator

from pced.files.schema import Duration, Ipv4, Section, parse_choice
from pced.lsp.instructions import DEFAULT_LABELS
from pced.ted.notation import parse_label_range

Profile = Literal["auto", "frr", "cisco", "junos", "standard"]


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
    state_timeout: Duration = Field(
        default=300.0, description="How long a router's own LSPs outlive its session."
    )


class PccConfig(Section):
    address: Ipv4 = Field(description="The address that a router or agent connects from.")
    router: Ipv4 | None = Field(default=None, description="Its router, if the TED cannot tell.")
    profile: Annotated[
        Profile, PlainValidator(partial(parse_choice, choices=get_args(Profile)))
    ] = Field(default="auto", description="Its make, which decides the form of colour and binding.")
