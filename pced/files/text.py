"""Text files, in whatever Unicode form and with whatever line ends an editor saved them."""

import codecs
import re
from pathlib import Path

from pced.files.errors import InputError

MAX_FILE_BYTES = 64 * 2**20
UNREADABLE = "\ufffd"
NOT_UNICODE = "a character here is not UTF-8 (a legacy code page?); save the file as UTF-8"

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Without a mark, the zero bytes of a first ASCII character tell the form.
_ZERO_PATTERNS = (
    (rb"[^\0]\0\0\0", "utf-32-le"),
    (rb"\0\0\0[^\0]", "utf-32-be"),
    (rb"[^\0]\0", "utf-16-le"),
    (rb"\0[^\0]", "utf-16-be"),
)
_FENCED = re.compile(r"(\s*)```[\w ]*(\n.*\n)```\s*", re.S)
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w-]+)["']""")


def read_bytes(path: Path | str, count: int) -> bytes:
    """The start of a file, up to `count` bytes."""
    try:
        with open(path, "rb") as file:
            return file.read(count)
    except FileNotFoundError:
        raise InputError(path, "there is no such file; check the path") from None
    except IsADirectoryError:
        raise InputError(path, "this is a directory; name a file in it") from None
    except OSError as error:
        raise InputError(path, f"cannot read it: {error.strerror}") from None
    except ValueError:
        raise InputError(repr(str(path)), "this is not a valid file name") from None


def read_text(path: Path | str, *, lenient: bool = False) -> str:
    """A file's text, without a byte-order mark and with `\\n` for every line end.

    With `lenient`, bytes of a legacy code page become UNREADABLE and are no error, so that a
    caller can pass over those in comments and refuse the ones that matter.
    """
    data = read_bytes(path, MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise InputError(path, f"the file is larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
    text = data.decode(_encoding(data), errors="replace")
    # Joined files have marks in the middle, and DOS tools end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    if "\r" in text:
        text = re.sub(r"\r\r?\n?", _line_ends, text)
    if "\0" in text:
        raise InputError(path, "this is not a text file; check the path, and unpack an archive")
    if not lenient and UNREADABLE in text:
        raise InputError(path, NOT_UNICODE, line=line_at(text, text.index(UNREADABLE)))
    if lenient and (fenced := _FENCED.fullmatch(text)):  # copied from a page with its Markdown
        return fenced[1] + fenced[2]
    return text


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def _line_ends(match: re.Match[str]) -> str:
    # CR CR LF is one line end that was converted twice.
    return "\n\n" if match[0] == "\r\r" else "\n"


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    for pattern, encoding in _ZERO_PATTERNS:
        if re.match(pattern, data):
            return encoding
    if declaration := _XML_ENCODING.match(data):
        declared = declaration[1].decode()
        try:
            # A declaration that cannot read itself was left behind by a conversion.
            if declaration[0].decode(declared, errors="replace") == declaration[0].decode():
                return declared
        except (LookupError, UnicodeError):
            pass
    return "utf-8"
