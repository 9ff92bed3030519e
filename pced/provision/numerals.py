"""Numbers as spreadsheets write them, with either decimal mark and with thousands set apart."""

import re
from collections.abc import Sequence

from pced.files.document import Document, Fault
from pced.files.units import shown
from pced.provision.demands import Entry

_NUMBER = re.compile(r"(\+?)([\d.,](?:[\d.,' \u2019]*\d)?)(.*)", re.ASCII)
_FORMS = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?:[{other}' \u2019]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}})"
        rf"(?:[{mark}](\d+))?"
    )
    for mark, other in (".,", ",.")
}
_EXPONENT = re.compile(r"e[+-]?\d", re.IGNORECASE)
_MARK_NAMES = {".": "point", ",": "comma"}


def with_plain_numbers(
    document: Document, entries: Sequence[Entry], mark: str | None
) -> list[Entry]:
    """`1,234` may be read in two ways, so the other numbers of the file must settle the mark."""
    readings = [_readings(entry.amount) for entry in entries]
    reason = "--decimal"
    for entry, ways in zip(entries, readings, strict=True):
        if len(ways) == 1 and mark is None:
            [mark], reason = ways, shown(entry.amount)
        elif len(ways) == 1 and mark and mark not in ways:
            problem = (
                f"{shown(entry.amount)} does not go with the decimal {_MARK_NAMES[mark]} "
                f"of {reason}; write all numbers in one way"
            )
            raise document.error([Fault(entry.place, problem)])
    plain = []
    for entry, ways in zip(entries, readings, strict=True):
        if mark is None and len(set(ways.values())) > 1:
            problem = (
                f"{shown(entry.amount)} may be {ways['.']} or {ways[',']}; "
                "give --decimal point or --decimal comma"
            )
            raise document.error([Fault(entry.place, problem)])
        plain.append(entry._replace(amount=ways.get(mark or ".", entry.amount)))
    return plain


def _readings(text: str) -> dict[str, str]:
    """By decimal mark, the text in plain form. What is no number has none."""
    if (parts := _NUMBER.fullmatch(text)) is None:
        return {}
    return {
        mark: re.sub(r"\D", "", match[1]) + (f".{match[2]}" if match[2] else "") + parts[3]
        for mark, form in _FORMS.items()
        if (match := form.fullmatch(parts[2]))
        # Scientific notation, as in `4.005E+02`, sets no thousands apart.
        and not (_EXPONENT.match(parts[3]) and re.search(r"\D", match[1]))
    }
