"""From the fields of an LSA's layers to its body, refusing values that cannot be true."""

import math
from collections.abc import Callable
from ipaddress import IPv4Network
from itertools import pairwise
from typing import Any

from ospfte import bodies, layers
from ospfte.codes import FIRST_LABEL, MAX_LABEL, AdjSidFlag, PrefixSidFlag, RouterLinkType
from ospfte.errors import MalformedError
from ospfte.layers.base import Fields, Records
from ospfte.layers.lsas import lsa_layer

_PRIORITIES = 8
_MAX_GROUP_WORDS = 128  # Python refuses to print a number of many more
_IPV4_UNICAST = 0
_MASK_LENGTHS = {str(IPv4Network((0, length)).netmask): length for length in range(33)}


def decode_body(lsa: bytes) -> bodies.Body | None:
    """None for a kind of LSA that has no layer."""
    layer = lsa_layer(lsa)
    decode = _DECODERS.get(layer)
    return decode(layer.read(lsa)) if decode else None


def _router(lsa: Fields) -> bodies.RouterBody:
    entries = lsa["links"].every(layers.RouterLinkEntry)
    if len(entries) != lsa["link_count"]:
        raise MalformedError(f"it counts {lsa['link_count']} links and holds {len(entries)}")
    if lsa["ls_id"] != lsa["advertising_router"]:
        raise MalformedError("its ID is not that of its router")
    links, stubs = [], []
    for entry in entries:
        kind, id, data = entry["link_type"], entry["link_id"], entry["link_data"]
        if kind == RouterLinkType.STUB:
            stubs.append(bodies.StubNetwork(_masked(id, data), entry["metric"]))
        else:
            links.append(bodies.RouterLink(kind, id, data, entry["metric"]))
    return bodies.RouterBody(lsa["flags"], tuple(links), tuple(stubs))


def _network(lsa: Fields) -> bodies.NetworkBody:
    return bodies.NetworkBody(_masked(lsa["ls_id"], lsa["mask"]), tuple(lsa["routers"]))


def _masked(address: str, mask: str) -> IPv4Network:
    if mask not in _MASK_LENGTHS:
        raise MalformedError(f"{mask} is not a network mask")
    return _prefix(address, _MASK_LENGTHS[mask])


def _prefix(address: str, length: int) -> IPv4Network:
    if length > 32:
        raise MalformedError(f"{length} is not a prefix length")
    return IPv4Network((bytes(map(int, address.split("."))), length), strict=False)


def _te(lsa: Fields) -> bodies.TeBody:
    return bodies.TeBody(lsa["tlvs"].first(layers.RouterAddressTlv, "address"), _te_links(lsa))


def _inter_as_te(lsa: Fields) -> bodies.InterAsTeBody:
    return bodies.InterAsTeBody(_te_links(lsa))


def _te_links(lsa: Fields) -> tuple[bodies.TeLink, ...]:
    return tuple(_te_link(link["tlvs"]) for link in lsa["tlvs"].every(layers.LinkTlv))


