"""Formats that have no header, and are known by what their columns hold."""

from dataclasses import replace

import numpy as np

from coxbo.reading.header import NUMBERED
from coxbo.reading.numbers import parse_numbers
from coxbo.reading.table import Table, Text, is_blank

# Each column's name, and the least and the most that it holds. The first nine are always there.
_ZMAP = {
    "longitude": (-180, 360),
    "latitude": (-90, 90),
    "year": (1000, 2200),
    "month": (1, 12),
    "day": (1, 31),
    "magnitude": (-10, 10),
    "depth": (-20, 1000),
    "hour": (0, 24),
    "minute": (0, 60),
    "second": (0, 61),
}


def with_known_names(table: Table) -> Table:
    if NUMBERED not in table.assumptions or len(table.names) < 9 or not table.sample:
        return table
    fits = [
        _fits(table.sample[own], *ends)
        for own, ends in zip(table.names, _ZMAP.values(), strict=False)
    ]
    if not all(fits[:9]):
        return table
    known = list(_ZMAP)[: sum(fits)]
    note = "The columns have no names, and were read as those of a ZMAP catalogue."
    others = tuple(each for each in table.assumptions if each != NUMBERED)
    names = (*known, *table.names[len(known) :])
    return replace(table.renamed(names), assumptions=(*others, note))


def _fits(text: Text, least: float, most: float) -> bool:
    # A spreadsheet may have written the year 2021 as 2.021.
    values = parse_numbers(text, "," if least >= 1000 else None)
    return bool(np.mean(((values >= least) & (values <= most)) | is_blank(text)) >= 0.9)
