"""What the API is asked for when it computes a path: an LSP's terms, and how to search."""

from copy import copy
from dataclasses import replace
from functools import reduce
from operator import or_
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import Field, create_model, model_validator

from pced.files.document import Fault
from pced.files.schema import Conflicts, Flag, Many, Section, integer
from pced.interdomain.settings import Granularity, Strategy
from pced.lsp.spec import DisjointBy, LspSpec, one_of
from pced.paths.metrics import Metric
from pced.paths.request import MAX_PATHS, Diversity, PathRequest
from pced.ted.snapshot import Ted

_ONLY_FOR_AN_LSP = (
    *("name", "setup", "prefixes", "color", "binding_sid", "disjoint", "max_bandwidth"),
    *("route", "pre_reserve", "tunnel", "protect", "probe_interval"),
)
_TERMS: dict[str, Any] = {
    key: (field.annotation, copy(field))
    for key, field in LspSpec.model_fields.items()
    if key not in _ONLY_FOR_AN_LSP
}
if TYPE_CHECKING:
    _Terms = Section
else:
    _Terms = create_model("_Terms", __base__=Section, **_TERMS)


class PathQuery(_Terms):
    sr: Flag = Field(default=False, description="Ask for an SR label stack.")
    msd: Annotated[int, integer(1, 255)] | None = Field(
        default=None, description="A bound on the number of labels. Implies sr."
    )
    bidirectional: Flag = Field(default=False, description="The constraints hold both ways.")
    paths: Annotated[int, integer(1, MAX_PATHS)] = Field(
        default=1, description="Up to this many non-dominated paths."
    )
    nonlinear: Flag = Field(
        default=False, description="First minimise the largest ratio of a metric to its bound."
    )
    disjoint: Many[DisjointBy] = Field(
        default=(), description="Ask for a pair that shares no link, node or srlg."
    )
    strategy: Annotated[Strategy, one_of(Strategy, tuple(Strategy))] | None = Field(
        default=None, description="Instead of the PCE's own."
    )
    granularity: Annotated[Granularity, one_of(Granularity, tuple(Granularity))] | None = Field(
        default=None, description="What counts as one domain in a loop."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        terms = dict(self)
        if terms["wavelength"] and (self.sr or self.msd):
            raise Conflicts(Fault(("wavelength",), "it does not go with SR"))
        if terms["balance"] and self.nonlinear:
            raise Conflicts(Fault(("balance",), "it does not go with nonlinear"))
        if self.paths == 1 and not self.nonlinear:
            return self
        key = "nonlinear" if self.nonlinear else "paths"
        if self.disjoint:
            raise Conflicts(Fault((key,), "it does not go with disjoint"))
        if all(getattr(self, term) is None for term in _TERMS if term.startswith("max_")):
            problem = "it compares paths by their bounded metrics; add a bound, such as max_delay"
            raise Conflicts(Fault((key,), problem))
        return self

    @property
    def diversity(self) -> Diversity:
        return reduce(or_, (Diversity[kind.upper()] for kind in self.disjoint), Diversity.NONE)

    def request(self, ted: Ted, max_labels: int) -> PathRequest:
        """Raises ValueError for a router that is neither an address nor a known name."""
        spec = LspSpec.model_construct(**{term: getattr(self, term) for term in _TERMS})
        request = spec.resolved(ted).request()
        bounds, segment_routing = dict(request.bounds), self.sr or self.msd is not None
        if segment_routing:
            flooded = (ted.nodes[node].msd for node in ted.locate(request.source)[1])
            bounds[Metric.LABELS] = min([max_labels, *filter(None, [self.msd, *flooded])])
        return replace(
            request,
            bounds=bounds,
            report=frozenset(Metric) - (set() if segment_routing else {Metric.LABELS}),
            bidirectional=self.bidirectional,
            segment_routing=segment_routing,
            count=self.paths,
            nonlinear=self.nonlinear,
        )
