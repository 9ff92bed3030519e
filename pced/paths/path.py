"""The answers to a request: a path, or the reasons why there is none."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import lru_cache
from typing import TypeAlias

from pced.paths.metrics import Metric
from pced.ted.model import Domain, Link


@dataclass(frozen=True, slots=True)
class AddressHop:
    address: str
    loose: bool = False
    channel: int | None = None  # of a lightpath, on the link to it

    @classmethod
    def across(cls, link: Link) -> "AddressHop":
        return address_hop(link.target_address or link.target, False, link.channel)


# Many LSPs pass each router, and their hops are most of their memory.
address_hop = lru_cache(2**16)(AddressHop)


@dataclass(frozen=True, slots=True)
class Interface:
    """One end of an unnumbered link."""

    router: str
    number: int


@dataclass(frozen=True, slots=True)
class PathKey:
    """Stands for hops that their domain keeps to itself (RFC 5520)."""

    pce_id: str
    key: int


@dataclass(frozen=True, slots=True)
class LabelHop:
    label: int
    leads_to: str | None = field(default=None, compare=False)  # a router, where it is known


Hop: TypeAlias = AddressHop | Interface | PathKey | LabelHop


@dataclass(frozen=True, slots=True)
class Path:
    start: str
    hops: tuple[Hop, ...] = ()  # after the start, through all domains
    # End to end. Under SR, each is that of its own worst ECMP branch.
    metrics: Mapping[Metric, float] = field(default_factory=lambda: dict.fromkeys(Metric, 0))
    reverse_metrics: Mapping[Metric, float] = field(
        default_factory=lambda: dict.fromkeys(Metric, 0)
    )
    # The links in this PCE's TED. Under SR, those of every ECMP branch.
    links: tuple[Link, ...] = ()
    # For a path that a peer sent: the routers after the start that this PCE can recognise.
    crosses: frozenset[str] = frozenset()
    domains: tuple[Domain, ...] = ()
    optimal: bool = True
    aliases: tuple[str, ...] = ()  # in a tree: other addresses that a neighbour may know `start` by


class Reason(StrEnum):
    UNKNOWN_SOURCE = "unknown_source"
    UNKNOWN_DESTINATION = "unknown_destination"
    SAME_ENDS = "same_ends"
    DISCONNECTED = "disconnected"
    BANDWIDTH = "bandwidth"
    AFFINITY = "affinity"
    EXCLUSIONS = "exclusions"
    WAYPOINTS = "waypoints"
    BIDIRECTIONAL = "bidirectional"
    SEGMENT_ROUTING = "segment_routing"
    DIVERSITY = "diversity"
    DOMAIN_SEQUENCE = "domain_sequence"
    BUDGET = "budget"
    CHAIN_BROKEN = "chain_broken"
    UNAVAILABLE = "unavailable"
    UNKNOWN_KEY = "unknown_key"
    CONFIDENTIAL = "confidential"
    TTL = "ttl"
    WRONG_DOMAIN = "wrong_domain"
    WAVELENGTH = "wavelength"
    OVERTAKEN = "overtaken"


_WORDS = {
    Reason.UNKNOWN_SOURCE: "the source is not in this PCE's domain",
    Reason.UNKNOWN_DESTINATION: "the destination is unknown",
    Reason.SAME_ENDS: "source and destination are the same router",
    Reason.DISCONNECTED: "no links lead to the destination",
    Reason.BANDWIDTH: "too little bandwidth",
    Reason.AFFINITY: "the affinities cannot be met",
    Reason.EXCLUSIONS: "the exclusions cannot be avoided",
    Reason.WAYPOINTS: "the hops to include cannot be visited",
    Reason.BIDIRECTIONAL: "a link has no way back",
    Reason.SEGMENT_ROUTING: "a router or link has no SID",
    Reason.DIVERSITY: "the paths cannot be kept apart",
    Reason.DOMAIN_SEQUENCE: "the domain sequence cannot be followed",
    Reason.BUDGET: "the search ran out of its work budget, so a path may still exist",
    Reason.CHAIN_BROKEN: "the chain of PCEs is broken",
    Reason.UNAVAILABLE: "the PCE cannot serve the request now",
    Reason.UNKNOWN_KEY: "the path key is unknown, expired or meant for another router",
    Reason.CONFIDENTIAL: "a confidential domain does not give out its SIDs",
    Reason.TTL: "the route crosses more domains than interdomain.ttl allows",
    Reason.WRONG_DOMAIN: "the destination is not in the domain that the request names",
    Reason.WAVELENGTH: "no wavelength is free along the whole way",
    Reason.OVERTAKEN: "another request took the bandwidth before it could be held",
}

Cause: TypeAlias = Reason | Metric  # a metric stands for the request's bound on it


@dataclass(frozen=True, slots=True)
class NoPath:
    causes: frozenset[Cause]
    domain: Domain | None = None  # where the computation failed

    @classmethod
    def because(cls, *causes: Cause, domain: Domain | None = None) -> "NoPath":
        return cls(frozenset(causes), domain)

    def __str__(self) -> str:
        words = [_WORDS[reason] for reason in Reason if reason in self.causes]
        words += [f"the {metric} bound cannot be met" for metric in Metric if metric in self.causes]
        text = "; ".join(words) or "no reason given"
        return text if self.domain is None else f"{text} (at {self.domain})"


Outcome: TypeAlias = Path | NoPath