def _te_link(tlvs: Records) -> bodies.TeLink:
    first = tlvs.first
    srlgs = [srlg for tlv in tlvs.every(layers.SrlgTlv) for srlg in tlv["srlgs"]]
    return bodies.TeLink(
        link_type=first(layers.LinkTypeTlv, "link_type"),
        link_id=first(layers.LinkIdTlv, "link_id"),
        local_addresses=tuple(first(layers.LocalAddressTlv, "addresses", ())),
        remote_addresses=tuple(first(layers.RemoteAddressTlv, "addresses", ())),
        # Zero stands for an unknown identifier, and for a variation that was not measured.
        local_identifier=first(layers.LinkIdentifiersTlv, "local") or None,
        remote_identifier=first(layers.LinkIdentifiersTlv, "remote") or None,
        delay_variation=first(layers.DelayVariationTlv, "variation") or None,
        te_metric=first(layers.TeMetricTlv, "metric"),
        max_bandwidth=_bandwidth(first(layers.MaxBandwidthTlv, "bandwidth")),
        max_reservable_bandwidth=_bandwidth(first(layers.MaxReservableBandwidthTlv, "bandwidth")),
        unreserved_bandwidth=_unreserved(first(layers.UnreservedBandwidthTlv, "bandwidths")),
        residual_bandwidth=_bandwidth(first(layers.ResidualBandwidthTlv, "bandwidth")),
        available_bandwidth=_bandwidth(first(layers.AvailableBandwidthTlv, "bandwidth")),
        utilized_bandwidth=_bandwidth(first(layers.UtilizedBandwidthTlv, "bandwidth")),
        admin_groups=_admin_groups(tlvs),
        srlgs=frozenset(srlgs) if layers.SrlgTlv in tlvs else None,
        delay=first(layers.DelayTlv, "delay"),
        min_delay=first(layers.MinMaxDelayTlv, "min_delay"),
        max_delay=first(layers.MinMaxDelayTlv, "max_delay"),
        loss=first(layers.LossTlv, "loss"),
        remote_as=first(layers.RemoteAsTlv, "asn"),
        remote_asbr=first(layers.RemoteAsbrTlv, "address"),
    )


def _bandwidth(value: float | None) -> float | None:
    if value is not None and not 0 <= value < math.inf:
        raise MalformedError(f"{value} is not a bandwidth")
    return value


def _unreserved(values: list[float] | None) -> tuple[float, ...] | None:
    if values is None:
        return None
    if len(values) != _PRIORITIES:
        raise MalformedError(f"it has unreserved bandwidth for {len(values)} priorities")
    for value in values:
        _bandwidth(value)
    return tuple(values)


def _admin_groups(tlvs: Records) -> int | None:
    words: list[int] = tlvs.first(layers.ExtendedAdminGroupTlv, "words", [])
    if layers.AdminGroupTlv in tlvs:  # it wins where the two overlap
        words = [tlvs.first(layers.AdminGroupTlv, "groups"), *words[1:]]
    places = enumerate(words[:_MAX_GROUP_WORDS])
    return sum(word << 32 * place for place, word in places) if words else None


def _router_information(lsa: Fields) -> bodies.RouterInformationBody:
    tlvs: Records = lsa["tlvs"]
    msds = tlvs.first(layers.NodeMsdTlv, "entries", Records()).every(layers.MsdEntry)
    return bodies.RouterInformationBody(
        capabilities=next(iter(tlvs.first(layers.InformationalCapabilitiesTlv, "words", ())), None),
        hostname=_printable(tlvs.first(layers.HostnameTlv, "hostname", b"")) or None,
        sr_algorithms=tuple(tlvs.first(layers.SrAlgorithmTlv, "algorithms", ())),
        srgb=_label_blocks(tlvs.every(layers.SidLabelRangeTlv)),
        srlb=_label_blocks(tlvs.every(layers.SrLocalBlockTlv)),
        srms_preference=tlvs.first(layers.SrmsPreferenceTlv, "preference"),
        msds=tuple((entry["msd_type"], entry["depth"]) for entry in msds),
    )


def _printable(text: bytes) -> str:
    return "".join(filter(str.isprintable, text.decode(errors="replace")))


def _label_blocks(tlvs: list[Fields]) -> tuple[range, ...]:
    blocks = []
    for tlv in tlvs:
        starts = tlv["tlvs"].every(layers.SidLabelTlv)
        if len(starts) != 1:
            raise MalformedError(f"a label block has {len(starts)} first labels")
        start = _sid(starts[0])
        if not FIRST_LABEL <= start <= start + tlv["size"] - 1 <= MAX_LABEL:
            raise MalformedError(f"there is no block of {tlv['size']} labels from {start}")
        blocks.append(range(start, start + tlv["size"]))
    ascending = sorted(blocks, key=lambda block: block.start)
    if any(lower.stop > upper.start for lower, upper in pairwise(ascending)):
        raise MalformedError("its label blocks overlap")
    return tuple(blocks)


