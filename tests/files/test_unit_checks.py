"""Which values are taken for slips of a unit, and what their warnings say."""

import re

import pytest

from pced.config import Config
from pced.files import unit_checks as checks
from pced.files import units
from pced.files.schema import keys_of
from pced.files.unit_warnings import quantity_keys
from pced.lsp.flow_spec import FlowSpec
from pced.lsp.spec import LspFile
from pced.ops.path_query import PathQuery
from pced.study.spec import Study
from pced.ted.topology_schema import TopologyFile


@pytest.mark.parametrize(
    ("check", "value", "default", "read", "advice"),
    [
        (checks.bandwidth, "100MB/s", None, "100 Mbit/s", "800M if you meant bytes, or 100M"),
        (checks.bandwidth, "1.25 GBps", None, "1.25 Gbit/s", "10G if you meant bytes"),
        (checks.bandwidth, "10GB", None, "10 Gbit/s", "80G if you meant bytes"),
        (checks.bandwidth, "64 KB/S", None, "64 kbit/s", "512k if you meant bytes"),
        (checks.bandwidth, 10000, None, "10 kbit/s", "10G if you meant Mbit/s, 10M if kbit/s"),
        (checks.bandwidth, "1E5", None, "100 kbit/s", "100G if you meant Mbit/s, 100M if kbit/s"),
        (checks.bandwidth, "2.5", None, "2.5 bit/s", "2.5G if you meant Gbit/s, 2.5M if Mbit/s"),
        (checks.bandwidth, "400", None, "400 bit/s", "400M if you meant Mbit/s, 400G if Gbit/s"),
        (checks.bandwidth, "10000G", None, "10 Tbit/s", "did you mean 10G?"),
        (checks.bandwidth, "1e10 M", None, "10000 Tbit/s", "did you mean 10G?"),
        (checks.bandwidth, "10.000 Mbit/s", None, "10 Mbit/s", "10G if it sets thousands apart"),
        (checks.part_of_link, "75", None, "75 bit/s", "75% if you meant a share"),
        (checks.part_of_link, "0.75", None, "0.75 bit/s", "75% if you meant a share"),
        (checks.part_of_link, "7500", None, "7.5 kbit/s", "7.5G if you meant Mbit/s"),
        (checks.part_of_link, "0.75%", None, "less than one percent", "did you mean 75%?"),
        (checks.delay, "5", None, "5 us", "5ms if you meant milliseconds, or 5us"),
        (checks.delay, "5s", None, "5 s", "did you mean 5ms?"),
        (checks.delay, "1500000", None, "1.5 s", "did you mean 1.5ms?"),
        (checks.delay_bound, "150", None, "150 us", "150ms if you meant milliseconds"),
        (checks.delay_bound, "20s", None, "20 s", "did you mean 20ms?"),
        (checks.jitter_bound, "30", None, "30 us", "30ms if you meant milliseconds"),
        (checks.duration, "5000", 5, "5000 seconds", "5000ms if you meant milliseconds, or 5000s"),
        (checks.duration, "500m", 1, "500 minutes", "500ms if you meant milliseconds, or 500min"),
        (checks.duration, "50", 0.1, "50 seconds", "50ms if you meant milliseconds"),
        (checks.loss, "1e-5", None, "1e-05%", "0.001% if you meant a ratio"),
        (checks.share, "0.8%", 1, "less than one percent", "did you mean 80%?"),
        (checks.share, "1", 0.01, "100%", "write 1% if you meant that"),
    ],
)
def test_a_warning_says_what_was_read_and_what_to_write(check, value, default, read, advice):
    warning = check(value, default)
    assert f"is read as {read}" in warning
    assert advice in warning
    for advised in re.findall(r"(?:write|mean|or|,) (\d[\w.%-]*\w%?|\d%)(?= if| to|\?)", warning):
        assert check(advised, default) is None, advised


@pytest.mark.parametrize(
    ("check", "default", "values"),
    [
        (checks.bandwidth, None, ["10G", "10 Gbps", "10GE", "10GBE", "10 GBit/s", "10 GBPS", "1T"]),
        (checks.bandwidth, None, [0, "0MB/s", 1e10, "1544000", 64000, "10k", "75 bit/s", "1.544M"]),
        (checks.part_of_link, None, ["75%", "0%", "1%", "200 %", "7.5G", 0, 7.5e9]),
        (checks.delay, None, [0, "5us", "1500", "300ms", "0.3s"]),
        (checks.delay_bound, None, ["20ms", "20000", "150us", "1s", "10s"]),
        (checks.duration, 5, [0, 30, 300, "10m", "5000ms", "5000s", "1h"]),
        (checks.duration, 300, [1800, 86400, "30m"]),
        (checks.loss, None, [0, 0.1, "0.01", "0.00001%", 5]),
        (checks.share, 1, [0, 1, 0.85, "85%", "1%"]),
        (checks.share, 0.01, ["0.5%", "100%", 0.02]),
    ],
)
def test_sensible_values_are_silent(check, default, values):
    assert [value for value in values if check(value, default)] == []


def test_a_capital_b_still_counts_as_bits():
    assert units.parse_bandwidth("100MB/s") == 1e8


def test_every_key_that_takes_a_fraction_is_checked_or_cannot_be_off_by_a_unit():
    def unchecked(section):
        for (key, inner), field in zip(
            keys_of(section).items(), section.model_fields.values(), strict=True
        ):
            if inner:
                yield from unchecked(inner)
            elif "float" in str(field.annotation) and key not in quantity_keys(section):
                yield key

    files = Config, TopologyFile, LspFile, FlowSpec, PathQuery, Study
    without_unit = {"penalty", "weight", "load"}
    refused_as_milliseconds = {"keepalive", "dead", "tpwt"}
    found = {key for file in files for key in unchecked(file)}
    assert found == without_unit | refused_as_milliseconds
