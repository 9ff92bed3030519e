"""A study's runs as rows of estimates, and those as CSV and JSON."""

from collections import Counter
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from typing import Any, NamedTuple

from pced.files.csv_cells import text_cell
from pced.study.measures import MEASURES, Counts, Estimate, estimate
from pced.study.networks import is_border
from pced.study.spec import REFERENCE, Point, Study
from pced.study.trial import Setting, Trial

AXES = {
    "load": "Load, Erlang",
    "offered": "Offered load, % of capacity",
    "slack": "Slack of the bounds, %",
    "domains": "Domains",
}


class Row(NamedTuple):
    strategy: str
    point: Point
    runs: int
    values: Mapping[str, Sequence[float]]  # by measure, for each run that has one

    def of(self, measure: str) -> Estimate | None:
        return estimate(self.values[measure]) if self.values[measure] else None

    def at(self, axis: str) -> float:
        value: float = getattr(self.point, axis)
        return round(value * (100 if axis in ("offered", "slack") else 1), 6)


class Results:
    def __init__(
        self, study: Study, name: str, settings: Sequence[Setting], runs: Mapping[Trial, Counts]
    ) -> None:
        self.study, self.title = study, study.title or name
        self.networks = list(map(_sizes, settings))
        self.axes = [axis for axis in AXES if getattr(study.sweep, axis)]
        labels: dict[int | None, str] = {n: each.label for n, each in enumerate(study.strategies)}
        labels[None] = REFERENCE
        self.rows = []
        for point in study.points():
            for contender, label in labels.items():
                trials = (Trial(contender, point, run) for run in range(study.runs))
                if counts := [runs[trial] for trial in trials if trial in runs]:
                    self.rows.append(Row(str(label), point, len(counts), _values(counts)))
        self.is_complete = len(runs) == study.runs * len(labels) * len(study.points())

    def measures(self) -> list[str]:
        """Those that are worth a plot."""
        found = [m for m in MEASURES if any(any(row.values[m]) for row in self.rows)]
        return list(map(str, self.study.plot)) or list(dict.fromkeys(["blocking", *found]))

    def to_json(self) -> dict[str, Any]:
        return {
            "title": self.title,
            "pced": version("pced"),
            "seed": self.study.seed,
            "complete": self.is_complete,
            "requests": self.study.traffic.requests,
            "networks": self.networks,
            "measures": {name: measure.title for name, measure in MEASURES.items()},
            "rows": [
                {
                    "strategy": row.strategy,
                    **{axis: getattr(row.point, axis) for axis in self.axes},
                    "runs": row.runs,
                    **{
                        m: (e := row.of(m)) and {**e._asdict(), "runs": row.values[m]}
                        for m in MEASURES
                    },
                }
                for row in self.rows
            ],
        }

    def to_csv(self) -> str:
        heads = (head for name in MEASURES for head in (name, f"{name}-margin"))
        lines = [["strategy", *self.axes, "runs", *heads]]
        for row in self.rows:
            figures = (value for name in MEASURES for value in row.of(name) or (None, None))
            numbers = ("" if value is None else f"{value:.6g}" for value in figures)
            place = (str(getattr(row.point, axis)) for axis in self.axes)
            lines.append([text_cell(row.strategy), *place, str(row.runs), *numbers])
        return "".join(",".join(cells) + "\n" for cells in lines)


def in_words(figure: Estimate | None) -> str:
    if figure is None:
        return ""
    digits = 0 if figure.mean >= 1000 else 1 if figure.mean >= 10 else 2
    margin = "" if figure.margin is None else f" ± {figure.margin:.{digits}f}"
    return f"{figure.mean:.{digits}f}{margin}"


def _values(runs: Sequence[Counts]) -> dict[str, list[float]]:
    return {
        name: [value for counts in runs if (value := measure.of(counts)) is not None]
        for name, measure in MEASURES.items()
    }


def _sizes(setting: Setting) -> dict[str, int]:
    nodes = {node.id: node for node in setting.topology.nodes}
    there = Counter((x.source, x.target) for x in setting.topology.links)
    links = [
        x for x in setting.topology.links if x.source < x.target or not there[x.target, x.source]
    ]
    return {
        "domains": len({domain for node in nodes.values() for domain in node.domains}),
        "routers": len(nodes),
        "links": len(links),
        "borders": sum(is_border(link, nodes) for link in links),
    }
