"""Reading events from a file or a data frame."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from coxbo.errors import InputError
from coxbo.events import Events, Report, Unmerged
from coxbo.quantities import counted
from coxbo.reading import limits
from coxbo.reading.account import Account
from coxbo.reading.columns import Columns, choose_columns
from coxbo.reading.formats.detect import Source
from coxbo.reading.places.read import Places, parse_crs, read_places
from coxbo.reading.rows import repeats
from coxbo.reading.rows.attributes import Attributes
from coxbo.reading.rows.counts import NO_EVENTS, count_columns, read_counts
from coxbo.reading.rows.filters import FILTERED, Where, apply_filter, in_words, parse_where
from coxbo.reading.rows.headers import drop_headers
from coxbo.reading.rows.record_times import record_times
from coxbo.reading.sheets import open_table
from coxbo.reading.table import GEOMETRY, MISALIGNED, Table, Text, as_mask, listed
from coxbo.reading.times.read import Times, read_times
from coxbo.reading.times.zones import zone_named


def read_events(
    source: "Source | Table",
    *,
    time: str | Sequence[str] | None = None,
    lon: str | None = None,
    lat: str | None = None,
    x: str | None = None,
    y: str | None = None,
    crs: str | None = None,
    where: Where | None = None,
    dayfirst: bool | None = None,
    merge_ids: bool = False,
    count: str | None = None,
    zone: str | None = None,
    sheet: str | None = None,
    attributes: Sequence[str] | bool = False,
) -> Events:
    """Read events from a path, an open file, a DataFrame or a GeoDataFrame.

    Columns that are not named are found by name and content. The result's `report` says which
    were used, what was assumed and which rows were dropped.

    Args:
        time: One column, or several: a date and a clock time, or year, month, day and so on.
        lon, lat: Columns of degrees. Either alone may name a column of points.
        x, y: Columns of a plane, or of the projection `crs`.
        crs: The coordinate system, such as "EPSG:26910". It overrides a spatial file's own.
        where: The rows to keep, as {"METHOD": ["GUN", "KNIFE"], "mag": ">=2"} or
            ["METHOD=GUN,KNIFE", "mag=2..4"]. A row must match every column that is named.
        dayfirst: Whether 01/02/2022 is in February. Needed only if the column cannot tell.
        merge_ids: Count rows that share an ID as one event.
        count: The column that says how many events each row stands for.
        zone: The local time zone, such as "America/Chicago". Times that state their own clock
            are converted to it, and the others are taken to be on it.
        sheet: The sheet, layer or table to read, in a file that has several.
        attributes: Other columns for the events to carry, as text. True for those that hold
            few distinct values.

    Raises:
        InputError: With the cause and the remedy.
    """
    table = source
    if not isinstance(table, Table):
        table = open_table(table, sheet=sheet, time=time, lon=lon, lat=lat, x=x, y=y)
    return table_events(
        table,
        choose_columns(table, time=time, lon=lon, lat=lat, x=x, y=y, crs=crs),
        where=where,
        dayfirst=dayfirst,
        merge_ids=merge_ids,
        count=count,
        zone=zone,
        attributes=attributes,
    )


def table_events(
    table: Table,
    chosen: Columns,
    *,
    where: Where | None = None,
    dayfirst: bool | None = None,
    merge_ids: bool = False,
    count: str | None = None,
    zone: str | None = None,
    attributes: Sequence[str] | bool = False,
) -> Events:
    """Events from columns that are already chosen."""
    plan, place = chosen.time, chosen.place
    if not plan and not place:
        raise InputError(
            f"No time or place was found{chosen.besides}. Name the columns with --time, and --lon "
            f"and --lat or --x and --y. They are: {listed(table.names, 60)}."
        )
    zone, count = zone and zone_named(zone), count and table.column(count)
    filters, segments = parse_where(where, table.names), repeats.segment_column(table)
    axes = [*(place.columns if place else ()), *plan.values()]
    used = [*axes, *(place.needed if place else ()), *filter(None, [count, segments])]
    carried = Attributes(table, attributes, used)
    text, keys, misaligned = _load(table, [*used, *filters], repeats.id_columns(table), carried)
    account = Account.of(len(misaligned))
    account.assumptions += [*table.assumptions, *chosen.assumptions]
    account.warnings += [*table.warnings, *chosen.warnings]
    drop_headers({name: text[name] for name in axes}, account)
    if shifted := account.drop(misaligned, "more cells than the header has names"):
        account.warnings.append(
            f"Dropped {counted(shifted, 'row')} with more cells than the header has names. A cell "
            "that holds the separator needs quotes around it."
        )
    unfiltered, matches = account.kept.copy(), {}
    for name, conditions in filters.items():
        matches[name] = apply_filter(text[name], name, conditions, dayfirst, account)
    if segments and segments not in filters:
        repeats.drop_segments(text[segments], segments, account)
    counts = read_counts(text[count], count, account) if count else None
    if not count and (likely := count_columns(table, [*used, *filters])):
        account.warnings.append(
            f"'{likely[0]}' looks like a count, but each row was taken for one event. If a row "
            "stands for that many, name the column with --count."
        )

    places = times = longitude = None
    if place:
        crs = chosen.crs or (table.crs if place.columns == GEOMETRY else None)
        has_dates = bool(plan) and "number" not in plan
        places = read_places(place, text, parse_crs(crs) if crs else None, has_dates, account)
        if places.geographic and account.kept.any():
            longitude = float(np.median(account.typical(places.x)))
    text = {name: text[name] for name in plan.values()}
    pa.default_memory_pool().release_unused()
    if plan:
        times = read_times(plan, text, account, dayfirst=dayfirst, zone=zone, longitude=longitude)
    if zone and not (times and times.dated):
        account.warnings.append("The events have no dates, so --zone was not used.")
    del text
    pa.default_memory_pool().release_unused()
    values = [*([places.x, places.y] if places else []), *([times.t] if times else [])]
    usable = account.kept.copy()
    ids = repeats.handle_shared_ids(keys, values, merge_ids, account)

    _tell_of_losses(account)
    rows: NDArray[np.bool_] | NDArray[np.intp] = usable
    if counts is not None:
        rows = np.repeat(np.flatnonzero(rows), counts[rows].astype(np.intp))
    events = _events(places, times, rows, account)
    report = Report(
        rows=len(account.kept),
        dropped=account.dropped,
        assumptions=tuple(dict.fromkeys(account.assumptions)),
        warnings=tuple(dict.fromkeys(account.warnings)),
        header=table.names,
        columns=_roles(chosen, places) | ({"count": (count,)} if count else {}),
        filters=in_words(filters),
    )
    if times and matches:
        for each in values:
            unfiltered &= np.isfinite(each)
        t, matches = times.t[unfiltered], {name: each[unfiltered] for name, each in matches.items()}
        report = replace(report, times=record_times(t, t, matches, chosen.time_names))
    events = replace(events, attributes=carried.of_rows(rows))
    if ids is not None:
        unmerged = Unmerged(events, np.arange(len(ids))[rows], ids[rows])
        events = replace(events.take(account.kept[rows]), unmerged=unmerged)
    return replace(events, report=report)


def _load(
    table: Table, needed: Sequence[str], ids: Sequence[str], carried: Attributes
) -> tuple[dict[str, Text], dict[str, Text], NDArray[np.bool_]]:
    """One pass over the table: the needed columns, the IDs' hashes, and the misaligned rows."""
    text: dict[str, list[pa.Array]] = {name: [] for name in needed}
    keys: dict[str, list[pa.Array]] = {name: [] for name in ids}
    misaligned, rows = [], 0
    for batch in table.batches(list(dict.fromkeys([*needed, *ids, *carried.names]))):
        count = len(batch[needed[0]])
        rows += count
        limits.check_count(rows, limits.MAX_ROWS, "rows")
        for name, chunks in text.items():
            chunks.append(batch[name])
        for name, chunks in keys.items():
            chunks.append(repeats.id_keys(batch[name]))
        carried.add(batch, count)
        misaligned.append(
            as_mask(batch[MISALIGNED]) if MISALIGNED in batch else np.zeros(count, bool)
        )
    return (
        {name: pa.chunked_array(chunks) for name, chunks in text.items()},
        {name: pa.chunked_array(chunks) for name, chunks in keys.items()},
        np.concatenate(misaligned),
    )


