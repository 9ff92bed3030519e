import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pced.files.csv_cells import text_cell


def read_back(line, delimiter=","):
    [cells] = csv.reader(io.StringIO(line, newline=""), delimiter=delimiter)
    return cells


@pytest.mark.parametrize(
    "text", ["=1+1", "+a", "-x", "@x", "\t=1", "'a", "007", "1e3", "1-2", "50%", "Mar-1", "TRUE"]
)
def test_a_formula_a_number_or_a_date_is_marked_as_text(text):
    assert read_back(text_cell(text)) == [f"'{text}"]


@pytest.mark.parametrize("text", ["brpc", "hybrid k=2", "k-brpc", "3 routes", "mesh 2", "Zürich"])
def test_an_ordinary_name_is_written_as_it_is(text):
    assert text_cell(text) == text


@given(st.text(alphabet="a1=+-@'\",;\t\r\n ", min_size=1), st.sampled_from(",;\t"))
def test_any_text_is_one_cell_and_can_be_had_back(text, delimiter):
    cell, number = read_back(f"{text_cell(text)}{delimiter}-1.5", delimiter)
    assert (cell.removeprefix("'"), number) == (text, "-1.5")
    assert not cell.lstrip().startswith(tuple("=+-@"))
