import math
from ipaddress import IPv4Network

import pytest

from pced.files import units
from pced.files.units import parse_bandwidth, parse_delay, parse_duration, parse_loss


@pytest.mark.parametrize(
    ("parse", "expected", "spellings"),
    [
        (
            parse_bandwidth,
            1e10,
            ["10G", "10 Gbps", "10 gbit/s", "10\xa0GBPS", "10GE", "1e10", 1e10],
        ),
        (parse_bandwidth, 4.1e9, ["4.1G", "4100m", "4_100_000_000"]),
        (parse_delay, 1500, ["1.5ms", "1500", 1500, 1500.0, "1500 \xb5s", "1500US", ".0015 s"]),
        (parse_duration, 600, ["10min", "10 M", "600", 600, "600000ms", "600 seconds"]),
        (parse_loss, 0.5, ["0.5%", "0.5 %", 0.5]),
    ],
)
def test_spellings_of_one_quantity(parse, expected, spellings):
    assert [parse(spelling) for spelling in spellings] == [expected] * len(spellings)


@pytest.mark.parametrize("parse", [parse_bandwidth, parse_delay, parse_duration, parse_loss])
@pytest.mark.parametrize(
    "value", [math.nan, math.inf, ".inf", "1e999", -1, "1,5", "1 5", "", None, True, [1], "5 cats"]
)
def test_what_is_no_quantity_is_refused_with_a_mend(parse, value):
    with pytest.raises(ValueError, match=r"write|check the unit"):
        parse(value)


def test_a_delay_with_a_slip_in_its_unit_is_refused():
    with pytest.raises(ValueError, match=r"did you mean 1\.5ms"):
        parse_delay("1.5")
    with pytest.raises(ValueError, match="not a delay"):
        parse_delay("5m")


def test_integers():
    spellings = ["10", "010", "0xA", "0b1010", "10.0", "1e1", 10]
    assert {units.parse_integer(text, 0, 10) for text in spellings} == {10}
    for text in "11", "-1", "1.5", "1.000", "nan", "inf", True:
        with pytest.raises(ValueError, match="from 0 to 10"):
            units.parse_integer(text, 0, 10)


def test_addresses():
    assert units.parse_address("192.0.2.1") == ("192.0.2.1", 4189)
    assert units.parse_address("192.0.2.1", 80).port == 80
    assert str(units.parse_address("LocalHost:81")) == "127.0.0.1:81"
    for text in "pce.example:1", "[::1]:1", "192.0.2.256", "192.0.2.1:", "192.0.2.1:65536", 4189:
        with pytest.raises(ValueError, match="write"):
            units.parse_address(text)
    assert units.parse_ipv4("192.0.2.1/30") == "192.0.2.1"
    with pytest.raises(ValueError, match="leading zeros"):
        units.parse_ipv4("192.0.2.010")


def test_prefixes():
    assert units.parse_prefix("192.0.2.1") == IPv4Network("192.0.2.1/32")
    with pytest.raises(ValueError, match=r"did you mean 192\.0\.2\.0/24"):
        units.parse_prefix("192.0.2.1/24")


def test_what_is_printed_can_be_read_back():
    for rate, text in (2.5e9, "2.5 Gbit/s"), (64e3, "64 kbit/s"), (0, "0 bit/s"):
        assert (units.format_bandwidth(rate), parse_bandwidth(text)) == (text, rate)
    for delay, text in (999, "999 us"), (1500, "1.5 ms"), (1234567, "1.234567 s"):
        assert (units.format_delay(delay), parse_delay(text)) == (text, delay)
    assert units.format_bandwidth(math.inf) == "unlimited"
