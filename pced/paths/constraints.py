"""Which links a request may use."""

import math
from collections.abc import Iterable, Sequence

from pced.paths.budget import Budget
from pced.paths.metrics import ROUNDING
from pced.paths.request import Exclusion, PathRequest
from pced.paths.resources import excluded_links, links_along
from pced.paths.wavelengths import open_channels
from pced.ted.model import Link
from pced.ted.room import whole_of
from pced.ted.snapshot import Ted

# Testing a link against a constraint is several times cheaper than a step of the search.
_TESTS_PER_STEP = 8


def usable_links(ted: Ted, request: PathRequest, budget: Budget) -> list[bool]:
    """For each link, whether it meets every constraint that concerns links one by one."""
    budget.spend(len(ted.links) // _TESTS_PER_STEP)
    fit = [True] * len(ted.links)
    if request.bandwidth:
        needed = request.bandwidth * (1 - ROUNDING)
        fit = [free >= needed for free in free_bandwidth(ted, request, budget)]
    if request.max_load is not None:
        most = request.max_load * (1 + ROUNDING)
        fit = [ok and load <= most for ok, load in zip(fit, loads(ted), strict=True)]
    if request.wavelength:
        fit = [ok and mask > 0 for ok, mask in zip(fit, open_channels(ted, request), strict=True)]
    if affinity := request.affinity:
        fit = [
            ok and affinity.admits(link.admin_groups or 0)
            for ok, link in zip(fit, ted.links, strict=True)
        ]
    if request.bidirectional:
        fit = [
            ok and back is not None and fit[back] for ok, back in zip(fit, ted.reverse, strict=True)
        ]
    for index in (*_never_usable(ted, request.segment_routing), *ted.barred):
        fit[index] = False
    return without(ted, fit, request.exclusions, budget)


def without(
    ted: Ted, usable: Sequence[bool], exclusions: Iterable[Exclusion], budget: Budget
) -> list[bool]:
    remaining = list(usable)
    for exclusion in exclusions:
        if exclusion.mandatory:
            budget.spend(1 + len(ted.links) // _TESTS_PER_STEP)
            for index in excluded_links(ted, exclusion):
                remaining[index] = False
    return remaining


def held_links(ted: Ted, request: PathRequest, budget: Budget) -> set[int]:
    """Where the LSP that is being reoptimised has its bandwidth now."""
    budget.spend(len(request.existing_route) * _TESTS_PER_STEP)
    held = links_along(ted, request.source, request.existing_route)
    if request.bidirectional:
        held |= {back for index in held if (back := ted.reverse[index]) is not None}
    return held


def loads(ted: Ted) -> list[float]:
    """The percentage of each link that is reserved."""
    wholes = ted.derived("wholes", lambda: list(map(whole_of, ted.links)))
    return [
        0 if whole == math.inf else 100 * max(0, 1 - left / whole) if whole else 100
        for whole, left in zip(wholes, ted.unreserved(), strict=True)
    ]


def free_on(ted: Ted, index: int, request: PathRequest, given_back: float) -> float:
    # A TED that never counted the old LSP has nothing to give back.
    capacity, free = ted.links[index].capacity, ted.free(*request.rank)[index]
    return max(free, min(free + given_back, math.inf if capacity is None else capacity))


def free_bandwidth(ted: Ted, request: PathRequest, budget: Budget) -> Sequence[float]:
    free = ted.free(*request.rank)
    if request.existing_bandwidth:
        free = list(free)
        for index in held_links(ted, request, budget):
            free[index] = free_on(ted, index, request, request.existing_bandwidth)
    return free


def _never_usable(ted: Ted, segment_routing: bool) -> list[int]:
    def is_usable(link: Link) -> bool:
        if link.source not in ted.local:
            return False
        if not segment_routing or link.adj_sid is not None:
            return True
        return link.target in ted.local and ted.nodes[link.source].forwards_labels

    return ted.derived(
        ("never", segment_routing),
        lambda: [index for index, link in enumerate(ted.links) if not is_usable(link)],
    )
