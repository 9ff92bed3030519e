"""What this PCE says of its domain, to its peers and to its parent."""

import logging
from collections.abc import Collection
from dataclasses import replace

from pced.config import Config
from pced.interdomain.domain_map import Summary
from pced.interdomain.settings import DpvSettings, Form, SourceSettings, Strategy, Updates
from pced.interdomain.summaries.advertiser import Advertiser, Kind
from pced.interdomain.summary import advertised_prefixes, neighbours_in, reachable_neighbours
from pced.speaker.adverts import fitted
from pced.ted.model import Domain
from pced.ted.snapshot import Ted

_BORDERS = SourceSettings(Form.NODE, Updates.THRESHOLD, factor=0.1)

log = logging.getLogger(__name__)


def bulletins(config: Config) -> dict[Kind, DpvSettings | SourceSettings]:
    """A domain shows more than its neighbours only if its operator has asked for that."""
    section, wanted = config.interdomain, dict[Kind, DpvSettings | SourceSettings]()
    in_use = {section.strategy, section.fallback if section.parent else section.strategy}
    if section.dpv or Strategy.DPV in in_use:
        wanted["dpv"] = section.settings.dpv
    if section.source or Strategy.SOURCE in in_use:
        wanted["abstraction"] = section.settings.source
    if section.parent:
        wanted["borders"] = _BORDERS
    return wanted


def for_peers(
    config: Config, ted: Ted, connected: Collection[Domain], advertiser: Advertiser
) -> Summary:
    summary = _plain(config, ted, tuple(peer.domain for peer in config.peers))
    silent = summary.neighbours.difference(connected)
    return _fitted(
        replace(summary, silent=silent, dpv=advertiser.dpv, abstraction=advertiser.abstraction())
    )


def for_parent(config: Config, ted: Ted, advertiser: Advertiser) -> Summary:
    summary = _plain(config, ted, neighbours_in(ted, [peer.domain for peer in config.peers]))
    return _fitted(replace(summary, abstraction=advertiser.abstraction("borders")))


def _plain(config: Config, ted: Ted, domains: tuple[Domain, ...]) -> Summary:
    confidential = config.interdomain.confidential
    prefixes = ted.derived(
        ("prefixes", config.prefixes, domains, confidential),
        lambda: advertised_prefixes(ted, config.prefixes, domains, confidential=confidential),
    )
    return Summary(config.domain, prefixes, reachable_neighbours(ted, domains))


def _fitted(summary: Summary) -> Summary:
    if (smaller := fitted(summary)) is not summary:
        log.debug("the domain's summary is too large for one message, so it goes out coarser")
    return smaller
