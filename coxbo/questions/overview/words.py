"""An overview's findings, as plain sentences."""

from collections.abc import Sequence

import numpy as np

from coxbo.domain.clock import MONTHS
from coxbo.quantities import MANY_TIMES, capital, counted, number, percent, signed
from coxbo.questions.overview.change import FEWEST_EVENTS, LABELS
from coxbo.questions.overview.cycles import WEEKDAYS, Multipliers
from coxbo.questions.overview.overview import Overview
from surrogate.arrays import Floats, Mask

_MOST_NAMED = 3


def findings(overview: Overview) -> list[str]:
    """Where, what is changing, the hot spots, when, and the covariates: those that apply."""
    parts = (_where, _change, _movers, _hot_spots, _when)
    return [text for part in parts if (text := part(overview))] + covariate_effects(overview)


def side_by_side(overview: Overview) -> list[str]:
    """Those of the categories, after one that says which times they compare."""
    change = _change(overview)
    return [f"All {overview.dataset.noun}. {change}"] * bool(change) + category_findings(overview)


def opposite_ways(overview: Overview) -> list[str]:
    """Why the table may show a rise beside a fall."""
    regions, comparison = overview.regions, overview.comparison
    if comparison is None or len(regions) < 2:
        return []
    count = int(np.count_nonzero(_opposed(*regions[["recorded_change", "change"]].to_numpy().T)))
    seasons = ", and takes out the seasons" * comparison.adjusted
    note = (
        f"The recorded and the estimated change point opposite ways in "
        f"{counted(count, overview.domain.labels.noun)}: an estimate allows for luck, by leaning "
        f"on the neighbours and the whole area{seasons}."
    )
    return [note] * bool(count)


def category_title(overview: Overview, name: str) -> str:
    """A bare number says little, so it gets its column's name: "scale 2"."""
    return name if any(map(str.isalpha, name)) else f"{overview.by} {name}"


def category_findings(overview: Overview) -> list[str]:
    sentences = []
    for name, each in overview.categories.items():
        facts = [
            f"{each.events:,} {overview.dataset.noun} ({percent(each.events / overview.events)})"
        ]
        if (tract := _highest(each)) is not None:
            facts.append(f"highest in {overview.domain.labels.tract(tract)}")
        if each.change and (ratios := each.overall_change) is not None:
            found = each.change.found.sum(axis=0)
            recorded = float(each.recorded_change(found))
            plain = f", recorded {signed(recorded)}" if np.isfinite(recorded) else ""
            facts.append(change_in_words(ratios) + plain + _unlike(each, found, ratios))
        sentences.append(f"{category_title(overview, name)}: {', '.join(facts)}.")
    return sentences


def change_in_words(ratios: Floats, noun: str = "change") -> str:
    ratio, low, high = ratios
    doubt = f"({signed(low)} to {signed(high)})"
    if low <= 1 <= high:
        return f"no clear {noun} {doubt}"
    if ratio >= MANY_TIMES:
        return f"{number(ratio, 2)} times as high {doubt}"
    return f"{'up' if ratio > 1 else 'down'} {abs(ratio - 1):.0%} {doubt}"


def period_in_words(overview: Overview) -> str:
    period = overview.domain.extent_in_time
    return "not known" if period is None else period.clock.span(period.start, period.end)


def compared(overview: Overview) -> str:
    """Such as "2019 against 2010 to 2018, season for season"."""
    comparison, period = overview.comparison, overview.domain.period
    assert comparison is not None and period is not None
    earlier, recent = (period.clock.span(*span) for span in comparison.spans)
    return f"{recent} against {earlier}" + ", season for season" * comparison.adjusted


def hot_in_words(overview: Overview) -> str:
    times = "twice" if overview.factor == 2 else f"{number(overview.factor)} times"
    return f"90% sure to be over {times} the whole area's rate"


def covariate_effects(overview: Overview) -> list[str]:
    summary, partition = overview.fitted.study.summary, overview.domain.partition
    if summary is None or partition is None:
        return []
    sentences = []
    for name, found in summary.coefficients.items():
        # A round step of about the difference between two typical regions.
        step = float(f"{np.std(partition.covariates[name]):.1g}")
        ratios = np.exp(step * np.array([found.value, found.low, found.high]))
        more = f"Where ‘{name}’ is {number(step)} more, other things being equal,"
        verb = "shows" if ratios[1] <= 1 <= ratios[2] else "is"
        sentences.append(f"{more} the rate {verb} {change_in_words(ratios, 'difference')}.")
    if sentences:
        sentences[-1] += " A link need not be a cause."
    return sentences


def _highest(overview: Overview) -> int | None:
    """The top tract of those with enough events, if it is clearly above the whole area."""
    if len(overview.regions) < 2:
        return None
    rate = overview.rate
    sure = overview.regions[~overview.unsure(rate) & (overview.regions["events"] >= FEWEST_EVENTS)]
    least = np.minimum(sure["low"], sure["events"])
    clear = least / sure["expected"] * sure["relative"] > 1
    return int(sure.index[0]) if len(sure) and clear.iloc[0] else None


