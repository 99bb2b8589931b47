"""The columns of an overview's table."""

from dataclasses import replace

import numpy as np

from coxbo.figures.board.parts import Column
from coxbo.quantities import capital, signed
from coxbo.questions.overview import words
from coxbo.questions.overview.change import LABELS
from coxbo.questions.overview.overview import Overview
from surrogate.arrays import Floats, Indices

KINDS = ("not hot", "fading", "hot", "emerging", "persistent")
# Where each kind comes in the table. The changing ones are on top.
_ORDER = np.array([0, 3, 1, 4, 2])


def columns_of(overview: Overview) -> dict[str, Column]:
    """By key. A category's has the category's name after the key."""
    columns = _own_columns(overview)
    if overview.categories:
        columns = {
            key: replace(each, title=f"All, {each.title.lower()}") for key, each in columns.items()
        }
    for name, category in overview.categories.items():
        for key, column in _own_columns(category).items():
            columns[f"{key} {name}"] = replace(column, title=words.category_title(overview, name))
    return columns


def keys_for(overview: Overview, key: str, *shown: str) -> list[str]:
    """The columns to show: that one for each category, or else those of `shown` that there are."""
    if overview.categories:
        return [key, *(f"{key} {name}" for name in overview.categories)]
    timed = ("change", "_before", "_since")
    return [each for each in shown if overview.change or not each.endswith(timed)]


def by_tract(overview: Overview, key: str) -> Floats:
    return np.asarray(overview.regions[key].sort_index(), float)


def kinds_of(overview: Overview) -> Indices:
    """Indices of `KINDS`. A region is plain "hot" if it is so now, and has no label."""
    change = overview.change
    hot = change.hot[:, 1] if change else by_tract(overview, "hot") > 0
    kinds = np.where(hot, KINDS.index("hot"), 0)
    if change:
        for label in LABELS:
            kinds[change.labels == label] = KINDS.index(label)
    return kinds


def _own_columns(overview: Overview) -> dict[str, Column]:
    noun, units, change = overview.dataset.noun, overview.units, overview.change
    relative, kinds = by_tract(overview, "relative"), kinds_of(overview)

    def rates(title: str, key: str, unit: str) -> Column:
        estimates = [by_tract(overview, key + end) for end in ("", "_low", "_high")]
        return Column.of_estimates(title, np.array(estimates), f"estimated {noun} {unit}")

    columns = {
        "events": Column.of_counts("Events", by_tract(overview, "events")),
        "density": rates(capital(units.per_area), "density", units.density),
        "relative": _times("Relative", relative, "× is the estimated rate over the whole area's"),
        "label": Column(
            "Hot spot",
            _ORDER[kinds] + np.nan_to_num(relative / (1 + relative)),
            [KINDS[each] if each else "" for each in kinds],
            meaning=f"hot is {words.hot_in_words(overview)}",
        ),
    }
    if overview.rate == "per_1000":
        columns["per_1000"] = rates("Per 1,000", "per_1000", units.per_head)
    if change:
        meaning = f"the estimated change is {words.compared(overview)}, unless events are too few"
        ratios = np.array([by_tract(overview, "change" + end) for end in ("", "_low", "_high")])
        columns["change"] = Column.of_estimates("Estimated change", ratios, meaning, signed)
        recorded = by_tract(overview, "recorded_change")
        columns["recorded_change"] = Column(
            "Recorded change",
            recorded,
            ["–" if np.isnan(each) else signed(each) for each in recorded],
            meaning="the recorded change is that of the plain count, for the time",
        )
        for name, found, then in zip(
            ("before", "since"), change.found.T, change.relative.T, strict=True
        ):
            columns[f"events_{name}"] = Column.of_counts(name.title(), found, "events recorded")
            meaning = "the estimated rate then, over the whole area's"
            columns[f"relative_{name}"] = _times(name.title(), then, meaning)
    return columns


def _times(title: str, ratios: Floats, meaning: str) -> Column:
    texts = ["–" if np.isnan(each) else f"×{each:,.{1 + (each < 0.1)}f}" for each in ratios]
    return Column(title, ratios, texts, meaning=meaning)
