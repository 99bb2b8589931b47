"""Lessons on the model."""

import streamlit as st

from coxbo.analysis.refits import second_opinion
from coxbo.figures import lessons
from coxbo.figures.diagnostics import check_summary
from coxbo.figures.step.timeline import timeline_figure
from coxbo.figures.step.view import Shot
from coxbo.quantities import number
from coxbo.teaching.searches import COAL_STEPS, INITIAL, coal_search, gaps
from coxbo.ui.chart import chart
from coxbo.ui.lessons.layout import room
from coxbo.ui.text import plain
from surrogate.registry import SURROGATES

_TALL = room(25)


def cox_process() -> None:
    st.write(
        "A Cox process is random twice. First a **rate** is drawn, and then events, independently "
        "and at that rate. Any random rate will do. In a *Gaussian* Cox process it is a smooth "
        "Gaussian process g, made positive by a **link**. To draw the events, scatter points "
        "evenly in a box and keep those below the curve. All that an analyst ever sees is the row "
        "of ticks, and the task is to work back to the curve."
    )
    cells = st.columns(4, gap="medium")
    link = cells[0].selectbox("Link", list(lessons.LINKS), filter_mode=None)
    length = cells[1].slider("Length scale", 0.3, 3.0, 1.0, 0.1)
    usual = cells[2].slider("Usual rate", 1, 30, 8)
    seed = cells[3].number_input("Draw number", min_value=1)
    figure, kept, upper = lessons.thinning_figure(link, length, usual, seed)
    chart(figure, key="thinning", height=_TALL)
    st.write(
        f"Simulated: **{upper}** of the {kept} events fell in the half of the time when the rate "
        "was highest. Lower the usual rate: could you still guess the curve from the ticks?"
    )


def empty_regions() -> None:
    st.write(
        "Both fits have the same simulated events, with none between 4 and 8. If nobody looked "
        "there, the rate carries over from each side and the band widens. If somebody looked and "
        "saw nothing, the rate must be low: the likelihood holds a factor exp(−∫λ) for all that "
        "was watched. So coxbo logs *where it looked*, as well as what it found."
    )
    share = st.slider("Share of the gap that was watched", 0, 100, 50, 5, "%d%%", width=420)
    figure, unseen, seen = lessons.evidence_figure(share / 100)
    chart(figure, key="evidence", height=_TALL)
    st.write(
        f"The rate at time 6 is put at **{number(unseen, 2)}** if the gap was never watched, and"
        f" at **{number(seen, 2)}** with {share}% of it seen to be empty."
    )


def nystrom() -> None:
    st.write(
        "A smooth kernel has few eigenvalues η that matter, so a few eigenfunctions, worked out on "
        "a grid, can stand in for the whole Gaussian process. That is the **Nyström** method. When "
        "the rate is the square of the process, the likelihood's integral folds into the prior as "
        "a **change of kernel** (the paper's Lemma 2). In the prior's own units each η becomes "
        "γη/(η + γ). So the broad shapes, whose η is large, are held below γ, and the finest, "
        "whose η is far below γ, hardly change. A longer watch is a smaller γ."
    )
    cells = st.columns(3, gap="large")
    rank = cells[0].slider("Rank", 1, 30, 9)
    length = cells[1].slider("Length scale", 0.03, 0.3, 0.08, 0.01)
    gamma = cells[2].select_slider("γ", [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5], 0.05)
    *figures, error = lessons.nystrom_figures(rank, length, gamma)
    for index, (cell, figure) in enumerate(zip(st.columns(2), figures, strict=True)):
        with cell:
            chart(figure, key=f"nystrom_{index}", height=room(26.5))
    st.write(
        f"At rank {rank} the kernel is off by at most **{error:.2g}**, over all pairs of points. "
        "A shorter length scale needs a higher rank."
    )


def exact() -> None:
    st.write(
        "The default model is quick because it takes the posterior to be Gaussian: the **Laplace** "
        "approximation. A sampler makes no such assumption, and is slower: the sigmoidal one can "
        "take minutes. Each also has its own prior, so their bands differ most where nothing is "
        "revealed, and close up as events come in. Both see the same windows of coal-mine "
        "explosions, per year. Data: Jarrett (1979)."
    )
    cells = st.columns(2, gap="large")
    samplers = [name for name in SURROGATES if "draws" in SURROGATES[name].options]
    name = cells[0].selectbox(
        "Sampler", samplers, format_func=lambda name: SURROGATES[name].title, filter_mode=None
    )
    step = cells[1].slider("Windows revealed", INITIAL, INITIAL + COAL_STEPS, 4)
    run, bar = coal_search("explore"), st.empty()

    def progress(share: float) -> None:
        bar.progress(min(max(share, 0.0), 1.0))

    surface, diagnostics = second_opinion(run.study, step, name, progress=progress)
    bar.empty()
    shot = Shot(run, step, second=(SURROGATES[name].title, surface))
    chart(timeline_figure(shot), key="exact", height=room(26))
    revealed, hidden = gaps(run, step, surface)
    elsewhere = "" if hidden is None else f", and **{hidden:.2f}** elsewhere"
    checks = " ".join([check_summary(shot, diagnostics)["text"], *diagnostics.warnings])
    st.write(
        f"The bands' edges are **{revealed:.2f}** apart in the revealed windows{elsewhere}. "
        f"{plain(checks)}"
    )
