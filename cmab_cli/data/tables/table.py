"""Delimited text as people save it: comments, titles, a header or none, then rows."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from cmab_cli.core.errors import InputError, counted, require, suggest
from cmab_cli.data.decode import shown
from cmab_cli.data.file_keys import switch
from cmab_cli.data.tables import terms
from cmab_cli.data.tables.column import Column, is_number
from cmab_cli.data.tables.header import find_preamble, known_cells, names_ends
from cmab_cli.data.tables.rows import COMMENT, Rows
from cmab_cli.data.tables.separator import NAMES, Dialect, detect, typical, usual_width

MAX_LINE = 10**5  # characters, in the lines that are sampled
MAX_COLUMNS = 1000
MAX_COMMENTS = 10**5  # above and among those lines
_SAMPLE = 200
_BORDERS = " \t\n,;|:\"'"


class Line(NamedTuple):
    number: int
    start: int
    text: str


def lines_of(text: str, source: str) -> Iterator[Line]:
    """The lines that hold something, lazily."""
    number, last, end = 1, 0, 0
    content = re.compile(r'[^\s,;|"]')
    while match := content.search(text, end):
        start = text.rfind("\n", 0, match.start()) + 1
        end = found if (found := text.find("\n", start)) >= 0 else len(text)
        number, last = number + text.count("\n", last, start), start
        require(
            end - start <= MAX_LINE,
            f"{source}, line {number}: longer than the limit of {MAX_LINE:,} characters. "
            "Put each row on its own line.",
        )
        yield Line(number, start, text[start:end])


class Table:
    """`names` is how many cells of a row are names, ahead of its numbers."""

    def __init__(self, text: str, source: str, header: object, names: int):
        self.source, self._text, self._names = source, text, names
        self.asked = switch("header", header)
        self.remarks: list[str] = []
        self.header: list[str] | None = None
        lines, comments = self._sample()
        if hint := re.fullmatch(r'"?sep=([,;|\t])"?[,;\s]*', lines[0].text, re.I):  # Excel's
            self.dialect, lines = Dialect(hint[1]), lines[1:]
            require(lines, f"{source} holds no rows of data.")
        else:
            self.dialect = detect([line.text for line in lines], names)
        rows = [self.dialect.split(line.text) or [""] for line in lines]
        spaced = self.dialect.separator == " "
        found = find_preamble(
            rows, names, spaced, self.asked, lambda at, name: self._recurs(lines[at], name)
        )
        require(found.start < len(rows), f"{source} holds no rows of data.")
        first = lines[found.start]
        self.first_row, self.sample = first.text, rows[found.start :]
        self.width = usual_width(typical(self.sample))
        require(self.width <= MAX_COLUMNS, f"{source} has more than {MAX_COLUMNS:,} columns.")
        if found.doubt:
            raise InputError(
                f"{source}, line {first.number}: cannot tell whether {shown(first.text)} is a "
                "title, a header or a row of data. Start a title with #. Otherwise complete the "
                "row, or set env.header=true or env.header=false."
            )
        self.sizes = None if found.sizes is None else lines[found.sizes]
        above = [line for line in comments if line.number < first.number]
        titles = [lines[at] for at in range(found.start) if at not in (found.header, found.sizes)]
        # A spreadsheet puts quotes around a comment that holds its separator.
        self.comments = [line.text.strip(_BORDERS) for line in sorted(above + titles)]
        if titles:
            self.remarks.append(f"skipped {counted(len(titles), 'title line')}")
        if found.header is not None:
            self._take_header(lines[found.header])
        elif above and self.asked is not False:
            self._take_commented_header(above)
        self.rows = Rows(text[first.start :], source, first.number, self.dialect, self.width)
        self._check_comments([(line.number, line.text) for line in above] + self.rows.comments)
        if self.rows.comments:
            self.remarks.append(f"skipped {counted(len(self.rows.comments), 'comment')} among rows")

    def describe(self, what: str) -> str:
        parts = [what]
        if self.width > 1:
            parts.append(f"separated by {NAMES.get(self.dialect.separator, 'spaces')}")
        if self.header:
            parts.append(f"header {shown(' '.join(self.header).strip())}")
        return ", ".join(parts)

    def column(self, at: int) -> Column:
        return self.rows.column(at, self.header[at] or None if self.header else None)

    def find(self, columns: list[str | int]) -> list[int]:
        """The positions, from 0, of the columns that `env.columns` names."""
        folded = [name.casefold() for name in self.header or []]
        found = []
        for column in columns:
            name = str(column).strip().casefold()
            if isinstance(column, str) and name in folded:
                require(folded.count(name) == 1, f"{self.source} has two columns {shown(column)}.")
                found.append(folded.index(name))
            elif re.fullmatch(r"-?[0-9]{1,9}", name):
                require(
                    1 <= int(name) <= self.width,
                    f"env.columns names column {name}, but {self.source} has 1 to {self.width}.",
                )
                found.append(int(name) - 1)
            else:
                hint = "It has no header: give positions counted from 1."
                raise InputError(
                    f"env.columns: {self.source} has no column {shown(column)}. "
                    + (suggest(name, self.header) if self.header else hint)
                )
        require(len(set(found)) == len(found), "env.columns names one column twice.")
        return found

    def _sample(self) -> tuple[list[Line], list[Line]]:
        lines: list[Line] = []
        comments: list[Line] = []
        for line in islice(lines_of(self._text, self.source), MAX_COMMENTS):
            (comments if COMMENT.match(line.text) else lines).append(line)
            if len(lines) == _SAMPLE:
                break
        require(lines, f"{self.source} holds no rows of data, only comments or empty rows.")
        return lines, comments

    def _recurs(self, line: Line, name: str) -> bool:
        text, at = self._text, line.start + len(line.text)
        while name and (at := text.find(name, at + 1)) >= 0:
            if text[at - 1] in _BORDERS and text[at + len(name) : at + len(name) + 1] in _BORDERS:
                start = text.rfind("\n", 0, at) + 1
                row = text[start : start + MAX_LINE // 10].partition("\n")[0]
                if not COMMENT.match(row) and name in self.dialect.split(row):
                    return True
                at = max(at, start + len(row))
        return False

    def _split_header(self, text: str) -> list[str]:
        cells = self.dialect.split(text)
        if self.dialect.separator != " " or len(cells) <= self.width:
            return cells
        apart = re.split(r"\s{2,}|\t", text.strip())
        if len(apart) == self.width:
            return [cell.strip('"') for cell in apart]
        return [*cells[: self.width - 1], " ".join(cells[self.width - 1 :])]

    def _take_header(self, line: Line) -> None:
        header = self._split_header(line.text)
        counting = [row[0] for row in self.sample] in (
            [str(start + at) for at in range(len(self.sample))] for start in (0, 1)
        )
        if len(header) == self.width - 1 and counting and (self._names > 1 or '"' in line.text):
            # R and pandas leave row numbers without a heading, but so may a path 1-2, 2-3.
            marked = '"' in line.text or line.text[0] in " \t"
            header = ["", *header] if marked else header
        require(
            len(header) >= self.width,
            f"{self.source}, line {line.number}: the header has {counted(len(header), 'cell')} "
            f"and the rows have {self.width}. Name every column, and put quotes around a name or "
            "number that holds the separator.",
        )
        require(len(header) <= MAX_COLUMNS, f"{self.source} has more than {MAX_COLUMNS:,} columns.")
        self.header, self.width = header, len(header)

    def _take_commented_header(self, comments: list[Line]) -> None:
        """`# source target latency`, as NumPy and SNAP write it."""
        for line in reversed(comments[-3:]):
            text = line.text.strip().lstrip("#%/ \t")
            if line.text.strip() == "%" and len(comments) == self.width == 1:
                text = "%"
            if line.text.lstrip().startswith(("#,", "#;")):  # a column of row numbers, headed #
                text = "no" + text
            for cells in (self._split_header(text), re.split(r"[\s,;]+", text)):
                short = all(len(cell.split()) <= 3 for cell in cells)
                known = names_ends(cells) or known_cells(cells) == self.width
                if len(cells) == self.width and short and known and not any(map(is_number, cells)):
                    self.header = cells
                    return

    def _check_comments(self, comments: list[tuple[int, str]]) -> None:
        """Where names are text, #python may be a hashtag and not a comment."""
        if all(is_number(row[0]) for row in self.sample):
            return
        for number, text in comments:
            if not re.match(r"\s*[#%]\w", text):
                continue
            cells = self.dialect.split(text[:MAX_LINE])
            alike = len(cells) == self.width and all(
                is_number(cell) or not is_number(other)
                for cell, other in zip(cells, self.sample[-1], strict=False)
            )
            headed = names_ends(cells) or all(terms.says(cell, terms.ANY) for cell in cells)
            require(
                headed or not alike,
                f"{self.source}, line {number}: {shown(text)} may be a comment or a row. Put a "
                "space after a comment's mark, or quotes around a name that starts with one.",
            )
