"""Keeping the rows whose columns meet given conditions. Values are compared, never evaluated."""

import math
import operator
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from coxbo.errors import InputError
from coxbo.reading.account import Account
from coxbo.reading.names import fold
from coxbo.reading.numbers import decimal_mark, parse_number, parse_numbers
from coxbo.reading.table import Text, chunks, listed, named, trimmed
from coxbo.reading.times.dates import Dates, parse_dates

Where = Mapping[str, object] | Sequence[str]
Filters = dict[str, list[str]]
Mask = NDArray[np.bool_]

FILTERED = "filtered out"

_ORDERS: dict[str, Callable[..., Mask]] = {
    ">=": operator.ge,
    "<=": operator.le,
    ">": operator.gt,
    "<": operator.lt,
}
_SIGN = re.compile(r"\s*(>=|<=|!=|>|<)\s*(.*)", re.DOTALL)
_RANGE = re.compile(r"([^,]*?)\.\.([^,]*)|(\d+,\d+)\.\.(\d+(?:,\d+)?)")
_GRADE = r"^[A-Za-z]+[ _-]?(\d+(?:\.\d+)?)$"


def parse_where(where: Where | None, columns: Sequence[str]) -> Filters:
    """The conditions on each column, from a mapping or from texts such as "mag>=2"."""
    pairs: list[tuple[str, object]] = []
    if isinstance(where, Mapping):
        for name, wanted in where.items():
            if isinstance(wanted, Iterable) and not isinstance(wanted, str):
                pairs += [(name, value) for value in wanted]
            else:
                pairs.append((name, wanted))
    else:
        pairs += [
            _split(text, columns) for text in ([where] if isinstance(where, str) else where or ())
        ]
    filters: Filters = {}
    for name, wanted in pairs:
        filters.setdefault(named(columns, name), []).append("" if wanted is None else str(wanted))
    return filters


def _split(text: str, columns: Sequence[str]) -> tuple[str, str]:
    """At the first sign that follows a column's name, which may itself hold one."""
    text = text.replace("≥", ">=").replace("≤", "<=") if "=" not in text else text
    cuts = [
        (text[: sign.start()], text[sign.start() :].removeprefix("="))
        for sign in re.finditer(r"!=|[=<>]", text)
    ]
    if not cuts:
        raise InputError(f"'{text}' is not a filter. Write it as COLUMN=VALUE or COLUMN>=NUMBER.")
    known = set(map(fold, columns))
    equal = text.partition("=")[::2]
    return next((cut for cut in [equal] * ("=" in text) + cuts if fold(cut[0]) in known), cuts[0])


def in_words(filters: Filters) -> tuple[str, ...]:
    """Such as "METHOD = GUN or KNIFE" and "mag >= 2", for titles."""
    words = []
    for name, conditions in filters.items():
        signs = list(map(_SIGN.fullmatch, conditions))
        if values := [
            c or "(blank)" for c, sign in zip(conditions, signs, strict=True) if not sign
        ]:
            words.append(f"{name} = {' or '.join(values)}")
        words += [f"{name} {sign[1]} {sign[2]}" for sign in signs if sign]
    return tuple(words)


def apply_filter(
    text: Text, name: str, conditions: Sequence[str], dayfirst: bool | None, account: Account
) -> Mask:
    """Keep, and mark, the rows that match any value or range, and all of the comparisons."""
    text = pa.chunked_array([trimmed(chunk) for chunk in chunks(text)])
    cells = _Cells(pc.unique(text), name, dayfirst)
    codes = pc.index_in(text, cells.text).to_numpy()
    wanted: dict[str, Mask] = {}
    allowed = np.ones(len(cells.text), dtype=bool)
    for condition in conditions:
        # What a cell holds is taken as written, be it "<18" or "ROBBERY, ARMED".
        sign = None if cells.holds(condition) else _SIGN.fullmatch(condition)
        if sign is None:
            wanted |= cells.matches(condition)
        elif sign[1] == "!=":
            allowed &= ~np.any(list(cells.matches(sign[2]).values()), axis=0)
        else:
            allowed &= cells.compared(sign[1], sign[2])
    if wanted:
        allowed &= np.any(list(wanted.values()), axis=0)
    left = np.bincount(codes[account.kept], minlength=len(allowed)) > 0
    if not (allowed & left).any():
        among = " that the other filters leave" * (FILTERED in account.dropped)
        values = [value or "(blank)" for value in common_values(text.filter(account.kept))]
        asked = " and ".join(in_words({name: list(conditions)}))
        raise InputError(f"No row{among} has {asked[:300]}. Choose from: {listed(values, 40)}.")
    if absent := [value for value, found in wanted.items() if not (found & left).any()]:
        account.warnings.append(f"No row has {name} = {listed(absent)}.")
    account.drop(~allowed[codes], FILTERED)
    return np.asarray(allowed[codes])


