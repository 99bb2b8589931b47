"""Rows of column names among the data, where tables were pasted one below another."""

from collections.abc import Mapping

import numpy as np
import pyarrow.compute as pc

from coxbo.errors import InputError
from coxbo.reading.account import Account
from coxbo.reading.header import is_header
from coxbo.reading.names import fold
from coxbo.reading.table import Text, as_mask, listed, spread

_MOST_LOOKED_AT = 20


def drop_headers(text: Mapping[str, Text], account: Account) -> None:
    """Drop the rows that repeat the names of the time and place. Other names are refused."""
    # Of a column of numbers or numeric dates, only a few cells sort among the letters.
    lead = next((n for n, cells in text.items() if _lettered(spread(cells)).mean() < 0.5), None)
    lead = lead or next(iter(text))
    rows = np.flatnonzero(_lettered(text[lead]))
    if not len(rows):
        return
    cells = text[lead].take(rows)
    named = pc.unique(cells.filter(pc.match_substring_regex(cells, r"^\D{1,40}\d?\d?\D{0,9}$")))
    repeated = np.zeros(len(account.kept), dtype=bool)
    for cell in named[:_MOST_LOOKED_AT]:
        alike = rows[as_mask(pc.equal(cells, cell))]
        row = [column[int(alike[0])].as_py() or "" for column in text.values()]
        if [fold(each).strip('"# ') for each in row] == list(map(fold, text)):
            repeated[alike] = True
        elif is_header(row, list(text)):
            raise InputError(
                f"The file holds several tables: another, with the columns {listed(row)}, begins "
                f"{alike[0] + 1:,} rows below the first header. Save each as a file of its own."
            )
    if count := account.drop(repeated, "repeated header"):
        account.warnings.append(
            f"The header comes {count + 1:,} times, so the file may hold several tables. They "
            "were read as one."
        )


def _lettered(text: Text) -> np.ndarray:
    return as_mask(pc.greater_equal(text, "A"))
