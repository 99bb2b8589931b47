"""The Compare page: does a search beat chance on these data, and by how much?"""

from dataclasses import dataclass

import pandas as pd
import streamlit as st

from acquisitions.registry import RULES
from coxbo.analysis.compare import Comparison, compare
from coxbo.analysis.trial import HINDSIGHT, LAST_YEAR
from coxbo.figures.comparison import found_figure, measure_figure, strategy_title
from coxbo.quantities import counted
from coxbo.storage.exports import csv_bytes
from coxbo.study.limits import planned_steps
from coxbo.study.run import Run
from coxbo.ui.chart import chart
from coxbo.ui.pages.explore import explore_workspace
from coxbo.ui.panels.files import data_menu
from coxbo.ui.panels.setup import SetupPanel
from coxbo.ui.state.jobs import Job
from coxbo.ui.state.open_run import copy_of
from coxbo.ui.state.tabs import this_tab
from coxbo.ui.text import plain
from coxbo.ui.widgets import folded

_MOST_STEPS = 500
_MEASURES = {
    "held_out": ("How good is the map?", "Scored on the events still hidden. Higher is better."),
    "covered": ("Are the forecasts honest?", "A 90% interval should hold about 90% of counts."),
    "regret": ("What was missed?", "Against the best regions, by the truth. Lower is better."),
}
_COLUMNS = {
    "found_at_equal_volume": (
        "At equal volume",
        "{:.1%}",
        "The share of all events found, once each had revealed the same share of the domain",
    ),
    "found_share": ("Hit rate", "{:.1%}", "The share of all events found by the last step"),
    "found_low": ("Poor seed", "{:.1%}", "One seed in ten found less"),
    "found_high": ("Good seed", "{:.1%}", "One seed in ten found more"),
    "volume_share": ("Revealed", "{:.1%}", "The share of the area and period that was revealed"),
    "pai": ("PAI", "{:.2f}", "Hit rate over share revealed. Chance gives 1"),
    "held_out": ("Map score", "{:.2f}", "Nats per hidden event, above a flat rate"),
    "coverage": ("Coverage", "{:.0%}", "Counts that fell inside their 90% forecast"),
    "width": ("Width", "{:.1f}", "Of the 90% forecast, in events"),
    "log_score": ("Log score", "{:.2f}", "Of the forecasts. Higher is better"),
    "regret": ("Regret", "{:.1f}", "Expected events missed, by the truth"),
}


@dataclass(frozen=True)
class _Request:
    """A comparison, with what it was asked of."""

    rules: list[str]
    seeds: int
    steps: int
    planned: int
    title: str
    job: Job[Comparison]


def compare_page() -> None:
    workspace, kept = explore_workspace(), this_tab().kept
    bar = st.empty()
    workspace.settle(0)
    while workspace.job:
        bar.progress(workspace.job.share, plain(workspace.job.text))
        workspace.settle(0.3)
    bar.empty()
    with st.sidebar:
        data_menu(workspace)
        if workspace.open_run:
            setup = SetupPanel(workspace)
            setup.history()
            folded("Time, costs and budget", setup.limits)
        if workspace.open_run and (
            request := _form(workspace.open_run.run, kept.get("comparison"))
        ):
            kept["comparison"] = request
    if workspace.message and workspace.message.error:
        st.error(plain(workspace.message.text))
    request = kept.get("comparison")
    if request is None:
        _introduction()
    elif not request.job.wait(0):
        _progress(request)
    elif request.job.result:
        _results(request, request.job.result)
    elif request.job.error:
        st.error(plain(request.job.error))
    else:
        _introduction()


