"""A column of cells, read as names or as numbers."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from cmab_cli.core.errors import InputError
from cmab_cli.data.decode import shown
from cmab_cli.data.tables import terms

_NUMBER = re.compile(r"([+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d{1,4})?)\s*(%?)", re.A)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[,.]\d{3}")


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(_plain(text)) is not None


def is_whole(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) < 19


def _plain(text: str) -> str:
    return text.strip().replace("\N{MINUS SIGN}", "-")


@dataclass(frozen=True, eq=False)
class Column:
    cells: np.ndarray  # of str, or int64 where that loses nothing
    header: str | None
    where: Callable[[int], str]  # a row's place, such as "edges.csv, line 7"
    decimal_comma: bool = False  # known from the separator
    factors: tuple[np.ndarray, np.ndarray] | None = None  # cells == factors[1][factors[0]]
    position: int | None = None  # in its table, from 0

    @property
    def title(self) -> str:
        if self.header:
            return shown(self.header)
        return "the value" if self.position is None else f"column {self.position + 1}"

    def error(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.where(int(row))}: {cause}")

    def require(self, valid: np.ndarray, cause: str) -> None:
        """Refuse the first row that is not valid, quoting its cell before the cause."""
        if not valid.all():
            row = int(np.argmin(valid))
            raise self.error(row, f"{shown(self.cells[row])} {cause}")

    def numbers(self) -> np.ndarray:
        """Finite floats. Percentages, marked in the cells or the header, become shares."""
        percent = terms.says(self.header, terms.PERCENT)
        if not percent:
            try:
                values = self.cells.astype(float)
                # Python reads 1_0 as ten.
                plain = self.cells.dtype != object or "_" not in "".join(self.cells)
                doubtful = self.decimal_comma and values.max(initial=0) > 1  # 1.500
                if plain and np.isfinite(values).all() and not doubtful:
                    return values
            except ValueError:
                pass
        texts = list(map(str, self.cells.tolist()))
        parsed = {text: _parse(text, percent) for text in set(texts)}
        values = np.array([parsed[text] for text in texts])
        if not np.isfinite(values).all():
            row = int(np.argmin(np.isfinite(values)))
            what = f"the {shown(self.header)} value" if self.header else "the value"
            cause = f"{shown(texts[row])} is not a number" if texts[row].strip() else "is missing"
            raise self.error(row, f"{what} {cause}. Correct it, or remove the row.")
        self._require_one_notation(texts, values, percent)
        return values

    def _require_one_notation(self, texts: list[str], values: np.ndarray, percent: bool) -> None:
        joined = "".join(texts)
        if "%" in joined and not percent:
            marked = np.array(["%" in text for text in texts])
            self.require(marked | (values == 0), "has no % sign, unlike other rows. Use one form.")
        # A mark before three digits may group thousands, unless another cell shows that it cannot.
        for mark, other in (",.", ".,"):
            cells = {text.strip() for text in texts if mark in text}
            usual = (mark == ",") == self.decimal_comma and other not in joined
            if cells and not usual and all(map(_GROUPED.fullmatch, cells)):
                self.require(
                    np.array([mark not in text for text in texts]) | (values == 1) & (mark == "."),
                    "may hold decimals or thousands. Write it without a thousands separator.",
                )


def _parse(text: str, percent: bool) -> float:
    match = _NUMBER.fullmatch(_plain(text))
    if not match:
        return math.nan
    digits = match[1].replace(",", ".")
    # Shifting the point gives 7% the very bits of 0.07, which dividing does not always.
    return float(Decimal(digits[:400]).scaleb(-2)) if percent or match[2] else float(digits)
