"""Keeping some of the events, by their other columns. The filters hold on every page."""

from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from coxbo.events import Events
from coxbo.ui.state.run_spec import Filter, RunSpec
from coxbo.ui.state.workspace import Workspace
from coxbo.ui.text import plain
from coxbo.ui.widgets import bound, folded

# A column of numbers with more values than this is offered as a range alone.
_MOST_LISTED_NUMBERS = 30


def filters_menu(workspace: Workspace) -> None:
    """Shown where the events carry other columns."""
    run_spec = workspace.run_spec
    dataset = run_spec.unfiltered if run_spec else None
    if run_spec and dataset and dataset.events.attributes:
        folded("Filters", partial(_filters, workspace, run_spec, dataset.events))


def _filters(workspace: Workspace, run_spec: RunSpec, events: Events) -> None:
    filters = {each.column: each for each in run_spec.filters}

    def use(chosen: dict[str, Filter]) -> None:
        changed = replace(run_spec, filters=tuple(chosen.values()))
        # Filters that leave no event are refused here, and the old ones stay.
        changed.dataset()
        if changed.where == run_spec.where:
            workspace.amend(filters=changed.filters)
        else:
            workspace.choose(
                changed.with_regions(changed.regions, inherited=changed.inherited), "filtered"
            )

    def set_part(column: str, part: str, value: object) -> None:
        parts: dict[str, Any] = {part: tuple(value) if isinstance(value, list) else value}
        use(filters | {column: replace(filters[column], **parts)})

    bound(
        workspace,
        st.multiselect,
        "Filter by",
        list(filters),
        lambda columns: use({each: filters.get(each, Filter(each)) for each in columns}),
        options=list(events.attributes),
        placeholder="Choose columns",
    )
    for column, each in filters.items():
        counts, numeric = _values(events, column)
        if not numeric or len(counts) <= _MOST_LISTED_NUMBERS:
            bound(
                workspace,
                st.multiselect,
                plain(column),
                list(each.values),
                partial(set_part, column, "values"),
                key=f"values of {column}",
                options=list(counts),
                format_func=partial(_counted, counts),
                placeholder="Anything",
            )
        if numeric:
            ends = ("least", f"{column} from", each.least), ("most", "to", each.most)
            for cell, (part, label, end) in zip(
                st.columns(2, gap="small", vertical_alignment="bottom"), ends, strict=True
            ):
                change, key = partial(set_part, column, part), f"{part} of {column}"
                bound(
                    workspace,
                    cell.number_input,
                    plain(label),
                    end,
                    change,
                    key=key,
                    value=None,
                    format="%g",
                )


@lru_cache(maxsize=8)
def _values(events: Events, column: str) -> tuple[dict[str, int], bool]:
    """How often each value comes, and whether the values are numbers, which are then in order."""
    values = pd.Series((events.unmerged.events if events.unmerged else events).attributes[column])
    if merged := events.unmerged:
        rows = pd.DataFrame({"value": values, "id": merged.ids, "row": merged.rows})
        first = rows.groupby(["value", "id"])["row"].transform("min")
        values = values[(rows["id"] == 0) | (rows["row"] == first)]
    counts = values.value_counts()
    numbers = pd.to_numeric(counts.index.to_numpy(), errors="coerce")
    numeric = bool(np.isfinite(numbers[counts.index != ""]).all())
    counts = counts.iloc[np.argsort(numbers)] if numeric else counts
    return {str(value): int(count) for value, count in counts.items()}, numeric


def _counted(counts: dict[str, int], value: str) -> str:
    return f"{value or '(blank)'} ({counts[value]:,})"
