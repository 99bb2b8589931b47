"""An overview as plain data: what `coxbo overview --json` prints, and the table that it saves."""

from typing import Any

import numpy as np
import pandas as pd

from coxbo.questions.overview.overview import Overview
from coxbo.questions.overview.words import compared, hot_in_words
from coxbo.storage.json_report import written

_CHANGE_KEYS = ("recorded_change", "change", "change_low", "change_high")
_REGION_KEYS = ("name", "events", "expected", "low", "high", "per_1000", *_CHANGE_KEYS, "label")


def overview_json(overview: Overview) -> dict[str, Any]:
    period, comparison = overview.domain.period, overview.comparison
    summary = overview.fitted.study.summary
    times = [period.start, period.end] if period else []
    times += [comparison.spans[1, 0]] if comparison else []
    moments = [written(period.clock.moment(time)) for time in times if period] + [None] * 3
    return _answers(overview) | {
        "outside": overview.outside,
        "zone": overview.dataset.events.zone,
        **dict(zip(("start", "end", "since"), moments, strict=False)),
        "covariates": [
            {"name": name, "coefficient": each.value, "low": each.low, "high": each.high}
            for name, each in (summary.coefficients if summary else {}).items()
        ],
        "by": overview.by,
        "categories": [
            {"name": name, **_answers(each)} for name, each in overview.categories.items()
        ],
    }


def overview_table(overview: Overview) -> pd.DataFrame:
    """The regions, indexed by tract, or else the timeline. Categories are stacked."""
    if overview.categories:
        tables = [
            overview_table(each).assign(category=name) for name, each in overview.categories.items()
        ]
        table = pd.concat(tables)
        return table[["category", *table.columns[:-1]]]
    if overview.domain.partition is None:
        table = overview.timeline()
        return table.assign(**{end: table[end].map(written) for end in ("start", "end")})
    table, kept = overview.regions, (*_CHANGE_KEYS, "label") if overview.change else ()
    table = table[[name for name in table if name in kept or table[name].notna().any()]]
    table.insert(0, "rank", range(1, len(table) + 1))
    return table


def table_units(overview: Overview) -> str:
    """What the columns of that table mean."""
    noun, units, partition = overview.dataset.noun, overview.units, overview.domain.partition
    if partition is None:
        return f"{noun} in each span; 90% limits"
    parts = [f"expected: {noun} in the period", f"density: {noun} {units.density}"]
    parts += ["area: km²"] * partition.plane.geographic
    parts += [f"per_1000: {noun} {units.per_head}"] * (overview.rate == "per_1000")
    parts += ["relative: the rate over the whole area's", f"hot: {hot_in_words(overview)}"]
    if overview.comparison:
        parts.append(
            f"change: the estimated ratio of rates, {compared(overview)}, blank where events are "
            "too few; recorded_change: that of the plain counts over the time"
        )
    return "; ".join([*parts, "low and high: 90% limits"])


def _answers(overview: Overview) -> dict[str, Any]:
    cycles = {name: getattr(overview.cycles, name) for name in ("hour", "weekday", "month")}
    regions = overview.regions.reindex(columns=_REGION_KEYS).astype(object)
    overall = np.full(4, np.nan)
    if overview.change:
        overall[0] = overview.recorded_change(overview.change.found.sum(axis=0))
    if overview.overall_change is not None:
        overall[1:] = overview.overall_change
    return {
        "events": overview.events,
        "cycles": {name: each and each.values.tolist() for name, each in cycles.items()},
        "disagreements": overview.check.to_list(),
        "regions": regions.where(regions.notna(), None).to_dict("records"),
        **{
            key: None if np.isnan(each) else float(each)
            for key, each in zip(_CHANGE_KEYS, overall, strict=True)
        },
    }