def _where(overview: Overview) -> str | None:
    regions, rate, units = overview.regions, overview.rate, overview.units
    if len(regions) < 2:
        return None
    if (tract := _highest(overview)) is None:
        enough = f" with {FEWEST_EVENTS} events or more" * bool(
            (regions["events"] < FEWEST_EVENTS).any()
        )
        return f"No region{enough} has a rate clearly above the whole area's."
    top = regions.loc[tract].to_dict()
    digits = 2 + (top[rate] >= 10)
    value, low, high = (number(top[rate + end], digits) for end in ("", "_low", "_high"))
    unit = units.per_head if rate == "per_1000" else units.density
    apart = "The" if tract == regions.index[0] else "Where there are enough events to say, the"
    return (
        f"{apart} rate is highest in {overview.domain.labels.tract(tract)}, with "
        f"{top['events']:,} {overview.dataset.noun}: an estimated {value} {unit} "
        f"({low} to {high}), {number(top['relative'], 2)} times the whole area's."
    )


def _listed_name(overview: Overview, tract: int) -> str:
    labels = overview.domain.labels
    return labels.tract(tract) if overview.has_own_regions else labels.names[tract]


def _change(overview: Overview) -> str | None:
    if overview.change is None or overview.comparison is None:
        return None
    found, ratios = overview.change.found.sum(axis=0), overview.overall_change
    record = f"Recorded: {_recorded(overview, found)}"
    if ratios is None:
        return f"Too few {overview.dataset.noun} to tell a change: {compared(overview)}. {record}."
    text, comparison = change_in_words(ratios), overview.comparison
    record += _unlike(overview, found, ratios)
    caveat = f" That may be {overview.cycle_in_change}." * (
        comparison.seasonal and text[:2] != "no"
    )
    return f"{capital(text)}: {compared(overview)}. {record}.{caveat}"


def _recorded(overview: Overview, found: Floats) -> str:
    """Such as "74 against 51, +45%"."""
    assert overview.comparison is not None
    ratio, lengths = float(overview.recorded_change(found)), np.diff(overview.comparison.spans)
    text = f"{found[1]:,.0f} against {found[0]:,.0f}"
    if np.isnan(ratio):
        return text
    return f"{text}, {signed(ratio)}" + " for the time" * bool(
        np.ptp(lengths) > 0.01 * lengths.max()
    )


def _unlike(overview: Overview, found: Floats, ratios: Floats) -> str:
    """Why the whole area's recorded change lies outside the limits of its estimate, if it does."""
    assert overview.comparison is not None
    if not found.all() or ratios[1] <= overview.recorded_change(found) <= ratios[2]:
        return ""
    return f" with the {'seasons' if overview.comparison.adjusted else 'gaps'} left in"


def _opposed(recorded: Floats, estimated: Floats) -> Mask:
    """As they are shown, in whole percents."""
    return np.asarray(np.rint(100 * recorded - 100) * np.rint(100 * estimated - 100) < 0)


def _movers(overview: Overview) -> str | None:
    """The regions that are surest to have moved far."""
    change, parts = overview.change, []
    if change is None or len(overview.regions) < 2:
        return None
    ratio, low, high = change.ratios
    recorded = overview.recorded_change(change.found)
    for word, sure, agrees in (("rise", low, ~(recorded <= 1)), ("fall", 1 / high, recorded < 1)):
        tract = int(np.argmax(sure := sure * change.told * agrees))
        # One that only follows the whole area is no news.
        if sure[tract] > 1 and not low[tract] < change.overall[0] < high[tract]:
            plain = signed(recorded[tract]) if change.found[tract, 0] else "none before"
            figures = f"estimated {signed(ratio[tract])}, recorded {plain}"
            parts.append(f"{word}: {_listed_name(overview, tract)} ({figures})")
    return " ".join(f"Clearest {part}." for part in parts)


def _hot_spots(overview: Overview) -> str | None:
    regions = overview.regions
    if len(regions) < 2:
        return None

    def named(tracts: list[int]) -> str:
        names = [_listed_name(overview, tract) for tract in tracts[:_MOST_NAMED]]
        more = len(tracts) - len(names)
        return "; ".join(names) + f" and {more:,} more" * bool(more)

    if overview.change is None:
        hot = regions.index[regions["hot"]].tolist()
        return f"Hot spots: {named(hot)}." if hot else f"No region is {hot_in_words(overview)}."
    persistent = int((regions["label"] == "persistent").sum())
    parts = [f"{persistent:,} persistent"] * bool(persistent)
    for label in ("emerging", "fading"):
        if tracts := regions.index[regions["label"] == label].tolist():
            parts.append(f"{len(tracts):,} {label} ({named(tracts)})")
    steady = "; none is emerging or fading" * (len(parts) == bool(persistent))
    if others := int(overview.change.hot[:, 1].sum() - regions["label"].isin(LABELS[:2]).sum()):
        parts.append(f"{others:,} {'more ' * bool(parts)}hot now")
    if not parts:
        return "No region is clearly hot, and none is emerging or fading."
    return f"Hot spots: {', '.join(parts)}{steady}."


def _when(overview: Overview) -> str | None:
    cycles, period = overview.cycles, overview.domain.period
    zone = f" {period.clock.zone}" if period and period.clock.zone else ""
    parts = [
        _peaks(
            "from", cycles.hour, [f"{hour:02}:00 to {hour + 1:02}:00{zone}" for hour in range(24)]
        ),
        _peaks("on", cycles.weekday, [f"{day}s" for day in WEEKDAYS]),
        _peaks("in", cycles.month, MONTHS),
    ]
    return f"Busiest {', '.join(filter(None, parts))}." if any(parts) else None


def _peaks(word: str, cycle: Multipliers | None, names: Sequence[str]) -> str:
    if not (cycle and cycle.peaks):
        return ""
    peaks = (f"{names[each]} ({signed(cycle.values[each])})" for each in cycle.peaks)
    return f"{word} {' and '.join(peaks)}"
