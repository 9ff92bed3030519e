"""The TED's links for OSPF's adjacencies and inter-AS links, in the TED's units."""

from collections import Counter
from collections.abc import Iterator
from itertools import permutations
from typing import Any

from ospfte import AdjSid, TeLink
from ospfte.codes import FIRST_LABEL, LOSS_UNIT, AdjSidFlag
from pced.ted.model import Link, Node
from pced.ted.ospf_adjacencies import Lan, Pair
from pced.ted.ospf_adverts import Router
from pced.ted.ospf_interfaces import Interface

BITS_PER_BYTE = 8
_BACKUP, _GROUP = AdjSidFlag.BACKUP.value, AdjSidFlag.GROUP.value


def pair_links(pair: Pair, area: str) -> Iterator[Link]:
    certain = pair.ordinal is None
    for near, far in (pair.one, pair.other), (pair.other, pair.one):
        sids = [sid for sid in near.adj_sids if sid.neighbour in (None, far.router.id)]
        yield Link(
            near.router.id,
            far.router.id,
            source_address=near.address,
            target_address=far.address if certain else None,
            source_interface=near.identifier,
            target_interface=far.identifier if certain else None,
            ordinal=pair.ordinal or 0,
            area=area,
            igp_metric=near.entry.metric,
            adj_sid=_label(sids, near.router),
            **_te_attributes(near.te),
        )


def lan_links(lan: Lan, area: str) -> Iterator[Link]:
    name = str(lan.prefix)
    attributes = {member: _te_attributes(member.te) for member in lan.members}
    for near, far in permutations(lan.members, 2):
        if near.router is not far.router:
            yield Link(
                near.router.id,
                far.router.id,
                source_address=near.address,
                target_address=far.address,
                area=area,
                lan=name,
                igp_metric=near.entry.metric,
                adj_sid=_label(_lan_sids(lan, near, far), near.router),
                **attributes[near],
            )


def inter_as_links(router: str, te_links: list[tuple[str | None, TeLink]]) -> Iterator[Link]:
    """Each TE link comes with the area that it was flooded in, if any."""
    seen: Counter[tuple[object, ...]] = Counter()
    for area, te in te_links:
        if te.remote_asbr is None:
            continue
        local = next(iter(te.local_addresses), None)
        remote = next((one for one in te.remote_addresses if one not in (local, "0.0.0.0")), None)
        identity = te.remote_asbr, local, remote, te.local_identifier
        if seen[identity] and (local or te.local_identifier):
            continue  # the same link again, under another opaque ID or in another area
        yield Link(
            router,
            te.remote_asbr,
            source_address=local,
            target_address=remote,
            source_interface=None if local else te.local_identifier,
            target_interface=None if local else te.remote_identifier,
            ordinal=seen[identity],
            area=area,
            **_te_attributes(te),
        )
        seen[identity] += 1


def _te_attributes(te: TeLink | None) -> dict[str, Any]:
    if te is None:
        return {"reservable": 0.0}
    limit, unreserved = te.max_reservable_bandwidth, te.unreserved_bandwidth
    if unreserved and limit is not None and max(unreserved) > limit:
        unreserved = tuple(min(value, limit) for value in unreserved)
    return {
        "te_metric": te.te_metric,
        "delay": te.delay,
        "jitter": te.delay_variation,
        "loss": None if te.loss is None else round(te.loss * LOSS_UNIT, 6),
        "bandwidth": None if te.max_bandwidth is None else te.max_bandwidth * BITS_PER_BYTE,
        "reservable": None if limit is None else limit * BITS_PER_BYTE,
        "unreserved": unreserved and tuple([value * BITS_PER_BYTE for value in unreserved]),
        "admin_groups": te.admin_groups,
        "srlgs": te.srlgs,
    }


def _lan_sids(lan: Lan, near: Interface, far: Interface) -> list[AdjSid]:
    """On a LAN, an Adj-SID that names no neighbour leads to the designated router."""
    names = (far.router.id, None) if far.address == lan.designated else (far.router.id,)
    return [sid for sid in near.adj_sids if sid.neighbour in names]


def _label(sids: list[AdjSid], router: Router) -> int | None:
    """A protected SID may leave its link after a failure, so it is the second choice."""
    protected = None
    for sid in sids:
        if sid.mt_id or sid.flags & _GROUP:
            continue
        label = sid.label
        if sid.index is not None:
            label = Node(router.id, srgb=router.srgb).label_for(sid.index)
        if label is None or label < FIRST_LABEL:
            continue
        if not sid.flags & _BACKUP:
            return label
        protected = protected or label
    return protected