def common_values(text: Text, most: int = 3000) -> dict[str, int]:
    """The commonest values, with their counts."""
    counts = pa.Table.from_struct_array(pc.value_counts(trimmed(text)))
    first = counts.sort_by([("counts", "descending"), ("values", "ascending")])[:most]
    return dict(zip(first["values"].to_pylist(), first["counts"].to_pylist(), strict=True))


def ranks(text: pa.Array) -> NDArray[np.float64]:
    """Numbers, or in a column that has none, the numbers of grades such as EF2."""
    numbers = parse_numbers(text)
    if np.isfinite(numbers).any():
        return numbers
    return parse_numbers(pc.replace_substring_regex(text, _GRADE, r"\1"))


@dataclass
class _Cells:
    """A column's distinct values."""

    text: pa.Array
    name: str
    dayfirst: bool | None

    def holds(self, value: str) -> bool:
        # Folding millions of distinct numbers is slow, and a comparison has no need of it.
        if (
            _SIGN.fullmatch(value)
            and not pc.any(pc.match_substring_regex(self.text, "^[<>!]")).as_py()
        ):
            return False
        return bool(self._equal(value).any())

    def matches(self, value: str) -> dict[str, Mask]:
        """Of one value, a range such as 2..4, or each of several with commas between."""
        if (found := self._equal(value)).any():
            return {value: found}
        if ends := _RANGE.fullmatch(value.strip()):
            low, high = ends[1] or ends[3], ends[2] or ends[4]
            bounds = [self.compared(*each) for each in ((">=", low), ("<=", high)) if each[1]]
            return {value: np.all(bounds, axis=0) if bounds else found}
        parts = list(filter(str.strip, value.split(",")))
        if len(parts) < 2:
            return {value: found}
        return {name: rows for part in parts for name, rows in self.matches(part).items()}

    def compared(self, sign: str, bound: str) -> Mask:
        limit, values = ranks(trimmed(pa.array([bound])))[0], self._ranks
        if math.isnan(limit) or not np.isfinite(values).any():
            limit, values = self._dated(bound.strip())
        if math.isnan(limit) or not np.isfinite(values).any():
            raise InputError(
                f"'{self.name}', which holds {listed(self.text[:3].to_pylist())}, cannot be "
                f"compared with '{bound[:60]}'. Ranges take numbers, grades such as EF2, or dates "
                "such as 2022-05-31."
            )
        return _ORDERS[sign](values, limit)

    def _dated(self, bound: str) -> tuple[float, NDArray[np.float64]]:
        """A bare date stands for the whole of its day, and a month or a year likewise."""
        is_year = bool(re.fullmatch(r"\d{4}", bound))
        limit, values = (
            self._dates(pa.array([bound + "-01" * is_year])),
            self._dates(self.text).days,
        )
        if limit.unit == "month":
            dates = np.floor(np.nan_to_num(values)).astype("datetime64[D]")
            starts = dates.astype("datetime64[Y]" if is_year else "datetime64[M]")
            values = np.where(np.isnan(values), np.nan, starts.astype(dates.dtype).astype(float))
        return limit.days[0], values if ":" in bound else np.floor(values)

    def _equal(self, value: str) -> Mask:
        keys = (fold(value), fold(value.strip("\"'")))
        found = np.array([cell in keys for cell in self._folded], dtype=bool)
        if "," in value and decimal_mark(self.text) == ".":
            return found  # 2,0 is two values here, not the number 2.
        return np.asarray(found | (parse_numbers(self.text, ".") == parse_number(value)))

    def _dates(self, text: pa.Array) -> Dates:
        return parse_dates(text, self.name, self.dayfirst, Account.of(len(text)))

    @cached_property
    def _ranks(self) -> NDArray[np.float64]:
        return ranks(self.text)

    @cached_property
    def _folded(self) -> list[str]:
        return list(map(fold, self.text.to_pylist()))
