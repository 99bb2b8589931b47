"""The running account of a reading: which rows remain, and what was assumed."""

from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from coxbo.quantities import counted
from coxbo.reading.table import Text, is_blank

_Value = TypeVar("_Value", bound=np.generic)
_TYPICAL_ROWS = 100_000


@dataclass
class Account:
    """A row is dropped once, for the first reason that applies to it."""

    kept: NDArray[np.bool_]
    dropped: dict[str, int] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, rows: int) -> "Account":
        return cls(np.ones(rows, dtype=bool))

    def drop(self, rows: NDArray[np.bool_], reason: str) -> int:
        count = int(np.count_nonzero(rows & self.kept))
        if count:
            self.dropped[reason] = self.dropped.get(reason, 0) + count
            self.kept &= ~rows
        return count

    def drop_unread(self, rows: NDArray[np.bool_], text: Text, what: str, name: str) -> None:
        """Drop rows for which the column `name` gave no value: quietly only if it is blank."""
        self.drop(is_blank(text, rows & self.kept), f"blank {what}")
        unread = rows & self.kept
        if count := self.drop(unread, f"unreadable {what}"):
            example = str(text[int(unread.argmax())].as_py()).strip()[:60]
            self.warnings.append(
                f"Dropped {counted(count, 'row')} whose {what} cannot be read, such as "
                f"'{example}' in '{name}'."
            )

    def drop_total(self, values: NDArray[np.float64]) -> None:
        """Drop the last row if it sums the others, as a spreadsheet's row of totals does."""
        last = values[-1]
        if len(values) > 5 and np.isclose(last, np.nansum(values[:-1]), rtol=1e-6, atol=0):
            is_far = abs(last) > 3 * np.nanmax(np.abs(values[:-1]), initial=0)
            self.drop((np.arange(len(values)) == len(values) - 1) & is_far, "row of totals")

    def typical(self, values: NDArray[_Value]) -> NDArray[_Value]:
        """Enough of the remaining rows' values to judge them all by."""
        if len(values) > _TYPICAL_ROWS and self.kept.all():
            return values[np.random.default_rng(0).integers(len(values), size=_TYPICAL_ROWS)]
        rows = np.flatnonzero(self.kept)
        if len(rows) > _TYPICAL_ROWS:
            rows = rows[np.random.default_rng(0).integers(len(rows), size=_TYPICAL_ROWS)]
        return values[rows]
