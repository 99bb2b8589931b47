"""A batch as a list to take into the field, and that list read back with its counts."""

import hashlib
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import pandas as pd

from coxbo.domain.domain import Domain
from coxbo.domain.region import Key, Region
from coxbo.errors import InputError
from coxbo.quantities import counted
from coxbo.reading.formats.detect import Source
from coxbo.reading.names import fold
from coxbo.reading.sheets import open_table
from coxbo.reading.table import BLANKS, trimmed
from coxbo.storage.exports import check_mappable, csv_bytes, layers_bytes, tracts_layer, with_zone
from coxbo.storage.json_report import written
from coxbo.study.evidence.validation import check_hidden, checked_found
from coxbo.study.study import Study

LIST_SUFFIXES = (".csv", ".gpkg", ".geojson")
_ID = re.compile(r"R(\d{1,9})-W(\d{1,9})-(\d{1,9})-[0-9a-f]{6}", re.IGNORECASE)
# Whole, as a spreadsheet may write it: 1200, 1,200, 1 200 or 1200.0.
_COUNT = re.compile(r"(\d{1,3}(?:[,\s]\d{3})+|\d+)(?:[.,]0{1,2})?")


@dataclass(frozen=True)
class Results:
    """What a filled-in list would do to a study.

    Attributes:
        corrections: By the index of the step, where the list has another count than was told.
        known, blank: How many rows say nothing new, and how many nothing at all.
    """

    new: tuple[tuple[Region, int], ...]
    corrections: dict[int, int]
    known: int
    blank: int

    def apply(self, study: Study) -> None:
        for index, count in self.corrections.items():
            study.correct(index, count)
        for region, count in self.new:
            study.tell(region, count)

    def __str__(self) -> str:
        parts = (
            ("Recorded {}.", len(self.new), "result"),
            ("Corrected {}.", len(self.corrections), "earlier result"),
            ("Passed over {} already entered.", self.known, "result"),
            ("Left {} with no count.", self.blank, "row"),
        )
        return " ".join(text.format(counted(count, noun)) for text, count, noun in parts if count)


def list_table(study: Study) -> pd.DataFrame:
    """A row for each pending region, by its tract. `found` is left for the user to fill in."""
    if not study.pending:
        raise InputError("No regions are pending, so there is no list. Ask for a batch first.")
    domain, prices, informed = study.domain, study.prices(), study.observed().informed
    columns: dict[str, object] = {"rank": range(1, len(study.pending) + 1)}
    keys = [region.key for region in study.pending]
    if domain.partition:
        columns["region"] = [domain.labels.names[key[0]] for key in keys]
    for name in ("start", "end") if domain.period else ():
        columns[name] = [written(getattr(region, name)) for region in study.pending]
    columns["found"] = pd.array([None] * len(keys), "Int64")
    forecasts = [study.forecast(region) for region in study.pending]
    for name in ("expected", "low", "high"):
        columns[name] = [round(getattr(each, name), 2) if informed else None for each in forecasts]
    if prices:
        columns["cost"] = [float(f"{each:.6g}") for each in prices.of_keys(keys)]
    for name in ("lon", "lat") if domain.partition else ():
        columns[name] = [round(getattr(region, name), 6) for region in study.pending]
    columns["id"] = [_id_of(domain, key) for key in keys]
    return with_zone(pd.DataFrame(columns, index=[key[0] for key in keys]), domain)


def list_bytes(study: Study, suffix: str) -> bytes:
    if suffix not in LIST_SUFFIXES:
        raise InputError(f"A list cannot be saved as '{suffix}'. Use {', '.join(LIST_SUFFIXES)}.")
    if suffix == ".csv":
        return csv_bytes(list_table(study))
    check_mappable(study.domain)
    return layers_bytes({"proposals": tracts_layer(study.domain, list_table(study))}, suffix)


def read_results(study: Study, source: Source) -> Results:
    """Every row is checked before anything is entered."""
    told = {step.region.key: index for index, step in enumerate(study.steps)}
    counts: dict[Region, int] = {}
    observed, blank = study.observed(), 0
    for number, row in enumerate(_rows(source), 2):
        if row["found"].lower() in BLANKS:
            blank += any(row.values())
            continue
        try:
            region, count = _region(study.domain, row), _count(row["found"])
            checked_found(study.domain, region, count)
            if region.key not in told:
                check_hidden(observed, region)
            if any(region.overlaps(each) for each in counts):
                raise InputError("Its region is on an earlier row too. Keep one of them.")
        except InputError as error:
            raise InputError(f"Nothing was entered, because of row {number:,}. {error}") from None
        counts[region] = count
    if not counts:
        raise InputError(
            "The column 'found' is empty. Type a count on each row that was looked at, with 0 "
            "where nothing was found."
        )
    new = tuple((region, count) for region, count in counts.items() if region.key not in told)
    again = {told[region.key]: count for region, count in counts.items() if region.key in told}
    changed = {index: count for index, count in again.items() if count != study.steps[index].found}
    return Results(new, changed, len(again) - len(changed), blank)


def _id_of(domain: Domain, key: Key) -> str:
    """Spreadsheets rewrite dates and numbers, but not this. Its end tells studies apart."""
    region = domain.at(*key)
    place = region.name or (region.lon is not None and f"{region.lon:.5f} {region.lat:.5f}")
    check = hashlib.sha256(f"{place} {region.start} {region.end}".encode()).hexdigest()[:6]
    return f"R{key[0] + 1}-W{key[1] + 1}-{key[2]}-{check}"


def _rows(source: Source) -> Iterator[dict[str, str]]:
    table = open_table(source)
    wanted = ("found", "id", "region", "start", "lon", "lat")
    names = {fold(name): name for name in table.names if fold(name) in wanted}
    if "found" not in names:
        raise InputError(
            f"{table.name} has no column 'found'. Download the list as CSV, fill in that column, "
            "and give that file."
        )
    for batch in table.batches(list(names.values())):
        columns = [trimmed(batch[name]).to_pylist() for name in names.values()]
        for cells in zip(*columns, strict=True):
            yield dict.fromkeys(wanted, "") | dict(zip(names, cells, strict=True))


def _count(text: str) -> int:
    if not (whole := _COUNT.fullmatch(text)) or len(text) > 20:
        raise InputError(f"'{text[:40]}' is not a count. Type a whole number, 0 or more.")
    return int(re.sub(r"\D", "", whole[1]))


def _region(domain: Domain, row: dict[str, str]) -> Region:
    """By its id. A row that the user added goes by its name or place, and its start."""
    name, names = row["region"].removeprefix("'"), domain.partition and domain.labels.names
    if parts := _ID.fullmatch(row["id"]):
        tract, first, last = key = int(parts[1]) - 1, int(parts[2]) - 1, int(parts[3])
        tracts, slices = domain.scaling.shape
        within = 0 <= tract < tracts and 0 <= first < last <= slices
        if not within or _id_of(domain, key).lower() != row["id"].lower():
            raise InputError("It is from another study's list. Open that study, or use this one's.")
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
