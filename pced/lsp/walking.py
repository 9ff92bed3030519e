"""Lays hops and label stacks on the TED as it is now."""

from collections.abc import Sequence
from dataclasses import replace

from pced.interdomain.keys import PathKeys
from pced.lsp.model import Step
from pced.paths.assemble import along, assemble
from pced.paths.budget import Budget
from pced.paths.igp import next_hops
from pced.paths.metrics import Metric
from pced.paths.moves import Move
from pced.paths.path import AddressHop, Hop, Interface, LabelHop, Path, PathKey
from pced.paths.request import PathRequest
from pced.paths.resources import hop_owner
from pced.paths.wavelengths import with_links
from pced.ted.model import Link, lit
from pced.ted.snapshot import Ted

_ANY = PathRequest(source="", destination="")
_METRICS = tuple(Metric)


def own_part(
    ted: Ted, keys: PathKeys, start: str, hops: Sequence[Hop]
) -> tuple[list[Step], Sequence[Hop]] | None:
    """The steps up to where another domain takes over, and the hops after that."""
    steps: list[Step] = []
    node = start
    known: dict[tuple[str, Hop], Link] = ted.derived("links by hop", dict)
    for place, hop in enumerate(hops):
        if (link := known.get((node, hop))) is not None:
            steps.append(link)
            node = link.target
            continue
        found = _steps(ted, keys, node, hop) if node in ted.local else None
        if found is None:
            has_left = node not in ted.local or ted.is_shared(node)
            return (steps, hops[place:]) if has_left else None
        if (moves := _moves(ted, node, found)) is None:
            return None
        if (
            isinstance(hop, AddressHop)
            and hop.channel is None
            and found
            and isinstance(found[0], Link)
        ):
            known[node, hop] = found[0]
        steps += found
        node = moves[-1].target if moves else node
    return steps, ()


def measure(ted: Ted, start: str, steps: Sequence[Step]) -> Path | None:
    """The links and metrics that these steps have now. None if they lead nowhere."""
    if start not in ted.local or (moves := _moves(ted, start, steps)) is None:
        return None
    indices = [move.link for move in moves if move.link is not None and move.label is None]
    if len(indices) == len(moves):
        path = along(ted, start, indices, _METRICS)
    else:
        path = assemble(ted, _ANY, moves, Path(moves[-1].target), Budget())
    channels = [step.channel for step in steps if isinstance(step, Link)]
    if len(channels) < len(steps) or all(channel is None for channel in channels):
        return path
    return with_links(path, list(map(lit, path.links, channels)))


def end_of(path: Path) -> str:
    return path.links[-1].target if path.links else path.start


def beyond(whole: Path, part: Path) -> Path:
    """The metrics that are left of a path after its first part."""
    metrics = {
        metric: metric.from_weight(
            max(0, metric.to_weight(value) - metric.to_weight(part.metrics[metric]))
        )
        for metric, value in whole.metrics.items()
    }
    return replace(whole, start=end_of(part), hops=(), metrics=metrics, links=())


def _steps(ted: Ted, keys: PathKeys, node: str, hop: Hop) -> Sequence[Step] | None:
    if isinstance(hop, PathKey):
        return keys.links(hop)
    if isinstance(hop, LabelHop):
        return [hop.label] if _segment(ted, node, hop.label) else None
    if (owner := hop_owner(ted, hop)) == node:
        return []
    towards = [link for i in ted.outgoing[node] if (link := ted.links[i]).target == owner]
    named = [link for link in towards if _is_named(link, hop)]
    # A router ID leaves the choice among parallel links open.
    channel = hop.channel if isinstance(hop, AddressHop) else None
    return [lit(min(named or towards, key=lambda x: x.te_cost), channel)] if towards else None


def _is_named(link: Link, hop: AddressHop | Interface) -> bool:
    if isinstance(hop, Interface):
        return link.target_interface == hop.number
    return (link.target_address or link.target) == hop.address


def _moves(ted: Ted, node: str, steps: Sequence[Step]) -> list[Move] | None:
    moves = []
    for step in steps:
        move = None
        if isinstance(step, int):
            move = _segment(ted, node, step)
        elif step.source == node and (index := ted.find(step.identity)) is not None:
            move = Move(node, step.target, index)
        if move is None:
            return None
        moves.append(move)
        node = move.target
    return moves


def _segment(ted: Ted, node: str, label: int) -> Move | None:
    for index in ted.outgoing[node]:
        if ted.links[index].adj_sid == label:
            return Move(node, ted.links[index].target, index, label)
    by_sid = ted.derived("sids", lambda: {ted.nodes[id].sid: id for id in ted.local})
    sid = ted.nodes[node].sid_for(label)
    target = None if sid is None else by_sid.get(sid)
    if sid is None or target is None or node not in next_hops(ted, target, Budget()):
        return None
    move = Move(node, target, None, label)
    swapping = (ted.nodes[ted.links[index].source] for index in move.links(ted, Budget()))
    is_carried = all(each.forwards_labels and each.label_for(sid) for each in swapping)
    return move if is_carried else None
