"""Which LSP each PLSP-ID stands for. An ID holds for one session, and a name may not be unique."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pced.lsp.model import Lsp, Report


class _Traits(NamedTuple):
    """What tells an LSP from others of its name, the steadiest first."""

    name: str
    destination: str | None
    color: int | None
    delegated: bool
    bandwidth: float
    ero: object
    plsp_id: int

    @classmethod
    def of(cls, report: Report) -> "_Traits":
        request = report.request
        return cls(
            report.name,
            request.destination if request else None,
            report.color,
            report.delegated,
            request.bandwidth if request else 0,
            report.ero,
            report.plsp_id,
        )


_LEAST_ALIKE = 2  # the name and the destination


class Identities:
    """Of one session. `earlier` are the router's own LSPs from before it."""

    def __init__(self, earlier: Iterable[Lsp]) -> None:
        self.by_id: dict[int, Lsp] = {}
        self.undecided: dict[int, Report] = {}  # until the router has reported all its LSPs
        self._earlier = {lsp: _traits(lsp) for lsp in earlier}
        self._by_traits = self._grouped(len(_Traits._fields) - 1)
        self._expected = Counter(traits.name for traits in self._earlier.values())

    def expects(self, name: str) -> bool:
        return self._expected[name] > 0

    def recognise(self, report: Report) -> Lsp | None:
        """The earlier LSP that it surely is. If it may be one, it is left in `undecided`."""
        if report.name not in self._expected:
            return None
        self._expected[report.name] -= report.plsp_id not in self.undecided
        traits = _Traits.of(report)
        alike = self._by_traits.get(traits[:-1], [])
        if len(alike) == 1 and not alike[0].deleted:
            self.undecided.pop(report.plsp_id, None)
            del self._earlier[lsp := alike.pop()]
            return lsp
        self.undecided[report.plsp_id] = report
        return None

    def decide(self) -> Iterator[tuple[Report, Lsp | None]]:
        """Each undecided report with the earlier LSP that is most like it, if any is left."""
        reports, self.undecided = self.undecided, {}
        for count in range(len(_Traits._fields), _LEAST_ALIKE - 1, -1):
            groups = self._grouped(count) if reports else {}
            for report in list(reports.values()):
                if alike := groups.get(_Traits.of(report)[:count]):
                    del self._earlier[lsp := alike.pop()]
                    yield reports.pop(report.plsp_id), lsp
        self._earlier, self._by_traits, self._expected = {}, {}, Counter()
        yield from ((report, None) for report in reports.values())

    def _grouped(self, count: int) -> dict[object, list[Lsp]]:
        groups: defaultdict[object, list[Lsp]] = defaultdict(list)
        for lsp, traits in self._earlier.items():
            if not lsp.deleted:
                groups[traits[:count]].append(lsp)
        return groups


def _traits(lsp: Lsp) -> _Traits:
    if lsp.report is not None:
        return _Traits.of(lsp.report)
    # Earlier releases stored no report, and spelt out the zero byte at the end of a name.
    name = lsp.name.rpartition("@")[0].removesuffix("\\x00")
    destination = lsp.active.request.destination if lsp.active else None
    return _Traits(name, destination, None, True, 0, (), 0)
