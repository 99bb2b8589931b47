"""Reading events from a file or a data frame."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from coxbo.errors import InputError
from coxbo.events import Events, Report
from coxbo.reading import limits, repeats
from coxbo.reading.account import Account, counted
from coxbo.reading.columns import Columns, choose_columns
from coxbo.reading.filters import FILTERED, Where, apply_filter, parse_where
from coxbo.reading.formats.detect import Source, open_table
from coxbo.reading.places.read import Places, parse_crs, read_places
from coxbo.reading.table import GEOMETRY, MISALIGNED, Table, Text, as_mask, listed
from coxbo.reading.times.read import Times, read_times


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
) -> Events:
    """Read events from a path, an open file, a DataFrame or a GeoDataFrame.

    Columns that are not named are found by name and content. The result's `report` says which
    were used, what was assumed and which rows were dropped.

    Args:
        time: One column, or several: a date and a clock time, or year, month, day and so on.
        lon, lat: Columns of degrees. Either alone may name a column of points.
        x, y: Columns of a plane, or of the projection `crs`.
        crs: The coordinate system, such as "EPSG:26910". It overrides a spatial file's own.
        where: The rows to keep, as {"METHOD": "GUN"} or ["METHOD=GUN"]. A row must match every
            column that is named, in any one of the values given for it.
        dayfirst: Whether 01/02/2022 is in February. Needed only if the column cannot tell.
        merge_ids: Count rows that share an ID as one event.

    Raises:
        InputError: With the cause and the remedy.
    """
    table = source if isinstance(source, Table) else open_table(source)
    columns = choose_columns(table, time=time, lon=lon, lat=lat, x=x, y=y, crs=crs)
    return table_events(table, columns, where=where, dayfirst=dayfirst, merge_ids=merge_ids)


def table_events(
    table: Table,
    chosen: Columns,
    *,
    where: Where | None = None,
    dayfirst: bool | None = None,
    merge_ids: bool = False,
) -> Events:
    """Events from columns that are already chosen."""
    plan, place = chosen.time, chosen.place
    if not plan and not place:
        raise InputError(
            "No time or place was found. Name the columns with --time, and --lon and --lat or "
            f"--x and --y. They are: {listed(table.names, 60)}."
        )
    filters = parse_where(where, table)
    segments = repeats.segment_column(table)
    needed = [
        *(place.columns if place else ()),
        *plan.values(),
        *filters,
        *filter(None, [segments]),
    ]
    text, keys, misaligned = _load(table, needed, repeats.id_columns(table))
    account = Account(
        kept=np.ones(len(misaligned), dtype=bool),
        assumptions=[*table.assumptions, *chosen.assumptions],
        warnings=[*table.warnings, *chosen.warnings],
    )
    if count := account.drop(misaligned, "more cells than the header has names"):
        account.warnings.append(
            f"Dropped {counted(count, 'row')} with more cells than the header has names. A cell "
            "that holds the separator needs quotes around it."
        )
    for name, wanted in filters.items():
        apply_filter(text[name], name, wanted, account)
    if segments and segments not in filters:
        repeats.drop_segments(text[segments], segments, account)

    places = times = longitude = None
    if place:
        crs = chosen.crs or (table.crs if place.columns == GEOMETRY else None)
        cells = [text[name] for name in place.columns]
        has_dates = bool(plan) and "number" not in plan
        places = read_places(place, cells, parse_crs(crs) if crs else None, has_dates, account)
        if places.geographic and account.kept.any():
            longitude = float(np.median(account.typical(places.x)))
        del cells
    text = {name: text[name] for name in plan.values()}
    pa.default_memory_pool().release_unused()
    if plan:
        times = read_times(plan, text, dayfirst, longitude, account)
    del text
    pa.default_memory_pool().release_unused()
    axes = [*([places.x, places.y] if places else []), *([times.t] if times else [])]
    repeats.handle_shared_ids(keys, axes, merge_ids, account)
    return _events(table, chosen, places, times, account)


def _load(
    table: Table, needed: Sequence[str], ids: Sequence[str]
) -> tuple[Mapping[str, Text], dict[str, Text], np.ndarray]:
    """One pass over the table: the needed columns, the IDs' hashes, and the misaligned rows."""
    text: dict[str, list[pa.Array]] = {name: [] for name in needed}
    keys: dict[str, list[pa.Array]] = {name: [] for name in ids}
    misaligned, rows = [], 0
    for batch in table.batches(list(dict.fromkeys([*needed, *ids]))):
        count = len(batch[needed[0]])
        rows += count
        limits.check_count(rows, limits.MAX_ROWS, "rows")
        for name, chunks in text.items():
            chunks.append(batch[name])
        for name, chunks in keys.items():
            chunks.append(repeats.id_keys(batch[name]))
        misaligned.append(
            as_mask(batch[MISALIGNED]) if MISALIGNED in batch else np.zeros(count, bool)
        )
    return (
        {name: pa.chunked_array(chunks) for name, chunks in text.items()},
        {name: pa.chunked_array(chunks) for name, chunks in keys.items()},
        np.concatenate(misaligned),
    )


def _events(
    table: Table, chosen: Columns, places: Places | None, times: Times | None, account: Account
) -> Events:
    kept, rows = account.kept, len(account.kept)
    reasons = ", ".join(f"{reason} ({count:,})" for reason, count in account.dropped.items())
    if not kept.any():
        raise InputError(
            f"None of the rows is a usable event: {reasons}. "
            + "".join(f"{text} " for text in account.warnings if text.startswith("Dropped"))
            + "Check the columns, or name others with --time, --lon and --lat."
        )
    offered = rows - account.dropped.get(FILTERED, 0)
    if kept.sum() < 0.8 * offered:
        account.warnings.append(f"Only {kept.sum():,} of {offered:,} rows are usable: {reasons}.")
    columns: dict[str, tuple[str, ...]] = {}
    events = Events()
    if times:
        t = times.t[kept]
        events = Events(t=t, dated=times.dated, precision=times.precision, time_unit=times.unit)
        columns["time"] = tuple(name for role, name in chosen.time.items() if role != "zone")
        if places and len(t) > 1 and t.min() == t.max():
            account.warnings.append(
                "All the events have the same time, so only space can be searched."
            )
    if places and chosen.place:
        events = replace(events, x=places.x[kept], y=places.y[kept], geographic=places.geographic)
        roles = ("lon", "lat") if places.geographic and not places.converted else ("x", "y")
        columns |= {roles[0]: chosen.place.columns[:1], roles[1]: chosen.place.columns[-1:]}
    report = Report(
        rows=rows,
        dropped=account.dropped,
        assumptions=tuple(dict.fromkeys(account.assumptions)),
        warnings=tuple(dict.fromkeys(account.warnings)),
        header=table.names,
        columns=columns,
    )
    return replace(events, report=report)
