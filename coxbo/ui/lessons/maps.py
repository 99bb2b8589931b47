"""Lessons on a map: simulated nests, in three colonies on a square of a hundred tiles."""

from dataclasses import replace

import numpy as np
import streamlit as st

from coxbo.domain.region import Key
from coxbo.figures.lesson_maps import lesson_map, race_figure
from coxbo.figures.step.view import Shot, View
from coxbo.quantities import counted, number
from coxbo.study.run import Run
from coxbo.teaching.searches import (
    INITIAL,
    PICKS,
    SURVEY_STEPS,
    colony_search,
    found_by_step,
    in_tile,
    map_error,
    played,
)
from coxbo.ui.chart import chart
from coxbo.ui.lessons.layout import room, titled
from coxbo.ui.state.tabs import this_tab

_SLOW_STEPS = 6
_STAGES = ("Prior", "Look", "Update", "Score", "Choose")


def slow_motion() -> None:
    cells = st.columns([3, 2], gap="large")
    stage = cells[0].radio("Stage", _STAGES, horizontal=True)
    step = INITIAL + cells[1].slider("Step", 1, _SLOW_STEPS, 1)
    run = colony_search("ucb", 1, _SLOW_STEPS, every_frame=True)
    taken = run.study.steps[step - 1]
    forecast = taken.forecast
    (rate, doubt), (new_rate, new_doubt) = (
        (number(each, 2) for each in in_tile(run, at, taken.region.key[0]))
        for at in (step - 1, step)
    )
    words = {
        "Prior": f"**Before the look.** {step - 1} tiles of these simulated nests are revealed. "
        f"In the blue one, the model expects **{forecast.expected:.0f}** on average, and is 90% "
        f"sure of {forecast.low} to {forecast.high}. Its doubt is least by the tiles that it has "
        "seen. Where the estimate is grey and hatched, it is mostly a guess.",
        "Look": f"**The tile is revealed**, and holds **{counted(taken.found, 'nest')}**, against "
        f"the {forecast.expected:.0f} expected. The model has not been told yet, so no colour has "
        "changed.",
        "Update": f"**The model is fitted again.** With {taken.found} found, the median estimate "
        f"in the tile goes from **{rate}** to **{new_rate}**, and the doubt there from "
        f"**×{doubt}** to **×{new_doubt}**. The tiles beside it learn too. Flip between Look and "
        "Update to see it.",
        "Score": "**Every hidden tile is scored**, by how high its rate could plausibly be. A tile "
        "scores well if its estimate is high, or its doubt is.",
        "Choose": "**The best score wins**, and is outlined in blue. This map is the next step's "
        "prior, and the loop begins again.",
    }
    # Of one height, so that the maps hold still from stage to stage.
    st.container(height=56, border=False).write(words[stage])
    shot = Shot(run, step - 1 if stage in ("Prior", "Look") else step)
    second = "score" if stage in ("Score", "Choose") else "doubt"
    titles = {
        "rate": "Estimated nests per tile",
        "doubt": "Doubt: the upper limit over the lower",
        "score": "Score",
    }
    for index, (cell, layer) in enumerate(zip(st.columns(2), ("rate", second), strict=True)):
        figure = lesson_map(
            replace(shot, view=View(layer=layer)),
            seen=Shot(run, step) if stage == "Look" else None,
            proposal=stage in ("Prior", "Choose"),
        )
        with cell:
            titled(titles[layer], figure, key=f"slow_{index}", height=room(22))


def beat_the_search() -> None:
    st.write(
        f"Simulated nests lie in three colonies. You and the rule *Catch the most events* start "
        f"from the same {INITIAL} tiles, and each pick {PICKS} more. The colours are the model's "
        "estimate from your own tiles, and grey where it is mostly a guess. Will you dig where it "
        "is rich, or look for somewhere richer?"
    )
    kept = this_tab().kept
    seed, picks = kept.get("game", (1, ()))
    run, rival = played(seed, picks), colony_search("cumulative", seed, PICKS)
    mine, its = found_by_step(run), found_by_step(rival)[: len(picks) + 1]
    over = len(picks) == PICKS

    def pick(x: float, y: float) -> None:
        if not over and (key := _hidden_tile(run, x, y)):
            kept["game"] = seed, (*picks, key)

    left, right = st.columns(2)
    with left:
        st.markdown("**Your tiles, on the true rate**" if over else "**Click a tile**")
        # The map's hover would give the truth away.
        shown = run if over else replace(run, truth=None)
        shot = Shot(shown, INITIAL + len(picks), View(layer="truth" if over else "rate"))
        chart(lesson_map(shot), key="game_map", height=room(22), on_click=pick)
    with right:
        if over:
            figure = lesson_map(Shot(rival, INITIAL + PICKS, View(layer="truth")))
            titled("The rule's tiles", figure, key="game_rival", height=room(22), legend=True)
        else:
            assert run.hidden is not None
            by_chance = run.hidden.cell_counts[run.study.observed(INITIAL).hidden].mean()
            figure = race_figure(mine, its, by_chance, PICKS)
            titled("The race", figure, key="game_race", height=room(22), legend=True)
    verdict = f"Picks left: {PICKS - len(picks)}."
    if over:
        verdict = ("The rule wins.", "A draw.", "You win.")[np.sign(mine[-1] - its[-1]) + 1]
    with st.container(horizontal=True, vertical_alignment="center"):
        st.write(f"Nests found: **{mine[-1]}** by you, and **{its[-1]}** by the rule. {verdict}")
        st.button("Another map", on_click=kept.update, args=[{"game": (seed + 1, ())}])


def _hidden_tile(run: Run, x: float, y: float) -> Key | None:
    partition = run.study.domain.partition
    assert partition is not None
    tile = int(partition.locate(np.array([x], float), np.array([y], float))[0])
    return (tile, 0, 1) if tile >= 0 and run.study.observed().hidden[tile, 0] else None


def misled() -> None:
    tiles = INITIAL + SURVEY_STEPS
    st.write(
        f"Two surveys of the same simulated nests take {tiles} tiles each. One goes where the "
        "model points. It usually finds more, but its tiles are no fair sample, so scaling up "
        "their count overshoots. And where the model wrongly expects little, nobody goes to "
        "correct it, so whole colonies can stay off its map. If you need the map or the total, "
        "spend some looks elsewhere. Patrols that follow past reports have the same trouble."
    )
    seed = st.number_input("Map", min_value=0, width=200)
    runs = [colony_search(rule, seed, SURVEY_STEPS) for rule in ("cumulative", "random")]
    *cells, last = st.columns(3)
    for cell, run, title in zip(cells, runs, ("Where the model points", "At random"), strict=True):
        found, total = sum(step.found for step in run.study.steps), run.study.frames[tiles].total
        assert total is not None
        with cell:
            titled(title, lesson_map(Shot(run, tiles)), key=f"misled_{title}", height=room(32))
            st.write(
                f"Found **{found}**, which scales up to **{found / run.shares()[1]:,.0f}**. The "
                f"model's total is **{total.expected:,.0f}** ({total.low:,} to {total.high:,}), "
                f"and its map is typically off by **×{map_error(run):.1f}**."
            )
    with last:
        figure = lesson_map(Shot(runs[0], tiles, View(layer="truth")))
        titled("The truth, under the first survey", figure, key="misled_truth", height=room(32))
        st.write(f"There are **{len(runs[0].hidden or ()):,}** nests.")
