"""With authentication, and with the daemon itself on the LAN."""

import signal

import pytest

from tests.support.campus import (
    BEST,
    CAMPUS,
    PCE,
    R1,
    R5,
    check_ted,
    wait_for_ted,
    wait_for_ted_after_a_death,
    without,
)
from tests.support.frr import wait_until
from tests.support.lab import running_lab
from tests.support.openapi import check_answer


@pytest.fixture(scope="module")
def lab(tmp_path_factory, request):
    folder = tmp_path_factory.mktemp("lan")
    options = "--ospf-only", "--listen-on-lan", "--authentication", "md5"
    with running_lab(folder, CAMPUS, *options, session=request.session) as lab:
        yield lab


def listening(lab):
    check_answer("GET", "/ospf", 200, ospf := lab.api(PCE, "ospf"))
    check_answer("GET", "/ted", 200, lab.api(PCE, "ted"))
    (interface,) = ospf["interfaces"]
    return interface


def designated(lab):
    neighbours = listening(lab)["neighbours"]
    full = (each for each in neighbours if each["state"] == "full")
    return next((each["router_id"] for each in full if each["role"] == "designated"), None)


def test_the_ted_equals_the_file_on_a_lan_with_md5(lab):
    assert listening(lab)["network"] == "broadcast"
    assert "authentication message-digest" in lab.host("r3").vtysh("show running-config")
    check_ted(lab)
    assert lab.hops(PCE, R1, R5) == BEST


def test_pced_on_the_lan_originates_nothing_and_attracts_no_route(lab):
    id = listening(lab)["router_id"]
    for node in lab.network.nodes.values():
        assert id not in lab.host(node.name).vtysh("show ip ospf database").split()
        assert id not in lab.host(node.name).run("ip", "route").split()


def test_the_ted_follows_a_change_of_designated_router(lab):
    first = wait_until(lambda: designated(lab), "designated router")
    name = lab.network.label(first)
    lab.host(name).configure(f"interface {lab.interface(name, 'office')}\nip ospf priority 0\n")
    wait_until(lambda: designated(lab) not in (None, first), "new designated router")
    wait_for_ted(lab)
    assert lab.hops(PCE, R1, R5) == BEST


def test_the_ted_outlives_the_designated_router(lab):
    first = wait_until(lambda: designated(lab), "designated router")
    lab.host(lab.network.label(first)).stop("ospfd", signal.SIGKILL)
    wait_until(lambda: designated(lab) not in (None, first), "new designated router")
    cut_off = R5 if lab.network.label(first) == "r4" else None
    links = [x for x in without(first) if cut_off not in (x.source, x.target)]
    wait_for_ted_after_a_death(lab, links)


def test_a_simple_password_gives_the_same_ted_and_a_wrong_one_is_named(tmp_path):
    with running_lab(tmp_path, CAMPUS, "--ospf-only", "--authentication", "simple") as lab:
        check_ted(lab)
        lab.restart_pced(PCE, authentication={"type": "simple", "key": "wrong"})
        (problem,) = wait_until(lambda: listening(lab)["problems"], "problem")
        assert "password" in problem
        assert lab.api(PCE, "ted")["state"] == "starting"
