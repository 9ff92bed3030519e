"""An exploration's tree to and from a PCReq. Readers raise ValueError on a damaged one."""

import math
import struct
from collections.abc import Iterable, Sequence
from dataclasses import replace
from enum import IntEnum
from socket import inet_aton, inet_ntoa

import pcep
from pced.interdomain.explore.messages import BlackBranch, Branch, ExplorationId, Terms, Tree
from pced.interdomain.settings import MAX_TPWT, Granularity
from pced.paths.metrics import Axis
from pced.paths.path import AddressHop, PathKey
from pced.paths.yardstick import Yardstick
from pced.speaker import routes
from pced.speaker.extensions import ObjectClass, bodies, read_domains
from pced.speaker.layouts import (
    METRIC_TYPES,
    METRICS,
    NOBODY,
    check_amounts,
    number_of,
    numbered,
    pack_domain,
    records,
    take,
)
from pced.speaker.requests import read_request, write_request


class Part(IntEnum):
    """The object types of the EXPLORATION class."""

    TERMS = 1
    PCE_PATH = 2
    D_PATH = 3
    TREE = 4
    FINDINGS = 5
    STEPS = 6
    NOTICE = 7
    REFUSAL = 8


_TERMS = struct.Struct("!4sQ4sIBBBx")  # origin, number, waiter, TPWT, TTL, L_Gra, flags
_FLAGS = ("careful", "withheld", "has_waypoints", "explain")
_STAGE = struct.Struct("!4s2xH")
_TREE = struct.Struct("!HxB")  # subobjects, axes
_AXIS = struct.Struct("!2x?B")
_BRANCH = struct.Struct("!BBHHH")  # colour, fork, tree, shared hops, own hops
_WHITE, _BLACK = 0, 1
_MAX_HOPS = 2**20  # of all branches together: by sharing, one message could name ten million


def part(kind: Part, body: bytes) -> pcep.Object:
    return pcep.OpaqueObject(ObjectClass.EXPLORATION, kind, body)


def body_of(objects: Iterable[pcep.Object], kind: Part) -> bytes:
    for body in bodies(objects, ObjectClass.EXPLORATION, kind):
        return body
    raise ValueError(f"the {kind.name} object is missing")


def is_tree(wire: pcep.Request) -> bool:
    return bool(wire.others and bodies(wire.others, ObjectClass.EXPLORATION, Part.TERMS))


def write_tree(tree: Tree, asn: int) -> pcep.Request:
    wire, terms = write_request(tree.request, tree=True, asn=asn), tree.terms
    head = _TERMS.pack(
        inet_aton(terms.id.origin),
        terms.id.number,
        inet_aton(terms.waiter or NOBODY),
        math.ceil(terms.tpwt * 1000),
        tree.ttl,
        number_of(terms.granularity),
        sum(getattr(terms, flag) << bit for bit, flag in enumerate(_FLAGS)),
    )
    stages = map(_STAGE.pack, map(inet_aton, tree.pce_path), tree.route)
    shape, hops = _write_branches(tree)
    others = (
        part(Part.TERMS, head + b"".join(map(pack_domain, terms.targets))),
        part(Part.PCE_PATH, b"".join(stages)),
        part(Part.D_PATH, b"".join(map(pack_domain, tree.d_path))),
        part(Part.TREE, shape),
    )
    waypoints = wire.iro.subobjects if wire.iro else ()
    return replace(wire, iro=pcep.Iro((*waypoints, *hops), must_process=True), others=others)


def read_tree(wire: pcep.Request, asn: int) -> Tree:
    terms, ttl = read_terms(body_of(wire.others, Part.TERMS))
    pce_path, route = read_pce_path(body_of(wire.others, Part.PCE_PATH))
    d_path = read_domains(body_of(wire.others, Part.D_PATH))
    shape = body_of(wire.others, Part.TREE)
    waypoints, hops = split_iro(wire.iro, shape)
    axes, white, black = read_branches(shape, hops)
    if not (wire.rp.vspt and wire.end_points and ":" not in wire.end_points.source):
        raise ValueError("a tree needs the VSPT flag and IPv4 end points")
    if not (route and d_path and white) or any(branch.fork >= len(route) for branch in black):
        raise ValueError("a tree needs a route that its branches lie on, and a white branch")
    request = read_request(replace(wire, iro=pcep.Iro(waypoints) if waypoints else None), asn)
    if (wanted := Yardstick(request).axes) != axes:
        if not set(wanted) <= set(axes):
            raise ValueError("the branches lack a metric that the request needs")
        places = list(map(axes.index, wanted))
        white = [Branch(hops, tuple(cost[place] for place in places)) for hops, cost in white]
    return Tree(terms, request, ttl, pce_path, route, d_path, tuple(white), tuple(black))


