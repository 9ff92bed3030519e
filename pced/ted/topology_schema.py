"""The keys of the topology file, and what each may hold."""

from typing import Annotated

from pydantic import AfterValidator, Field

from pced.files.schema import (
    Bandwidth,
    Delay,
    Flag,
    Ipv4,
    Loss,
    Many,
    Prefix,
    Section,
    Text,
    integer,
    parsed_by,
)
from pced.ted.model import MAX_LABEL, PRIORITIES, Domain
from pced.ted.notation import (
    MAX_32_BITS,
    parse_area,
    parse_domain,
    parse_igp_metric,
    parse_label_range,
    parse_te_metric,
)


def _for_each_priority(values: tuple[float, ...]) -> tuple[float, ...]:
    if len(values) not in (1, PRIORITIES):
        raise ValueError(
            f"give one bandwidth for all priorities, or {PRIORITIES}, not {len(values)}"
        )
    return values * (PRIORITIES // len(values))


_Area = Annotated[str, parsed_by(parse_area)]
_Label = Annotated[int, integer(0, MAX_LABEL)]
_Word = Annotated[int, integer(0, MAX_32_BITS)]


class NodeEntry(Section):
    id: Ipv4
    name: Text | None = None
    domain: Many[Annotated[Domain, parsed_by(parse_domain)]] = ()
    area_border: Flag = False
    addresses: Many[Ipv4] = ()
    prefixes: Many[Prefix] = ()
    sid: _Label | None = None
    srgb: Many[Annotated[range, parsed_by(parse_label_range)]] = ()
    msd: Annotated[int, integer(0, 255)] | None = None


class LinkValues(Section):
    """What may differ between the directions of a link. The names are those of `Link`."""

    igp_metric: Annotated[int, parsed_by(parse_igp_metric)] | None = None
    te_metric: Annotated[int, parsed_by(parse_te_metric)] | None = None
    delay: Delay | None = None
    jitter: Delay | None = None
    loss: Loss | None = None
    bandwidth: Bandwidth | None = None
    reservable: Bandwidth | None = None
    unreserved: Annotated[Many[Bandwidth], AfterValidator(_for_each_priority)] | None = None
    admin_groups: _Word | None = None
    srlgs: Annotated[Many[_Word], AfterValidator(frozenset)] | None = None


class DirectionEntry(LinkValues):
    adj_sid: _Label | None = None


class LinkEntry(DirectionEntry):
    source: Text = Field(alias="from")
    target: Text = Field(alias="to")
    from_address: Ipv4 | None = None
    to_address: Ipv4 | None = None
    from_interface: _Word | None = None
    to_interface: _Word | None = None
    ordinal: _Word | None = None
    area: _Area | None = None
    lan: Text | None = None
    oneway: Flag = False
    reverse: DirectionEntry | None = None


class AdjacencyEntry(Section):
    to: Text
    label: _Label


class MemberEntry(LinkValues):
    node: Text
    address: Ipv4 | None = None
    adj_sids: Many[AdjacencyEntry] = ()


class LanEntry(LinkValues):
    name: Text
    area: _Area | None = None
    members: Many[MemberEntry]


class TopologyFile(Section):
    nodes: Many[NodeEntry] = ()
    links: Many[LinkEntry] = ()
    lans: Many[LanEntry] = ()
