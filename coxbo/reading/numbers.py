"""Numbers as different countries and programs write them."""

import math
import re
import unicodedata
from contextlib import suppress
from functools import partial
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from coxbo.reading.languages import fold, words
from coxbo.reading.table import Text, as_mask, by_chunk, spread, translated, trimmed

Mark = Literal[".", ","]

# Scientific and GIS formats mark a missing value with one near the largest float.
LARGEST = 1e30

_SWAP_MARKS = bytes.maketrans(b",.", b".,")
_PLAIN = r"[+-]?(?:\d+{0}?\d*|{0}\d+)(?:[eE][+-]?\d+)?"
# India has pairs before the last three.
_GROUPED = r"[1-9](?:\d{{0,2}}(?:{0}\d{{3}})+|\d?(?:,\d\d)+,\d{{3}})(?:{1}\d*)?"
_GROUPED_BY_MARK = {
    ".": re.compile(_GROUPED.format("[, '’]", r"\.")),
    ",": re.compile(_GROUPED.format("[. '’]", ",")),
}
_SEXAGESIMAL = re.compile(
    r"(\d{1,3})(?:[°ºo:d -] ?)(\d{1,2}(?:[.,]\d+)?)(?:['′’:m -]? ?(?<!\d)(\d{1,2}(?:[.,]\d+)?))?"
    r"""[\s'′’"″”s]*"""
)
_ANGLE_MARKS = str.maketrans("度도˚分분`‘秒초“", "°°°''''" + '"' * 3)
# O is west in Spanish and French, but east in German and Dutch.
_SIDES = {letter.lower(): letter for letter in "NSEWO"} | {
    word.replace(".", ""): side[0].upper()
    for side in ("north", "south", "east", "west")
    for word in words(side)
}
_SIDE = re.compile(r"([^\d.,-]*?) ?([\d.,].*?)[°º]? ?((?:[^\W\d](?:[^\W\d]|[. ])*)?)")


def decimal_mark(text: Text) -> Mark | None:
    """The decimal mark that a column's values show. None if all are like 1,234 and so cannot."""
    some = spread(text)
    if not pc.any(pc.match_substring_regex(some, r",\d|\..*\.")).as_py():
        return "."
    cells = [_unsigned(cell)[1] for cell in some.to_pylist()]
    marked = [cell for cell in cells if "." in cell or "," in cell]
    points = commas = 0
    for cell in marked:
        as_point, as_comma = (not math.isnan(_read(cell, mark)) for mark in (".", ","))
        points += as_point and not as_comma
        commas += as_comma and not as_point
    if points or commas:
        return "," if commas > points else "."
    return None if any("," in cell and cell[:1].isdigit() for cell in marked) else "."


def parse_numbers(
    text: Text, mark: Mark | None = None, *, angles: bool = False
) -> NDArray[np.float64]:
    """A column as floats, NaN where a cell is not a number or is beyond `LARGEST`.

    Args:
        mark: The decimal mark of values such as 1,234. By default the column shows it.
        angles: Also read 41°48'33"N and 87.6 W, and never take 41.809 for thousands.
    """
    values = by_chunk(partial(_parse_chunk, mark or decimal_mark(text) or ".", angles), text)
    values[(values > LARGEST) | (values < -LARGEST)] = np.nan
    return values


def parse_number(cell: str, mark: Mark = ".", *, angles: bool = False) -> float:
    sign, digits = _unsigned(cell)
    if angles:
        digits, side = without_side(digits)
        sign = -1 if side in ("S", "W") else sign
        if parts := _SEXAGESIMAL.fullmatch(digits):
            degrees, minutes, seconds = (float(p.replace(",", ".")) for p in parts.groups("0"))
            if max(minutes, seconds) <= 60:  # Rounding makes 60 of 59.97.
                return sign * (degrees + minutes / 60 + seconds / 3600)
        if re.fullmatch(r"\d+[.,]\d+", digits):
            return sign * float(digits.replace(",", "."))
    value = _read(digits, mark)
    return sign * (_read(digits, "," if mark == "." else ".") if math.isnan(value) else value)


def side_named(word: str, *, short: bool = False) -> str:
    """N, S, E, W or O, or empty. Other languages' `short` forms, such as B, may mean anything."""
    key = re.sub("[. ]", "", fold(word))
    is_clear = len(key) > 2 or key in "nsewo" or key > "\u3000"
    return _SIDES.get(key, "") if short or is_clear else ""


def without_side(cell: str) -> tuple[str, str]:
    """An angle's figures, and any hemisphere before or after them."""
    # ´ and ˚ decompose into a space and an accent, and º into an o.
    text = " ".join(cell.replace(" \u0301", "'").replace(" \u030a", "°").split())
    text = text.translate(_ANGLE_MARKS)
    found = _SIDE.fullmatch(text) if len(text) < 60 else None
    if not found or (found[3] == "o" and not re.search(r"[°'′ ]", text)):
        return (found[2] if found else text), ""
    word = found[1] or found[3]
    side = side_named(word, short="°" in text)
    return (found[2], side) if side or not word else (text, "")


def _unsigned(cell: str) -> tuple[int, str]:
    text = unicodedata.normalize("NFKC", cell).strip().replace("−", "-").replace("–", "-")
    if wrapped := re.fullmatch(r"/Date\((-?\d+)(?:[-+]\d{4})?\)/", text):  # As .NET writes times.
        text = wrapped[1]
    if negative := re.fullmatch(r"- ?([^-+]*)|([^-+]*)-|\(([^-+]*)\)|-([^-+]*[eE][-+]\d+)", text):
        return -1, "".join(negative.groups(""))
    return 1, text.removeprefix("+")


def _read(digits: str, mark: str) -> float:
    if _GROUPED_BY_MARK[mark].fullmatch(digits):
        digits = re.sub(rf"[^\d{mark}]", "", digits)
    if digits.startswith(("+", "-")) or not re.fullmatch(_PLAIN.format(f"[{mark}]"), digits):
        return math.nan
    return float(digits.replace(",", "."))


def _parse_chunk(mark: Mark, angles: bool, text: pa.Array) -> NDArray[np.float64]:
    with suppress(pa.ArrowInvalid):
        return _floats(text if mark == "." else translated(text, _SWAP_MARKS))
    text = trimmed(text)
    plain = pc.match_substring_regex(text, f"^{_PLAIN.format(f'[{mark}]')}$")
    values = _floats(pc.if_else(plain, pc.replace_substring(text, ",", "."), None)).copy()
    odd = ~as_mask(plain)
    if odd.any():
        cells = text.filter(odd).dictionary_encode()
        read = [parse_number(cell, mark, angles=angles) for cell in cells.dictionary.to_pylist()]
        values[odd] = np.array(read)[cells.indices.to_numpy()]
    return values


def _floats(text: pa.Array) -> NDArray[np.float64]:
    return np.asarray(pc.cast(text, pa.float64()).to_numpy(zero_copy_only=False))


def is_whole(values: NDArray[np.float64]) -> bool:
    """Whether all the values that are not NaN are whole numbers."""
    return not (values - np.floor(values) > 0).any()
