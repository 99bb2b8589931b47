"""A forecast, as a board."""

from dataclasses import replace
from functools import partial

import numpy as np
import shapely

from coxbo.analysis.rate_images import rate_images
from coxbo.figures.board.parts import (
    Board,
    Column,
    Film,
    Layer,
    Scale,
    Series,
    Shading,
    Timeline,
    rough,
)
from coxbo.figures.board.residuals import check_chart, check_layer
from coxbo.quantities import capital, counted, number, percent, signed
from coxbo.questions.forecast.forecasts import Forecasts
from coxbo.questions.forecast.tables import with_iso_times
from coxbo.questions.overview.units import readable_area
from surrogate.arrays import Floats

_PIXELS, _MOST_FRAMES, _WINDOWS_BEFORE = 300, 60, 26
_CHANGES = ["change", "change_low", "change_high"]


def forecast_board(forecasts: Forecasts) -> Board:
    domain, noun, clock = forecasts.domain, forecasts.dataset.noun, forecasts.setting.windows.clock
    layers, columns = _by_region(forecasts) if domain.partition else ([], {})
    since = clock.label(forecasts.past.start, (forecasts.whole[0, 0] - forecasts.past.start) / 50)
    extent = f"{len(forecasts.past.events):,} {noun} since {since}"
    if domain.partition:
        extent += f", in {counted(len(domain.partition), domain.labels.noun)}"
    period = clock.span(*forecasts.whole[0])
    briefed = ([layers[0], layers[-1]], layers[0].columns) if layers else ((), ())
    if any(each.regional for each in forecasts.check.parts):
        first = [key for key in ("expected", "found") if key in columns]
        layer, more = check_layer({"": forecasts.check}, first)
        layers, columns = [*layers, layer], columns | more
    return Board(
        subject="Forecast",
        dataset=forecasts.dataset,
        domain=domain,
        period=f"forecast for {period}",
        units=f"expected: {noun} in the window; chance: of at least one; usual: "
        f"{_usual(forecasts)}; change: expected over usual, blank where events are too few; "
        "low and high: 90% limits; found: the plain count, where the records cover the window",
        extent=extent,
        findings=findings_of(forecasts),
        warnings=forecasts.setting.warnings,
        cautions=[each for each in forecasts.warnings if each not in forecasts.setting.warnings],
        table=with_iso_times(forecasts.regions),
        digits=10,
        layers=layers,
        columns=columns,
        briefed=briefed,
        check=check_chart(forecasts.check),
        timeline=partial(_timeline, forecasts),
    )


def findings_of(forecasts: Forecasts) -> list[str]:
    told = _total(forecasts), _came(forecasts), *forecasts.surprises, _record(forecasts)
    return list(filter(None, [*told, _highest(forecasts), forecasts.near_repeats]))


def _usual(forecasts: Forecasts) -> str:
    season = " time of year" if forecasts.setting.windows.clock.dated else " point of the cycle"
    return "the whole history's average" + f" at this{season}" * forecasts.has_seasons


def _total(forecasts: Forecasts) -> str:
    period = forecasts.setting.windows.clock.span(*forecasts.whole[0])
    total, usual = forecasts.total, forecasts.overall["usual"].sum()
    low, high = forecasts.in_all.rate_limits[:, 0] / usual
    against = "not clearly different from"
    if not low <= 1 <= high:
        ratio = total.expected / usual
        against = f"{abs(ratio - 1):.0%} {'more' if ratio > 1 else 'fewer'} than"
        against = f"{number(ratio, 2)} times" if ratio >= 2 else against
    return (
        f"Expect {_count(total.expected)} {forecasts.dataset.noun} ({total.low:,} to "
        f"{total.high:,}), {period}."
    ) + f" That is {against} the usual {_count(usual)}." * (not forecasts.is_brief)


def _came(forecasts: Forecasts) -> str:
    found, total, table = forecasts.found, forecasts.total, forecasts.overall
    if found is None:
        return ""
    side = "below" if found < total.low else "above" if found > total.high else "within"
    held = int(table["found"].between(table["low"], table["high"]).sum())
    regions = counted(len(table), forecasts.domain.labels.noun)
    return f"The records show that {found:,} came, {side} those limits." + (
        f" The limits held in {held:,} of the {regions}." * (len(table) > 1)
    )


def _record(forecasts: Forecasts) -> str:
    parts = (each for each in forecasts.check.parts if not each.regional)
    counts = [f"{_count(each.found[0] / each.years)} {each.when}" for each in parts]
    return f"Recorded: {'; '.join(counts)}." * bool(counts)


def _highest(forecasts: Forecasts) -> str:
    table = forecasts.overall
    if len(table) < 2:
        return ""
    tract = int(table["expected"].to_numpy().argmax())
    top = {name: table[name].to_numpy()[tract] for name in ("expected", "low", "high")}
    return (
        f"The most are expected in {forecasts.domain.labels.tract(tract)}: "
        f"{_count(top['expected'])} ({top['low']:,} to {top['high']:,})."
    )


