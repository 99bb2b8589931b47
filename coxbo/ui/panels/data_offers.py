"""One-click changes to the open data: its local time, and the events far from the rest."""

from dataclasses import replace
from functools import lru_cache

import streamlit as st

from coxbo.dataset import Dataset
from coxbo.domain.domain import Domain
from coxbo.reading.local_time import on_clock, zone_to_offer
from coxbo.ui.state.workspace import Workspace
from coxbo.ui.text import plain
from coxbo.ui.widgets import bound, guarded

KEEP_STRAYS_HELP = "Stretch the period and the area to the few events that lie far from the rest."

_zone_to_offer = lru_cache(maxsize=2)(zone_to_offer)


def data_offers(workspace: Workspace, domain: Domain | None) -> None:
    """Each is shown only where it would change something."""
    run_spec = workspace.selected()
    if (dataset := run_spec.unfiltered) is None:
        return

    def use(changed: Dataset, origin: str) -> None:
        fresh = run_spec.with_regions(run_spec.regions, inherited=run_spec.inherited)
        workspace.choose(replace(fresh, source=changed), origin)

    if dataset.keep_strays or (domain and domain.remarks.can_keep):
        bound(
            workspace,
            st.checkbox,
            "Keep strays",
            dataset.keep_strays,
            lambda keep: use(replace(dataset, keep_strays=keep), "with strays" * keep),
            help=KEEP_STRAYS_HELP,
        )
    if zone := _zone_to_offer(dataset.events):

        def convert() -> None:
            use(replace(dataset, events=on_clock(dataset.events, zone)), "local time")

        st.button(
            "Use local time",
            on_click=guarded(workspace, convert),
            help=plain(f"Times are in {dataset.events.zone}. The places suggest {zone}."),
            width="stretch",
        )
