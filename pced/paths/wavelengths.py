"""A lightpath keeps one channel inside a domain. Border routers convert."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from itertools import groupby
from operator import and_

from pced.paths.path import AddressHop, Path
from pced.paths.request import PathRequest
from pced.ted.model import Link, lit
from pced.ted.snapshot import Ted


def open_channels(ted: Ted, request: PathRequest) -> Sequence[int]:
    """For each link, a bit for each channel that the request could take."""
    masks = ted.open_channels()
    if not request.bidirectional:
        return masks
    pairs = zip(masks, ted.reverse, strict=True)
    return [0 if back is None else mask & masks[back] for mask, back in pairs]


def layers(ted: Ted, request: PathRequest) -> Iterator[frozenset[int]]:
    """For each channel, the inner links that lack it; unless another lacks only some of those."""
    masks = open_channels(ted, request)
    inner = [(i, mask) for i, mask in enumerate(masks) if mask and is_inner(ted, ted.links[i])]
    count = max((mask.bit_length() for _, mask in inner), default=1)
    lacking = dict.fromkeys(
        frozenset(index for index, mask in inner if not mask >> channel & 1)
        for channel in range(count)
    )
    return (own for own in lacking if not any(other < own for other in lacking))


def first_fit(ted: Ted, request: PathRequest, links: Sequence[Link]) -> tuple[Link, ...] | None:
    """The links, each on the lowest channel that it can keep. None if there is none."""
    masks, assigned = open_channels(ted, request), list[Link]()
    for _, run in groupby(links, key=lambda link: is_inner(ted, link) or link.identity):
        stretch = list(run)
        if not (common := reduce(and_, (masks[ted.index_of(link)] for link in stretch))):
            return None
        assigned += (lit(link, (common & -common).bit_length() - 1) for link in stretch)
    return tuple(assigned)


def with_links(path: Path, links: Sequence[Link]) -> Path:
    """With these in place of its own, which its first hops cross."""
    hops = (*map(AddressHop.across, links), *path.hops[len(links) :])
    return replace(path, hops=hops, links=tuple(links))


def is_inner(ted: Ted, link: Link) -> bool:
    """Also in the flat graph, where every router is local."""
    near, far = ted.nodes[link.source].domains, ted.nodes[link.target].domains
    return link.target in ted.local and not (near and far and set(near).isdisjoint(far))
