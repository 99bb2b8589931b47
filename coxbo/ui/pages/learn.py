"""The Learn page: short lessons, each worked live by the engine that does the searching."""

from functools import lru_cache

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from acquisitions.registry import RULES
from coxbo.analysis.refits import second_opinion
from coxbo.figures import lessons
from coxbo.figures.diagnostics import check_summary
from coxbo.figures.timeline import timeline_figure
from coxbo.figures.view import Shot
from coxbo.quantities import number
from coxbo.samples.catalogue import load_dataset
from coxbo.study.run import Run
from coxbo.ui.chart import chart
from coxbo.ui.text import plain
from surrogate.registry import SURROGATES

_TALL = "max(260px, calc(100vh - 25rem))"
_STEPS = 11


def learn_page() -> None:
    names = list(_LESSONS)
    asked = st.query_params.get("lesson")
    st.session_state.setdefault("lesson", asked if asked in names else names[0])
    name = st.sidebar.radio(
        "Lessons",
        names,
        format_func=lambda name: f"{names.index(name) + 1}\\. {_LESSONS[name][0]}",
        key="lesson",
    )
    st.query_params["lesson"] = name
    st.sidebar.caption(
        "The address names the lesson. On the Explore page it names the sample, the rule and the "
        "seed, so a class that opens it sees the same run."
    )
    title, lesson = _LESSONS[name]
    st.subheader(title)
    lesson()


def _thinning() -> None:
    st.write(
        "A Cox process is random twice. First a **rate** is drawn: here a smooth Gaussian process, "
        "squashed under a ceiling. Then events are drawn at that rate. To see how, scatter points "
        "evenly under the ceiling and keep those below the curve. This is *thinning*. All that an "
        "analyst ever sees is the row of ticks, and the task is to work back to the curve."
    )
    cells = st.columns(3, gap="large")
    length = cells[0].slider("Length scale", 0.3, 3.0, 1.0, 0.1)
    ceiling = cells[1].slider("Ceiling", 2, 50, 15)
    seed = cells[2].number_input("Draw number", min_value=1)
    figure, kept, proposed = lessons.thinning_figure(length, ceiling, seed)
    chart(figure, key="thinning", height=_TALL)
    st.write(
        f"Simulated: **{kept}** of {proposed} points were kept. Lower the ceiling: could you "
        "still guess the curve from the ticks?"
    )


def _evidence() -> None:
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


def _exploration() -> None:
    st.write(
        "The peak rule scores a window by the rate's estimate plus **ω** standard deviations, on "
        "the log scale. At ω = 0 it *exploits*: it stays by the best place that it knows, and may "
        "never meet a better one. At a large ω it *explores*: it goes wherever the band is widest, "
        "and spends steps on quiet places. The dashed line is the truth of these simulated events."
    )
    cells = st.columns(3, gap="large")
    omega = cells[0].slider("ω", 0.0, 5.0, 0.8, 0.2)
    steps = cells[1].slider("Steps chosen, after 3 at random", 0, _STEPS, 5)
    seed = cells[2].number_input("Random start", min_value=0)
    shot = _shot("simulated-ramps", "ucb", steps, omega, seed)
    chart(timeline_figure(shot), key="exploration", height=_TALL)
    found, volume = shot.run.shares(shot.step)
    st.write(
        f"Found **{found:.0%}** of the events in {volume:.0%} of the period. "
        f"{plain(shot.frame.finding.text)}"
    )


def _four_rules() -> None:
    st.write(
        "Explosions in British coal mines, per year, as in Mei, Imani and Lan (2024). All four "
        "searches begin with the same three windows and use the same model. Only the question "
        "differs, and so do the scores (the bars) and the next window (blue). Data: Jarrett (1979)."
    )
    steps = st.slider("Steps chosen", 0, _STEPS, 4, width=420)
    for pair in (("ucb", "cumulative"), ("idle", "change-point")):
        for cell, rule in zip(st.columns(2, gap="medium"), pair, strict=True):
            shot = _shot("coal", rule, steps)
            figure = timeline_figure(shot)
            figure["layout"]["showlegend"] = False
            with cell:
                st.markdown(f"**{RULES[rule].goal}**")
                chart(figure, key=f"coal_{rule}", height="max(150px, calc(50vh - 16rem))")
                st.caption(plain(shot.frame.finding.text))


