"""One run: one strategy, at one point of the sweep, with one stream of requests."""

import asyncio
import math
import random
import time
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from pced.lsp.errors import SetupError
from pced.lsp.model import Lsp
from pced.lsp.spec import LspSpec, Setup, TrafficClass
from pced.paths.metrics import Metric
from pced.paths.request import Balance
from pced.study.clock import VirtualLoop
from pced.study.federation import Federation, Layout
from pced.study.flat_light import FlatLight
from pced.study.measures import Counts
from pced.study.networks import topology_for
from pced.study.parent import REFERRALS
from pced.study.spec import Contender, Point, Study
from pced.study.traffic import Demand, Demands


class Trial(NamedTuple):
    contender: int | None  # its place in the study. None: the reference.
    point: Point
    run: int


class Setting:
    """A study's network at one size. Raises InputError or Unfit."""

    def __init__(self, study: Study, path: Path, domains: int | None) -> None:
        self.study = study
        self.topology = topology_for(study, path, domains)
        self.demands = Demands(self.topology, study.traffic)
        self._layouts: dict[bool, Layout] = {}

    def size_of(self, point: Point) -> int:
        """The requests of one run, with those that warm the network up."""
        next(self.demands.guaranteed(""), None)
        return self.demands.warm_up(point) + self.study.traffic.requests

    def layout(self, *, is_flat: bool) -> Layout:
        if is_flat not in self._layouts:
            processing = self.study.network.processing
            make = Layout.flat if is_flat else lambda topology: Layout(topology, processing)
            self._layouts[is_flat] = make(self.topology)
        return self._layouts[is_flat]


Watcher = Callable[[LspSpec, Lsp | None], None]  # told of each answer


def run_trial(setting: Setting, trial: Trial, watch: Watcher) -> Counts:
    with asyncio.Runner(loop_factory=VirtualLoop) as runner:
        return runner.run(_Run(setting, trial, watch).play())


class _Run:
    def __init__(self, setting: Setting, trial: Trial, watch: Watcher) -> None:
        self._setting, self._trial, self._watch = setting, trial, watch
        self._traffic, self._seed = setting.study.traffic, f"{setting.study.seed} {trial.run}"
        self._contender = (
            Contender() if trial.contender is None else setting.study.strategies[trial.contender]
        )
        self._is_reference = trial.contender is None
        self._counts: Counts = Counter()
        self._network: Federation | FlatLight
        self._standing: dict[str, Lsp] = {}  # of the measured requests
        self._tasks: set[asyncio.Task[None]] = set()

    async def play(self) -> Counts:
        setting, point, counts = self._setting, self._trial.point, self._counts
        if self._is_reference and self._traffic.mix[0].wavelength:
            self._network = FlatLight(setting.topology)
        else:
            layout = setting.layout(is_flat=self._is_reference)
            self._network = Federation(layout, self._contender, counts, self._seed)
        await self._network.start()
        stream = setting.demands.stream(point, f"requests {self._seed}")
        async with asyncio.TaskGroup() as lives:
            standing = setting.demands.guaranteed(f"guaranteed {self._seed}")
            placed = [await self._guarantee(terms, lives) for terms in standing]
            await self._offer(islice(stream, setting.demands.warm_up(point)), lives, Counter())
            counts.clear()
            counts.update({"guaranteed": len(placed), "guaranteed refused": placed.count(False)})
            began = time.process_time()
            await self._offer(islice(stream, self._traffic.requests), lives, counts)
            counts["work"] = round(1e6 * (time.process_time() - began))
            for name in list(self._standing):
                self._note_end(name)
            result = counts.copy()
            for task in self._tasks:
                task.cancel()
        return result

    async def _offer(
        self, demands: Iterable[Demand], lives: asyncio.TaskGroup, counts: Counts
    ) -> None:
        """Until all of them have their answers."""
        async with asyncio.TaskGroup() as answers:
            for demand in demands:
                await asyncio.sleep(demand.gap)
                answers.create_task(self._serve(demand, lives, counts))

    async def _serve(self, demand: Demand, lives: asyncio.TaskGroup, counts: Counts) -> None:
        contender, clock = self._contender, asyncio.get_running_loop().time
        spec = _spec(**demand.terms, pre_reserve=contender.pre_reserve, balance=contender.balance)
        asked, referrals = clock(), list[object]()
        token = REFERRALS.set(referrals)
        try:
            lsp = await self._network.add(spec)
        except SetupError:
            lsp = None
        REFERRALS.reset(token)
        counts["requests"] += 1
        counts["admitted" if lsp else "blocked"] += 1
        if demand.is_across:
            counts.update(across=1, microseconds=round(1e6 * (clock() - asked)))
            counts.update({"blocked across": int(lsp is None), "referred": int(bool(referrals))})
        self._watch(spec, lsp)
        if lsp and lsp.active:
            metrics = lsp.active.whole_path.metrics
            counts.update(cost=int(metrics[spec.objective]), hops=int(metrics[Metric.HOPS]))
        if lsp and counts is self._counts:
            self._standing[spec.name] = lsp
        if lsp and demand.holding < math.inf:
            self._keep(lives.create_task(self._end(spec, demand.holding)))

    async def _end(self, spec: LspSpec, holding: float) -> None:
        await asyncio.sleep(holding)
        self._note_end(spec.name)
        await self._network.delete(spec)

    def _note_end(self, name: str) -> None:
        if (lsp := self._standing.pop(name, None)) is not None:
            self._counts.update(preempted=int(lsp.preemptions > 0), lost=int(lsp.active is None))

    async def _guarantee(self, terms: dict[str, Any], lives: asyncio.TaskGroup) -> bool:
        """Spread over the links, as provisioning would. False if it is refused."""
        maximum, rng = terms["max_bandwidth"], random.Random(f"{terms['name']} {self._seed}")
        bandwidth = float(round(rng.uniform(0, maximum))) if self._contender.lend else maximum
        spec = _spec(
            **terms,
            bandwidth=bandwidth,
            traffic_class=TrafficClass.HIGH,
            balance=Balance.LEAST_LOAD,
        )
        try:
            await self._network.add(spec)
        except SetupError:
            return False
        if self._contender.lend:
            self._keep(lives.create_task(self._vary(spec, rng)))
        return True

    async def _vary(self, spec: LspSpec, rng: random.Random) -> None:
        assert self._traffic.guaranteed is not None
        while True:
            await asyncio.sleep(rng.expovariate(1 / self._traffic.guaranteed.change))
            await self._network.use(spec, float(round(rng.uniform(0, spec.max_bandwidth or 0))))

    def _keep(self, task: asyncio.Task[None]) -> None:
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)


def _spec(**terms: Any) -> LspSpec:
    return _BOOKED.model_copy(update=terms)


_BOOKED = LspSpec.model_validate({"name": "x", "from": "x", "to": "x", "setup": Setup.BOOKED})
