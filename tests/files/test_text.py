import pytest

from pced.files.errors import InputError
from pced.files.text import MAX_FILE_BYTES, UNREADABLE, read_text

TEXT = "name: Zürich\nsid: 1\n"


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_every_unicode_form_reads_the_same(tmp_path, encoding, end, mark):
    (tmp_path / "f").write_bytes((mark + TEXT.replace("\n", end)).encode(encoding))
    assert read_text(tmp_path / "f") == TEXT


def test_a_legacy_code_page_is_named_with_its_line(tmp_path):
    (tmp_path / "f").write_bytes(("\n" + TEXT).encode("cp1252"))
    with pytest.raises(InputError, match=r"f:2: .*save the file as UTF-8"):
        read_text(tmp_path / "f")
    assert f"Z{UNREADABLE}rich" in read_text(tmp_path / "f", lenient=True)


@pytest.mark.parametrize(
    ("declared", "actual"), [("ISO-8859-1", "latin-1"), ("UTF-16", "utf-8"), ("hex", "utf-8")]
)
def test_an_xml_declaration_counts_where_it_can_be_true(tmp_path, declared, actual):
    text = f'<?xml version="1.0" encoding="{declared}"?><a>Zürich</a>'
    (tmp_path / "f").write_bytes(text.encode(actual))
    assert read_text(tmp_path / "f") == text


def test_what_is_no_text_file_is_refused(tmp_path):
    (tmp_path / "binary").write_bytes(b"PK\x03\x04\x00\x00")
    with open(tmp_path / "huge", "wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    for name, problem in (
        ("absent", "no such file"),
        (".", "directory"),
        ("binary", "not a text file"),
        ("binary/below", "cannot read"),
        ("huge", "limit of 64 MiB"),
    ):
        with pytest.raises(InputError, match=problem):
            read_text(tmp_path / name)