def _nystrom() -> None:
    st.write(
        "A smooth kernel has few eigenvalues η that matter, so a few eigenfunctions, worked out on "
        "a grid, can stand in for the whole Gaussian process. That is the **Nyström** method, and "
        "it is why a step is quick. When the rate is the square of the process, the likelihood's "
        "integral folds into the prior as a **change of kernel**: each η becomes η/(η + γ). The "
        "more has been watched, the smaller γ, and the more the broad shapes are held back."
    )
    cells = st.columns(3, gap="large")
    rank = cells[0].slider("Rank", 1, 30, 5)
    length = cells[1].slider("Length scale", 0.03, 0.3, 0.08, 0.01)
    gamma = cells[2].select_slider("γ", [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5], 0.5)
    *figures, error = lessons.nystrom_figures(rank, length, gamma)
    for index, (cell, figure) in enumerate(zip(st.columns(2), figures, strict=True)):
        with cell:
            chart(figure, key=f"nystrom_{index}", height=_TALL)
    st.write(
        f"At rank {rank} the kernel is off by at most **{error:.2g}**. A shorter length scale "
        "needs a higher rank."
    )


def _exact() -> None:
    st.write(
        "The default model is quick because it takes the posterior to be Gaussian: the **Laplace** "
        "approximation. A sampler makes no such assumption, and is slower. Each also has its own "
        "prior, so they differ most where nothing is revealed, and agree as the events come in. "
        "Here both see the same windows of coal-mine explosions, per year. Data: Jarrett (1979)."
    )
    cells = st.columns(2, gap="large")
    others = [name for name in SURROGATES if name != "laplace"]
    name = cells[0].selectbox(
        "Beside", others, format_func=lambda name: SURROGATES[name].title, filter_mode=None
    )
    shot = _shot("coal", "explore", cells[1].slider("Windows revealed", 3, 3 + _STEPS, 6) - 3)
    bar = st.empty()
    surface, diagnostics = second_opinion(
        shot.run.study, shot.step, name, progress=lambda share: _show_progress(bar, share)
    )
    bar.empty()
    shot = Shot(shot.run, shot.step, second=(SURROGATES[name].title, surface))
    chart(timeline_figure(shot), key="exact", height=_TALL)
    st.write(plain(" ".join([check_summary(shot, diagnostics)["text"], *diagnostics.warnings])))


def _show_progress(bar: DeltaGenerator, share: float) -> None:
    bar.progress(min(max(share, 0.0), 1.0))


def _shot(sample: str, rule: str, steps: int, omega: float = 0.8, seed: int = 0) -> Shot:
    return Shot(_searched(sample, rule, omega, seed), 3 + steps)


@lru_cache(maxsize=64)
def _searched(sample: str, rule: str, omega: float, seed: int) -> Run:
    """With every frame worked out, so that tabs can share it without changing it."""
    run = Run.start(load_dataset(sample), acquisition=rule, omega=omega, seed=seed)
    for step in range(3 + _STEPS):
        run.study.frame(step)
        run.advance()
    run.study.frame(3 + _STEPS)
    return run


_LESSONS = {
    "cox-process": ("What a Cox process is", _thinning),
    "empty-regions": ("An empty region is evidence", _evidence),
    "exploration": ("Exploring against exploiting", _exploration),
    "four-rules": ("Four questions, four searches", _four_rules),
    "nystrom": ("Nyström rank and the change of kernel", _nystrom),
    "exact": ("Laplace against an exact posterior", _exact),
}
