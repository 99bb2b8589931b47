"""Reading a user's own regions: polygons with names and figures."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import shapely
from numpy.typing import NDArray

from coxbo.errors import InputError
from coxbo.quantities import counted
from coxbo.reading.boundaries import placed_parts, polygon_layer
from coxbo.reading.formats.detect import Source
from coxbo.reading.formats.layers import Layer
from coxbo.reading.header import tidy_names
from coxbo.reading.names import spaced
from coxbo.reading.numbers import parse_numbers
from coxbo.reading.table import Table, held_table, listed, share_read, trimmed
from surrogate.arrays import Floats, Indices

# What a column of names is called, from the likeliest down.
_NAME_WORDS = (
    r"^(name|nom|nombre|naam|nome|namn|navn)$",
    r"name|\b(nom|nombre|naam|nome|namn|navn|nm|label|title)\b|nm$",
    r"\b(beat|ward|district|precinct|community|neighbou?rhood|borough|county|state|region|zone"
    r"|sector|tract|bezirk|commune|barrio|psa)\b",
    r"\b(id|geoid|code|fips|number|num)\b",
)


@dataclass(frozen=True, kw_only=True, eq=False)
class NamedPolygons:
    """One valid shape for each name, in longitude and latitude if `geographic`.

    Attributes:
        population, covariates: One figure for each name; NaN where the file gives none.
        columns: The same for every column of numbers, summed as a population is.
        warnings: What was merged, mended or left out.
    """

    names: tuple[str, ...]
    shapes: NDArray[np.object_]
    geographic: bool = True
    population: Floats | None = None
    covariates: Mapping[str, Floats] = field(default_factory=dict)
    columns: Mapping[str, Floats] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def without(self, dropped: NDArray[np.bool_], why: str) -> "NamedPolygons":
        """The other regions, with a warning that names these."""
        if not dropped.any():
            return self
        names = np.array(self.names, object)
        note = f"Left out {counted(dropped.sum(), 'region')} {why}: {listed(list(names[dropped]))}."
        return replace(
            self,
            names=tuple(names[~dropped]),
            shapes=self.shapes[~dropped],
            population=None if self.population is None else self.population[~dropped],
            covariates={title: each[~dropped] for title, each in self.covariates.items()},
            columns={title: each[~dropped] for title, each in self.columns.items()},
            warnings=(*self.warnings, note),
        )


def read_regions(
    source: "Source | Layer",
    *,
    name: str | None = None,
    population: str | None = None,
    covariates: Sequence[str] = (),
    geographic: bool = True,
    crs: str | None = None,
) -> NamedPolygons:
    """A file's polygons, in the file's order. Features that share a name are one region.

    Args:
        name, population, covariates: Columns. The column of names is guessed if it is not given.
        crs: The coordinate system of polygons that state none and are not in degrees.
    """
    layer = source if isinstance(source, Layer) else polygon_layer(source)
    table = _attributes(layer)
    features = _features(layer, geographic, crs)
    column = name_column(layer) if name is None else _column(table, name)
    names = _names(layer, column)
    warnings = []
    if empty := int(shapely.is_missing(features).sum()):
        warnings.append(f"Left out {counted(empty, 'feature')} of the regions with no polygon.")

    # A feature that is listed twice counts once.
    rows_of: dict[str, dict[bytes, int]] = {}
    for row, encoded in enumerate(shapely.to_wkb(features)):
        if encoded is not None:
            rows_of.setdefault(names[row], {}).setdefault(encoded, row)
    groups = [np.array(list(rows.values())) for rows in rows_of.values()]
    shapes = np.array([_union(features[rows]) for rows in groups], object)
    if shared := [title for title, rows in rows_of.items() if len(rows) > 1]:
        warnings.append(f"Features that share a '{column}' are one region: {listed(shared)}.")

    people = None
    if population is not None:
        heads = _figures(layer, _column(table, population))
        heads[heads < 0] = np.nan
        people = np.array([_people(heads[rows], features[rows]) for rows in groups])
        if not (people > 0).any():
            raise InputError(f"The column '{population}' counts no people. Choose another.")
    areas, figures = shapely.area(features), {}
    for title in (_column(table, each) for each in covariates):
        values = _figures(layer, title)
        figures[title] = means = np.array([_mean(values[rows], areas[rows]) for rows in groups])
        if len(np.unique(means[np.isfinite(means)])) < 2:
            raise InputError(
                f"The column '{title}' is the same in every region, so it can explain nothing. "
                "Leave it out."
            )
    return NamedPolygons(
        names=tuple(rows_of),
        shapes=shapes,
        geographic=geographic,
        population=people,
        covariates=figures,
        columns=_summed_columns(layer, groups, features),
        warnings=tuple(warnings),
    )


def columns_of(layer: Layer) -> tuple[str, ...]:
    return tidy_names(layer.header)


def numeric_columns(layer: Layer) -> list[str]:
    return [title for title in columns_of(layer) if _numbers(layer, title) is not None]


def name_column(layer: Layer) -> str | None:
    """The column that most likely names the features. Most of its values differ."""
    ranked: list[tuple[int, bool, float, int, str]] = []
    for title in columns_of(layer):
        rank = next(
            (i for i, words in enumerate(_NAME_WORDS) if re.search(words, spaced(title))), 4
        )
        distinct = len(set(_text(layer, title)) - {""}) / len(layer.shapes)
        wordy = _numbers(layer, title) is None
        if distinct > (0, 0.5, 0.5, 0.9, 0.9 if wordy else 1)[rank]:
            ranked.append((rank, not wordy, -distinct, len(ranked), title))
    return min(ranked)[-1] if ranked else None


def _attributes(layer: Layer) -> Table:
    return held_table(layer.name, layer.header, len(layer.shapes), layer.column)


def _column(table: Table, asked: str) -> str:
    try:
        return table.column(str(asked))
    except InputError:
        choice = f"Choose from: {listed(table.names, 60)}" if table.names else "They have none"
        raise InputError(f"The regions have no column '{asked}'. {choice}.") from None


def _text(layer: Layer, title: str) -> list[str]:
    cells = layer.column(columns_of(layer).index(title)).to_pylist()
    return [" ".join(re.sub(r"[\x00-\x1f\x7f]", " ", cell or "").split()) for cell in cells]


def _names(layer: Layer, column: str | None) -> list[str]:
    if column is None:
        return [f"Region {row + 1}" for row in range(len(layer.shapes))]
    names = _text(layer, column)
    # Shapefiles and data frames with gaps keep whole numbers as floats.
    if all(re.fullmatch(r"(-?\d+\.0|nan)?", each) for each in names):
        names = [each.removesuffix(".0").removesuffix("nan") for each in names]
    return [each or f"Unnamed region {row + 1}" for row, each in enumerate(names)]


def _numbers(layer: Layer, title: str) -> Floats | None:
    text = trimmed(layer.column(columns_of(layer).index(title)))
    values = parse_numbers(text)
    return values if share_read(text, np.isfinite(values)) >= 0.5 else None


def _figures(layer: Layer, title: str) -> Floats:
    if (values := _numbers(layer, title)) is None:
        others = numeric_columns(layer)
        choice = f"Choose from: {listed(others, 60)}" if others else "None of theirs does"
        raise InputError(f"The regions' column '{title}' does not hold numbers. {choice}.")
    return values


def _features(layer: Layer, geographic: bool, crs: str | None) -> NDArray[np.object_]:
    """Each row's valid polygons as one shape, or None."""
    parts, rows = placed_parts(layer, geographic=geographic, crs=crs)
    features = np.full(len(layer.shapes), None)
    kept: Indices = np.flatnonzero(shapely.area(parts) > 0)
    owners, firsts = np.unique(rows[kept], return_index=True)
    features[owners] = [_union(own) for own in np.split(parts[kept], firsts[1:])]
    return features