def _count(expected: float) -> str:
    return number(expected, 2)


def _by_region(forecasts: Forecasts) -> tuple[list[Layer], dict[str, Column]]:
    table, noun, partition = forecasts.overall, forecasts.dataset.noun, forecasts.domain.partition
    assert partition is not None
    expected, changes = table["expected"].to_numpy(), table[_CHANGES].to_numpy().T
    columns = {
        "expected": Column(
            "Expected",
            expected,
            list(map(rough, expected)),
            [f"{low:,} to {high:,}" for low, high in table[["low", "high"]].to_numpy()],
            f"expected is the number of {noun}",
        ),
        "chance": Column(
            "At least one",
            table["chance"].to_numpy(),
            list(map(percent, table["chance"])),
            meaning="at least one is the chance of any",
        ),
        "change": Column.of_estimates(
            "Against usual",
            changes,
            f"usual is {_usual(forecasts)}, unless events are too few",
            signed,
        ),
        "usual": Column("Usual", table["usual"].to_numpy(), list(map(rough, table["usual"]))),
    }
    first = ["expected"]
    if forecasts.found is not None:
        first.append("found")
        columns["found"] = Column.of_counts(
            "Found", table["found"].to_numpy(float), "found is the plain count of those that came"
        )

    def choropleth(title: str, key: str, unit: str, sizes: Floats) -> Layer:
        shadings = [Shading(expected / sizes)]
        if key not in columns:
            estimates = table[["expected", "low", "high"]].to_numpy().T / sizes
            columns[key] = Column.of_estimates(capital(unit), estimates, f"{noun} {unit}")
        return Layer(
            title=title,
            caption=f"Expected {noun} {unit}",
            scale=Scale.for_shadings(shadings, partition),
            shadings=shadings,
            columns=[*first, "chance" if key == "expected" else key, "change"],
            ranks_by=key,
            blank="no population",
            film=partial(_film, forecasts, sizes) if len(forecasts.spans) > 1 else None,
        )

    each = f"in each {forecasts.domain.labels.noun}"
    layers = [choropleth("Expected", "expected", each, np.ones(len(table)))]
    if (people := partition.stated_population) is not None and (people > 0).any():
        thousands = np.where(people > 0, people / 1000, np.nan)
        layers.append(choropleth("Per head", "per_1000", "per 1,000 people", thousands))
    area, unit = 1, "per unit area"
    if partition.plane.geographic:
        area, unit = readable_area(expected.sum() / partition.area.area)
    density = choropleth("Detail", "density", unit, shapely.area(partition.shapes) / area)
    image = [Shading(rate_images(forecasts.study, forecasts.whole, _PIXELS)[0] * area)]
    scale = Scale.for_shadings(image, partition)
    layers.append(replace(density, shadings=image, scale=scale, film=None))
    change = [
        Shading(np.nan_to_num(changes[0], nan=1), faded=~((changes[1] > 1) | (changes[2] < 1)))
    ]
    against = Layer(
        title="Against usual",
        caption=f"Against {_usual(forecasts)}. Pale: unclear",
        scale=Scale.for_changes(change),
        shadings=change,
        columns=[*first, "usual", "change"],
        ranks_by="change",
    )
    return [*layers, against], columns


def _film(forecasts: Forecasts, sizes: Floats) -> Film:
    spans, partition = forecasts.spans[:_MOST_FRAMES], forecasts.domain.partition
    assert partition is not None
    expected = forecasts.regions["expected"].sort_index(kind="stable").to_numpy()
    shadings = [Shading(each / sizes) for each in expected.reshape(len(sizes), -1).T[: len(spans)]]
    titles = [forecasts.setting.windows.clock.span(*span) for span in spans]
    return Film(titles, [[each] for each in shadings], Scale.for_shadings(shadings, partition))


def _timeline(forecasts: Forecasts, tract: int | None) -> Timeline:
    before = max(_WINDOWS_BEFORE, 2 * len(forecasts.spans))
    spans, found, ahead = forecasts.over_time(tract, before)
    estimates = np.hstack([np.full((3, len(found) - ahead.shape[1]), np.nan), ahead])
    recorded = np.append(forecasts.past.history.spans.ravel(), forecasts.whole[0, 0])
    gaps = np.maximum(recorded[1:].reshape(-1, 2), spans[0, 0])
    where = "" if tract is None else f"{forecasts.domain.labels.tract(tract)}: "
    caption = f"{where}{forecasts.dataset.noun} per {forecasts.setting.windows.duration}"
    return Timeline(
        caption=capital(caption.replace(" per 1 ", " per ")),
        spans=spans,
        series=[Series("Expected", estimates, found)],
        marked={"Forecast": forecasts.whole[0]},
        left_out=gaps[gaps[:, 1] > gaps[:, 0]],
    )
