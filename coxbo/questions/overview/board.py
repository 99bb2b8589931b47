"""An overview, as a board."""

from functools import partial

import numpy as np

from coxbo.domain.clock import MONTHS
from coxbo.figures.board.parts import Board, Profile, Series, Timeline
from coxbo.figures.board.residuals import check_chart, check_layer
from coxbo.quantities import capital, counted
from coxbo.questions.overview import words
from coxbo.questions.overview.columns import columns_of, keys_for
from coxbo.questions.overview.cycles import WEEKDAYS
from coxbo.questions.overview.layers import layers_of, panels_of
from coxbo.questions.overview.overview import Overview
from coxbo.questions.overview.report import overview_table, table_units

_CYCLES = {
    "hour": ("Hours", "hour of the day", [f"{hour:02}" for hour in range(24)]),
    "weekday": ("Weekdays", "weekday", [day[:3] for day in WEEKDAYS]),
    "month": ("Months", "month", [month[:3] for month in MONTHS]),
}
_BRIEFED = "recorded_change", "change", "label"


def overview_board(overview: Overview) -> Board:
    """With categories, it sets them side by side."""
    domain, rate = overview.domain, overview.rate
    extent = f"{overview.events:,} {overview.dataset.noun}"
    if domain.partition:
        extent += f" in {counted(len(domain.partition), domain.labels.noun)}"
    if overview.by:
        extent += f", by {overview.by}"
    layers = layers_of(overview) if domain.partition else []
    briefed = layers[:1] + [each for each in layers if each.title == "Change" and not overview.by]
    keys = keys_for(overview, rate, "events", rate, *_BRIEFED) if layers else []
    columns = columns_of(overview) if layers else {}
    if overview.fitted.size > 1:
        layer, more = check_layer({name: each.check for name, each in panels_of(overview).items()})
        layers, columns = [*layers, layer], columns | more
    return Board(
        subject="Overview",
        dataset=overview.dataset,
        domain=domain,
        period=words.period_in_words(overview),
        units=table_units(overview),
        extent=extent,
        findings=(words.side_by_side if overview.by else words.findings)(overview),
        warnings=[each for each in overview.warnings if each not in overview.cautions],
        cautions=overview.cautions,
        remarks=words.opposite_ways(overview) if not overview.by else (),
        table=overview_table(overview),
        layers=layers,
        columns=columns,
        briefed=(briefed, keys),
        timeline=partial(_timeline, overview) if domain.period else None,
        profiles=_profiles(overview, None),
        check=check_chart(overview.check),
        own_profiles=partial(_profiles, overview),
    )


def _timeline(overview: Overview, tract: int | None) -> Timeline:
    steps, series = overview.steps, []
    for name, each in panels_of(overview).items():
        found, counts = each.over_time(tract, steps)
        series.append(Series(name or "Estimated", counts, found))
    where = "" if tract is None else f"{overview.domain.labels.tract(tract)}: "
    caption = capital(f"{where}{overview.dataset.noun} per {steps.name}")
    marked = {}
    if comparison := overview.comparison:
        marked = {"Since": comparison.spans[1]}
        if overview.against != "before" and comparison.spans[0, 0] >= steps.spans[0, 0]:
            marked["Before"] = comparison.spans[0]
    return Timeline(
        caption=caption, spans=steps.spans, series=series, shares=steps.shares, marked=marked
    )


def _profiles(overview: Overview, tract: int | None) -> list[Profile]:
    zone, profiles = overview.dataset.events.zone, []
    clock = f" ({zone})" if zone else ""
    by = "Recorded by" if tract is None else f"{capital(overview.domain.labels.tract(tract))}: by"
    panels = {
        name or "Recorded": each.cycles if tract is None else each.cycles_in(tract)
        for name, each in panels_of(overview).items()
    }
    if not overview.by and (week := panels["Recorded"].week) is not None:
        profiles.append(
            Profile(
                title="Week",
                caption=f"{by} hour and weekday{clock}, over the average",
                labels=_CYCLES["hour"][2],
                rows=_CYCLES["weekday"][2],
                grid=week,
            )
        )
    for key, (title, what, labels) in _CYCLES.items():
        series = []
        for name, cycles in panels.items():
            cycle, unknown = getattr(cycles, key), np.full((3, len(labels)), np.nan)
            estimates = np.array([cycle.values, cycle.low, cycle.high]) if cycle else unknown
            series.append(Series(name, estimates))
        if any(getattr(cycles, key) for cycles in panels.values()):
            caption = f"{by} {what}{clock * (key == 'hour')}, over the average"
            profiles.append(Profile(title=title, caption=caption, labels=labels, series=series))
    return profiles
