"""Columns with only spaces between them, as catalogues and Fortran programs write them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from statistics import median_low

import numpy as np
import pyarrow as pa

from coxbo.reading import limits
from coxbo.reading.formats.lines import Blocks, without_lines
from coxbo.reading.header import NUMBERED, is_value, tidy_names, with_row_names
from coxbo.reading.names import is_telling
from coxbo.reading.table import MISALIGNED, Batch, Table
from coxbo.reading.times.date_layouts import is_date

_SAMPLE_LINES = 2000
_REMARK = re.compile(r"\s*([#%!<*;]|//|[-=_+| ]*$)")
_NUMBER = re.compile(r"[-+]?\d+([.,]\d+)?([NSEW]|[eE][-+]\d+)?")
TWO_DECIMALS = re.compile(r"(^| )-?\d+\.\d+ +-?\d+\.\d+( |$)")
_WORD = re.compile(r'"[^"]*"|\S+')
_CLOCK = r"\d\d?:\d\d\S*(?: [AaPp][Mm]\b)?"
_WORD_OR_MOMENT = re.compile(rf'"[^"]*"|\d+[-/.]\w+[-/.]\d+ +{_CLOCK}|\S+')


@dataclass(frozen=True)
class _Cutter:
    """How a line is cut into `width` cells: at its spaces if that gives so many, else by position.

    Attributes:
        starts: Where each column begins, if the columns line up.
        ends_in_text: Whether the last column may be blank, or hold spaces.
    """

    width: int
    word: re.Pattern[str]
    starts: Sequence[int] = ()
    by_position: bool = False
    ends_in_text: bool = False

    def cells(self, line: str) -> list[str] | None:
        words = self.word.findall(line)
        if len(words) == self.width and not self.by_position:
            return words
        if self.starts:
            # A value that runs across a column's edge would be cut in two.
            if any(" " not in line[start - 1 : start + 1].ljust(2) for start in self.starts[1:]):
                return words if len(words) == self.width else None
            return _sliced(line, self.starts)
        if self.ends_in_text and len(words) >= self.width - 1:
            return [*words[: self.width - 1], " ".join(words[self.width - 1 :])]
        return None


def aligned_table(name: str, size: int, head: str, blocks: Blocks) -> Table | None:
    """None unless the lines hold several values with spaces between."""
    lines = head.expandtabs().split("\n")[: _SAMPLE_LINES + 1]
    lines = lines[:-1] if len(lines) > _SAMPLE_LINES else lines
    data = [index for index, line in enumerate(lines) if _is_data(line)]
    if not data:
        return None
    usual = median_low(len(lines[index].split()) for index in data)
    first = next(
        index
        for index in data
        if _values(lines[index]) >= min(usual / 2, _values(lines[data[len(data) // 2]]))
    )
    rows = [lines[index] for index in data if index >= first]
    header = _header(lines[:first], usual)
    if (
        len(header.split()) == 1
        or is_date(rows[0])
        or len(rows) < 0.5 * sum(not _REMARK.match(line) for line in lines[first:])
    ):
        return None
    names, cutter = _columns(header, rows, usual)
    tidy = tidy_names(names, cutter.width)
    return Table(
        name=name,
        names=tidy,
        batches=partial(_batches, lambda: without_lines(blocks(), first), tidy, cutter),
        size=size,
        assumptions=() if header else (NUMBERED,),
    )


def _is_data(line: str) -> bool:
    words = line.split()
    return not _REMARK.match(line) and _values(line) > 1 and any(map(_NUMBER.fullmatch, words))


def _values(line: str) -> int:
    return sum(map(is_value, line.split()[: limits.MAX_COLUMNS]))


def _header(above: Sequence[str], usual: int) -> str:
    """Of the last lines above the data, the one that names the most, less its comment sign."""
    bare = [re.sub(r"^\s*[#%!*;/]+", lambda sign: " " * len(sign[0]), line) for line in above]
    named = [line for line in bare if not _REMARK.match(line)][-5:]

    def merit(line: str) -> float:
        words = line.split()
        telling = sum(map(is_telling, words[: limits.MAX_COLUMNS]))
        return telling - max(len(words) - usual - 1, 0) - _values(line) + (len(words) == usual)

    best = max(reversed(named), key=merit, default="")
    return best if merit(best) > 0 or len(named) == 1 == len(best.split()) else ""


def _columns(header: str, rows: Sequence[str], usual: int) -> tuple[list[str], _Cutter]:
    names = with_row_names(_WORD.findall(header), list(map(_WORD_OR_MOMENT.findall, rows[:50])))
    width = len(names) or usual
    limits.check_count(max(width, usual), limits.MAX_COLUMNS, "columns")
    padded = sum("  " in row.strip() for row in rows) > len(rows) / 2
    starts = _starts([header, *rows] if "  " in header.strip() else rows) if padded else []
    # A date and its clock time are one column unless the header has a name for each.
    word = _WORD
    if names and not _names_clock(names, rows[0]):
        word = _WORD_OR_MOMENT
    counts = np.array([len(word.findall(row)) for row in rows])
    if np.mean(counts == width) < 0.98 and len(starts) > 1 and "  " in header.strip():
        starts = _named_starts(header, rows, starts)
        if not any(TWO_DECIMALS.search(cell) for row in rows[:50] for cell in _sliced(row, starts)):
            return _sliced(header, starts), _Cutter(len(starts), word, starts, by_position=True)
        # The header does not line up exactly, and has bridged a gap between columns.
        starts = _starts(rows)
        return _nearest_names(header, rows, starts), _Cutter(len(starts), word, starts, True)
    lasts = [word.findall(row)[width - 1 : width] for row in rows]
    ends_in_text = np.mean([not any(map(is_value, last)) for last in lasts]) > 0.2
    starts = starts if len(starts) == width else []
    return names, _Cutter(width, word, starts, ends_in_text=bool(ends_in_text))


def _names_clock(names: Sequence[str], row: str) -> bool:
    """Whether the header has a name over the row's clock time, as well as over its date."""
    clock = next((i for i, w in enumerate(_WORD.findall(row)) if re.fullmatch(_CLOCK, w)), None)
    if clock is None or clock >= len(names):
        return clock is None
    return bool(
        re.search(r"time|zeit|tijd|heure|hora|\bora|hh|hr|hour|utc|gmt|:", names[clock], re.I)
    )


