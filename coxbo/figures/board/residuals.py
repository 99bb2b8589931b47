"""The Check view of any board: maps of residuals, their table, and a chart for the whole area."""

from collections.abc import Mapping, Sequence

import numpy as np

from coxbo.analysis.check import Check, Residuals
from coxbo.figures.board.parts import Column, Layer, Profile, Scale, Series, Shading, rough

TITLE = "Check"
# A scale is of logarithms, so it is given the scores' exponentials.
_TICKS = {-4: "−4: fewer", -2: "−2", 0: "0", 2: "+2", 4: "+4: more"}
_SCALE = Scale("chance", np.exp(-4), np.exp(4), {np.exp(at): text for at, text in _TICKS.items()})


def check_layer(
    checks: Mapping[str, Check], first: Sequence[str] = ()
) -> tuple[Layer, dict[str, Column]]:
    """`checks` are by the kind of event. `first` are other columns of the board, to show too."""
    columns, shadings = {}, []
    for kind, check in checks.items():
        for part in [each for each in check.parts if each.regional][: 1 if kind else None]:
            title = kind or part.title
            shadings.append(Shading(np.exp(part.scores), title, ~check.beyond_chance(part)))
            columns[f"check {title}"] = _column(title, part)
    scores = np.log([each.values for each in shadings])
    worst = scores[np.abs(scores).argmax(axis=0), np.arange(scores.shape[1])]
    texts = [f"{each:+.1f}".replace("-", "−") for each in worst]
    meaning = "the record less the model, in standard deviations, where they differ most"
    columns["check"] = Column("Residual", np.abs(worst), texts, meaning=meaning)
    layer = Layer(
        title=TITLE,
        caption="The record less the model, in standard deviations. Pale: no disagreement",
        scale=_SCALE,
        shadings=shadings,
        columns=[*first, *columns],
        ranks_by="check",
    )
    return layer, columns


def check_chart(check: Check) -> Profile | None:
    parts = [each for each in check.parts if not each.regional]
    if not parts:
        return None
    counts = np.hstack([np.vstack([p.expected, p.limits, p.found]) / p.expected for p in parts])
    return Profile(
        title=TITLE,
        caption="The record over the model. Chance keeps nine bars in ten within the band",
        labels=[each.title for each in parts],
        series=[Series("The model", counts[:3], counts[3])],
    )


def _column(title: str, part: Residuals) -> Column:
    found = part.found / part.years
    texts = [rough(each) if part.years > 1 else f"{each:,.0f}" for each in found]
    model = [
        f"model {rough(each)}" if each >= 0.01 else "model 0" for each in part.expected / part.years
    ]
    return Column(title, found, texts, model, f"the plain count {part.when}, and the model's")
