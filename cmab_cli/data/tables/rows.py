"""A table's rows of data, parsed by pandas, with the line that each came from."""

import io
import re
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd

from cmab_cli.core.errors import InputError, require
from cmab_cli.data.decode import shown
from cmab_cli.data.tables.column import Column, is_whole
from cmab_cli.data.tables.separator import Dialect, trim_spaced

Factors = tuple[np.ndarray, np.ndarray]  # each row's code, and the text of each code
_LONGEST = 64  # bytes in a cell
_MASKS = np.array([2 ** (8 * size) - 1 for size in range(9)], np.uint64)

MAX_ROWS = 5 * 10**7
COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+!|NAME\?)|%|//\s)")  # but no spreadsheet error
_WIDE = re.compile(r"Expected \d+ fields in line (\d+)")


class Rows:
    def __init__(self, text: str, source: str, first_line: int, dialect: Dialect, width: int):
        self.source, self.first_line, self.dialect, self.width = source, first_line, dialect, width
        self.comments: list[tuple[int, str]] = []  # met among the rows
        require(
            text.count("\n") <= MAX_ROWS,
            f"{source} has more than {MAX_ROWS:,} lines, which is the limit. Use a part of it.",
        )
        self._separator = dialect.separator if len(dialect.separator) == 1 else "\t"
        self._text = self._clean(text)
        self._factors: list[Factors] = []
        self._cells = self._parse()
        self.count = len(self._cells[0])
        if dialect.quote in self._text and self.count != sum(1 for _ in self._lines()):
            raise self._open_quote()

    def where(self, row: int) -> str:
        return f"{self.source}, line {next(islice(self._lines(), row, None))[0]}"

    def column(self, at: int, header: str | None = None) -> Column:
        factors = self._factors[at] if self._factors else None
        comma = self.dialect.separator == ";"
        return Column(self._cells[at], header, self.where, comma, factors, at)

    def line_numbers(self) -> list[int]:
        return [number for number, _ in self._lines()]

    def _lines(self) -> Iterator[tuple[int, str]]:
        lines = enumerate(re.finditer(r"(.*)\n?", self._text), self.first_line)
        return ((number, line[1]) for number, line in lines if line[1].strip(" \t"))

    def _clean(self, text: str) -> str:
        """Blank the comments and empty rows, so that every line keeps its number."""
        separator = self._separator
        if self.dialect.separator == "::":
            text = text.replace("::", "\t")
        elif len(self.dialect.separator) > 1:
            text = "\n".join(map(self.dialect.to_tabs, text.split("\n")))
        marks = ["#", "%", "/", '"', *(set(" \t") - {separator} if separator != " " else [])]
        trailing = separator != " " and (f"{separator}\n" in text or text.endswith(separator))
        if not trailing and not any(mark in text for mark in marks):
            return text
        lines = [line.rstrip().rstrip(f" {separator}") for line in text.split("\n")]
        if '""' in text:
            gap = "[ \t]+" if separator == " " else re.escape(separator)
            empty = re.compile(rf'(?<!"")(?:(?:^|{gap})"")+$')
            lines = [empty.sub("", line) if line.endswith('""') else line for line in lines]
        if any(mark in text for mark in "#%/"):
            for at, line in enumerate(lines):
                if COMMENT.match(line):
                    self.comments.append((self.first_line + at, line))
                    lines[at] = ""
                elif separator == " ":
                    lines[at] = trim_spaced(line)
        return "\n".join(lines)

    def _parse(self) -> list[np.ndarray]:
        first = next(self._lines(), None)
        if first is None:
            raise InputError(f"{self.source} holds no rows of data.")
        cells = self._split(first[1])
        if len(cells) > self.width:  # pandas would take the extra cells for an index
            raise self._too_wide(*first)
        data = self._text.encode()
        whole = [at for at, cell in enumerate(cells) if is_whole(cell)]
        if whole and _integers_keep_their_text(data):
            columns = self._read(data, [at for at in range(self.width) if at not in whole])
            if all(columns[at].dtype == np.int64 and columns[at].min() >= 0 for at in whole):
                return columns
        if self.dialect.quote == '"' and (
            plain := plain_columns(data, self._separator, self.width)
        ):
            self._factors = plain
            return [texts[codes] for codes, texts in plain]
        return self._read(data, list(range(self.width)))

    def _split(self, line: str) -> list[str]:
        return Dialect(self._separator, self.dialect.quote).split(line[: 10**5])

    def _read(self, data: bytes, as_text: list[int]) -> list[np.ndarray]:
        try:
            frame = pd.read_csv(
                io.BytesIO(data),
                sep=r"\s+" if self._separator == " " else self._separator,
                quotechar=self.dialect.quote,
                names=range(self.width),
                dtype=dict.fromkeys(as_text, object),
                na_filter=False,
                skipinitialspace=self._separator != " ",
                low_memory=False,  # in chunks, pandas lets some rows that are too wide pass
            )
        except (ValueError, OverflowError) as error:
            if _WIDE.search(str(error)):
                for number, line in self._lines():
                    if len(self._split(line)) > self.width:
                        raise self._too_wide(number, line) from None
            raise self._open_quote() from None
        if not isinstance(frame.index, pd.RangeIndex):
            raise self._too_wide(*next(self._lines()))
        return [frame[at].to_numpy() for at in range(self.width)]

    def _too_wide(self, number: int, line: str) -> InputError:
        return InputError(
            f"{self.source}, line {number}: {shown(line)} has more cells than the {self.width} "
            "expected. Put quotes around a name or number that holds the separator."
        )

    def _open_quote(self) -> InputError:
        for number, line in self._lines():
            if line.count(self.dialect.quote) % 2:
                return InputError(
                    f"{self.source}, line {number}: a quote opens and does not close on this "
                    "line. Close it, and keep each row on one line."
                )
        return InputError(f"{self.source}: its rows do not form a table. Check quotes and cells.")


