"""The statements of overviews and forecasts that a plain count contradicts.

python -m benchmarks.audit --history FOLDER [--only NAME ...]

FOLDER is that of `benchmarks.forecasts`. The counts here are made with pandas and shapely. A number
is contradicted if chance would put the count so far from it under one time in a hundred, over all
the regions, given how much that region's own weeks or years vary. It is *told* if the answer itself
lists that disagreement.
"""

import argparse
import re
from collections.abc import Iterator
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.stats import nbinom

import coxbo
from coxbo.domain.clock import MONTHS
from coxbo.questions.overview.cycles import WEEKDAYS

# A history, its filter, its regions, the period's start, and the forecast's date and window.
CASES = (
    ("chicago_assaults", None, "own", None, "2019-07-01", 7),
    ("chicago_assaults", None, "uneven", "2019-09-01", "2019-12-01", 7),
    ("portland_vehicle_thefts", None, "own", None, "2017-01-02", 28),
    ("portland_vehicle_thefts", None, "uneven", "2016-06-01", "2017-04-03", 28),
    ("tornadoes", None, "us-states", None, "2021-12-01", 90),
    ("tornadoes", "scale>=4", "us-states", None, "2021-04-01", 60),
    ("tornadoes", "scale>=5", "us-states", None, "2021-04-01", 364),
    ("japan_quakes", None, "tiles", None, "2019-03-04", 28),
    ("japan_quakes", None, "tiles", "2010-06-01", "2011-03-21", 7),
    ("japan_quakes", "magnitude>=6.5", "tiles", None, "2018-01-01", 364),
)
# What was said, whether the count bears it out, and whether the answer tells of it if not.
Statement = tuple[str, bool, bool]


def regions_for(folder: Path, name: str, kind: str) -> gpd.GeoDataFrame | str | None:
    if kind not in ("own", "uneven"):
        return None if kind == "tiles" else kind
    regions = gpd.read_file(folder / f"{name}.geojson")[["name", "geometry"]]
    if kind == "uneven":
        south = regions.bounds["miny"] < regions.bounds["miny"].quantile(0.7)
        regions = regions.assign(name=regions["name"].where(~south, "The south"))
        regions = regions.set_geometry(regions.make_valid()).dissolve("name", as_index=False)
    return regions


def plain_rows(events: coxbo.Events, domain: coxbo.Domain) -> pd.DataFrame:
    partition = domain.partition
    points = shapely.points(*partition.plane.project(events.x, events.y))
    tracts = np.full(len(points), -1)
    inside, rows = shapely.STRtree(points).query(partition.shapes, "contains")
    tracts[rows] = inside
    # Streets are borders, and an event within a metre of one goes where coxbo puts it.
    borders = shapely.boundary(partition.shapes)
    rows = shapely.STRtree(points).query(borders, "dwithin", 0.001)[1]
    tracts[rows] = partition.locate_places(events.x[rows], events.y[rows])
    names = pd.Categorical.from_codes(tracts, domain.labels.names)
    times = pd.to_datetime(events.t, unit="D").round("s")
    return pd.DataFrame({"time": times, "region": names}).dropna()


def count(rows: pd.DataFrame, start: pd.Timestamp, end: pd.Timestamp) -> pd.Series:
    return rows[rows["time"].between(start, end, inclusive="left")]["region"].value_counts(
        sort=False
    )


def scatter(counts: pd.DataFrame) -> pd.Series:
    """The variance over the mean, along the columns."""
    return (counts.var(axis=1) / counts.mean(axis=1)).fillna(0).clip(lower=1.001)


def fits(found: float, low: float, high: float, spread: float, tries: int) -> bool:
    """Whether some mean between the limits could have given the count."""
    few, many = (nbinom(max(each, 1e-9) / (spread - 1), 1 / spread) for each in (low, high))
    return min(few.cdf(found), many.sf(found - 1)) > 0.005 / tries