def read_terms(body: bytes) -> tuple[Terms, int]:
    """With the TTL."""
    (origin, number, packed, tpwt, ttl, granularity, flags), targets = take(_TERMS, body)
    terms = Terms(
        ExplorationId(inet_ntoa(origin), number),
        read_domains(targets),
        None if (waiter := inet_ntoa(packed)) == NOBODY else waiter,
        numbered(Granularity, granularity),
        min(tpwt / 1000, MAX_TPWT),
        **{flag: bool(flags >> bit & 1) for bit, flag in enumerate(_FLAGS)},
    )
    return terms, ttl


def read_pce_path(body: bytes) -> tuple[tuple[str, ...], tuple[int, ...]]:
    stages = list(records(_STAGE, body))
    return tuple(inet_ntoa(pce) for pce, _ in stages), tuple(number for _, number in stages)


def split_iro(
    iro: pcep.Iro | None, shape: bytes
) -> tuple[tuple[pcep.Subobject, ...], list[AddressHop | PathKey]]:
    """The request's own subobjects, and the tree's hops. `shape` is the TREE object's body."""
    (size, _), _ = take(_TREE, shape)
    subobjects = iro.subobjects if iro else ()
    if (own := len(subobjects) - size) < 0:
        raise ValueError("the IRO is shorter than its tree")
    return subobjects[:own], list(map(_read_hop, subobjects[own:]))


def read_branches(
    shape: bytes, hops: Sequence[AddressHop | PathKey]
) -> tuple[tuple[Axis, ...], list[Branch], list[BlackBranch]]:
    (_, width), rest = take(_TREE, shape)
    axes = tuple(_read_axis(*axis) for axis in records(_AXIS, rest[: width * _AXIS.size]))
    rest, costs = rest[width * _AXIS.size :], struct.Struct(f"!{width}d")
    white: list[Branch] = []
    black: list[BlackBranch] = []
    used = spelled = 0
    while rest:
        (colour, fork, tree, shared, own), rest = take(_BRANCH, rest)
        if (spelled := spelled + shared + own) > _MAX_HOPS:
            raise ValueError("a tree has too many hops")
        before = white[-1].hops if white and colour == _WHITE else ()
        its, used = (*before[:shared], *hops[used : used + own]), used + own
        if not its or len(its) != shared + own or not isinstance(its[-1], AddressHop):
            raise ValueError("a branch does not end at a router")
        if colour == _WHITE:
            cost, rest = take(costs, rest)
            check_amounts(cost, "a branch's cost")
            white.append(Branch(its, cost))
        else:
            black.append(BlackBranch(fork, tree, its[-1].address))
    return axes, white, black


def _write_branches(tree: Tree) -> tuple[bytes, list[pcep.Subobject]]:
    axes = Yardstick(tree.request).axes
    costs = struct.Struct(f"!{len(axes)}d")
    shape = [_AXIS.pack(axis.reverse, METRIC_TYPES[axis.metric]) for axis in axes]
    hops: list[AddressHop | PathKey] = []
    before: Sequence[AddressHop | PathKey] = ()
    for its, cost in tree.white:
        differ = (
            at for at, (one, other) in enumerate(zip(its, before, strict=False)) if one != other
        )
        shared = next(differ, min(len(its), len(before)))
        shape += _BRANCH.pack(_WHITE, 0, 0, shared, len(its) - shared), costs.pack(*cost)
        hops += its[shared:]
        before = its
    for fork, number, node in tree.black:
        shape.append(_BRANCH.pack(_BLACK, fork, number, 0, 1))
        hops.append(AddressHop(node))
    return _TREE.pack(len(hops), len(axes)) + b"".join(shape), list(map(routes.write_hop, hops))


def _read_hop(subobject: pcep.Subobject) -> AddressHop | PathKey:
    if not isinstance(hop := routes.read_hop(subobject), AddressHop | PathKey):
        raise ValueError("a branch has a hop that is neither an address nor a key")
    return hop


def _read_axis(reverse: bool, code: int) -> Axis:
    if code not in METRICS:
        raise ValueError(f"metric type {code} is unknown")
    return Axis(METRICS[code], reverse)
