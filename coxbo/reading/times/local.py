"""Putting a column's times on one clock."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from coxbo.reading import names
from coxbo.reading.account import Account
from coxbo.reading.table import Text, listed, trimmed
from coxbo.reading.times.columns import Plan
from coxbo.reading.times.dates import Dates
from coxbo.reading.times.zones import Array, from_utc, known_zone, stated_zone, utc_offsets

_MOST_ZONES = 600


def on_one_clock(
    dates: Dates, plan: Plan, text: dict[str, Text], wanted: str | None, account: Account
) -> tuple[Array, str | None]:
    """The times on the `wanted` clock, or else on the one that the file states, and its name.

    A time that states no clock is taken to be on that one already.
    """
    days, offsets, name = dates.days, dates.offsets, next(iter(plan.values()))
    stated, source = None, ""
    if offsets is not None:
        stated = "UTC"
        if not wanted and (np.isnan(offsets) & account.kept).any():
            account.warnings.append(f"Some times in '{name}' name no zone. They were taken as UTC.")
    elif role := next((role for role in ("zone", "zone code") if role in plan), None):
        zones = pc.utf8_upper(trimmed(text[role]))
        if role == "zone code":
            # The Storm Prediction Center put every time on CST (3), but for a few in GMT (9).
            zones = pc.if_else(pc.equal(zones, "9"), "UTC", "CST")
        stated, offsets = _row_offsets(days, zones, plan[role], bool(wanted), account)
        source = f", as '{plan[role]}' says"
    elif said := next(filter(names.says_utc, plan.values()), None):
        stated, offsets, source = "UTC", np.zeros(1), f", as '{said}' says"
    zone = wanted or stated
    if zone and stated and offsets is not None:
        moved = from_utc(zone, days - offsets)
        np.copyto(days, moved, where=~np.isnan(offsets))
    if stated and wanted:
        account.assumptions.append(f"Times were converted to {wanted}.")
    elif zone:
        account.assumptions.append(f"Times are in {zone}{source}.")
    return days, zone


def _row_offsets(
    days: Array, zones: Text, name: str, convert_all: bool, account: Account
) -> tuple[str | None, Array]:
    """The commonest zone, and the offsets of the rows that must move. The others' are NaN."""
    counts = sorted(pc.value_counts(zones).to_pylist(), key=lambda item: -item["counts"])
    cells = [item["values"] for item in counts if item["values"]]
    # CET is the whole zone, unless the column has another name for its summers.
    zone_of = stated_zone if {"CEST", "MEST", "MESZ", "EEST", "WEST"} & set(cells) else known_zone
    known = {cell: zone for cell in cells[:_MOST_ZONES] if (zone := zone_of(cell))}
    if unknown := [cell for cell in cells if cell not in known]:
        account.warnings.append(
            f"Times whose zone in '{name}' is unknown ({listed(unknown)}) were taken as written."
        )
    offsets, commonest = np.full(len(days), np.nan), next(iter(known.values()), None)
    codes = pc.fill_null(pc.index_in(zones, pa.array(list(known), pa.string())), -1).to_numpy()
    for code, zone in enumerate(known.values()):
        if convert_all or zone != commonest:
            offsets[codes == code] = utc_offsets(zone, days[codes == code])
    if len(set(known.values())) > 1 and not convert_all:
        account.assumptions.append(f"Times in other zones were converted to {commonest}.")
    return commonest, offsets
