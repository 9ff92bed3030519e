"""A finished search as an LSP file, as JSON and in words."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from pced.files.units import format_bandwidth
from pced.provision.demands import Demand, lsp_names
from pced.provision.network import Network, hop
from pced.provision.problem import HIGH, LOW, SLACK, TOTAL, Problem
from pced.provision.search import Progress
from pced.provision.supervisor import Ending

_MAX_LISTED = 10
_LIMIT_NAMES = {TOTAL: "capacity", HIGH: "high limit", LOW: "low limit"}
_ENDINGS: dict[Ending, str] = {
    "gap": "",
    "time limit": ", at the time limit",
    "exhausted": ", and the search has no more to try",
    "interrupted": ", when interrupted",
    "solver failed": ", when the solver failed",
}


@dataclass(frozen=True)
class Plan:
    network: Network
    problem: Problem
    demands: Sequence[Demand]  # those of the problem
    unrouted: Sequence[Demand]
    shortest: Progress
    best: Progress
    ending: Ending
    setup: str | None = None
    high_use: float = 0  # the share of its maximum that a high LSP starts with

    @property
    def gain(self) -> float:
        """The share by which the highest utilisation is below that of shortest paths."""
        before = self.shortest.utilisation
        return 1 - self.best.utilisation / before if before else 0

    def lsps(self) -> Iterator[dict[str, Any]]:
        names = lsp_names(self.network.ted, self.demands)
        for name, demand, route in zip(names, self.demands, self.best.routes, strict=True):
            lsp: dict[str, Any] = {"name": name, "from": demand.source, "to": demand.target}
            lsp["class"] = demand.kind
            lsp["max_bandwidth" if demand.kind == "high" else "bandwidth"] = demand.bandwidth
            if demand.kind == "high" and self.high_use:
                lsp["bandwidth"] = round(demand.bandwidth * self.high_use)
            if self.setup:
                lsp["setup"] = self.setup
            yield lsp | {"route": list(map(hop, self.network.links_of(route)))}

    def lsp_file(self) -> str:
        remarks = ["Made by pced provision.", *self.summary(), *self.failures()]
        lines = [
            "  - {" + ", ".join(f"{key}: {_yaml(key, value)}" for key, value in lsp.items()) + "}"
            for lsp in self.lsps()
        ]
        comments = (f"# {remark}" for remark in remarks)
        return "\n".join([*comments, "lsps:" if lines else "lsps: []", *lines, ""])

    def to_json(self) -> dict[str, Any]:
        return {
            "fits": self.best.fits,
            "utilisation": self.best.utilisation,
            "bound": self.best.bound,
            "gap": self.best.gap,
            "ended_by": self.ending,
            "shortest_paths_utilisation": self.shortest.utilisation,
            "gain": self.gain,
            "stretch": self._stretch(),
            "unrouted": [
                {"from": d.source, "to": d.target, "class": d.kind, "bandwidth": d.bandwidth}
                for d in self.unrouted
            ],
            "links": list(self._links()),
            "lsps": list(self.lsps()),
        }

    def summary(self) -> Iterator[str]:
        best, high = self.best, sum(demand.kind == "high" for demand in self.demands)
        total = format_bandwidth(float(self.problem.sizes.sum()))
        yield f"LSPs                 {high} high and {len(self.demands) - high} low, {total} in all"
        if not self.demands:
            return
        gap, before = f"{best.gap:.2%}{_ENDINGS[self.ending]}", self._figure(self.shortest)
        yield f"highest utilisation  {self._figure(best)}"
        yield f"lower bound          {percent(best.bound)}: a gap of {gap}"
        yield f"on shortest paths    {before}: a gain of {self.gain:.1%}"
        yield f"routes               {self._stretch() - 1:.1%} longer than the shortest"

    def warnings(self) -> Iterator[str]:
        used = sorted({link for route in self.best.routes for link in route})
        if alike := self.network.lookalikes(used):
            yield (
                f"a route cannot tell parallel links apart without addresses, as on "
                f"{self._between(alike[0].source, alike[0].target)}; give each a to_address and "
                "a from_address, or the daemon may load them otherwise than planned"
            )

    def failures(self) -> Iterator[str]:
        yield from _some(
            [
                f"there is no route for the {d.kind} demand {self._between(d.source, d.target)}"
                for d in self.unrouted
            ]
        )
        if self.best.fits:
            return
        doubt = "" if self.best.bound > SLACK else " on the routes found, though others may exist"
        most = math.floor(1e4 / self.best.utilisation) / 1e4
        yield f"the traffic does not fit{doubt}; {most:.2%} of each demand would"
        loads, limits = self.problem.loads(self.best.routes), self.problem.limits
        shares = self.problem.shares(loads)
        broken = sorted(np.argwhere(shares > SLACK).tolist(), key=lambda at: -shares[*at])
        yield from _some(
            [
                f"{self.network.describe(at)} is "
                f"{format_bandwidth(loads[row, at] - limits[row, at])} over its "
                f"{_LIMIT_NAMES[row]} of {format_bandwidth(limits[row, at])}"
                for row, at in broken
            ]
        )

    def _links(self) -> Iterator[dict[str, Any]]:
        loads = self.problem.loads(self.best.routes)
        shares = self.problem.shares(loads)[TOTAL].tolist()
        for at, link in enumerate(self.network.links):
            capacity, high, low = (x if x < math.inf else None for x in self.problem.limits[:, at])
            yield {
                "from": link.source,
                "to": link.target,
                "hop": hop(link),
                "capacity": capacity,
                "high_limit": high,
                "low_limit": low,
                "high": loads[HIGH, at],
                "low": loads[LOW, at],
                "utilisation": shares[at],
            }

    def _figure(self, progress: Progress) -> str:
        busiest = self.problem.shares(self.problem.loads(progress.routes))[TOTAL].max()
        is_of_class = progress.utilisation > float(busiest) * SLACK
        return percent(progress.utilisation) + " of a class's limit" * is_of_class

    def _stretch(self) -> float:
        least = self.problem.length(self.shortest.routes)
        return self.problem.length(self.best.routes) / least if least else 1

    def _between(self, source: str, target: str) -> str:
        return f"{self.network.label(source)} > {self.network.label(target)}"


def percent(share: float) -> str:
    return f"{share:.2%}" if share >= 0.001 else f"{share * 100:.3g}%"


def _some(lines: list[str]) -> list[str]:
    more = len(lines) - _MAX_LISTED
    return lines[:_MAX_LISTED] + [f"and {more} more like that"] * (more > 0)


def _yaml(key: str, value: Any) -> str:
    if key == "name":
        return json.dumps(value)  # `null` and `1.10` are names too
    if key == "route":
        return f"[{', '.join(value)}]"
    if isinstance(value, str):
        return value
    # Every digit is kept, so that the ledger books what was planned.
    power = min((len(str(int(value))) - 1) // 3, 4)
    return f"{Decimal(int(value)).scaleb(-3 * power).normalize():f}{('bps', *'kMGT')[power]}"
