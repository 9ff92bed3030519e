"""A domain as its border routers, its border links, and virtual links between the former."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from statistics import fmean

from pced.interdomain.settings import Form
from pced.interdomain.summaries.survey import Crossing, Gate, Pair, Survey
from pced.interdomain.summaries.weights import NOTHING, Weights

HUB = 0xFFFF  # the middle of a star. From the hub to itself is the common cost.


@dataclass(frozen=True, slots=True)
class Abstraction:
    form: Form
    gates: tuple[Gate, ...]
    crossings: tuple[Crossing, ...]
    inner: Mapping[Pair, Weights]

    @classmethod
    def of(cls, survey: Survey, form: Form, penalty: float = 1) -> "Abstraction":
        """`penalty` multiplies a common cost."""
        whole = cls(Form.MESH, survey.gates, survey.crossings, survey.mesh)
        if form is Form.COMMON:
            return replace(whole, form=form, inner={(HUB, HUB): _common(survey, penalty)})
        return {Form.MESH: whole, Form.STAR: whole._star(), Form.NODE: whole._node()}[form]

    def between(self, one: int, other: int) -> Weights | None:
        if one == other or self.form is Form.NODE:
            return NOTHING
        if self.form is Form.STAR:
            first, second = self.inner.get((one, HUB)), self.inner.get((other, HUB))
            return first.then(second) if first and second else None
        return self.inner.get((HUB, HUB) if self.form is Form.COMMON else (one, other))

    def gate_of(self, *names: str) -> int | None:
        known = enumerate({gate.router, *gate.aliases} for gate in self.gates)
        return next((place for place, own in known if not own.isdisjoint(names)), None)

    def coarser(self) -> "Abstraction | None":
        if self.form is Form.NODE:
            return None
        return self._star() if self.form is Form.MESH else self._node()

    def _node(self) -> "Abstraction":
        return replace(self, form=Form.NODE, inner={})

    def _star(self) -> "Abstraction":
        """A spoke is half as long as its gate's virtual links are on average."""
        spokes = {}
        for gate in range(len(self.gates)):
            own = [weights for pair, weights in self.inner.items() if gate in pair]
            if best := Weights.best(own):
                halves = (
                    fmean(column) / 2 for column in zip(*(w.metrics for w in own), strict=True)
                )
                spokes[gate, HUB] = Weights._make((*halves, best.free, best.capacity)).rounded()
        return replace(self, form=Form.STAR, inner=spokes)


def common_cost(costs: Collection[float], degree: float) -> float:
    """The average cost of the virtual links, divided by the nodal degree."""
    return fmean(costs) / degree if costs else 0


def _common(survey: Survey, penalty: float) -> Weights:
    """Delay is no cost that a domain can choose, so it stays the least."""
    links = survey.mesh.values()
    te, igp, hops = (
        penalty * common_cost([weights[place] for weights in links], survey.degree)
        for place in range(3)
    )
    return Weights(te, igp, hops, min((w.delay for w in links), default=0)).rounded()
