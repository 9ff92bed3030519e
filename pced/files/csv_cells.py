"""Text for a CSV file, in a form that a spreadsheet takes for neither a formula nor a number."""

import re

_FORMULA = re.compile(r"\s*[-+=@'\uff0d\uff0b\uff1d\uff20]")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*+"
_VALUE = re.compile(rf"(?=.*\d)(?:[-+\d\s.,:/%()$]|(?<=\d)e|[ap]m|{_MONTH})+|true|false", re.I)
# The csv module quotes only for its own delimiter, but in much of the world Excel splits at `;`.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


def text_cell(text: str) -> str:
    """An apostrophe marks text in a spreadsheet. Removing one leading apostrophe undoes this."""
    if _FORMULA.match(text) or _VALUE.fullmatch(text.strip()):
        text = f"'{text}"
    return '"{}"'.format(text.replace('"', '""')) if _NEEDS_QUOTES.search(text) else text
