"""Which LSPs to pre-empt: a set multicover, by branch and bound. Pure."""

from bisect import bisect_left
from collections.abc import Hashable, Mapping, Sequence
from itertools import accumulate
from typing import TypeAlias, TypeVar

T = TypeVar("T", bound=Hashable)
Amounts: TypeAlias = Sequence[float]  # one for each link
MAX_STEPS = 200_000  # after these the best set so far is taken, since nothing may wait for it


def fewest(needs: Amounts, offers: Mapping[T, Amounts]) -> list[T]:
    """The fewest that free enough on every link and, of as many, the least bandwidth in all.

    A need that all of them together cannot meet is met as far as it can be.
    """
    totals = map(sum, zip(*offers.values(), strict=True))
    needs = list(map(min, needs, totals))
    if max(needs, default=0) <= 0:
        return []
    # The number first, so that a search which runs out of steps has spent them on that.
    best = _searched(_greedy(needs, offers), needs, offers, dict.fromkeys(offers, 0))
    sizes = {each: max(amounts) for each, amounts in offers.items()}
    return _searched(_lightened(best, needs, offers), needs, offers, sizes)


def _searched(
    best: list[T], needs: Amounts, offers: Mapping[T, Amounts], sizes: Mapping[T, float]
) -> list[T]:
    """Each branch takes one more LSP for the link that needs the most of them."""
    to_beat, steps = (len(best), sum(map(sizes.__getitem__, best))), 0
    # What is chosen, its size, what is still needed, and who may still be chosen.
    stack: list[tuple[list[T], float, Amounts, list[T], int]] = [([], 0, needs, list(offers), 0)]
    while stack and steps < MAX_STEPS:
        chosen, size, left, rest, first = stack.pop()
        if max(left) <= 0:
            if (len(chosen), size) < to_beat:
                best, to_beat = chosen, (len(chosen), size)
            continue
        if (len(chosen) + 1, size + max(left)) >= to_beat:
            continue
        rest, short = rest[first:], [at for at, need in enumerate(left) if need > 0]
        steps += len(rest) * len(short)
        least, link = max((_least(left[at], [offers[x][at] for x in rest]), at) for at in short)
        if least > len(rest):
            continue
        smallest = sum(sorted(map(sizes.__getitem__, rest))[:least])
        if (len(chosen) + least, size + max(smallest, *left)) >= to_beat:
            continue
        rest.sort(key=lambda each: (-offers[each][link], tuple(offers[each])))
        # None of the later ones gives more, so the first has to give its share.
        share = left[link] / (to_beat[0] - len(chosen))
        for at in reversed(range(sum(offers[each][link] >= share for each in rest))):
            if not at or offers[rest[at]] != offers[rest[at - 1]]:  # of equals, one is tried
                each = rest[at]
                stack.append(
                    ([*chosen, each], size + sizes[each], _less(left, offers[each]), rest, at + 1)
                )
    return best


def _greedy(needs: Amounts, offers: Mapping[T, Amounts]) -> list[T]:
    chosen, rest = [], sorted(offers, key=lambda each: -_gain(needs, offers[each]))
    while max(needs, default=0) > 0:
        # Among the most promising only, so that thousands of victims take no quadratic time.
        rest = [each for each in rest[:64] if _gain(needs, offers[each])] + rest[64:]
        best = max(rest[:64], key=lambda each: _gain(needs, offers[each]))
        rest.remove(best)
        if _gain(needs, offers[best]):
            chosen.append(best)
            needs = _less(needs, offers[best])
    return chosen


def _lightened(chosen: list[T], needs: Amounts, offers: Mapping[T, Amounts]) -> list[T]:
    """Each is left out if it can be, or else swapped for the smallest that does as well."""
    left, kept = needs, dict.fromkeys(chosen)
    for each in chosen:
        left = _less(left, offers[each])
    spared = sorted((each for each in offers if each not in kept), key=lambda x: max(offers[x]))
    for each in chosen:
        left = [own + amount for own, amount in zip(left, offers[each], strict=True)]
        del kept[each]
        if max(left) > 0:
            tried = (*spared[: MAX_STEPS // len(chosen)], each)
            enough = (x for x in tried if x not in kept and max(_less(left, offers[x])) <= 0)
            kept[other := min(next(enough), each, key=lambda x: max(offers[x]))] = None
            left = _less(left, offers[other])
    return list(kept)


def _least(need: float, amounts: list[float]) -> int:
    """How many it takes for one link alone: more than there are, if all are not enough."""
    return 1 + bisect_left(list(accumulate(sorted(amounts, reverse=True))), need)


def _gain(needs: Amounts, amounts: Amounts) -> float:
    return sum(
        min(1, amount / need) for need, amount in zip(needs, amounts, strict=True) if need > 0
    )


def _less(needs: Amounts, amounts: Amounts) -> list[float]:
    return [need - amount for need, amount in zip(needs, amounts, strict=True)]
