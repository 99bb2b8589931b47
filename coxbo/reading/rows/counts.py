"""Rows that stand for several events."""

from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from coxbo.errors import InputError
from coxbo.reading import limits, names
from coxbo.reading.account import Account
from coxbo.reading.numbers import is_whole, parse_numbers
from coxbo.reading.table import Table, Text, share_read

NO_EVENTS = "count of zero"


def count_columns(table: Table, used: Sequence[str]) -> list[str]:
    """The columns that are named as counts of events, and hold such."""
    named = [name for name in table.names if name not in used and names.says_count(name)]
    return [name for name in named if _could_count(table.sample[name])]


def whole_number_columns(table: Table) -> list[str]:
    """The columns that could be counts, whatever they are called."""
    return [name for name, text in table.sample.items() if _could_count(text)]


def _could_count(text: Text) -> bool:
    values = parse_numbers(text)
    known = values[np.isfinite(values)]
    # Rows are often numbered under "n" or "number".
    numbers_rows = len(known) > 3 and bool((np.diff(known) > 0).all())
    counts = share_read(text, values >= 0) > 0.8 and is_whole(known)
    return bool(counts and not numbers_rows and (known != 1).any())


def read_counts(text: Text, name: str, account: Account) -> NDArray[np.float64]:
    """How many events each row stands for. Rows that stand for none are dropped."""
    counts = parse_numbers(text)
    if not is_whole(counts):
        dotted = text.filter(pc.match_substring(text, "."))
        if pc.all(pc.match_substring_regex(dotted, r"^\s*[1-9]\d{0,2}(\.\d{3})+\s*$")).as_py():
            counts = parse_numbers(text, ",")
            account.assumptions.append(f"The dots in '{name}' were read as marking thousands.")
    account.drop(counts == 0, NO_EVENTS)
    with np.errstate(invalid="ignore"):
        account.drop_unread(~((counts > 0) & (counts % 1 == 0)), text, "count", name)
    if counts.sum(where=account.kept) > limits.MAX_ROWS:
        raise InputError(
            f"The counts in '{name}' add up to more than the limit of {limits.MAX_ROWS:,} events. "
            "Check that it is the column of counts, or keep fewer rows with --where."
        )
    account.assumptions.append(f"Each row stands for as many events as '{name}' says.")
    return counts
