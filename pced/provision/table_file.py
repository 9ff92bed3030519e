"""Traffic in CSV: a demand to a row, or square matrices. A place here is a line number."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from pced.files.document import MAX_VALUES, TOO_MANY, Document, Fault, Place
from pced.files.errors import InputError
from pced.files.units import shown
from pced.provision.demands import (
    CLASSES,
    Entry,
    Reading,
    Routers,
    Traffic,
    class_of,
    parse_unit,
    traffic_from,
)
from pced.provision.numerals import with_plain_numbers

MAX_ROWS = 1_000_000

_HEADINGS = {
    spelling: role
    for role, spellings in {
        "from": "from source src origin ingress head headend start a",
        "to": "to destination dest dst target egress tail tailend end sink b z",
        "class": "class priority prio cos type trafficclass classtype serviceclass classofservice",
        "bandwidth": "bandwidth bw demand traffic rate bitrate volume load value amount",
        "name": "name lsp lspname",
    }.items()
    for spelling in spellings.split()
}
_UNIT = re.compile(
    r"(?<![^\W_])(?:[kmgt]?(?:bits?|b)(?:ps|[/_]s(?:ec)?)|[kmgt]bits?)(?![^\W_])", re.I
)
_BRACKETS = re.compile(r"[(\[](.*?)[)\]]")
_CLASS_IN_TITLE = re.compile(
    r"\b(high|low|hp|lp)\b([ -]*(?:prio|class|traffic|in\b|[,:()\[]))?", re.I
)
_NOTHING = ("", "-", "\u2013", "\u2014")
_TOTALS = ("total", "totals", "sum", "grand total")
_NO_HEADER = (
    "found no header; start with the row 'from,to,class,bandwidth', "
    "or for a matrix with an empty cell and then the routers, which also fill the first column"
)


class _Row(NamedTuple):
    line: int
    cells: list[str]  # without the empty ones at the end

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class _Lines(Document):
    def error(self, faults: Sequence[Fault]) -> InputError:
        lines = _lines_of([fault.place for fault in faults])
        placeless = [Fault((), fault.problem) for fault in faults]
        return Document(self.path, None, lambda places: lines[: len(places)]).error(placeless)


def _lines_of(places: Sequence[Place]) -> list[int | None]:
    return [int(place[0]) if place else None for place in places]


def parse_table(path: Path, text: str, routers: Routers, reading: Reading) -> Traffic:
    document = _Lines(path, None, _lines_of)
    entries = list(_Table(path, routers).entries(text))
    entries = with_plain_numbers(document, entries, reading.decimal)
    return traffic_from(document, entries, routers, reading)


class _Table:
    def __init__(self, path: Path, routers: Routers) -> None:
        self._path = path
        self._routers = routers

    def entries(self, text: str) -> Iterator[Entry]:
        delimiters = ",;\t|"
        if text.count("\n") > MAX_ROWS:
            raise InputError(
                self._path, f"there are more than {MAX_ROWS:,} rows, which is the limit"
            )
        if max(map(text.count, delimiters)) > MAX_VALUES:
            raise InputError(self._path, TOO_MANY)
        if stated := re.match(r'"?sep=(.)"?.*', text, re.I):
            delimiters, text = stated[1], text[stated.end() :]
        # The delimiter is the one that makes a header: counting would trip on decimal commas.
        for is_header, read in (
            (_is_list_header, self._list),
            (self._is_matrix_header, self._matrices),
        ):
            for delimiter in delimiters:
                with suppress(csv.Error):
                    rows = _rows(text, delimiter, self._routers)
                    start = next((at for at, row in enumerate(rows) if is_header(row)), None)
                    # A header of routers comes before any row with a router and a number.
                    if start is not None and not any(map(self._is_data, rows[:start])):
                        return read(rows[:start], rows[start:])
        raise InputError(self._path, _NO_HEADER, line=1)

    def _list(self, titles: list[_Row], rows: list[_Row]) -> Iterator[Entry]:
        header, *body = rows
        columns: dict[str, int] = {}
        for column, cell in enumerate(header.cells):
            if (role := _role(cell)) and columns.setdefault(role, column) != column:
                both = f"{shown(header.cells[columns[role]])} and {shown(cell)}"
                raise self._error(header, f"{both} may both be the column '{role}'; rename one")
        amounts = [role for role in ("bandwidth", *CLASSES) if role in columns]
        if not amounts or (amounts != ["bandwidth"] and columns.keys() & {"bandwidth", "class"}):
            mend = "have either the column 'bandwidth', or the columns 'high' and 'low'"
            raise self._error(header, f"cannot tell where the traffic is; {mend}")
        if amounts == ["bandwidth"] and "class" not in columns:
            self._refuse_unread_classes(header, body, columns)
        units = {
            role: self._unit(header, header.at(columns[role])) or self._title_unit(titles)
            for role in amounts
        }
        for row in body:
            cells = {role: row.at(column) for role, column in columns.items()}
            if row.cells == header.cells or self._is_total(row.at(0) or cells["from"]):
                continue
            self._check_width(row, header)
            for role in amounts:
                amount, name = cells[role], cells.get("name") or None
                if role != "bandwidth" or amount:
                    amount = "0" if amount in _NOTHING else amount
                if unit := cells.get("unit"):
                    amount = f"{amount} {unit}"
                kind = cells.get("class") if role == "bandwidth" else role
                name = f"{name}-{role}" if name and len(amounts) > 1 else name
                yield Entry(
                    (row.line,), cells["from"], cells["to"], amount, kind, units[role], name
                )

    def _refuse_unread_classes(
        self, header: _Row, body: list[_Row], columns: dict[str, int]
    ) -> None:
        for column, cell in enumerate(header.cells):
            if column not in columns.values() and any(class_of(row.at(column)) for row in body):
                raise self._error(header, f"{shown(cell)} seems to hold classes; name it 'class'")

    def _matrices(self, titles: list[_Row], rows: list[_Row]) -> Iterator[Entry]:
        header, kind, unit, titles = rows[0], None, None, [*titles]
        for at, row in enumerate(rows):
            if self._is_matrix_header(row) and (at == 0 or self._is_next_header(row, header)):
                header, labels = row, [*titles, _Row(row.line, row.cells[:1])]
                if re.match(r"(to|dest\w*|dst)\W+(from|source|src)", row.at(0), re.I):
                    raise self._error(row, "the rows must be the sources; transpose the matrix")
                kind, unit, titles = self._title_class(labels), self._title_unit(labels) or unit, []
            elif len(row.cells) == 1 and row.at(0) not in self._routers:
                titles.append(row)
            elif not self._is_total(row.at(0)):
                self._check_width(row, header)
                for column, target in enumerate(header.cells[1:], 1):
                    amount = row.at(column)
                    is_diagonal = amount.lower() in ("x", "n/a") and target == row.at(0)
                    if not (amount in _NOTHING or is_diagonal or self._is_total(target)):
                        yield Entry((row.line,), row.at(0), target, amount, kind, unit)

    def _is_matrix_header(self, row: _Row) -> bool:
        # A name that is not known is reported later, with a guess.
        known = sum(cell in self._routers for cell in row.cells[1:])
        return row.at(0) not in self._routers and 2 * known >= len(row.cells) - 1 > 0

    def _is_next_header(self, row: _Row, first: _Row) -> bool:
        """Where routers are named by numbers, a mistyped row could pass for a header."""
        return set(row.cells[1:]) == set(first.cells[1:]) or not any(map(str.isdigit, row.cells))

    def _is_data(self, row: _Row) -> bool:
        return len(row.cells) > 1 and row.at(0) in self._routers

    def _is_total(self, cell: str) -> bool:
        return cell.lower().rstrip(":") in _TOTALS and cell not in self._routers

    def _check_width(self, row: _Row, header: _Row) -> None:
        if len(row.cells) > len(header.cells):
            mend = "give each column a heading, and put a number with a comma in quotes"
            raise self._error(row, f"this row has more cells than the header; {mend}")

    def _title_class(self, titles: list[_Row]) -> str | None:
        found = set()
        for row in titles:
            for word, is_class in _CLASS_IN_TITLE.findall(" ".join(row.cells) + ":"):
                found.add(class_of(word))
                if not is_class or len(found) > 1:
                    mend = "title the matrix 'high' or 'low', or use neither word"
                    raise self._error(row, f"cannot tell the class from this title; {mend}")
        return next(iter(found), None)

    def _title_unit(self, titles: list[_Row]) -> float | None:
        stated = ((row, _UNIT.search(" ".join(row.cells))) for row in reversed(titles))
        return next((self._unit(row, match[0]) for row, match in stated if match), None)

    def _unit(self, row: _Row, heading: str) -> float | None:
        try:
            if match := _BRACKETS.search(heading):
                return parse_unit(match[1].removeprefix("in "))
            return (
                parse_unit(match[0].replace("_", "/")) if (match := _UNIT.search(heading)) else None
            )
        except ValueError as error:
            raise self._error(row, str(error)) from None

    def _error(self, row: _Row, problem: str) -> InputError:
        return InputError(self._path, problem, line=row.line)


def _rows(text: str, delimiter: str, routers: Routers) -> list[_Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows, line = [], 1
    for raw in reader:
        cells = [" ".join(cell.replace("\u200b", "").split()) for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        is_comment = cells and cells[0].startswith("#") and cells[0] not in routers
        if cells and (not is_comment or _is_list_header(_Row(line, cells))):
            rows.append(_Row(line, cells))
        line = reader.line_num + 1
    # A table need not start in the first column of its sheet.
    margin = min((next(at for at, c in enumerate(row.cells) if c) for row in rows), default=0)
    return [_Row(row.line, row.cells[margin:]) for row in rows]


def _is_list_header(row: _Row) -> bool:
    ends = {_role(cell): cell for cell in row.cells[:100]}
    if not {"from", "to"} <= ends.keys():
        return False
    # The routers of a matrix may be named A and B.
    return len(ends["from"]) > 1 or ("bandwidth" in ends and bool(row.at(0)))


def _role(heading: str) -> str | None:
    rest = _UNIT.sub(" ", _BRACKETS.sub(" ", heading)).lower()
    words = [
        w for w in re.findall(r"[^\W_]+", rest) if w not in ("node", "router", "site", "id", "in")
    ]
    if not words:
        return "bandwidth" if _UNIT.search(heading) else None
    if words in (["unit"], ["units"]):
        return "unit"
    others = [word for word in words if _HEADINGS.get(word) != "bandwidth"]
    kind = class_of(" ".join(others)) if len("".join(others)) > 1 else None
    return _HEADINGS.get("".join(words)) or (kind if others else "bandwidth")
