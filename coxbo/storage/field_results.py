"""A list that has come back from the field with its counts."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from coxbo.domain.region import Region
from coxbo.errors import InputError
from coxbo.quantities import counted
from coxbo.reading.formats.detect import Source
from coxbo.reading.names import fold
from coxbo.reading.sheets import open_table
from coxbo.reading.table import BLANKS, trimmed
from coxbo.storage.field_lists import region_id
from coxbo.study.evidence.validation import check_hidden, checked_effort, checked_found
from coxbo.study.predictive import Forecast
from coxbo.study.study import Study

# The study's identity ends it, except on the lists of releases that had none.
_ID = re.compile(r"(R(\d{1,9})-W(\d{1,9})-(\d{1,9})-[0-9a-f]{6})(?:-([0-9a-f]{8}))?", re.IGNORECASE)
# Whole, as a spreadsheet may write it: 1200, 1,200, 1 200 or 1200.0.
_COUNT = re.compile(r"(\d{1,3}(?:[,\s]\d{3})+|\d+)(?:[.,]0{1,2})?")
_COLUMNS = ("found", "effort", "expected", "low", "high", "id", "region", "start", "lon", "lat")


@dataclass(frozen=True)
class Result:
    """One row. `printed` is its forecast, if it has one that can be read."""

    region: Region
    found: int
    effort: float
    printed: Forecast | None


@dataclass(frozen=True)
class Results:
    """What a filled-in list would do to a study.

    Attributes:
        new: In the order of their windows and ranks, whatever that of the rows.
        corrections: By the index of the step, where the list differs from what was told.
        known, blank: How many rows say nothing new, and how many nothing at all.
        unsigned: Whether the list is too old to say which study it is from.
    """

    new: tuple[Result, ...]
    corrections: dict[int, Result]
    known: int
    blank: int
    unsigned: bool

    def apply(self, study: Study) -> None:
        """Every forecast is fixed before any count is entered, so that none rests on another."""
        if any(each.region.key in study.listing.keys for each in self.new):
            study.hold()
        for each in self.new:
            quote = study.quote(each.region)
            quote = quote.as_printed(each.printed) if each.printed else quote
            study.listing = study.listing.quoting({each.region.key: quote})
        for each in self.new:
            study.tell(each.region, each.found, each.effort)
        for index, each in sorted(self.corrections.items()):
            old = study.steps[index]
            study.correct(index, old.told if each.found == old.found else each.found, each.effort)

    def __str__(self) -> str:
        parts = (
            ("Recorded {}.", len(self.new), "result"),
            ("Corrected {}.", len(self.corrections), "earlier result"),
            ("Passed over {} already entered.", self.known, "result"),
            ("Left {} with no count.", self.blank, "row"),
        )
        return " ".join(text.format(counted(count, noun)) for text, count, noun in parts if count)


def read_results(study: Study, source: Source) -> Results:
    """Every row is checked before anything is entered."""
    told = {step.region.key: index for index, step in enumerate(study.steps)}
    new: list[Result] = []
    again: dict[int, Result] = {}
    observed, blank, unsigned = study.observed(), 0, False
    for number, row in enumerate(_rows(source), 2):
        if row["found"].lower() in BLANKS:
            blank += any(row.values())
            continue
        try:
            region, count = _region(study, row), _count(row["found"])
            checked_found(study.domain, region, count)
            if (index := told.get(region.key)) is None:
                check_hidden(observed, region)
            if any(region.overlaps(each.region) for each in (*new, *again.values())):
                raise InputError("Its region is on an earlier row too. Keep one of them.")
            effort = read_effort(row["effort"])
        except InputError as error:
            raise InputError(f"Nothing was entered, because of row {number:,}. {error}") from None
        parts = _ID.fullmatch(row["id"])
        unsigned |= bool(parts and not parts[5])
        if index is None:
            new.append(Result(region, count, effort or 1.0, _printed(row) if parts else None))
        else:
            again[index] = Result(region, count, effort or study.steps[index].effort, None)
    if not (new or again):
        raise InputError(
            "The column 'found' is empty. Type a count on each row that was looked at, with 0 "
            "where nothing was found."
        )
    ranks = {key: rank for rank, key in enumerate(study.listing.keys)}
    new.sort(key=lambda each: ((key := each.region.key)[1], ranks.get(key, len(ranks)), key))
    changed = {
        index: each
        for index, each in again.items()
        if (each.found, each.effort) != (study.steps[index].found, study.steps[index].effort)
    }
    return Results(tuple(new), changed, len(again) - len(changed), blank, unsigned)


def read_effort(text: str) -> float | None:
    """From 0.25, 25% or 6/24. None from a blank."""
    if (text := text.strip()).lower() in BLANKS:
        return None
    part, _, whole = text.replace(",", ".").replace("%", "/100").partition("/")
    try:
        share = float(part) / float(whole or 1)
    except (ValueError, ZeroDivisionError):
        raise InputError(
            f"'{text[:40]}' is not an effort. Type a share such as 0.25, 25% or 6/24, or leave it "
            "empty for a look that saw everything."
        ) from None
    return checked_effort(share)


def _printed(row: dict[str, str]) -> Forecast | None:
    with suppress(ValueError, InputError):
        expected = float(row["expected"].replace(",", "."))
        low, high = _count(row["low"]), _count(row["high"])
        if low <= expected <= high <= 10**9:
            return Forecast(expected, low, high)
    return None


def _rows(source: Source) -> Iterator[dict[str, str]]:
    table = open_table(source)
    names = {fold(name): name for name in table.names if fold(name) in _COLUMNS}
    if "found" not in names:
        raise InputError(
            f"{table.name} has no column 'found'. Download the list as CSV, fill in that column, "
            "and give that file."
        )
    for batch in table.batches(list(names.values())):
        columns = [trimmed(batch[name]).to_pylist() for name in names.values()]
        for cells in zip(*columns, strict=True):
            yield dict.fromkeys(_COLUMNS, "") | dict(zip(names, cells, strict=True))


def _count(text: str) -> int:
    if not (whole := _COUNT.fullmatch(text)) or len(text) > 20:
        raise InputError(f"'{text[:40]}' is not a count. Type a whole number, 0 or more.")
    return int(re.sub(r"\D", "", whole[1]))


def _region(study: Study, row: dict[str, str]) -> Region:
    """By its id. A row that the user added goes by its name or place, and its start."""
    domain = study.domain
    name, names = row["region"].removeprefix("'"), domain.partition and domain.labels.names
    if parts := _ID.fullmatch(row["id"]):
        tract, first, last = key = int(parts[2]) - 1, int(parts[3]) - 1, int(parts[4])
        tracts, slices = domain.scaling.shape
        within = 0 <= tract < tracts and 0 <= first < last <= slices
        ours = within and (parts[5] or study.identity).lower() == study.identity
        if not ours or region_id(domain, key).lower() != parts[1].lower():
            raise InputError(
                "It is from another study's list. Open that study, or if the counts do belong "
                "here, clear the column 'id'."
            )
        if names and name != names[tract] and name in names:
            raise InputError(
                f"It names {name}, but its id is that of {names[tract]}. To enter another region, "
                "clear the id."
            )
        return domain.at(*key)
    time = row["start"] or None
    if domain.partition and names and name in names:
        lon, lat = domain.partition.plane.place(*domain.partition.centres[names.index(name)])
        return domain.region(lon=lon, lat=lat, time=time)
    if domain.partition and domain.partition.names and name:
        return domain.region(name=name, time=time)
    place: dict[str, float] = {}
    with suppress(ValueError):
        place = {axis: float(row[axis]) for axis in ("lon", "lat")}
    return domain.region(lon=place.get("lon"), lat=place.get("lat"), time=time)