def _sid(tlv: Fields) -> int:
    label: int | None = tlv["label"]
    sid: int | None = tlv["index"] if label is None else label
    if sid is None:
        raise MalformedError("a SID has neither a label nor an index")
    if label is not None and label > MAX_LABEL:
        raise MalformedError(f"{label} is not an MPLS label")
    return sid


def _valid_sids(tlvs: list[Fields], value: int, local: int) -> list[Fields]:
    """A SID is a local label or a global index. RFC 8665 has the other two mixes ignored."""
    for tlv in tlvs:
        _sid(tlv)
        if bool(tlv["flags"] & value) != (tlv["label"] is not None):
            raise MalformedError("the size of a SID contradicts its V flag")
    return [tlv for tlv in tlvs if bool(tlv["flags"] & value) == bool(tlv["flags"] & local)]


def _extended_prefixes(lsa: Fields) -> bodies.ExtendedPrefixBody:
    prefixes = (
        bodies.ExtendedPrefix(
            prefix=_prefix(tlv["address"], tlv["prefix_length"]),
            route_type=tlv["route_type"],
            flags=tlv["flags"],
            sids=_prefix_sids(tlv["tlvs"]),
        )
        for tlv in lsa["tlvs"].every(layers.ExtendedPrefixTlv)
        if tlv["family"] == _IPV4_UNICAST
    )
    ranges = (
        bodies.ExtendedPrefixRange(
            first=_prefix(tlv["address"], tlv["prefix_length"]),
            size=tlv["size"],
            flags=tlv["flags"],
            sids=_prefix_sids(tlv["tlvs"]),
        )
        for tlv in lsa["tlvs"].every(layers.ExtendedPrefixRangeTlv)
        if tlv["family"] == _IPV4_UNICAST
    )
    return bodies.ExtendedPrefixBody(tuple(prefixes), tuple(ranges))


def _prefix_sids(tlvs: Records) -> tuple[bodies.PrefixSid, ...]:
    found = tlvs.every(layers.PrefixSidTlv)
    return tuple(
        bodies.PrefixSid(
            flags=tlv["flags"],
            mt_id=tlv["mt_id"],
            algorithm=tlv["algorithm"],
            label=tlv["label"],
            index=tlv["index"],
        )
        for tlv in _valid_sids(found, PrefixSidFlag.VALUE.value, PrefixSidFlag.LOCAL.value)
    )


def _extended_links(lsa: Fields) -> bodies.ExtendedLinkBody:
    links = (
        bodies.ExtendedLink(
            link_type=tlv["link_type"],
            link_id=tlv["link_id"],
            link_data=tlv["link_data"],
            sids=_adj_sids(tlv["tlvs"]),
        )
        for tlv in lsa["tlvs"].every(layers.ExtendedLinkTlv)
    )
    return bodies.ExtendedLinkBody(tuple(links))


def _adj_sids(tlvs: Records) -> tuple[bodies.AdjSid, ...]:
    found = tlvs.every(layers.AdjSidTlv) + tlvs.every(layers.LanAdjSidTlv)
    return tuple(
        bodies.AdjSid(
            flags=tlv["flags"],
            mt_id=tlv["mt_id"],
            weight=tlv["weight"],
            neighbour=tlv.get("neighbour"),
            label=tlv["label"],
            index=tlv["index"],
        )
        for tlv in _valid_sids(found, AdjSidFlag.VALUE.value, AdjSidFlag.LOCAL.value)
    )


_DECODERS: dict[type[Any], Callable[[Fields], bodies.Body]] = {
    layers.RouterLsa: _router,
    layers.NetworkLsa: _network,
    layers.TeLsa: _te,
    layers.InterAsTeLsa: _inter_as_te,
    layers.RouterInformationLsa: _router_information,
    layers.ExtendedPrefixLsa: _extended_prefixes,
    layers.ExtendedLinkLsa: _extended_links,
}
