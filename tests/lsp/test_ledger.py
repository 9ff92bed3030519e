from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pced.lsp.errors import Outdated
from pced.lsp.ledger import Booking, Ledger
from tests.support.networks import Builder, router

R1, R2, R3 = map(router, (1, 2, 3))


def chain(**attributes):
    network = Builder()
    for ends in (R1, R2), (R2, R3):
        network.link(*ends, **{"bandwidth": 100, **attributes})
    return network.ted()


def free(ledger, priority=7, without=()):
    return list(ledger.view(without).free(priority))


def test_a_booking_takes_one_direction_and_all_or_nothing():
    ledger = Ledger(ted := chain())
    ledger.book(1, Booking("a", [ted.links[2]], 60, 7, 7))
    with pytest.raises(Outdated):
        ledger.book(2, Booking("b", [ted.links[0], ted.links[2]], 60, 7, 7))
    assert free(ledger) == [100, 100, 40, 100]
    assert free(ledger, without=["a"]) == [100] * 4


def test_a_signalled_lsp_counts_once_before_and_after_the_igp_shows_it():
    ledger = Ledger(ted := chain(unreserved=(100.0,) * 8))
    ledger.book(1, Booking("a", [ted.links[0]], 30, 4, 4, signalled=True))
    assert free(ledger)[0] == 70
    ledger.take_ted(chain(unreserved=(100.0,) * 4 + (70.0,) * 4))
    assert (free(ledger, 7)[0], free(ledger, 3)[0], free(ledger, 7, ["a"])[0]) == (70, 100, 100)


def test_labels_book_beside_what_the_igp_shows():
    ledger = Ledger(ted := chain(unreserved=(100.0,) * 8))
    ledger.book(1, Booking("a", [ted.links[0]], 30, 7, 7))
    ledger.take_ted(chain(unreserved=(80.0,) * 8))
    assert free(ledger)[0] == 50


def test_a_booking_outlives_its_links_absence():
    ledger = Ledger(ted := chain())
    ledger.book(1, Booking("a", [ted.links[0]], 30, 7, 7))
    network = Builder()
    network.nodes, network.links = dict(ted.nodes), list(ted.links[1:])
    ledger.take_ted(network.ted())
    assert free(ledger) == [100] * 3
    network.links.append(replace(ted.links[0], te_metric=9))
    ledger.take_ted(network.ted())
    assert free(ledger) == [100, 100, 100, 70]


STEPS = st.tuples(
    st.integers(0, 5), st.sets(st.integers(0, 3)), st.sampled_from([0, 10, 35, 60, 100])
)


@given(st.lists(STEPS, max_size=30))
def test_it_agrees_with_adding_up_from_scratch(steps):
    """Tickets 2n and 2n+1 are two paths of one LSP. Without links, a step releases."""
    ledger, standing = Ledger(ted := chain()), {}

    def used(link, but=None):
        return sum(
            max(
                (rate for t, (links, rate) in standing.items() if t // 2 == lsp and link in links),
                default=0,
            )
            for lsp in range(3)
            if lsp != but
        )

    for ticket, links, rate in steps:
        booking = Booking(str(ticket // 2), [ted.links[i] for i in links], rate, 7, 7)
        if not links:
            ledger.release(ticket)
            standing.pop(ticket, None)
        elif all(used(link, but=ticket // 2) + rate <= 100 for link in links):
            ledger.book(ticket, booking)
            standing[ticket] = links, rate
        else:
            with pytest.raises(Outdated):
                ledger.book(ticket, booking)
        assert free(ledger) == [100 - used(link) for link in range(4)]
        assert min(free(ledger)) >= 0
