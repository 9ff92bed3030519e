"""Classes, holds and victims, without a daemon."""

import random
from contextlib import suppress
from itertools import combinations

import pytest

from pced.lsp.errors import Outdated
from pced.lsp.ledger import Booking, Ledger
from pced.lsp.victims import fewest
from pced.ted.room import Limits
from tests.support.networks import Builder, router


def chain(length=1, **attributes):
    network = Builder()
    for n in range(1, length + 1):
        network.link(router(n), router(n + 1), oneway=True, **{"bandwidth": 100, **attributes})
    return Ledger(network.ted())


def book(ledger, name, bandwidth, priority=7, at=slice(None), force=False, **terms):
    booking = Booking(name, ledger.ted.links[at], bandwidth, priority, priority, **terms)
    return ledger.book(name + "?" * booking.is_hold, booking, force=force)


def room(ledger, priority=7, is_high=False):
    return ledger.view().free(priority, priority, is_high)[0]


def test_the_low_class_borrows_what_the_high_one_does_not_use():
    ledger = chain()
    book(ledger, "gold", 10, 0, maximum=70)
    assert (room(ledger), room(ledger, 0, is_high=True)) == (90, 30)
    book(ledger, "a", 90)
    assert room(ledger, 0, is_high=True) == 30
    with pytest.raises(Outdated):
        book(ledger, "silver", 0, 0, maximum=31)
    assert book(ledger, "gold", 11, 0, maximum=70) == ["a"]


@pytest.mark.parametrize("terms", [{"priority": 0}, {"firm": True, "force": True}])
def test_what_cannot_be_preempted_keeps_clear_of_the_maxima(terms):
    ledger = chain()
    book(ledger, "gold", 0, 0, maximum=70)
    assert (room(ledger, 0), room(ledger, 1)) == (30, 100)
    book(ledger, "a", 25, **terms)
    assert room(ledger, 0, is_high=True) == 5


def test_each_class_has_its_limit_and_a_link_may_have_its_own():
    ledger, own = chain(), chain(high_limit=5, low_limit=95)
    for each in ledger, own:
        each.configure(Limits(low=0.6, high=0.5), 0)
    assert [(room(x), room(x, 0, True)) for x in (ledger, own)] == [(60, 50), (95, 5)]
    book(ledger, "a", 45)
    book(ledger, "gold", 50, 0, maximum=50)
    assert (room(ledger), room(ledger, 0, True)) == (5, 0)


def test_one_victim_on_both_links_is_fewer_than_the_largest_of_each():
    ledger = chain(2)
    book(ledger, "gold", 0, 0, maximum=50)
    book(ledger, "both", 30)
    book(ledger, "left", 70, at=slice(0, 1))
    book(ledger, "right", 70, at=slice(1, 2))
    assert book(ledger, "gold", 20, 0, maximum=50) == ["both"]


def test_of_as_many_victims_the_smallest_that_will_do_goes():
    ledger = chain()
    for name, bandwidth in ("large", 60), ("small", 5), ("middling", 35):
        book(ledger, name, bandwidth)
    assert book(ledger, "gold", 20, 0, maximum=20) == ["middling"]


def test_the_victims_are_as_few_as_brute_force_finds():
    for seed in range(400):
        rng = random.Random(seed)
        links = rng.randint(1, 4)
        offers = {}
        for name in range(rng.randint(1, 10)):
            size = rng.randint(1, 20)
            offers[name] = [size * (rng.random() < 0.5) for _ in range(links)]
        needs = [rng.randint(0, sum(column)) for column in zip(*offers.values(), strict=True)]

        def is_enough(names, offers=offers, needs=needs):
            return all(sum(offers[x][at] for x in names) >= need for at, need in enumerate(needs))

        least = next(n for n in range(11) if any(map(is_enough, combinations(offers, n))))
        chosen = fewest(needs, offers)
        assert is_enough(chosen), seed
        assert len(set(chosen)) == len(chosen) == least, seed


