"""The Compare page: does a search beat chance on these data, and by how much?"""

from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st

from acquisitions.registry import RULES
from coxbo.quantities import counted
from coxbo.questions.compare.comparison import HEADINGS, Comparison, compare, usual_steps
from coxbo.questions.compare.figures import found_figure, measure_figure
from coxbo.questions.compare.verdict import settings_text, strategy_title, verdict
from coxbo.storage.exports import csv_bytes
from coxbo.study.run import Run
from coxbo.ui.chart import chart
from coxbo.ui.pages.explore import explore_workspace
from coxbo.ui.panels.files import data_menu
from coxbo.ui.panels.setup import SetupPanel
from coxbo.ui.state.jobs import Job
from coxbo.ui.state.tabs import this_tab
from coxbo.ui.state.workspace import Workspace
from coxbo.ui.text import plain
from coxbo.ui.widgets import folded

_MOST_STEPS = 500
_MEASURES = {
    "held_out": ("How good is the map?", "Scored on the events still hidden. Higher is better."),
    "covered": ("Are the forecasts honest?", "A 90% interval should hold about 90% of counts."),
    "regret": ("What was missed?", "Against the best regions, by the truth. Lower is better."),
}


@dataclass(frozen=True)
class _Question:
    """Equal for as long as the answer would be. `setup` is all that Explore's run contributes."""

    setup: tuple[object, ...]
    rules: list[str]
    seeds: int
    steps: int


@dataclass(frozen=True)
class _Request:
    question: _Question
    run: Run
    job: Job[Comparison]


def compare_page() -> None:
    workspace, kept = explore_workspace(), this_tab().kept
    bar = st.empty()
    workspace.settle(0)
    while workspace.job:
        bar.progress(workspace.job.share, plain(workspace.job.text))
        workspace.settle(0.3)
    bar.empty()
    question = None
    with st.sidebar:
        data_menu(workspace)
        if workspace.open_run:
            setup = SetupPanel(workspace)
            setup.region_size()
            setup.history()
            folded("Time, costs and budget", setup.limits)
            question = _form(workspace, kept)
    if workspace.message and workspace.message.error:
        st.error(plain(workspace.message.text))
    request = kept.get("comparison")
    current = request is not None and request.question == question
    if request and not request.job.wait(0):
        _progress(request, current=current)
    elif request and request.job.result:
        _results(request.run, request.job.result, current=current)
    elif request and request.job.error and current:
        st.error(plain(request.job.error))
    else:
        _introduction()


def _form(workspace: Workspace, kept: dict[str, Any]) -> _Question:
    """What it now asks. Its button puts a request for that in `kept`."""
    assert workspace.open_run is not None
    run, spec = workspace.open_run.run.branch(workspace.open_run.step), workspace.open_run.run_spec
    strategy = run.study.strategy.model_dump(exclude={"acquisition"})
    extent = {name: value for name, value in spec.domain.items() if value is not None}
    setup = spec.selection, extent, spec.history, run.study.settings, strategy
    last: _Question | None = kept["comparison"].question if "comparison" in kept else None
    timed = run.study.domain.period is not None
    names = [name for name in RULES if name != "random" and (timed or not RULES[name].needs_time)]
    names = [name for name in names if RULES[name].in_menus]
    usual = [name for name in (last.rules if last else ("ucb", "cumulative")) if name in names]
    rules = st.multiselect("Goals", names, usual, format_func=strategy_title, key="compare_rules")
    left, right = st.columns(2, gap="small")
    seeds = left.number_input("Seeds", 1, 200, last.seeds if last else 5, key="compare_seeds")
    steps = last.steps if last and last.setup == setup else min(usual_steps(run), _MOST_STEPS)
    steps = right.number_input("Steps", 1, _MOST_STEPS, steps)
    question = _Question(setup, rules, seeds, steps)
    if st.button("Compare", type="primary", width="stretch", disabled=not rules):
        if last:
            kept["comparison"].job.abandon()
        job = Job("", lambda report: compare(run, rules, seeds=seeds, steps=steps, progress=report))
        kept["comparison"] = _Request(question, run, job)
    st.caption("The period and the model are those of the Explore page.")
    return question


def _introduction() -> None:
    st.subheader("Does the search beat chance?", anchor=False)
    st.markdown(
        "Choose some goals and press **Compare**. Each searches the data afresh from several "
        "seeds, beside these yardsticks:\n"
        "- **Random** picks regions blindly.\n"
        "- **A bandit with no map** learns each place's rate, but nothing from its neighbours.\n"
        "- **Last year's busiest** goes back to the regions that had the most events in the year "
        "before, and **densest** to those with most for their size. They need *Earlier events are "
        "known*.\n"
        "- **Hindsight** knows every event. It is the most that any search could find in each "
        "share of the domain, from the same start and within the same limits."
    )


def _heading(run: Run, *, current: bool) -> None:
    st.subheader(plain(run.about.title), anchor=False)
    if not current:
        st.warning(
            "This comparison is of earlier settings. Press **Compare** for the present ones."
        )


@st.fragment(run_every=0.5)
def _progress(request: _Request, *, current: bool) -> None:
    if request.job.wait(0):
        st.rerun()
    _heading(request.run, current=current)
    st.progress(request.job.share, f"Searching from {counted(request.question.seeds, 'seed')}")
    st.button("Abandon", on_click=request.job.abandon)


def _results(run: Run, comparison: Comparison, *, current: bool) -> None:
    _heading(run, current=current)
    settings, (yardsticks, *judged) = settings_text(run, comparison), verdict(comparison)
    st.caption(plain(settings))
    bold = ("- **{}**: {}".format(*map(plain, sentence.split(":", 1))) for sentence in judged)
    st.markdown("\n".join([plain(yardsticks), *bold]))
    rows = comparison.table()
    table = pd.DataFrame.from_dict(rows, orient="index", dtype=float).dropna(axis=1, how="all")
    shown = {
        name: [heading.written(row[name]) for row in rows.values()]
        for name, heading in HEADINGS.items()
        if name in table
    }
    columns = {
        name: st.column_config.TextColumn(title, help=meaning, alignment="right")
        for name, (title, _, meaning) in HEADINGS.items()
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
    named = table.assign(data=run.about.title, settings=settings).rename_axis("strategy")
    content = csv_bytes(named.reset_index())
    st.download_button("Table as CSV", content, "comparison.csv", "text/csv", on_click="ignore")
    for warning in run.about.warnings:
        st.caption(plain(warning))
