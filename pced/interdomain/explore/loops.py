"""D_Path, and the rule that tells a loop of domains from a detour."""

from collections.abc import Sequence

from pced.interdomain.settings import Granularity
from pced.ted.model import Domain


def is_loop(
    received: Sequence[Domain], here: Domain, onward: Domain, granularity: Granularity
) -> bool:
    """Whether this domain already stands before the next one in the D_Path that it received."""
    if _are_one(here, onward, granularity):
        return False
    if onward.asn != here.asn:
        onward = Domain(onward.asn)  # as D_Path has it, with its areas erased
    first = (place for place, own in enumerate(received) if _are_one(own, here, granularity))
    later = received[next(first, len(received)) + 1 :]
    return any(_are_one(domain, onward, granularity) for domain in later)


def extended(received: Sequence[Domain], here: Domain, onward: Domain) -> tuple[Domain, ...]:
    """The D_Path to send. The areas of an AS are its own business, so they do not leave it."""
    if onward.asn == here.asn:
        return *received, here
    kept = list(received)
    while kept and kept[-1].asn == here.asn:
        kept.pop()
    return *kept, Domain(here.asn)


def _are_one(one: Domain, other: Domain, granularity: Granularity) -> bool:
    """An AS whose areas were erased stands for each of them, except at area granularity."""
    if granularity is Granularity.AS:
        return one.asn == other.asn
    return one == other if granularity is Granularity.AREA else one.overlaps(other)
