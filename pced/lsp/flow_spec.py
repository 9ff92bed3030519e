"""A flow as a service asks for it: in the API, and in the store."""

from typing import Annotated, Any, NamedTuple, Self

from pydantic import Field, model_validator

from pced.files.document import Fault
from pced.files.schema import Bandwidth, Conflicts, Many, Prefix, Section, Text
from pced.files.units import parse_ipv4
from pced.lsp.spec import Name, TrafficClass, address_in, one_of, stated
from pced.ted.snapshot import Ted

MAX_FLOWS = 4096  # in one tunnel, so that their labels fit one report
MIN_RATE, MAX_RATE = 8_000, 1e13


class FlowSpec(Section):
    name: Name = Field(description="Up to 63 letters, digits and . _ : -")
    source: Text = Field(alias="from", description="The router at which its tunnel begins.")
    destination: Text = Field(alias="to", description="The router at which that ends.")
    prefixes: Many[Prefix] = Field(description="Where its packets are going.")
    traffic_class: Annotated[TrafficClass, one_of(TrafficClass, tuple(TrafficClass))] = Field(
        alias="class", default=TrafficClass.LOW, description="That of its tunnel."
    )
    rate: Bandwidth = Field(description="What it is admitted for, and held to.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.prefixes or len(set(self.prefixes)) < len(self.prefixes):
            raise Conflicts(Fault(("prefixes",), "name at least one prefix, and each only once"))
        if not MIN_RATE <= self.rate <= MAX_RATE:
            raise Conflicts(Fault(("rate",), "write a rate from 8k to 10T, like 10M"))
        return self

    def resolved(self, ted: Ted) -> Self:
        """With router IDs for names. Raises ValueError."""
        ends = {
            key: parse_ipv4(address_in(ted, getattr(self, key)))
            for key in ("source", "destination")
        }
        return self.model_copy(update={key: ted.owner(end) or end for key, end in ends.items()})

    def to_json(self) -> dict[str, Any]:
        return dict(stated(self))


class Flow(NamedTuple):
    spec: FlowSpec
    slot: int  # which of its tunnel's inner labels it has
