"""The fewest LSPs that free enough on every link: a set multicover, by branch and bound. Pure."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TypeAlias, TypeVar

T = TypeVar("T", bound=Hashable)
Amounts: TypeAlias = Sequence[float]  # one for each link
MAX_STEPS = 200_000  # after these the best set so far is taken, since nothing may wait for it


def fewest(needs: Amounts, offers: Mapping[T, Amounts]) -> list[T]:
    """A need that all of them together cannot meet is met as far as it can be."""
    totals = map(sum, zip(*offers.values(), strict=True))
    needs = list(map(min, needs, totals))
    best, steps = _greedy(needs, offers), 0
    # What is chosen, what is still needed, and who may still be chosen.
    stack: list[tuple[list[T], Amounts, list[T], int]] = [([], needs, list(offers), 0)]
    while stack and steps < MAX_STEPS:
        chosen, left, rest, first = stack.pop()
        if max(left, default=0) <= 0:
            best = min(best, chosen, key=len)
            continue
        if len(chosen) + 1 >= len(best):
            continue
        rest = rest[first:]
        steps += len(rest) * len(left)
        least, link = max(
            (_least(n, [offers[x][at] for x in rest]), at) for at, n in enumerate(left)
        )
        if len(chosen) + least < len(best):
            rest.sort(key=lambda each: (-offers[each][link], -_gain(left, offers[each])))
            useful = sum(offers[each][link] > 0 for each in rest)
            steps += useful
            stack += (
                ([*chosen, rest[at]], _less(left, offers[rest[at]]), rest, at + 1)
                for at in reversed(range(useful))
            )
    return _lightened(best, needs, offers)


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


def _least(need: float, amounts: list[float]) -> float:
    """How many it takes for one link alone."""
    for count, amount in enumerate(sorted(amounts, reverse=True)):
        if need <= 0:
            return count
        need -= amount
    return len(amounts) if need <= 0 else float("inf")


def _gain(needs: Amounts, amounts: Amounts) -> float:
    return sum(
        min(1, amount / need) for need, amount in zip(needs, amounts, strict=True) if need > 0
    )


def _less(needs: Amounts, amounts: Amounts) -> list[float]:
    return [need - amount for need, amount in zip(needs, amounts, strict=True)]
