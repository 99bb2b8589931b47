"""Reading a user's own regions: polygons with names and figures."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import shapely
from numpy.typing import NDArray

from coxbo.errors import InputError
from coxbo.quantities import counted
from coxbo.reading import region_names
from coxbo.reading.boundaries import placed_parts
from coxbo.reading.figures import read_figures, sentinels
from coxbo.reading.formats.detect import Source
from coxbo.reading.formats.layers import Layer
from coxbo.reading.header import tidy_names
from coxbo.reading.names import says
from coxbo.reading.numbers import is_whole
from coxbo.reading.polygon_layers import polygon_layer
from coxbo.reading.table import listed, named
from surrogate.arrays import Floats, Indices

_LONGEST_NAME = 120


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
    layer: str | None = None,
    merge: bool | None = None,
) -> NamedPolygons:
    """A file's polygons, in the file's order.

    Args:
        name, population, covariates: Columns. The column of names is guessed if it is not given.
        crs: The coordinate system of polygons that state none and are not in degrees.
        layer: Which to read, in a file that has several. By default, the finest.
        merge: Whether features that share a name are one region even if their codes differ. By
            default they are if `name` is given.
    """
    own = source if isinstance(source, Layer) else polygon_layer(source, layer)
    features, text = _features(own, geographic, crs), _texts(own)
    column = region_names.name_column(text) if name is None else _column(own, name)
    people_column = None if population is None else _column(own, population)
    explaining = [_column(own, each) for each in covariates]
    warnings = [*own.warnings, *own.assumptions]

    names = [f"Region {row + 1}" for row in range(len(features))]
    if column is not None:
        names = [each or f"Unnamed region {row + 1}" for row, each in enumerate(text[column])]
    if not (name is not None if merge is None else merge):
        others = {t: text[t] for t in text if t not in (column, people_column, *explaining)}
        given, (names, by) = names, region_names.told_apart(names, others)
        if changed := [new for old, new in zip(given, names, strict=True) if new != old]:
            warnings.append(
                f"Features that share a '{column}' but differ in {listed(list(map(repr, by)), 3)} "
                f"are kept apart: {listed(sorted(set(changed)), 4)}. To merge them, give --name "
                f"{column}."
            )

    if empty := [names[row] for row in np.flatnonzero(shapely.is_missing(features))]:
        warnings.append(
            f"Left out {counted(len(empty), 'feature')} with no polygon that can be read: "
            f"{listed(empty)}. If they should have one, export the file again."
        )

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
    if people_column is not None:
        heads = _figures(own, people_column, names, warnings, people=True)
        people = np.array([_people(heads[rows], features[rows]) for rows in groups])
        if not (people > 0).any():
            raise InputError(f"The column '{population}' counts no people. Choose another.")
    areas, figures = shapely.area(features), {}
    for title in explaining:
        values = _figures(own, title, names, warnings)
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
        columns=_summed_columns(own, groups, features),
        warnings=tuple(warnings),
    )


def columns_of(layer: Layer) -> tuple[str, ...]:
    return tidy_names(layer.header)


def numeric_columns(layer: Layer) -> list[str]:
    return [title for title in columns_of(layer) if _numbers(layer, title) is not None]


def name_column(layer: Layer) -> str | None:
    return region_names.name_column(_texts(layer))


def _column(layer: Layer, asked: str) -> str:
    try:
        return named(columns := columns_of(layer), str(asked))
    except InputError:
        choice = f"Choose from: {listed(columns, 60)}" if columns else "They have none"
        raise InputError(f"The regions have no column '{asked}'. {choice}.") from None


def _texts(layer: Layer) -> dict[str, list[str]]:
    """Each column's cells, as they would serve for names."""
    texts = {}
    for index, title in enumerate(columns_of(layer)):
        cells = [(cell or "")[: 4 * _LONGEST_NAME] for cell in layer.column(index).to_pylist()]
        cells = [" ".join(re.sub(r"[\x00-\x1f\x7f]", " ", cell).split()) for cell in cells]
        # Shapefiles and data frames with gaps keep whole numbers as floats.
        if all(re.fullmatch(r"(-?\d+\.0|nan)?", cell) for cell in cells):
            cells = [cell.removesuffix(".0").removesuffix("nan") for cell in cells]
        texts[title] = [cell[:_LONGEST_NAME] + "…" * (len(cell) > _LONGEST_NAME) for cell in cells]
    return texts


def _numbers(layer: Layer, title: str, *, whole: bool = False) -> tuple[Floats, bool] | None:
    text = layer.column(columns_of(layer).index(title))
    return read_figures(text, whole=whole or says("people", title))


def _figures(
    layer: Layer, title: str, names: Sequence[str], warnings: list[str], *, people: bool = False
) -> Floats:
    """NaN where a value stands for none. What was assumed is added to `warnings`."""
    if (found := _numbers(layer, title, whole=people)) is None:
        others = numeric_columns(layer)
        choice = f"Choose from: {listed(others, 60)}" if others else "None of theirs does"
        raise InputError(f"The regions' column '{title}' does not hold numbers. {choice}.")
    values, had_dots = found
    if (unknown := sentinels(values)).any():
        warnings.append(
            f"'{title}' is {values[unknown][0]:.12g} for {listed(list(np.array(names)[unknown]))}, "
            "which was taken to mean unknown. If it is a real figure, change it slightly."
        )
    values[unknown | (people & (values < 0))] = np.nan
    largest = int(np.nan_to_num(values).argmax())
    if had_dots:
        warnings.append(
            f"The dots in '{title}' were read as marking thousands, so {names[largest]} has "
            f"{values[largest]:,.0f}. If that is wrong, write the figures without them."
        )
    elif people and not is_whole(values) and values[largest] < 1000:
        warnings.append(
            f"The population in '{title}' has fractions, and is at most {values[largest]:g}. If it "
            "counts thousands, rates per head are 1,000 times too high: multiply it out."
        )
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
        if (found := _numbers(layer, title)) is not None:
            values = np.where(sentinels(found[0]), np.nan, found[0])
            columns[title] = values[firsts]
            for region, rows in merged:
                columns[title][region] = _people(values[rows], features[rows])
    return columns


def _mean(values: Floats, areas: Floats) -> float:
    known = np.isfinite(values)
    if len(set(values[known])) <= 1:
        return float(values[known.argmax()])
    return float(np.average(values[known], weights=areas[known]))
