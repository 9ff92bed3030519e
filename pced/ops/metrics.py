"""Every Prometheus metric of the daemon. docs/metrics.md is generated from this."""

from collections.abc import Callable, Iterator
from itertools import product
from typing import Any, get_args

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector
from prometheus_client.metrics import MetricWrapperBase

from pced.interdomain.settings import Strategy
from pced.interdomain.summaries.advertiser import Kind
from pced.lsp import status
from pced.lsp.service import Lsps
from pced.ops.state import State
from pced.ted.freshness import Freshness
from pced.ted.model import Domain

_RESULTS = ("path", "not_optimal", "no_path", "error", "cancelled")
_PEER_RESULTS = ("tree", "no_path", "error", "unavailable")
_REFUSALS = ("not_allowed", "tls", "second_session", "full")
_SECONDS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10)


class Metrics:
    def __init__(self, name_of: Callable[[int], str] = str) -> None:
        """`name_of` names a type of message."""
        self.ready = _gauge("ready", "Whether it has a TED and accepts sessions, as `/readyz`.")
        self.sessions = _gauge("sessions", "PCEP sessions that are up, with routers and peers.")
        self.messages = _counter(
            "messages", "PCEP messages, `sent` or `received`.", "direction", "type"
        )
        self.refused = _counter(
            "connections_refused",
            "By reason: `not_allowed`, `tls`, `second_session`, `full`.",
            "reason",
        )
        self.requests = _counter(
            "requests", f"Requests of routers and peers: `{'`, `'.join(_RESULTS)}`.", "result"
        )
        self.durations = Histogram(
            "pced_request_duration_seconds",
            "From a request's arrival to its end, the wait for peers included.",
            buckets=_SECONDS,
            registry=None,
        )
        self.exhausted = _counter("search_budget_exhausted", "Searches that ran out of budget.")
        self.peer_up = _gauge("peer_up", "Whether a peer's session is up.", "domain", "address")
        self.peer_requests = _counter(
            "peer_requests",
            "Requests to peers: `tree`, `no_path`, `error`, `unavailable`.",
            "domain",
            "result",
        )
        self.strategy_requests = _counter(
            "strategy_requests",
            "Computations across domains that began here: `path` or `no_path`.",
            "strategy",
            "result",
        )
        self.strategy_messages = _counter(
            "strategy_messages",
            "Each `request` and `notice` that this PCE sent to another, and each `reply` to those.",
            "strategy",
            "type",
        )
        self.summary_updates = _counter(
            "summary_updates",
            "Changes that were `sent` or `suppressed`, by kind: `dpv`, `abstraction`, `borders`.",
            "kind",
            "result",
        )
        self.hierarchy_down = _gauge(
            "hierarchy_down", "Sessions with the parent or with children that are not up."
        )
        self.parent_fallbacks = _counter(
            "parent_fallbacks",
            "Computations that went to the peers because the parent could not decide.",
        )
        self.hybrid_k = _gauge(
            "hybrid_k", "The k that a child uses or a parent tells; otherwise 0."
        )
        self.flood_queueing = _gauge(
            "flood_queueing_seconds", "The smoothed wait of flooded requests for their search."
        )
        self.tpwt_expired = _counter(
            "tpwt_expired", "Explorations that this PCE, as their target, ended by its timer."
        )
        self.explorations = _gauge("explorations", "Explorations that this PCE holds state for.")
        self.domains = _gauge("domains", "Domains on the map, this one included.")
        self.path_keys = _gauge("path_keys", "Path keys that can be expanded now.")
        self.ted_nodes = _gauge("ted_nodes", "Routers, with the far ends of border links.")
        self.ted_links = _gauge("ted_links", "Links, each direction counted by itself.")
        self.ted_stale = _gauge("ted_stale", "Whether the TED serves although OSPF is not heard.")
        self.ted_snapshots = _counter("ted_snapshots", "Changes of the TED that came from OSPF.")
        self.ospf_adjacencies = _gauge("ospf_adjacencies", "Full adjacencies.", "interface")
        self.ospf_lsas = _gauge("ospf_lsas", "Router-, Network- and opaque LSAs held.")
        self.ospf_skipped = _counter(
            "ospf_lsas_skipped", "LSAs that were `damaged` or `unreadable`.", "reason"
        )
        self.lsps = _gauge("lsps", "LSPs that begin in this domain.", "state")
        self.lsp_moves = _counter("lsp_moves", "LSPs and segments that were moved to a new path.")
        self.segments = _gauge("transit_segments", "Segments that this domain keeps for its peers.")
        self.agents = _gauge("agents", "Routers whose agents are synchronised.")
        self.labels = _gauge("labels", "Labels in use.")
        self.booked = _gauge("booked_bits_per_second", "The sum of the bookings on all links.")
        self.held = _gauge("held_bits_per_second", "The sum of the holds on all links.")
        self.holds_lost = _counter("holds_lost", "Holds that were `undone` or `expired`.", "reason")
        self.preemptions = _counter("preemptions", "LSPs that were pre-empted in this domain.")
        self.flows = _gauge("flows", "Flows that enter in this domain.")
        self.admissions = _counter(
            "flow_requests", "Flows that were `admitted` or `refused`.", "result"
        )
        self.tls_expiry = _gauge(
            "tls_expiry_timestamp_seconds",
            "When the daemon's `certificate` or `crl` runs out. Infinite without one.",
            "file",
        )
        self.reloads = _counter("reloads", "Reloads on SIGHUP: `ok` or `failed`.", "result")
        # A counter that first appears at 1 shows no increase, so each begins at 0.
        for reason in _REFUSALS:
            self.refused.labels(reason)
        self._results = {result: self.requests.labels(result) for result in _RESULTS}
        self._messages: dict[tuple[str, int], Counter] = {}
        self._name_of = name_of
        for result in "ok", "failed":
            self.reloads.labels(result)
        for strategy in Strategy:
            for result in "path", "no_path":
                self.strategy_requests.labels(strategy, result)
            for kind in ("request", "reply", *["notice"] * (strategy is Strategy.EXPLORE)):
                self.strategy_messages.labels(strategy, kind)
        for kind, result in product(get_args(Kind), ("sent", "suppressed")):
            self.summary_updates.labels(kind, result)
        self.registry = CollectorRegistry()
        for metric in self:
            self.registry.register(metric)
        ProcessCollector(registry=self.registry)

    def __iter__(self) -> Iterator[MetricWrapperBase]:
        return (value for value in vars(self).values() if isinstance(value, MetricWrapperBase))

    def read(self, state: State) -> None:
        """Bring the gauges up to date, before a scrape."""
        self.ready.set(state.is_ready)
        self.sessions.set(sum(session["state"] == "up" for session in state.sessions()))
        self.peer_up.clear()
        for peer in state.peers():
            self.peer_up.labels(peer["domain"], peer["address"]).set(peer["state"] == "up")
            for result in _PEER_RESULTS:
                self.peer_requests.labels(peer["domain"], result)
        self.domains.set(len({entry["domain"] for entry in state.domains()}))
        hierarchy = state.hierarchy()
        self.hierarchy_down.set(sum(kin["state"] != "up" for kin in hierarchy["sessions"]))
        self.hybrid_k.set(hierarchy["k"] or 0)
        self.flood_queueing.set(state.context().floods.queueing)
        self.explorations.set(state.open_explorations)
        self.path_keys.set(state.live_keys)
        self.ted_nodes.set(len(state.ted.nodes))
        self.ted_links.set(len(state.ted.links))
        self.ted_stale.set(state.freshness is Freshness.STALE)
        for file in "certificate", "crl":
            self.tls_expiry.labels(file).set(state.expiries.get(file, float("inf")))
        self._read_lsps(state.lsps)
        if ospf := state.ospf():
            self._read_ospf(ospf)

    def _read_lsps(self, lsps: Lsps) -> None:
        plant, usage = lsps.plant, list(lsps.plant.ledger.usage())
        states = [status.state_of(lsps, lsp) for lsp in plant.lsps.values()]
        for state in "up", "degraded", "pending", "down", "deleting", "reported":
            self.lsps.labels(state).set(states.count(state))
        for counter, count in (
            (self.lsp_moves, plant.moves),
            (self.preemptions, plant.ledger.preempted),
            (self.holds_lost.labels("undone"), plant.ledger.undone),
            (self.holds_lost.labels("expired"), plant.holds.expired),
            (self.admissions.labels("admitted"), lsps.flows.admitted),
            (self.admissions.labels("refused"), lsps.flows.refused),
        ):
            counter.reset()
            counter.inc(count)
        self.segments.set(len(lsps.transit.segments))
        self.agents.set(len(plant.forwarding.agents))
        self.labels.set(len(plant.labels))
        self.booked.set(sum(sum(each.booked) for each in usage))
        self.held.set(sum(each.held for each in usage))
        self.flows.set(sum(1 for _ in lsps.flows))

    def _read_ospf(self, ospf: dict[str, Any]) -> None:
        self.ospf_lsas.set(ospf["lsas"])
        self.ospf_adjacencies.clear()
        for interface in ospf["interfaces"]:
            full = sum(neighbour["state"] == "full" for neighbour in interface["neighbours"])
            self.ospf_adjacencies.labels(interface["name"]).set(full)
        self.ospf_skipped.clear()
        for reason, count in ospf["skipped"].items():
            self.ospf_skipped.labels(reason).inc(count)

    def message(self, direction: str, kind: int) -> None:
        if (counter := self._messages.get((direction, kind))) is None:
            counter = self.messages.labels(direction, self._name_of(kind))
            self._messages[direction, kind] = counter
        counter.inc()

    def request(self, result: str, seconds: float) -> None:
        self._results[result].inc()
        self.durations.observe(seconds)

    def peer_request(self, domain: Domain, result: str) -> None:
        self.peer_requests.labels(str(domain), result).inc()

    def strategy_message(self, strategy: Strategy, kind: str) -> None:
        self.strategy_messages.labels(strategy, kind).inc()

    def strategy_request(self, strategy: Strategy, result: str) -> None:
        self.strategy_requests.labels(strategy, result).inc()

    def parent_fallback(self) -> None:
        self.parent_fallbacks.inc()

    def summary_update(self, kind: str, is_sent: bool) -> None:
        self.summary_updates.labels(kind, "sent" if is_sent else "suppressed").inc()

    def tpwt_ran_out(self) -> None:
        self.tpwt_expired.inc()

    def connection_refused(self, reason: str) -> None:
        self.refused.labels(reason).inc()


def _counter(name: str, meaning: str, *labels: str) -> Counter:
    return Counter(f"pced_{name}", meaning, labels, registry=None)


def _gauge(name: str, meaning: str, *labels: str) -> Gauge:
    return Gauge(f"pced_{name}", meaning, labels, registry=None)
