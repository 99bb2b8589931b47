"""Lessons on the rules, along a line of time."""

import streamlit as st

from acquisitions.registry import RULES
from acquisitions.rule import OMEGA
from coxbo.figures.step.timeline import timeline_figure
from coxbo.figures.step.view import Shot
from coxbo.teaching.grounds import PEAK_TIME
from coxbo.teaching.measures import steps_to_reach
from coxbo.teaching.searches import (
    COAL_STEPS,
    HILL_STEPS,
    INITIAL,
    coal_search,
    found_by_step,
    hill_search,
)
from coxbo.ui.lessons.layout import room, titled
from coxbo.ui.text import plain


def exploration() -> None:
    st.write(
        "The peak rule scores a window by the rate's estimate plus **ω** standard deviations, on "
        "the log scale. At ω = 0 it *exploits*: it stays on the hill that it knows, and may never "
        "meet the peak. At a large ω it *explores*: it is drawn to where the band is wide, and "
        f"spends steps on poor ground. Each search takes {HILL_STEPS} windows, shaded, after the "
        "same three. The dashed line is the truth of these simulated events."
    )
    cells = st.columns(2, gap="large")
    label = f"ω of the middle search (Explore starts at {OMEGA.default})"
    middle = cells[0].slider(label, 0.0, 5.0, 2.0, 0.2)
    seed = cells[1].number_input("Draw of the events", min_value=0)
    for index, (cell, omega) in enumerate(zip(st.columns(3), (0.0, middle, 5.0), strict=True)):
        run = hill_search(omega, seed)
        reached = steps_to_reach(run, [PEAK_TIME])
        peak = "never reached the peak" if reached == "never" else f"on the peak at step {reached}"
        with cell:
            figure = timeline_figure(Shot(run, INITIAL + HILL_STEPS))
            titled(f"ω = {omega:g}", figure, key=f"exploration_{index}", height=room(28))
            st.write(f"**{found_by_step(run)[-1]}** events; {peak}.")


def four_rules() -> None:
    st.write(
        "Explosions in British coal mines, per year. All four searches begin with the same three "
        "windows and use the same model. Only the question differs, and so do the scores (the "
        "bars) and the next window (blue). Data: Jarrett (1979)."
    )
    steps = st.slider("Steps chosen", 0, COAL_STEPS, 2, width=420)
    for pair in (("cumulative", "idle"), ("change-point", "explore")):
        for cell, rule in zip(st.columns(2, gap="medium"), pair, strict=True):
            shot = Shot(coal_search(rule), INITIAL + steps)
            following = [shot.domain.labels.region(shot.domain.at(*key)) for key in shot.proposals]
            title = f"{RULES[rule].goal}: next, {plain(following[0]) if following else 'nothing'}"
            with cell:
                titled(title, timeline_figure(shot), key=f"coal_{rule}", height=room(31, 0.5))
                st.caption(plain(shot.frame.finding.text.split(". ")[0].removesuffix(".") + "."))
