"""A sheet of an .xlsx workbook as tab-separated text, in which a line's number is its row's."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any

import openpyxl

from cmab_cli.core import limits
from cmab_cli.core.errors import InputError, require
from cmab_cli.data.xml_parser import XmlParser

Rows = Iterator[list[str]]
MAX_ROWS = 2**20  # as in Excel
# Scripts write such formulas, and openpyxl would give them as empty cells.
_UNCOMPUTED = re.compile(rb'<c r="[A-Z]+(\d+)"(?: s="\d+")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


@contextmanager
def open_workbook(
    archive: zipfile.ZipFile, data: bytes, source: Path, limit: int
) -> Iterator[dict[str, Rows]]:
    """The visible sheets that hold something, by title. `limit` bounds a sheet's characters."""
    for name in archive.namelist():
        if name.endswith((".xml", ".rels")):
            part = archive.read(name)
            XmlParser(f"{source}, part {name[:60]!r}").parse(part)
            if found := _UNCOMPUTED.search(part):
                raise InputError(
                    f"{source}, line {found[1].decode()}: a formula has no saved result. Open the "
                    "workbook in a spreadsheet program, and save it."
                )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # on styles and extensions, which hold no data
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        with closing(book):
            yield {
                sheet.title: _rows(sheet, source, limit)
                for sheet in book.worksheets
                if sheet.sheet_state == "visible" and any(_rows(sheet, source, limit))
            }


def sheet_text(sheet: Rows) -> str:
    rows = list(sheet)
    # A table need not start in column A.
    margin = min(next(at for at, cell in enumerate(row) if cell) for row in rows if row)
    return "".join("\t".join(map(_quoted, row[margin:])) + "\n" for row in rows)


def _rows(sheet: Any, source: Path, limit: int) -> Rows:
    sheet.reset_dimensions()  # the declared size is often wrong
    cells = size = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        cells += len(row)
        require(
            number <= MAX_ROWS and cells <= limits.CELLS,
            f"{source} is past the limit of {MAX_ROWS:,} rows or {limits.CELLS:,} cells.",
        )
        texts = []
        for text in map(_text, row):
            texts.append(text)
            if (size := size + len(text) + 1) > limit:  # one shared string may fill every cell
                raise InputError(
                    f"{source} is larger than the limit of {limit:,} bytes once decompressed. "
                    "Use a part of it."
                )
        while texts and not texts[-1]:
            texts.pop()
        yield texts


def _text(cell: Any) -> str:
    value = cell.value
    if type(value) not in (int, float):
        return "" if value is None else str(value).strip()
    # Keep the % sign that the user sees, or a heading of % would divide by 100 again.
    if "%" in cell.number_format:
        scaled = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format)
        return f"{Decimal(repr(value)).scaleb(2 * scaled):f}%"
    return repr(value).removesuffix(".0")


def _quoted(text: str) -> str:
    text = re.sub(r"[\t\r\n]+", " ", text)
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
