"""Numbers as people write them: decimal commas, thousands separators, words for "no value"."""

import re
import unicodedata
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hydrolab.records._tables.units import known_unit

MISSING = frozenset(
    {"", "-", "--", "---", "–", "—", ".", "?", "na", "n/a", "n.a.", "nan", "nat", "null", "none"}
    | {"#n/a", "#nv", "#value!", "#div/0!", "#ref!", "#num!", "missing", "no data", "<na>", "\\n"}
    | {"bad", "bad input", "i/o timeout", "comm fail", "suspect"}  # plant historians
    | {"ice", "eqp", "ssn", "dis", "bkw", "mnt", "rat", "fld", "***"}  # USGS
    | {"n/e", "no record"}  # ENTSO-E and Reclamation
)
_GROUP = r"[1-9]\d{0,2}(?:[%s ']\d{3})+"
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:{_GROUP % other}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?", re.ASCII
    )
    for mark, other in ((".", ","), (",", "."))
}
_DRESSED = re.compile(r"(-?)([$€£]?) ?([+-]?[\d.,][\d.,' ]*(?:[eE][+-]?\d+)?) ?(\D.{0,8})?")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_NOT_PLAIN = re.compile(r"[^0-9.eE+\n-]")


@dataclass(frozen=True)
class Numbers:
    """A column read as numbers. ``bad`` marks the cells that are neither numbers nor missing."""

    values: NDArray[np.float64]
    bad: NDArray[np.bool_]
    unit: str | None = None


def _undress(cell: str) -> tuple[str, str | None]:
    """The digits of ``$12``, ``2 %`` or ``(12)``, and the unit that they wore."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("’", "'")
    cell = cell.removeprefix("'")
    if cell.startswith("(") and cell.endswith(")"):
        cell = f"-{cell[1:-1]}"
    found = _DRESSED.fullmatch(cell) if len(cell) < 60 else None
    if not found or (found[4] and not known_unit(found[4])):
        return cell, None
    unit = known_unit(found[4] or "")
    return found[1] + found[3].strip(), None if unit == "$" else unit


def marks(cell: str) -> str:
    """The decimal marks with which a cell is a number: none, one or both."""
    digits = _undress(cell)[0]
    return "".join(mark for mark, form in _FORMS.items() if form.fullmatch(digits))


def decimal_mark(cells: NDArray[np.object_]) -> tuple[str | None, str | None]:
    """The mark that the cells prove, or else a cell like ``1,234`` that could go either way."""
    marked = [cell for cell in pd.unique(cells) if "." in cell or "," in cell]
    fits = (marks(cell) for cell in marked if not _EITHER.fullmatch(cell))
    if votes := list(islice((fit for fit in fits if len(fit) == 1), 40)):
        return max(".,", key=votes.count), None
    return None, next(filter(marks, marked), None)


def parse(cells: NDArray[np.object_], mark: str) -> Numbers:
    """Read stripped cells with the given decimal mark."""
    codes, distinct = pd.factorize(cells)
    if mark == "." and not _NOT_PLAIN.search("\n".join(distinct)):
        try:
            values = np.where(distinct == "", "nan", distinct).astype(float)
            return Numbers(values[codes], np.isinf(values)[codes])
        except ValueError:
            pass
    values, bad = np.full(len(distinct), np.nan), np.zeros(len(distinct), bool)
    tidy = str.maketrans(mark, ".", " '" + ("," if mark == "." else "."))
    form, units = _FORMS[mark], np.full(len(distinct), "", object)
    for index, cell in enumerate(distinct):
        if not form.fullmatch(cell):
            if cell.casefold() in MISSING:
                continue
            cell, unit = _undress(cell)
            if not form.fullmatch(cell):
                bad[index] = True
                continue
            units[index] = unit or ""
        values[index] = float(cell.translate(tidy))
    unit = next(filter(None, units), None)
    if unit:  # "2%" beside "0.02", or "5 MW" beside "300 kW", is not one column of numbers
        bad |= (units != unit) & np.isfinite(values) & (values != 0)
    return Numbers(values[codes], (bad | np.isinf(values))[codes], unit)