def overview_statements(answer: dict, rows: pd.DataFrame) -> Iterator[Statement]:
    start, since, end = (pd.Timestamp(answer[key]) for key in ("start", "since", "end"))
    rows, text = rows[rows["time"] >= start], " ".join(answer["findings"])
    before, after = count(rows, start, since), count(rows, since, end)
    weeks = pd.date_range(start, end, freq="7D")
    spread = scatter(
        pd.crosstab(rows["region"], weeks.searchsorted(rows["time"]), dropna=False).reindex(
            columns=range(1, len(weeks)), fill_value=0
        )
    )
    told, tries = {each["region"] for each in answer["disagreements"]}, len(before)
    lengths = (end - since) / (since - start)
    for row in answer["regions"]:
        name = row["name"]
        then, now, phi = before[name], after[name], spread[name]
        limits = f"{name}: {row['low']:.3g} to {row['high']:.3g}, found {then + now}"
        yield limits, fits(then + now, row["low"], row["high"], phi, tries), name in told
        if then:
            yield (
                f"{name}: recorded",
                np.isclose(row["recorded_change"], now / then / lengths),
                False,
            )
        if row["change"] is not None:
            rise, fall = row["change_low"] > 1, row["change_high"] < 1
            z = (now - then * lengths) / np.sqrt(phi * lengths * (then + now))
            holds = then + now >= 10 and not ((rise and z < -1.645) or (fall and z > 1.645))
            yield f"{name}: change {row['change']:.2f}, {then} to {now}", holds, False
        if label := row["label"]:
            holds = {"persistent": then and now, "emerging": now > then * lengths}
            yield f"{name}: {label}", bool(holds.get(label, now < then * lengths)), False
    if way := re.search(r"\b(Up|Down) \d", text):
        holds = (after.sum() > before.sum() * lengths) == (way[1] == "Up")
        yield f"{way[1]} in all", holds, " left in" in text
    if top := re.search(r"highest in .*?, with ([\d,]+) ", text):
        yield f"highest, on {top[1]} events", int(top[1].replace(",", "")) >= 10, False
    yield from busiest_statements(text.partition("Busiest")[2], rows["time"], start, end)


def busiest_statements(
    text: str, times: pd.Series, start: pd.Timestamp, end: pd.Timestamp
) -> Iterator[Statement]:
    """The plain count's busiest must be named, and stay above average without its busiest week."""
    days = pd.Series(pd.date_range(start, end, inclusive="left"))
    hours = [f"{hour:02}:00 to" for hour in range(24)]
    for field, names, first in (
        ("hour", hours, 0),
        ("day_of_week", WEEKDAYS, 0),
        ("month", MONTHS, 1),
    ):
        if named := [index + first for index, name in enumerate(names) if name in text]:
            phase = getattr(times.dt, field)
            shares = 1 if field == "hour" else getattr(days.dt, field).value_counts()
            weeks = times.dt.to_period("W")
            calm = phase[weeks != weeks[phase.isin(named)].mode()[0]].value_counts() / shares
            holds = (phase.value_counts() / shares).idxmax() in named
            yield f"busiest {field} {named}", holds and (calm[named] > calm.mean()).all(), False


def forecast_statements(
    answer: dict, rows: pd.DataFrame, first: pd.Timestamp
) -> Iterator[Statement]:
    start, end = pd.Timestamp(answer["start"]), pd.Timestamp(answer["end"])
    shifts = [pd.DateOffset(years=back) for back in range(1, start.year - first.year + 1)]
    years = [count(rows, start - each, end - each) for each in shifts if start - each >= first]
    came, tries = count(rows, start, end), 2 * len(answer["regions"])
    told = {each["region"] for each in answer["disagreements"]}
    past = pd.concat(years, axis=1) if len(years) > 2 else None
    spread = None if past is None else scatter(past)
    for row in answer["regions"]:
        name = row["region"]
        yield f"{name}: found", row["found"] == came[name], False
        if past is not None:
            found, usual = past.loc[name].sum(), row["usual"] * len(years)
            said = f"{name}: usual {row['usual']:.3g}, found {found / len(years):.3g}"
            yield said, fits(found, 0.9 * usual, 1.1 * usual, spread[name], tries), name in told
            if not found:
                holds = (1 - row["chance"]) ** len(years) > 0.01 / tries
                yield f"{name}: chance {row['chance']:.0%}, never found", holds, name in told


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--history", type=Path, required=True)
    parser.add_argument("--only", nargs="*")
    options, faults = parser.parse_args(), []
    print("| history | filter | regions | from | statements | contradicted, and told | not told |")
    print("|---" * 7 + "|")
    for name, where, kind, start, date, window in CASES:
        if options.only and name not in options.only:
            continue
        path = options.history / f"{name}.csv.gz"
        events = coxbo.read_events(path, where=where and [where])
        domain = coxbo.Domain.around(
            events, regions=regions_for(options.history, name, kind), start=start
        )
        rows, view = plain_rows(events, domain), coxbo.overview(events, domain).to_dict()
        ahead = coxbo.forecast(events, domain, as_of=date, window=window).to_dict()
        days = pd.to_datetime(pd.read_csv(path)["time"].str[:10])
        ends = [pd.Timestamp(view[key]) for key in ("start", "end")]
        whole = ends == [pd.Timestamp(start or days.min()), days.max() + pd.Timedelta(days=1)]
        statements = [("the period", whole, False), *overview_statements(view, rows)]
        statements += forecast_statements(ahead, rows, ends[0])
        wrong = [(said, told) for said, holds, told in statements if not holds]
        silent = [f"{name}, {where}, {start}: {said}" for said, told in wrong if not told]
        cells = name, where or "", kind, start or "", len(statements), len(wrong) - len(silent)
        print("|", " | ".join(map(str, (*cells, len(silent)))), "|", flush=True)
        faults += silent + [
            each for each in view["warnings"] + ahead["warnings"] if "disagree" in each
        ]
    print("", *faults, sep="\n")


if __name__ == "__main__":
    main()