def test_thousands_of_candidates_still_give_enough():
    rng = random.Random(1)
    offers = {n: [rng.randint(1, 9) * (rng.random() < 0.3) for _ in range(6)] for n in range(3000)}
    chosen = fewest([2000] * 6, offers)
    assert min(map(sum, zip(*map(offers.get, chosen), strict=True))) >= 2000
    assert len(chosen) < 1000


def test_a_shrunken_link_leaves_the_high_class_what_it_uses():
    ledger, lost = chain(), []
    ledger.on_preempted = lost.extend
    book(ledger, "gold", 40, 0, maximum=40)
    book(ledger, "a", 60)
    ledger.take_ted(chain(bandwidth=50).ted)
    ledger.settle()
    assert lost == ["a"]


def test_a_higher_priority_undoes_holds_up_to_the_threshold_and_never_a_booking():
    ledger = chain()
    ledger.configure(Limits(), 2)
    book(ledger, "booked", 40)
    for _ in range(2):
        book(ledger, "patient", 60, is_hold=True)
        assert (room(ledger, 7), room(ledger, 3)) == (0, 60)
        book(ledger, "urgent", 60, 3, is_hold=True)
        assert [usage.held for usage in ledger.usage()] == [60]
        ledger.release("urgent?")
    book(ledger, "patient", 60, is_hold=True)
    assert room(ledger, 3) == 0
    with pytest.raises(Outdated):
        book(ledger, "urgent", 60, 3)
    book(ledger, "patient", 60)  # it has got through, so the count begins again
    ledger.release("patient?")
    assert room(ledger, 3) == 0
    ledger.release("patient")
    book(ledger, "next", 60, is_hold=True)
    assert (room(ledger, 3), ledger.undone) == (60, 2)


def test_what_an_agent_has_announced_counts_once():
    ledger = chain(unreserved=(100.0,) * 7 + (70.0,))
    book(ledger, "a", 30)
    assert room(ledger) == 40
    ledger.set_announcing(router(1), True)
    assert room(ledger) == 70
    ledger.release("a")
    assert room(ledger) == 100


def test_of_as_many_victims_those_of_the_least_bandwidth_in_all_go():
    """Swapping one victim for another does not lead from 60 + 5 to 32 + 31."""
    ledger = chain(bandwidth=128)
    for size in 60, 32, 31, 5:
        book(ledger, str(size), size)
    assert sorted(book(ledger, "gold", 63, 0, maximum=63)) == ["31", "32"]


@pytest.mark.parametrize("seed", range(4))
def test_a_ledger_preempts_what_brute_force_does(seed):
    rng = random.Random(seed)
    for _ in range(100):
        ledger, lsps = chain(3), {}
        book(ledger, "gold", 0, 0, maximum=60)
        for name in map(str, range(10)):
            first, size, priority = rng.randrange(3), rng.randint(1, 30), rng.choice([0, 3, 7, 7])
            span = range(first, rng.randint(first + 1, 3))
            with suppress(Outdated):
                book(ledger, name, size, priority, at=slice(span.start, span.stop))
                lsps[name] = span, size, priority
        wanted, movable = rng.randint(1, 60), [name for name in lsps if lsps[name][2]]

        def is_enough(gone, lsps=lsps, wanted=wanted):
            left = [terms for name, terms in lsps.items() if name not in gone]
            return all(wanted + sum(s for on, s, _ in left if at in on) <= 100 for at in range(3))

        def cost(gone, lsps=lsps):
            return len(gone), sum(lsps[name][1] for name in gone)

        sets = (each for size in range(11) for each in combinations(movable, size))
        chosen = book(ledger, "gold", wanted, 0, maximum=60)
        assert is_enough(chosen)
        assert set(chosen) <= set(movable)
        assert cost(chosen) == min(map(cost, filter(is_enough, sets)))
