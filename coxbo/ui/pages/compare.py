"""The Compare page: does a search beat chance on these data, and by how much?"""

from dataclasses import dataclass, replace
from functools import partial

import pandas as pd
import streamlit as st

from acquisitions.registry import RULES
from coxbo.figures.board.takeaways import takeaway
from coxbo.options import options_of
from coxbo.quantities import counted
from coxbo.questions.compare.comparison import HEADINGS, usual_steps
from coxbo.questions.compare.figures import found_figure, measure_figure
from coxbo.questions.compare.question import CompareQuestion, Race
from coxbo.questions.compare.verdict import strategy_title, verdict
from coxbo.study.run import Run
from coxbo.ui.background import PATIENCE, progress
from coxbo.ui.chart import chart
from coxbo.ui.pages.explore import explore_workspace
from coxbo.ui.panels.files import data_menu
from coxbo.ui.panels.question import Values, option_widgets, question_of
from coxbo.ui.panels.setup import SetupPanel
from coxbo.ui.state.inquiry import Shown
from coxbo.ui.state.tabs import this_tab
from coxbo.ui.state.workspace import Workspace
from coxbo.ui.text import plain
from coxbo.ui.widgets import bound, folded

_MEASURES = {
    "held_out": ("How good is the map?", "Scored on the events still hidden. Higher is better."),
    "covered": ("Are the forecasts honest?", "A 90% interval should hold about 90% of counts."),
    "regret": ("What was missed?", "Against the best regions, by the truth. Lower is better."),
}


@dataclass(frozen=True, eq=False)
class _Request:
    """`asked` is equal for as long as the answer would be."""

    asked: tuple[object, ...]
    run: Run


def compare_page() -> None:
    workspace, tab = explore_workspace(), this_tab()
    inquiry, asked = tab.inquiry("compare"), None
    workspace.settle(PATIENCE)
    with st.sidebar:
        data_menu(workspace)
        if workspace.open_run:
            setup = SetupPanel(workspace)
            setup.region_size()
            setup.history()
            folded("Time, costs and budget", setup.limits)
            asked = _form(workspace)
    inquiry.settle(0)
    request = tab.kept.get("comparison")
    current = request is not None and request.asked == asked and not workspace.job
    for message in (workspace.message, inquiry.message if current else None):
        if message and message.error:
            st.error(plain(message.text))
    if request and (inquiry.job or inquiry.shown):
        _heading(request.run, current=current)
    if job := workspace.job or inquiry.job:
        progress(job)
    elif inquiry.shown:
        _results(inquiry.shown)
    else:
        _introduction()


def _form(workspace: Workspace) -> tuple[object, ...]:
    """What it now asks. Its button starts the work on that."""
    assert workspace.open_run is not None
    run, spec = workspace.open_run.run.branch(workspace.open_run.step), workspace.open_run.run_spec
    tab, domain, options = this_tab(), run.study.domain, options_of(CompareQuestion)
    values = tab.kept.get("compare", {})

    def change(changed: Values) -> None:
        tab.kept["compare"] = {**tab.kept.get("compare", {}), **changed}

    names = [name for name in RULES if RULES[name].in_menus and name != "random"]
    names = [name for name in names if domain.period or not RULES[name].needs_time]
    question, goals = question_of(CompareQuestion, values), options["acquisition"].label
    rules = [name for name in question.acquisition if name in names]
    looks = {"options": names, "format_func": strategy_title}
    bound(workspace, st.multiselect, goals, rules, lambda n: change({goals: n}), **looks)
    steps = min(usual_steps(run), options["steps"].most_in_app or 0)
    events, settled = run.dataset.events, {"steps": steps}
    option_widgets(
        workspace, CompareQuestion, values, change, domain=domain, events=events, settled=settled
    )
    question = replace(question, acquisition=rules, steps=question.steps or steps)
    strategy = run.study.strategy.model_dump(exclude={"acquisition"})
    extent = {name: value for name, value in spec.domain.items() if value is not None}
    asked = question, spec.choices, extent, spec.history, run.study.settings, strategy
    if st.button(
        "Compare", type="primary", width="stretch", disabled=not rules or bool(workspace.job)
    ):
        request = tab.kept["comparison"] = _Request(asked, run)
        text = f"Searching from {counted(question.seeds, 'seed')}"
        tab.inquiry("compare").ask(request, text, partial(question.race, run))
    st.caption("The period and the model are those of the Explore page.")
    return asked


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


def _results(shown: Shown) -> None:
    race = shown.answer
    assert isinstance(race, Race)
    comparison, (yardsticks, *judged) = race.comparison, verdict(race.comparison)
    st.caption(plain(race.settings))
    bold = ("- **{}**: {}".format(*map(plain, sentence.split(":", 1))) for sentence in judged)
    st.markdown("\n".join([plain(yardsticks), *bold]))
    titles, *rows = shown.board.scorecard
    columns = {
        title: st.column_config.TextColumn(help=meaning, alignment="right")
        for title, _, meaning in HEADINGS.values()
    }
    st.dataframe(
        pd.DataFrame(rows, columns=list(titles)).set_index(titles[0]), column_config=columns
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
    content = takeaway(shown.board, ".csv")
    st.download_button("Table as CSV", content, "comparison.csv", "text/csv", on_click="ignore")
    for warning in shown.board.warnings:
        st.caption(plain(warning))
