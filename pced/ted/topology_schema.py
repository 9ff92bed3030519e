"""The keys of the topology file, and what each may hold."""

from typing import Annotated

from pydantic import AfterValidator, Field

from pced.files import unit_checks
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
from pced.files.unit_warnings import Checked
from pced.ted.link_shares import Percentage, parse_part, parse_reservable
from pced.ted.model import MAX_CHANNELS, MAX_LABEL, PRIORITIES, Domain
from pced.ted.notation import (
    MAX_32_BITS,
    parse_area,
    parse_domain,
    parse_igp_metric,
    parse_label_range,
    parse_te_metric,
)


def _for_each_priority(values: tuple[object, ...]) -> tuple[object, ...]:
    if len(values) not in (1, PRIORITIES):
        raise ValueError(
            f"give one bandwidth for all priorities, or {PRIORITIES}, not {len(values)}"
        )
    return values * (PRIORITIES // len(values))


_Area = Annotated[str, parsed_by(parse_area)]
_OF_LINK = Checked(unit_checks.part_of_link)
_Reservable = Annotated[float | Percentage, parsed_by(parse_reservable), _OF_LINK]
_Part = Annotated[float | Percentage, parsed_by(parse_part), _OF_LINK]
_Label = Annotated[int, integer(0, MAX_LABEL)]
_Word = Annotated[int, integer(0, MAX_32_BITS)]


class NodeEntry(Section):
    id: Ipv4 = Field(description="The router ID.")
    name: Text | None = Field(default=None, description="A name, which links may use.")
    domain: Many[Annotated[Domain, parsed_by(parse_domain)]] = Field(
        default=(), description="Its AS or areas."
    )
    area_border: Flag = Field(default=False, description="It borders further areas.")
    addresses: Many[Ipv4] = Field(default=(), description="Its further addresses.")
    prefixes: Many[Prefix] = Field(default=(), description="What it advertises.")
    sid: _Label | None = Field(default=None, description="The index of its node SID.")
    srgb: Many[Annotated[range, parsed_by(parse_label_range)]] = Field(
        default=(), description="Labels, like 16000-23999."
    )
    msd: Annotated[int, integer(0, 255)] | None = Field(
        default=None, description="The maximum SID depth."
    )


class LinkValues(Section):
    """What may differ between the directions of a link. The names are those of `Link`."""

    igp_metric: Annotated[int, parsed_by(parse_igp_metric)] | None = Field(
        default=None, description="From 1."
    )
    te_metric: Annotated[int, parsed_by(parse_te_metric)] | None = Field(
        default=None, description="Absent: the IGP metric."
    )
    delay: Delay | None = Field(default=None, description="One way, like 1.5ms.")
    jitter: Delay | None = Field(default=None, description="Like 200us.")
    loss: Loss | None = Field(default=None, description="In percent.")
    bandwidth: Bandwidth | None = Field(default=None, description="The capacity, like 10G.")
    reservable: _Reservable | None = Field(
        default=None, description="What LSPs may take in all, like 7.5G or 75%."
    )
    unreserved: Annotated[Many[_Part], AfterValidator(_for_each_priority)] | None = Field(
        default=None, description="What is left: one value, or one for each priority."
    )
    admin_groups: _Word | None = Field(default=None, description="A 32-bit mask.")
    srlgs: Annotated[Many[_Word], AfterValidator(frozenset)] | None = Field(
        default=None, description="Shared risk link groups."
    )
    low_limit: _Part | None = Field(default=None, description="What the low class may take.")
    high_limit: _Part | None = Field(
        default=None, description="What the maxima of the high class may add up to."
    )
    channels: Annotated[int, integer(0, MAX_CHANNELS)] | None = Field(
        default=None, description="How many wavelengths it has."
    )


class DirectionEntry(LinkValues):
    adj_sid: _Label | None = Field(default=None, description="The adjacency label.")


class LinkEntry(DirectionEntry):
    source: Text = Field(alias="from", description="A router, by ID or name.")
    target: Text = Field(alias="to", description="A router, by ID or name.")
    from_address: Ipv4 | None = Field(default=None, description="The near address.")
    to_address: Ipv4 | None = Field(default=None, description="The far address.")
    from_interface: _Word | None = Field(default=None, description="The near ID, if unnumbered.")
    to_interface: _Word | None = Field(default=None, description="The far ID, if unnumbered.")
    ordinal: _Word | None = Field(default=None, description="Tells bare parallel links apart.")
    area: _Area | None = Field(default=None, description="The OSPF area.")
    lan: Text | None = Field(default=None, description="The LAN that it is part of.")
    oneway: Flag = Field(default=False, description="There is no way back.")
    reverse: DirectionEntry | None = Field(
        default=None, description="What differs on the way back."
    )


class AdjacencyEntry(Section):
    to: Text = Field(description="The neighbour.")
    label: _Label = Field(description="The adjacency label.")


class MemberEntry(LinkValues):
    node: Text = Field(description="A router, by ID or name.")
    address: Ipv4 | None = Field(default=None, description="Its address on the LAN.")
    adj_sids: Many[AdjacencyEntry] = Field(default=(), description="One for each neighbour.")


class LanEntry(LinkValues):
    name: Text = Field(description="The LAN's name.")
    area: _Area | None = Field(default=None, description="The OSPF area.")
    members: Many[MemberEntry] = Field(description="The routers on it.")


class TopologyFile(Section):
    nodes: Many[NodeEntry] = Field(default=(), description="The routers.")
    links: Many[LinkEntry] = Field(default=(), description="Links between two routers.")
    lans: Many[LanEntry] = Field(default=(), description="Shared networks.")
