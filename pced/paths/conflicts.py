"""What keeps a set of paths from standing together."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from pced.paths.budget import Budget
from pced.paths.constraints import free_on, held_links
from pced.paths.metrics import ROUNDING
from pced.paths.path import Path, Reason
from pced.paths.problem import Problem
from pced.paths.request import Diversity, PathRequest, SyncGroup
from pced.paths.resources import links_at_risk, links_touching, risks
from pced.ted.snapshot import Ted


class Conflict(NamedTuple):
    """At least one of the members has to keep off these links."""

    members: tuple[int, ...]
    links: frozenset[int]
    reason: Reason


def conflicts(
    problems: Sequence[Problem], groups: Sequence[SyncGroup], paths: Sequence[Path], budget: Budget
) -> list[Conflict]:
    ted = problems[0].ted
    used = [set(map(ted.index_of, path.links)) for path in paths]
    found: list[Conflict] = []
    for group in groups:
        for a, b in combinations(group.members, 2) if group.diversity else ():
            budget.spend(len(used[a]) + len(used[b]))
            common_ends = _ends(problems[a]) & _ends(problems[b])
            found += [
                Conflict((a, b), frozenset(links), Reason.DIVERSITY)
                for links in _shared(ted, used[a], used[b], group.diversity, common_ends)
            ]
    return found or list(_overbooked(problems, used, budget))


def _shared(
    ted: Ted, ours: set[int], theirs: set[int], diversity: Diversity, common_ends: set[str]
) -> Iterator[set[int]]:
    def nodes(links: set[int]) -> set[str]:
        return {end for i in links for end in (ted.links[i].source, ted.links[i].target)}

    def srlgs(links: set[int]) -> set[int]:
        return {srlg for index in links for srlg in risks(ted, index)}

    if Diversity.NODE in diversity:
        for node in sorted(nodes(ours) & nodes(theirs) - common_ends):
            yield links_touching(ted, [node])
    if Diversity.SRLG in diversity:
        for srlg in sorted(srlgs(ours) & srlgs(theirs)):
            yield links_at_risk(ted, [srlg])
    for index in sorted(ours):
        if (medium := _medium(ted, index)) & theirs:
            yield medium


def _medium(ted: Ted, index: int) -> set[int]:
    """The links that are cut together with this one: its other direction, or its whole LAN."""
    if (lan := ted.links[index].lan) is None:
        return {i for i in (index, ted.reverse[index]) if i is not None}
    return ted.derived(("lan", lan), lambda: {i for i, x in enumerate(ted.links) if x.lan == lan})


def _ends(problem: Problem) -> set[str]:
    return {*problem.starts, *(path.start for path in problem.onward)}


def _overbooked(
    problems: Sequence[Problem], used: Sequence[set[int]], budget: Budget
) -> Iterator[Conflict]:
    ted = problems[0].ted
    users: defaultdict[int, list[int]] = defaultdict(list)
    for member, problem in enumerate(problems):
        for index in used[member] if problem.request.bandwidth else ():
            users[index].append(member)
            if problem.request.bidirectional and (back := ted.reverse[index]) is not None:
                users[back].append(member)
    requests = [problem.request for problem in problems]
    held = [held_links(ted, request, budget) for request in requests]
    for links in _shared_bandwidth(ted, users):
        members = [member for index in links for member in users.get(index, ())]
        if len(links) > 1:  # the branches of an SR path count once
            members = list(dict.fromkeys(members))
        given_back = sum(requests[m].existing_bandwidth for m in members if held[m] & links)
        for request in {requests[member].rank: requests[member] for member in members}.values():
            rivals = tuple(m for m in members if _rank(requests[m]) <= request.setup_priority)
            needed = sum(requests[member].bandwidth for member in rivals)
            # A port has at least what the freest of its links has.
            free = max(free_on(ted, index, request, given_back) for index in links)
            if needed * (1 - ROUNDING) > free:
                yield Conflict(rivals, links, Reason.BANDWIDTH)


def _shared_bandwidth(ted: Ted, used: Collection[int]) -> Iterator[frozenset[int]]:
    """Each of these links, and then the links of each LAN port that they take."""
    yield from (frozenset([index]) for index in sorted(used))
    lans = ted.lan_ports
    ports = (port for i in sorted(used) for port in lans.of_link.get(ted.links[i].identity, ()))
    yield from (frozenset(map(ted.index_of, lans.links[port])) for port in dict.fromkeys(ports))


def _rank(request: PathRequest) -> int:
    return min(request.setup_priority, request.holding_priority)
