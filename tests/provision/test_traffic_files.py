import csv
import json

import pytest

from pced.files.errors import InputError
from pced.provision.demands import Demand, Reading, Routers, lsp_names
from pced.provision.traffic_file import read_traffic
from pced.ted.model import Node, Topology
from pced.ted.snapshot import Ted

NAMES = "a", "b", "Köln", "Łódź"
A, B, K, L = IDS = [f"192.0.2.{number}" for number in range(1, 5)]
TED = Ted(Topology(tuple(map(Node, IDS, NAMES))))
WANTED = {(A, B, "high", 1234.5e6), (K, A, "low", 2000e6)}
HEAD = "from,to,class,bandwidth\n"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **reading):
        (tmp_path / "traffic").write_bytes(text.encode(encoding))
        traffic = read_traffic(tmp_path / "traffic", Routers(TED), Reading(**reading))
        return {demand[:4] for demand in traffic.demands}

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252", "mac_roman"])
@pytest.mark.parametrize(
    "text",
    [
        HEAD + "a,b,high,1234.5M\nKöln,192.0.2.1,low,2G\nb,a,low,0\n",
        'Demand (Mbit/s),Priority,Dst,Source node,Note\r\n"1,234.5",HP,B,A,x\r\n"2,000",LP,a,KÖLN,',
        "sep=;\nsrc;dst;class;Mbps;;\n;;;;;\na;b;High priority;1.234,5;;\nKöln;a;low;2.000;;\n",
        "Plan\n\n\tFrom\tTo\tCoS\tbw_mbps\n\ta\tb\th\t1\xa0234,5\n\tKöln\ta\tl\t2 000\n\tSum",
        "from,to,high (Mbit/s),low (Gbit/s)\na,b,1'234.5,\nKöln,a,-,2\n",
        "from,to,class,rate,unit\na,b,high,1.2345E+03,Mbps\nKöln,a,low,2,Gbps\n",
        "High, in Mbit/s\n;a;b\na;-;1234,5\nb;;\n\nlow;a;b;Total\nKöln;2000;0;2000\n",
        "high,a,b,Köln\na,x,1234.5M,\nlow,a,b,Köln\nKöln,2G,,\n",
    ],
)
def test_a_table_as_spreadsheets_save_it(read, text, encoding):
    assert read(text, encoding) == WANTED


def test_the_routers_names_settle_the_code_page(read):
    assert read(HEAD + "Łódź,Köln,low,1G", "cp1250") == {(L, K, "low", 1e9)}
    with pytest.raises(InputError, match="save the file as UTF-8"):
        read(HEAD + "Łódź,a,low,1G", "cp852")


@pytest.mark.parametrize("name", ["=1+1", "+a", "-x", "@x", "#1", 'a, "b"'])
def test_a_routers_name_is_text_whatever_it_begins_with(tmp_path, name):
    routers = Routers(Ted(Topology((Node(A, name), Node(B, "b")))))
    with (tmp_path / "traffic.csv").open("w", newline="") as file:
        csv.writer(file).writerows([["from", "to", "rate"], [name, "b", "1G"], ["b", name, "2G"]])
    demands = read_traffic(tmp_path / "traffic.csv", routers, Reading()).demands
    assert [demand[:4] for demand in demands] == [(A, B, "low", 1e9), (B, A, "low", 2e9)]


def test_yaml_and_a_graphs_demands(read):
    assert (
        read(
            "unit: Mbit/s\ndemands:\n- {from: a, to: b, class: high, bandwidth: 1234.5}\n"
            "- {from: Köln, to: a, bandwidth: 2G}\n"
        )
        == WANTED
    )
    nodes = [{"id": 7, "name": "a"}, {"id": 8, "name": "b"}]
    graph = json.dumps({"graph": {"demands": {7: {8: 5.0}}}, "nodes": nodes, "edges": []})
    assert read(graph, unit=1e3, scale=2, high_share=0.3, both_ways=True) == {
        (*ends, *part) for ends in [(A, B), (B, A)] for part in [("high", 3e3), ("low", 7e3)]
    }


@pytest.mark.parametrize("amount", ["4.005E+02", "4,005E+02", "4.005e2"])
def test_scientific_notation_settles_the_decimal_mark(read, amount):
    assert read(f";a;b\na;;{amount}\n", unit=1e6) == {(A, B, "low", 400.5e6)}


def test_an_option_settles_the_decimal_mark(read):
    assert read(";a;b\na;;1.500\n", unit=1e3, decimal=".") == {(A, B, "low", 1500)}
    assert read(";a;b\na;;1.500\n", unit=1e3, decimal=",") == {(A, B, "low", 1500e3)}


@pytest.mark.parametrize(
    ("text", "line", "mend"),
    [
        (HEAD + "a,b,low,100", 2, "--unit"),
        (HEAD + 'a,b,low,"1,500M"', 2, "may be 1500M or 1.500M; give --decimal"),
        (HEAD + 'a,b,low,1.5M\nb,a,low,"1,5M"', 3, "write all numbers in one way"),
        (HEAD + "a,b,low,1,5M", 2, "in quotes"),
        (HEAD + "a,b,low,5 MB/s", 2, "may mean bytes"),
        (HEAD + "a,b,low,-5M", 2, "negative"),
        (HEAD + "a,b,low,#REF!", 2, "not a bandwidth"),
        (HEAD + "a,b,low,", 2, "0 for none"),
        (HEAD + "a,b,1,5M", 2, "write high or low"),
        (HEAD + "a,b,,5M", 2, "write high or low"),
        (HEAD + "\na,Koln,low,5M", 3, "did you mean 'köln'"),
        (HEAD + "a,b,low,5M\nA,B,low,6M", 3, "add them up"),
        (HEAD, None, "add a demand"),
        ("from,to,clas,bandwidth\na,b,high,1G", 1, "name it 'class'"),
        ("from,to,rate,bandwidth\na,b,1G,2G", 1, "rename one"),
        ("from,to,bandwidth (MB/s)\na,b,1", 1, "may mean bytes"),
        ("a,b,low,5M\nb,a,low,5M", 1, "found no header"),
        ("to\\from,a,b\na,,1G", 1, "transpose"),
        ("High season\n,a,b\na,,1G", 1, "cannot tell the class"),
        (",a,b\na,,1G\nc,1G,", 3, "no router"),
        ("demands:\n- {from: a, to: b, bandwith: 1G}", 2, "did you mean 'bandwidth'"),
        ("demands:\n- {from: a, to: b, bandwidth: 5}", 2, "--unit"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused_with_its_line(read, text, line, mend):
    with pytest.raises(InputError) as caught:
        read(text)
    assert (caught.value.line, mend in str(caught.value)) == (line, True), caught.value


def test_names_are_valid_and_distinct():
    demands = [Demand(A, K, "low", 1), Demand(A, B, "low", 1), Demand(A, B, "low", 1, "a-b-low")]
    assert lsp_names(TED, demands) == [f"a-{K}-low", f"{A}:{B}:low", "a-b-low"]