def _form(run: Run, last: _Request | None) -> _Request | None:
    timed = run.study.domain.period is not None
    names = [name for name in RULES if name != "random" and (timed or not RULES[name].needs_time)]
    names = [name for name in names if RULES[name].in_menus]
    usual = [name for name in (last.rules if last else ("ucb", "cumulative")) if name in names]
    rules = st.multiselect("Goals", names, usual, format_func=strategy_title, key="compare_rules")
    left, right = st.columns(2, gap="small")
    seeds = left.number_input("Seeds", 1, 200, last.seeds if last else 5, key="compare_seeds")
    # Once most regions are revealed, every strategy has found the same.
    lattice = run.study.domain.scaling.lattice
    usual_steps = min(20, max(len(lattice.cells) // lattice.window // 4, 1))
    planned = min(max(planned_steps(run.study, usual_steps), 1), _MOST_STEPS)
    same = last is not None and (last.title, last.planned) == (run.about.title, planned)
    steps = right.number_input("Steps", 1, _MOST_STEPS, last.steps if last and same else planned)
    pressed = st.button("Compare", type="primary", width="stretch", disabled=not rules)
    st.caption("The windows and the model are those of the Explore page.")
    if not pressed:
        return None
    if last:
        last.job.abandon()
    run = copy_of(run)
    job = Job("", lambda progress: compare(run, rules, seeds=seeds, steps=steps, progress=progress))
    return _Request(rules, seeds, steps, planned, run.about.title, job)


def _introduction() -> None:
    st.subheader("Does the search beat chance?", anchor=False)
    st.markdown(
        "Choose some goals and press **Compare**. Each searches the data afresh from several "
        "seeds, beside these yardsticks:\n"
        "- **Random** picks regions blindly.\n"
        "- **A per-tile bandit** learns each tile's rate, but nothing from its neighbours.\n"
        "- **Last year's busiest** goes back to the regions that had the most events in the year "
        "before. It needs *Earlier events are known*.\n"
        "- **Hindsight** knows every event and takes the fullest regions. No search finds more."
    )


@st.fragment(run_every=0.5)
def _progress(request: _Request) -> None:
    if request.job.wait(0):
        st.rerun()
    st.subheader(plain(request.title), anchor=False)
    st.progress(request.job.share, f"Searching from {counted(request.seeds, 'seed')}")
    st.button("Abandon", on_click=request.job.abandon)


def _results(request: _Request, comparison: Comparison) -> None:
    rows = comparison.table()
    st.subheader(plain(request.title), anchor=False)
    st.markdown(_verdict(request, comparison))
    table = pd.DataFrame.from_dict(rows, orient="index", dtype=float).dropna(axis=1, how="all")
    shown = {
        name: ["" if pd.isna(value) else form.format(value) for value in table[name]]
        for name, (_, form, _) in _COLUMNS.items()
        if name in table
    }
    columns = {
        name: st.column_config.TextColumn(title, help=hint, alignment="right")
        for name, (title, _, hint) in _COLUMNS.items()
    }
    st.dataframe(
        pd.DataFrame(shown, table.index).rename(index=strategy_title), column_config=columns
    )
    about = "Lines are means over the seeds; bands hold 80% of them."
    panels = [("How much is found?", about, found_figure(comparison))]
    for measure, words in _MEASURES.items():
        if figure := measure_figure(comparison, measure):
            panels.append((*words, figure))
    cells = [*st.columns(2), *st.columns(2)]
    for index, (cell, (title, hint, figure)) in enumerate(zip(cells, panels, strict=False)):
        with cell:
            st.markdown(f"**{title}** :gray[{hint}]")
            chart(figure, key=f"compare_chart_{index}", height="max(340px, 42vh)")
    content = csv_bytes(table.rename_axis("strategy").reset_index())
    st.download_button("Table as CSV", content, "comparison.csv", "text/csv", on_click="ignore")


def _verdict(request: _Request, comparison: Comparison) -> str:
    found = {name: comparison.found_at_equal_volume(name).mean() for name in comparison.curves}
    best = max(request.rules, key=found.__getitem__)
    text = (
        f"In the same {comparison.equal_volumes.mean():.1%} of the domain, on average over "
        f"{counted(request.seeds, 'seed')}, **{strategy_title(best)}** found "
        f"**{found[best]:.1%}** of the events. Random choices found {found['random']:.1%}, "
    )
    if LAST_YEAR in found:
        text += f"last year's busiest regions {found[LAST_YEAR]:.1%}, "
    text += f"and no choice could have found over {found[HINDSIGHT]:.1%}."
    if found.get(LAST_YEAR, 0) >= found[best] > 0:
        text += " Here habit does as well as the search."
    return text
