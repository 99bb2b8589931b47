"""Which column names a file's polygons, and which of those with one name are one region."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from enum import IntEnum

from coxbo.reading.formats.layers import FEATURE_ID
from coxbo.reading.languages import words
from coxbo.reading.names import says, spaced

Cells = Sequence[str]

# Each row has its own, even where a region has a row for each island.
_ROW_NUMBER = re.compile(
    r"^(?:object ?id|[fog]id|ogc fid|cartodb id|index|row|column)(?: \d)?$|uid|global"
)
_MEASURE = re.compile(r"\b(?:shape|st)\b|area|leng|perim|\ba(?:land|water)|km|acre|\bha\b")


class Holds(IntEnum):
    """What a column's cells are, the fittest for names first."""

    WORDS = 0
    CODES = 1
    SERIALS = 2
    OTHER = 3


_CELLS = {
    Holds.OTHER: re.compile(
        r"[\[({<].*|.*://.*|.{120,}|[-+]?\d*[.,]\d{3,}\b.*|-\d+|\d{4}[-/]\d\d[-/]\d\d.*|true|false"
        r"|(?:multi)?(?:point|polygon) ?\(.*",
        re.IGNORECASE,
    ),
    Holds.SERIALS: re.compile(
        r"[a-z][\w-]*[_.]\d+|[0-9a-f-]{32,}|(?:kml|placemark|feature|polygon|shape|untitled)[\w ]*",
        re.IGNORECASE,
    ),
    Holds.CODES: re.compile(r"\S*\d\S*|[\d\W]+|[A-Z]{1,2}"),
}


def holds(cells: Cells) -> Holds:
    def kind(cell: str) -> Holds:
        found = next((kind for kind, form in _CELLS.items() if form.fullmatch(cell)), Holds.WORDS)
        # 第1区 is a name, though it has no spaces.
        return Holds.WORDS if found == Holds.CODES and not cell.isascii() else found

    kinds = Counter(map(kind, [cell for cell in cells if cell][:500]))
    return max(kinds, key=kinds.__getitem__, default=Holds.OTHER)


def name_column(columns: Mapping[str, Cells]) -> str | None:
    """The likeliest by its heading and its cells, among those that tell most features apart."""
    ranked = []
    for order, (title, cells) in enumerate(columns.items()):
        kind, distinct = holds(cells), len(set(cells) - {""}) / len(cells)
        is_plain = spaced(title) in {word.strip("*") for word in words("name")}
        called = next((n for n, it in enumerate(("name", "area", "code")) if says(it, title)), 3)
        if kind == Holds.OTHER or (kind > Holds.WORDS and (called == 3 or _is_figure(title))):
            continue
        if kind == Holds.SERIALS or _ROW_NUMBER.search(spaced(title)) or says("person", title):
            rank = 6
        elif distinct <= 0.5 and not (is_plain and len(set(cells)) > 1):
            # The same few names in many towns will do, with the town's or a code beside them.
            repeats = kind == Holds.WORDS and called < 2 and len(set(cells)) > 1
            rank = 4 if repeats and _has_partner(title, columns) else 7
        elif kind == Holds.WORDS:
            rank = (0, 1, 3, 3)[called]
        else:
            rank = (4, 2, 5)[called]
        if rank < 7 and (called < 2 or distinct > (0.5 if kind == Holds.WORDS else 0.9)):
            ranked.append((rank, not is_plain, -round(distinct, 1), order, title))
    return min(ranked)[-1] if ranked else None


def told_apart(names: Cells, columns: Mapping[str, Cells]) -> tuple[list[str], list[str]]:
    """New names where features share one but differ in a code or a town, and those columns."""
    rows_of: dict[str, list[int]] = {}
    for row, name in enumerate(names):
        rows_of.setdefault(name, []).append(row)
    shared = [rows for rows in rows_of.values() if len(rows) > 1]
    telling = [title for title in columns if shared and _identifies(title, columns[title])]
    telling.sort(key=lambda title: _as_label(names, columns[title]))
    apart = list(names)
    used: dict[str, None] = {}
    for rows in shared:
        keys = {row: tuple(columns[title][row] for title in telling) for row in rows}
        if (count := len(set(keys.values()))) == 1:
            continue
        differing = {t: n for t in telling if (n := len({columns[t][row] for row in rows})) > 1}
        chosen = [title for title in differing if differing[title] == count][:1] or list(differing)
        used |= dict.fromkeys(chosen)
        for row in rows:
            name = f"{names[row]} ({', '.join(columns[t][row] or 'blank' for t in chosen)})"
            while name in rows_of:
                name += "*"
            apart[row] = name
    return apart, list(used)


def _as_label(names: Cells, cells: Cells) -> tuple[bool, bool, int, int]:
    """Lowest for what tells nearly all apart: a larger area's name, or a short, unique code."""
    is_code = any(map(str.isdigit, "".join(cells[:50])))
    is_weak = len(set(zip(names, cells, strict=True))) < 0.95 * len(names)
    return is_weak, is_code, len(set(cells)) * (-1 if is_code else 1), len(cells[0])


def _identifies(title: str, cells: Cells) -> bool:
    kind, distinct = holds(cells), len(set(cells))
    if kind == Holds.OTHER or _ROW_NUMBER.search(spaced(title)) or says("person", title):
        return False
    if title == FEATURE_ID:
        return kind < Holds.SERIALS and set(cells) - set(map(str, range(len(cells) + 1))) != set()
    if kind == Holds.WORDS:
        return says("area", title) or says("name", title) or 2 * distinct <= len(cells)
    if _is_figure(title):
        return False
    is_code = len(set(map(len, cells))) == 1 and not all(
        re.fullmatch(r"[1-9]\d{0,3}", c) for c in cells
    )
    return says("code", title) or says("area", title) or (kind == Holds.CODES and is_code)


def _is_figure(title: str) -> bool:
    is_named = says("code", title) or says("name", title) or says("area", title)
    return says("people", title) or (bool(_MEASURE.search(spaced(title))) and not is_named)


def _has_partner(title: str, columns: Mapping[str, Cells]) -> bool:
    """Whether another column tells apart the features that this one does not."""
    own = columns[title]
    return any(
        len(set(zip(own, cells, strict=True))) > 0.9 * len(own) and _identifies(other, cells)
        for other, cells in columns.items()
    )