def _integers_keep_their_text(data: bytes) -> bool:
    """False if a cell may be 007, +7 or -0, whose text an integer would lose."""
    if b"+" in data or (b"-" in data and re.search(rb"-(?<![eE]-)0", data)):
        return False
    codes = np.frombuffer(b"\n" + data + b"\n", np.uint8)
    zeros = np.flatnonzero(codes == ord("0"))
    before, after = codes[zeros - 1], codes[zeros + 1]
    inside = (before >= ord("-")) & (before <= ord("9"))
    return not (~inside & (after >= ord("0")) & (after <= ord("9"))).any()


def plain_columns(data: bytes, separator: str, width: int) -> list[Factors] | None:
    """A fast path for large tables of names, which makes each distinct name only once.

    None unless each line is `width` short, unquoted cells with one separator between them.
    """
    data = data.rstrip(b"\n") + b"\n"
    if b'"' in data or (separator == " " and b"\t" in data):
        return None
    codes = np.frombuffer(data, np.uint8)
    ends = np.flatnonzero((codes == ord(separator)) | (codes == ord("\n")))
    row = np.frombuffer(f"{separator * (width - 1)}\n".encode(), np.uint8)
    if len(ends) % width or not (codes[ends].reshape(-1, width) == row).all():
        return None
    sizes = np.diff(ends, prepend=-1) - 1
    if sizes.min() == 0 or sizes.max() > _LONGEST:
        return None
    starts = ends - sizes
    # The eight bytes from every offset, as one integer.
    words = np.ndarray(len(data) + _LONGEST, "<u8", data + bytes(_LONGEST + 8), strides=(1,))
    return [_factorize(data, words, starts[at::width], sizes[at::width]) for at in range(width)]


def _factorize(data: bytes, words: np.ndarray, starts: np.ndarray, sizes: np.ndarray) -> Factors:
    codes = np.zeros(len(starts), np.int64)
    for offset in range(0, sizes.max(), 8):
        word = words[starts + offset] & _MASKS[np.clip(sizes - offset, 0, 8)]
        own, distinct = pd.factorize(word)
        codes = pd.factorize(codes * len(distinct) + own)[0] if offset else own
    rows = np.empty(codes.max() + 1, np.int64)
    rows[codes] = np.arange(len(codes))
    spans = zip(starts[rows].tolist(), sizes[rows].tolist(), strict=True)
    return codes, np.array([data[at : at + size].decode() for at, size in spans], object)
