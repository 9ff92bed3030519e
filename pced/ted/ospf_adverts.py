"""An LSDB sorted by router, in an order that does not depend on when its LSAs arrived."""

from collections import defaultdict
from dataclasses import dataclass, field
from socket import inet_aton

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


@dataclass(slots=True)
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


# By router, then by area. A router's AS-wide advert is under None, after its areas.
Adverts = dict[str, dict[str | None, Advert]]


def sort_lsdb(lsdb: Lsdb, warnings: list[str]) -> Adverts:
    by_router: defaultdict[str, list[tuple[LsaKey, Lsa]]] = defaultdict(list)
    for entry in lsdb.live():
        key, lsa = entry
        if (lsa.body or lsa.problem) and key.ls_type != LsType.LINK_OPAQUE:
            by_router[key.advertising_router].append(entry)

    adverts: Adverts = {}
    for router in sorted(by_router, key=inet_aton):
        areas: defaultdict[str | None, Advert] = defaultdict(Advert)
        for key, lsa in sorted(by_router[router], key=_precedence):
            if lsa.problem:
                warnings.append(f"skipped {lsa.header}: {lsa.problem}")
            else:
                areas[key.area].add(lsa)
        # A router heard only AS-wide is in an area that this LSDB does not cover.
        if any(areas):
            adverts[router] = dict(areas)
    return adverts


def _precedence(entry: tuple[LsaKey, Lsa]) -> tuple[bool, str, bytes]:
    key, lsa = entry
    return key.area is None, key.area or "", lsa.data[3:8]  # the type and ID, as numbers
