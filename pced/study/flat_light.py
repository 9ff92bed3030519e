"""The reference for lightpaths: one search that knows every channel, and converts at borders.

One PCE for the whole network would not do, since it keeps a channel all the way.
"""

import math
from collections.abc import Sequence

from pced.lsp.errors import Unplaceable
from pced.lsp.ledger import Booking, Ledger
from pced.lsp.model import Lsp, Origin, Segment
from pced.lsp.spec import LspSpec
from pced.paths import kernel
from pced.paths.assemble import along
from pced.paths.budget import Budget
from pced.paths.metrics import Axis, Metric, weights
from pced.paths.path import NoPath, Reason
from pced.paths.request import PathRequest
from pced.paths.wavelengths import first_fit, is_inner
from pced.ted.model import Topology
from pced.ted.snapshot import Ted

_Place = tuple[str, int]  # a router, and a bit for each channel that the path could still keep
_ANY = -1


class FlatLight:
    def __init__(self, topology: Topology) -> None:
        self._ledger = Ledger(ted := Ted(topology))
        self._converts = [not is_inner(ted, link) for link in ted.links]

    async def start(self) -> None:
        pass

    async def add(self, spec: LspSpec) -> Lsp:
        view, request = self._ledger.view(), spec.request()
        indices = self._best(view, request)
        path = along(view, request.source, indices, Metric)
        links = first_fit(view, request, path.links)
        assert links is not None
        rank = request.setup_priority, request.holding_priority
        self._ledger.book(spec.name, Booking(spec.name, links, request.bandwidth, *rank))
        segment = Segment(
            id=spec.name, lsp=spec.name, setup=spec.setup, request=request, steps=links, path=path
        )
        return Lsp(id=spec.name, name=spec.name, origin=Origin.API, active=segment, confirmed=True)

    async def use(self, spec: LspSpec, bandwidth: float) -> None:
        raise NotImplementedError("no lightpath is of the high class")

    async def delete(self, spec: LspSpec) -> None:
        self._ledger.release(spec.name)

    def _best(self, view: Ted, request: PathRequest) -> list[int]:
        metrics = request.objective, *request.bounds
        columns = [weights(view, Axis(metric)) for metric in metrics]
        channels, free = view.open_channels(), view.free(*request.rank)

        def arcs(place: _Place) -> Sequence[kernel.Arc[_Place, int]]:
            found = []
            for index in view.outgoing[place[0]]:
                converts = self._converts[index]
                left = channels[index] & (_ANY if converts else place[1])
                if left and free[index] >= request.bandwidth:
                    further = view.links[index].target, _ANY if converts else left
                    found.append((further, tuple(own[index] for own in columns), 0, index))
            return found

        seed = kernel.Label[_Place, int]((request.source, _ANY), (0,) * len(metrics))
        limits = math.inf, *request.bounds.values()
        for label in kernel.search([seed], arcs, limits, Budget(10**12)):
            if label.state[0] == request.destination:
                return label.unwind()[0][::-1]
        raise Unplaceable(NoPath.because(Reason.WAVELENGTH))
