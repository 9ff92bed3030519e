"""Turns the moves that a search chose into a `Path`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from pced.paths.budget import Budget
from pced.paths.metrics import Axis, Metric, weights
from pced.paths.moves import Move
from pced.paths.path import AddressHop, Hop, LabelHop, Path
from pced.paths.request import PathRequest
from pced.ted.snapshot import Ted

_NOT_BACK: Mapping[Metric, float] = {}


def assemble(
    ted: Ted, request: PathRequest, moves: Sequence[Move], onward: Path, budget: Budget
) -> Path:
    """The path that makes these moves and then goes on along `onward`."""
    spans = [move.links(ted, budget) for move in moves]
    links = [index for span in spans for index in reversed(span)]
    budget.spend(len(Metric) * len(links))

    def totals(rest: Mapping[Metric, float], reverse: bool) -> dict[Metric, float]:
        return {
            metric: metric.from_weight(metric.to_weight(value) + own(Axis(metric, reverse)))
            for metric, value in rest.items()
        }

    def own(axis: Axis) -> float:
        if axis.metric is Metric.LABELS:
            return len(moves) if request.segment_routing else 0
        weight = weights(ted, axis)
        if len(links) == len(spans):
            return sum(map(weight.__getitem__, links))
        return sum(_heaviest(ted, span, weight) for span in spans)

    hops: list[Hop] = [
        AddressHop.across(ted.links[span[0]])
        if move.label is None
        else LabelHop(move.label, move.target)
        for move, span in zip(moves, spans, strict=True)
    ]
    return Path(
        start=moves[0].source if moves else onward.start,
        hops=(*hops, *onward.hops),
        metrics=totals(onward.metrics, reverse=False),
        reverse_metrics=(
            totals(onward.reverse_metrics, reverse=True) if request.bidirectional else {}
        ),
        links=tuple(map(ted.links.__getitem__, links)),
        domains=(ted.domain, *onward.domains) if ted.domain else onward.domains,
        optimal=onward.optimal,
    )


def along(ted: Ted, start: str, indices: Sequence[int], metrics: Iterable[Metric]) -> Path:
    """The same for plain links with nothing after them, and far quicker."""
    links = tuple(map(ted.links.__getitem__, indices))
    columns = ted.derived("weights", lambda: _Weights(ted))
    totals = {metric: sum(map(columns[metric].__getitem__, indices)) for metric in metrics}
    if Metric.LOSS in totals:
        totals[Metric.LOSS] = Metric.LOSS.from_weight(totals[Metric.LOSS])
    hops, domains = tuple(map(AddressHop.across, links)), (ted.domain,) if ted.domain else ()
    return Path(start, hops, totals, _NOT_BACK, links, domains=domains)


class _Weights(dict[Metric, Sequence[float]]):
    def __init__(self, ted: Ted) -> None:
        self._ted = ted

    def __missing__(self, metric: Metric) -> Sequence[float]:
        return self.setdefault(metric, weights(self._ted, Axis(metric)))


def join(first: Path, rest: Path | None) -> Path:
    """`first`, and then `rest` from where it ends. It has the metrics that both have."""
    if rest is None:
        return first

    def totals(one: Mapping[Metric, float], other: Mapping[Metric, float]) -> dict[Metric, float]:
        return {
            metric: metric.from_weight(metric.to_weight(one[metric]) + metric.to_weight(value))
            for metric, value in other.items()
            if metric in one
        }

    return replace(
        first,
        hops=first.hops + rest.hops,
        metrics=totals(first.metrics, rest.metrics),
        reverse_metrics=totals(first.reverse_metrics, rest.reverse_metrics),
        domains=first.domains + rest.domains,
        optimal=first.optimal and rest.optimal,
    )


def _heaviest(ted: Ted, span: Sequence[int], weight: Sequence[float]) -> float:
    """The weight of the worst branch of one move."""
    if len(span) == 1:
        return weight[span[0]]
    to_go: dict[str, float] = {}
    for index in span:
        link = ted.links[index]
        branch = weight[index] + to_go.get(link.target, 0)
        to_go[link.source] = max(branch, to_go.get(link.source, 0))
    return to_go[ted.links[span[-1]].source]