def _union(shapes: NDArray[np.object_]) -> object:
    return shapes[0] if len(shapes) == 1 else shapely.union_all(shapes)


def _people(heads: Floats, features: NDArray[np.object_]) -> float:
    """The features' sum, unless they are a region's islands and each repeats its whole figure."""
    if len(heads) > 1 and np.ptp(heads) == 0:
        areas = shapely.area(features)
        apart = shapely.get_num_geometries(shapely.union_all(features)) >= len(features)
        if apart and areas.max() > 1.1 * areas.min():
            return float(heads[0])
    return float(np.nansum(heads)) if np.isfinite(heads).any() else np.nan


def _summed_columns(
    layer: Layer, groups: list[Indices], features: NDArray[np.object_]
) -> dict[str, Floats]:
    firsts, columns = [rows[0] for rows in groups], {}
    merged = [(region, rows) for region, rows in enumerate(groups) if len(rows) > 1]
    for title in columns_of(layer):
        if (values := _numbers(layer, title)) is not None:
            columns[title] = values[firsts]
            for region, rows in merged:
                columns[title][region] = _people(values[rows], features[rows])
    return columns


def _mean(values: Floats, areas: Floats) -> float:
    known = np.isfinite(values)
    if len(set(values[known])) <= 1:
        return float(values[known.argmax()])
    return float(np.average(values[known], weights=areas[known]))