def _tell_of_losses(account: Account) -> None:
    """Rows that the user leaves out, by a filter or a count of zero, are not lost."""
    kept = int(account.kept.sum())
    lost = {why: n for why, n in account.dropped.items() if why not in (FILTERED, NO_EVENTS)}
    reasons = ", ".join(f"{why} ({n:,})" for why, n in (lost or account.dropped).items())
    if not kept:
        raise InputError(
            f"None of the rows is a usable event: {reasons}. "
            + "".join(f"{text} " for text in account.warnings if text.startswith("Dropped"))
            + "Check the columns, or name others with --time, --lon and --lat."
        )
    if count := sum(lost.values()):
        among = " that match the filter" * (FILTERED in account.dropped)
        account.warnings.append(
            f"Left out {count:,} of the {kept + count:,} rows{among}: {reasons}."
            + " If that is too many, check the columns of time and place." * (count > kept / 4)
        )


def _events(
    places: Places | None,
    times: Times | None,
    rows: NDArray[np.bool_] | NDArray[np.intp],
    account: Account,
) -> Events:
    events = Events()
    if times:
        t = times.t[rows]
        events = Events(
            t=t, dated=times.dated, precision=times.precision, time_unit=times.unit, zone=times.zone
        )
        if places and len(t) > 1 and t.min() == t.max():
            account.warnings.append(
                "All the events have the same time, so only space can be searched."
            )
    if places:
        events = replace(events, x=places.x[rows], y=places.y[rows], geographic=places.geographic)
    return events


def _roles(chosen: Columns, places: Places | None) -> dict[str, tuple[str, ...]]:
    columns = {"time": tuple(chosen.time_names)} if chosen.time else {}
    if places and chosen.place:
        roles = ("lon", "lat") if places.geographic and not places.converted else ("x", "y")
        columns |= {roles[0]: chosen.place.columns[:1], roles[1]: chosen.place.columns[-1:]}
    return columns
