"""The study file."""

import math
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Annotated, Any, ClassVar, NamedTuple, Self

from pydantic import Field, PlainValidator, PrivateAttr, model_validator

from pced.config.interdomain import InterdomainConfig
from pced.config.strategies import one_of
from pced.files import unit_checks, units
from pced.files.document import Document, Fault
from pced.files.errors import InputError
from pced.files.formats import read_content
from pced.files.schema import (
    Bandwidth,
    Conflicts,
    Delay,
    Duration,
    Flag,
    Many,
    Period,
    Section,
    Share,
    Text,
    integer,
    parse_period,
    validate,
)
from pced.files.unit_warnings import Checked, unit_warnings
from pced.lsp.config import LimitsConfig
from pced.paths.metrics import Metric
from pced.paths.request import Balance
from pced.study.measures import MeasureName
from pced.ted.model import MAX_CHANNELS

PACKAGED = Path(__file__).parent / "studies"
REFERENCE = "flat optimum"
MAX_DOMAINS, MAX_ROUTERS, MAX_LOAD = 1000, 100_000, 1e6
_METRICS = Metric.TE, Metric.IGP, Metric.HOPS, Metric.DELAY


def _parse_holding(value: object) -> float:
    return math.inf if str(value).strip().lower() == "forever" else parse_period(value)


def _parse_positive(value: object) -> float:
    try:
        number = float(str(value))
    except ValueError:
        number = 0
    if not 0 < number <= MAX_LOAD:
        raise ValueError(f"{units.shown(value)} is not a number above 0 and up to a million")
    return number


def _misfit(key: str, problem: str) -> Conflicts:
    return Conflicts(Fault((key,), problem))


def _check_ranges(section: Section, *keys: str) -> None:
    for key in keys:
        if len(ends := getattr(section, key)) not in (1, 2) or ends[0] > ends[-1]:
            raise _misfit(key, "write one value, or the least and the most, like [1, 5]")


_Positive = Annotated[float, PlainValidator(_parse_positive)]
_Holding = Annotated[float, PlainValidator(_parse_holding), Checked(unit_checks.duration)]
_Domains = Annotated[int, integer(1, MAX_DOMAINS)]
_Count = Annotated[int, integer(0, 10 * MAX_ROUTERS)]


