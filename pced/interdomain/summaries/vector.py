"""The Domain Path Vector: a domain's links to its neighbours, and its transit matrix."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import permutations
from typing import TypeAlias

from pced.interdomain.summaries.survey import Survey
from pced.interdomain.summaries.weights import NOTHING, Weights
from pced.ted.model import Domain

# From one neighbour to the border with another or, without the first, the link to the second.
Element: TypeAlias = tuple[Domain | None, Domain]
_FULL = 0.999


@dataclass(frozen=True, slots=True)
class Dpv:
    elements: Mapping[Element, Weights]
    has_matrix: bool = True  # it is left out if the advertisement has no room

    @classmethod
    def of(cls, survey: Survey) -> "Dpv":
        elements: dict[Element, Weights | None] = {}
        leaving = {d: [c for c in survey.crossings if c.domain == d] for d in survey.entries}
        for domain, crossings in leaving.items():
            elements[None, domain] = Weights.best(crossing.weights for crossing in crossings)
        for before, after in permutations(survey.entries, 2):
            pairs = {(gate, c.gate) for gate in survey.entries[before] for c in leaving[after]}
            ways = (
                NOTHING if one == other else survey.mesh.get((one, other)) for one, other in pairs
            )
            elements[before, after] = Weights.best(filter(None, ways))
        return cls({element: weights for element, weights in elements.items() if weights})

    def link(self, after: Domain) -> Weights | None:
        return self._find(None, after)

    def transit(self, before: Domain, after: Domain) -> Weights | None:
        return self._find(before, after) if self.has_matrix else NOTHING

    def coarser(self) -> "Dpv | None":
        links = {element: own for element, own in self.elements.items() if element[0] is None}
        return Dpv(links, has_matrix=False) if self.has_matrix else None

    def _find(self, before: Domain | None, after: Domain) -> Weights | None:
        """The domain may name a neighbour by its AS alone."""
        return self.elements.get((before, after)) or Weights.best(
            weights
            for (one, other), weights in self.elements.items()
            if other.overlaps(after) and (one.overlaps(before) if one and before else one is before)
        )


def strain(use: float, knee: float) -> float:
    """What a weight is multiplied by: from 1 to 2 up to the knee, and then steeply more."""
    if use <= knee:
        return 1 + use / knee
    return 2 * ((1 - knee) / (1 - min(use, _FULL))) ** 2
