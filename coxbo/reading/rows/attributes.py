"""The other columns that events carry, by which they are grouped and filtered afterwards."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from coxbo.errors import InputError
from coxbo.events import Events
from coxbo.reading.account import Account
from coxbo.reading.rows.filters import FILTERED, Where, apply_filter, in_words, parse_where
from coxbo.reading.rows.record_times import record_times
from coxbo.reading.table import Table, trimmed

MOST_CATEGORIES = 300
# An attribute takes eight bytes an event, so those that nobody named get 400 MB in all.
_UNASKED_CELLS = 50_000_000


def categories(table: Table) -> list[str]:
    """The columns whose first rows hold few distinct values."""
    return [
        name
        for name, text in table.sample.items()
        if pc.count_distinct(text).as_py() <= min(MOST_CATEGORIES, max(len(text) // 2, 20))
    ]


class Attributes:
    """Columns gathered a batch at a time. Each distinct text is held once."""

    def __init__(self, table: Table, asked: Sequence[str] | bool, used: Sequence[str]) -> None:
        self._found = asked is True
        if isinstance(asked, bool):
            names = [name for name in categories(table) if name not in used] if asked else []
            # The ones that most look like kinds of event are the last to be given up.
            names.sort(key=lambda name: not _has_words(table.sample[name]))
        else:
            names = [table.column(name) for name in ([asked] if isinstance(asked, str) else asked)]
        self._parts: dict[str, list[pa.DictionaryArray]] = {name: [] for name in names}
        self._order, self._rows = table.names, 0

    @property
    def names(self) -> list[str]:
        return list(self._parts)

    def add(self, batch: dict[str, pa.Array], rows: int) -> None:
        self._rows += rows
        while self._found and self._rows * len(self._parts) > _UNASKED_CELLS:
            self._parts.popitem()
        for name, parts in self._parts.items():
            parts.append(batch[name].fill_null("").dictionary_encode())

    def of_rows(self, rows: NDArray[np.bool_] | NDArray[np.intp]) -> dict[str, NDArray[np.object_]]:
        columns = {}
        for name in sorted(self._parts, key=self._order.index):
            whole = pa.chunked_array(self._parts.pop(name)).combine_chunks()
            if not self._found or len(whole.dictionary) <= 10 * MOST_CATEGORIES:
                texts = trimmed(whole.dictionary).to_numpy(zero_copy_only=False)
                columns[name] = texts[whole.indices.to_numpy()[rows]]
        return columns


def filter_events(events: Events, where: Where) -> Events:
    """The events whose attributes meet `where`, which is written as for `read_events`."""
    if where and not events.attributes:
        raise InputError("These events carry no columns. Read them with `attributes`.")
    # As in reading, an event is kept if any of its rows matches.
    rows = events.unmerged.events if events.unmerged else events
    filters, account = parse_where(where, list(rows.attributes)), Account.of(len(rows))
    matches = {}
    for name, conditions in filters.items():
        text = pc.cast(pa.array(rows.attributes[name], from_pandas=True), pa.string())
        matches[name] = apply_filter(text, name, conditions, None, account)
    kept = rows.take(events.unmerged.firsts(account.kept) if events.unmerged else account.kept)
    report, dropped = events.report, dict(events.report.dropped)
    if more := len(events) - len(kept):
        dropped[FILTERED] = dropped.get(FILTERED, 0) + more
    if rows.t is not None and matches:
        times = record_times(events.record_times, rows.t, matches, report.columns.get("time", ()))
        report = replace(report, times=times)
    report = replace(
        report,
        dropped=dropped,
        warnings=(*report.warnings, *account.warnings),
        filters=(*report.filters, *in_words(filters)),
    )
    return replace(kept, report=report)


def _has_words(text: pa.Array) -> bool:
    words = pc.unique(text.filter(pc.match_substring_regex(text, r"^\pL")))
    return len(words) > 1