class LinkTerms(Section):
    """Of generated links. A file's links take the bandwidth and channels if they state none."""

    bandwidth: Bandwidth | None = Field(default=None, description="Absent: unlimited.")
    channels: Annotated[int, integer(1, MAX_CHANNELS)] | None = Field(
        default=None, description="Wavelengths in each direction."
    )
    metric: Many[Annotated[int, integer(1, 65535)]] = Field(
        default=(1,), description="The range of the TE and IGP metrics."
    )
    delay: Many[Delay] = Field(default=(1000,), description="Its range. It follows the metrics.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_ranges(self, "metric", "delay")
        return self


class Waxman(Section):
    domains: _Domains = Field(description="How many.")
    routers: Annotated[int, integer(2, MAX_ROUTERS)] = Field(description="In all domains together.")
    links: _Count = Field(description="Inside all domains together.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.routers < self.domains:
            raise _misfit("routers", "each domain needs one; this counts those of all domains")
        if self.links < self.routers - self.domains:
            raise _misfit("links", f"it takes {self.routers - self.domains} to join the routers")
        return self


class NetworkTerms(Section):
    shorthand: ClassVar[str] = "file"

    file: Text | None = Field(default=None, description="A network file, with its domains.")
    join: Many[Text] = Field(default=(), description="Topologies, each to be a domain.")
    waxman: Waxman | None = Field(default=None, description="Generated domains.")
    adjacencies: _Count | None = Field(
        default=None, description="Pairs of neighbouring domains. Default: 1.5 for each domain."
    )
    borders: _Count | None = Field(
        default=None, description="Links between domains. Default: one for each adjacency."
    )
    inside: LinkTerms = Field(default_factory=LinkTerms, description="Links inside a domain.")
    between: LinkTerms = Field(default_factory=LinkTerms, description="Border links.")
    processing: Duration = Field(
        default=0.001, description="What each message between PCEs takes beside its link's delay."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if sum(map(bool, (self.file, self.join, self.waxman))) != 1:
            raise Conflicts(Fault((), "give one of file, join and waxman"))
        domains = self.waxman.domains if self.waxman else len(self.join)
        for key in "adjacencies", "borders":
            if (count := getattr(self, key)) is not None and self.file:
                raise _misfit(key, "a network file has its own borders; remove this")
            if count is not None and count < max(domains - 1, self.adjacencies or 0):
                raise _misfit(key, "these are too few to join the domains and their adjacencies")
        return self


class Kind(Section):
    weight: _Positive = Field(default=1, description="How often it comes, beside the others.")
    bandwidth: Many[Bandwidth] = Field(default=(0,), description="One value, or a range.")
    wavelength: Flag = Field(default=False, description="A lightpath.")
    priority: Annotated[int, integer(1, 7)] = Field(default=7, description="As for an LSP.")
    bounds: Many[Annotated[Metric, one_of(*_METRICS)]] = Field(
        default=(), description="Metrics that may be only `slack` above their least."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_ranges(self, "bandwidth")
        return self


class Guaranteed(Section):
    share: Share = Field(description="Of all capacity, what their maxima take on shortest paths.")
    maximum: Many[Bandwidth] = Field(description="Of each: one value, or a range.")
    change: Period = Field(
        default=60.0, description="The mean time between two changes of its use."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_ranges(self, "maximum")
        if not self.maximum[-1]:
            raise _misfit("maximum", "this must be above zero; write it like 100M")
        return self


class Traffic(Section):
    requests: Annotated[int, integer(1, 10**7)] = Field(
        default=1000, description="That are measured in each run."
    )
    holding: _Holding = Field(default=600.0, description="The mean life of an LSP, or `forever`.")
    across: Share = Field(default=1.0, description="The share of requests that leave their domain.")
    same_ends: Flag = Field(default=False, description="All of a run's join the same two routers.")
    objective: Annotated[Metric, one_of(*_METRICS)] = Field(
        default=Metric.TE, description="What is minimised, and reported as the cost."
    )
    mix: Many[Kind] = Field(default_factory=lambda: (Kind(),), description="The kinds of request.")
    guaranteed: Guaranteed | None = Field(default=None, description="LSPs of the high class.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.mix:
            raise _misfit("mix", "name at least one kind of request")
        return self


class Sweep(Section):
    load: Many[_Positive] = Field(default=(), description="In Erlang.")
    offered: Many[Share] = Field(
        default=(), description="Or as the share of all capacity that shortest paths would take."
    )
    slack: Many[Share] = Field(default=(), description="Of the bounds.")
    domains: Many[_Domains] = Field(default=(), description="The generated network is scaled.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.load and self.offered:
            raise _misfit("offered", "give this or load, not both")
        if 0 in self.offered:
            raise _misfit("offered", "this must be above zero; write it like 40%")
        for key, values in self:
            if len(set(values)) < len(values):
                raise _misfit(key, "a value comes twice; remove one")
        return self


class Point(NamedTuple):
    """One value of each list of the sweep."""

    load: float | None = None
    offered: float | None = None
    slack: float | None = None
    domains: int | None = None


class Contender(InterdomainConfig):
    """The `interdomain` section of every daemon, and what its LSPs ask for."""

    shorthand: ClassVar[str] = "strategy"

    name: Text | None = Field(default=None, description="In the results. Default: its strategy.")
    pre_reserve: Flag = Field(default=False, description="As for an LSP.")
    balance: Annotated[Balance, one_of(*Balance)] | None = Field(
        default=None, description="As for an LSP."
    )
    lend: Flag = Field(default=True, description="False: the high class books all its maximum.")
    limits: LimitsConfig = Field(default_factory=LimitsConfig, description="As in `lsp`.")

    @property
    def label(self) -> str:
        return self.name or self.strategy

    @model_validator(mode="after")
    def _check_parent(self) -> Self:
        if self.parent is not None:
            raise _misfit("parent", "a study brings its own parent; remove this")
        if self.pre_reserve and self.balance:
            raise _misfit("balance", "this does not go with pre_reserve")
        return self


class Study(Section):
    title: Text | None = Field(default=None, description="Of the report.")
    seed: Annotated[int, integer(0, 2**63)] = Field(default=1, description="Of all that is random.")
    runs: Annotated[int, integer(1, 1000)] = Field(
        default=5, description="At each point, each with other requests."
    )
    network: NetworkTerms = Field(description="What is studied.")
    traffic: Traffic = Field(default_factory=Traffic, description="What is asked of it.")
    sweep: Sweep = Field(default_factory=Sweep, description="Every combination is run.")
    strategies: Many[Contender] = Field(description="What is compared.")
    plot: Many[MeasureName] = Field(default=(), description="Default: all that are not zero.")

    _warnings: tuple[str, ...] = PrivateAttr(default=())

    @classmethod
    def from_document(cls, document: Document) -> Self:
        study = validate(cls, document)
        study._warnings = tuple(unit_warnings(cls, document))
        return study

    def warnings(self) -> tuple[str, ...]:
        return self._warnings

    def points(self) -> list[Point]:
        lists: list[Any] = [getattr(self.sweep, key) or [None] for key in Point._fields]
        return [Point(*values) for values in product(*lists)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if faults := list(self._faults()):
            raise Conflicts(*faults)
        return self

    def _faults(self) -> Iterator[Fault]:
        sweep, traffic, labels = self.sweep, self.traffic, [REFERENCE]
        if not self.strategies:
            yield Fault(("strategies",), "name at least one, like explore")
        for place, each in enumerate(self.strategies):
            if each.label in labels:
                yield Fault(("strategies", place), "another is called this; give it a name")
            labels.append(each.label)
        if bool(sweep.load or sweep.offered) == (traffic.holding == math.inf):
            needed = "give a load, like 'load: [100, 200]'; LSPs that stay forever have none"
            yield Fault(("sweep",), needed)
        if bool(sweep.slack) != any(kind.bounds for kind in traffic.mix):
            yield Fault(("sweep",), "a slack here and bounds in traffic.mix need each other")
        if sweep.domains and not self.network.waxman:
            yield Fault(("sweep", "domains"), "only a waxman network can be scaled")
        lit = [kind.wavelength for kind in traffic.mix]
        if any(lit) and (traffic.guaranteed or not all(lit)):
            yield Fault(("traffic", "mix"), "a study has only lightpaths or none")


def packaged() -> dict[str, Path]:
    return {path.stem: path for path in sorted(PACKAGED.glob("*.yaml"))}


def find_study(name: str) -> Path:
    """A file, or else the packaged study of that name."""
    if name in packaged() and not Path(name).is_file():
        return packaged()[name]
    if not Path(name).exists():
        raise InputError(name, f"no such file; name one, or one of {', '.join(packaged())}")
    return Path(name)


def read_study(path: Path) -> Study:
    return Study.from_document(read_content(path).document)