def _starts(lines: Sequence[str]) -> list[int]:
    """Where a character follows a position that is blank in every line."""
    longest = min(max(map(len, lines)), 2000)
    grid = np.array(lines, dtype=f"U{longest}").view(np.uint32).reshape(len(lines), longest)
    used = grid.max(axis=0) > ord(" ")
    starts = np.flatnonzero(used & ~np.append(False, used[:-1])).tolist()
    return [0, *starts[1:]]


def _named_starts(header: str, rows: Sequence[str], starts: list[int]) -> list[int]:
    """Words and clock times that have no name above them go on from the column before."""
    titles = _sliced(header, starts)
    cells = zip(*(_sliced(row, starts) for row in rows[:200]), strict=True)
    kept = []
    for start, title, column in zip(starts, titles, cells, strict=True):
        own = [is_value(cell) and not re.fullmatch(_CLOCK, cell) for cell in column]
        if (
            not start
            or (title and any(column))
            or np.mean(own) > 0.9
            or _follows_gap(header, start)
        ):
            kept.append(start)
    return kept


def _nearest_names(header: str, rows: Sequence[str], starts: Sequence[int]) -> list[str]:
    """Each word of the header goes to the column that it most overlaps, or lies nearest to."""
    ends = [
        start + max(len(row[start:stop].rstrip()) for row in rows)
        for start, stop in zip(starts, [*starts[1:], None], strict=True)
    ]
    names = [""] * len(starts)
    for word in _WORD.finditer(header):
        overlaps = np.minimum(ends, word.end()) - np.maximum(starts, word.start())
        names[int(overlaps.argmax())] += f" {word[0]}"
    return names


def _follows_gap(header: str, start: int) -> bool:
    return bool(re.match(r"  \S", header[max(start - 2, 0) : start + 1]))


def _sliced(line: str, starts: Sequence[int]) -> list[str]:
    ends = [*starts[1:], len(line)]
    return [line[start:end].strip() for start, end in zip(starts, ends, strict=True)]


def _batches(
    blocks: Blocks, names: Sequence[str], cutter: _Cutter, wanted: Sequence[str]
) -> Iterator[Batch]:
    blank = [""] * cutter.width
    for block in blocks():
        rows = [cutter.cells(line) for line in _lines(block)]
        if rows:
            batch = {MISALIGNED: pa.array([row is None for row in rows])}
            for name in wanted:
                index = names.index(name)
                batch[name] = pa.array([(row or blank)[index] for row in rows], pa.string())
            yield batch


def _lines(block: bytes) -> Iterable[str]:
    lines = filter(None, block.decode().expandtabs().split("\n"))
    return (line for line in lines if not _REMARK.match(line))
