"""What one router's LSAs say, in an order that does not depend on when they arrived.

These objects compare by identity: a new one stands for a change in the router's LSAs.
"""

from collections import defaultdict
from dataclasses import dataclass, field

from ospfte import (
    ExtendedLink,
    ExtendedLinkBody,
    ExtendedPrefix,
    ExtendedPrefixBody,
    InterAsTeBody,
    Lsa,
    LsaKey,
    Lsdb,
    NetworkBody,
    RouterBody,
    RouterInformationBody,
    TeBody,
    TeLink,
)
from ospfte.codes import LsType


@dataclass(slots=True, eq=False)
class Advert:
    """What one router says in one area, or to the whole AS. Lower opaque IDs come first."""

    router: RouterBody | None = None
    networks: dict[str, NetworkBody] = field(default_factory=dict)  # by its address on each
    te_addresses: list[str] = field(default_factory=list)
    te_links: list[TeLink] = field(default_factory=list)
    inter_as_links: list[TeLink] = field(default_factory=list)
    information: list[RouterInformationBody] = field(default_factory=list)
    prefixes: list[ExtendedPrefix] = field(default_factory=list)
    extended_links: list[ExtendedLink] = field(default_factory=list)

    def add(self, lsa: Lsa) -> None:
        body = lsa.body
        if isinstance(body, TeBody):
            self.te_links += body.links
            if body.router_address:
                self.te_addresses.append(body.router_address)
        elif isinstance(body, ExtendedLinkBody):
            self.extended_links += body.links
        elif isinstance(body, RouterBody):
            self.router = body
        elif isinstance(body, ExtendedPrefixBody):
            self.prefixes += body.prefixes
        elif isinstance(body, RouterInformationBody):
            self.information.append(body)
        elif isinstance(body, NetworkBody):
            self.networks[lsa.header.ls_id] = body
        elif isinstance(body, InterAsTeBody):
            self.inter_as_links += body.links


@dataclass(slots=True, eq=False)
class Router:
    id: str
    areas: dict[str | None, Advert]  # the AS-wide advert is under None, after the areas
    srgb: tuple[range, ...] | None
    problems: list[str]


def read_router(lsdb: Lsdb, id: str) -> Router:
    areas: defaultdict[str | None, Advert] = defaultdict(Advert)
    problems = []
    for key, lsa in sorted(lsdb.live(id), key=_precedence):
        if lsa.problem:
            problems.append(f"skipped {lsa.header}: {lsa.problem}")
        elif lsa.body and key.ls_type != LsType.LINK_OPAQUE:
            areas[key.area].add(lsa)
    srgbs = (body.srgb for advert in areas.values() for body in advert.information if body.srgb)
    return Router(id, dict(areas), next(srgbs, None), problems)


def _precedence(entry: tuple[LsaKey, Lsa]) -> tuple[bool, str, bytes]:
    key, lsa = entry
    return key.area is None, key.area or "", lsa.data[3:8]  # the type and ID, as numbers
