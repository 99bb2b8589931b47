"""All that the player in the browser shows of one step: figures, words and controls."""

from typing import Any
from weakref import WeakKeyDictionary

from coxbo.domain.domain import Domain
from coxbo.domain.region import Key
from coxbo.domain.towns import TOWNS_CREDIT
from coxbo.figures.step import layers, timeline
from coxbo.figures.step.explanations import change_of, why_of
from coxbo.figures.step.map import map_figure
from coxbo.figures.step.marks import marked
from coxbo.figures.step.view import FOLLOW, WHOLE, Shot
from coxbo.quantities import capital, number, percent
from coxbo.study.evidence.steps import Step, effort_text
from coxbo.study.limits import history_text, spending_text
from coxbo.study.outlook import total_text
from coxbo.study.predictive import Forecast
from coxbo.study.run import CRIME_NOTE

Scene = dict[str, Any]

# Every scene lists every step.
_ROWS: WeakKeyDictionary[Step, list[str]] = WeakKeyDictionary()


def scene_of(shot: Shot) -> Scene:
    """Its words are plain text, which the player never reads as markup."""
    about, domain, steps = shot.run.about, shot.domain, shot.run.study.steps
    return words_of(shot) | {
        "title": about.title,
        "steps": len(steps),
        "map": domain.partition and {"figure": map_figure(shot), "caption": _map_caption(shot)},
        "timeline": domain.period
        and {"figure": timeline.timeline_figure(shot), "caption": timeline.caption(shot)},
        "log": [_ROWS.get(step) or _ROWS.setdefault(step, _row(step, domain)) for step in steps],
        "notes": [text for text in (CRIME_NOTE * about.is_crime, about.note, about.credit) if text]
        + [TOWNS_CREDIT] * bool(domain.partition and domain.partition.plane.geographic),
        "controls": _controls(shot),
    }


def words_of(shot: Shot) -> Scene:
    """The part of a scene that tells of its own step."""
    steps, finding, when = shot.run.study.steps, shot.frame.finding, _shared_window(shot)
    return {
        "step": shot.step,
        "finding": {"text": finding.text, "weak": finding.weak},
        "sentence": steps[shot.step - 1].sentence if shot.step else _opening(shot),
        "change": change_of(shot),
        "next": [_proposal(shot, key, dated=not when) for key in shot.proposals],
        "when": when,
        "why": why_of(shot),
        "tally": _tally(shot),
        "total": total_text(shot.frame.total, shot.run.about.noun),
        "model": shot.frame.summary,
        "warnings": [*shot.frame.warnings, *shot.run.about.warnings],
    }


def _shared_window(shot: Shot) -> str | None:
    """That of all the regions of a batch, if they have the same."""
    period, spans = shot.domain.period, {key[1:] for key in shot.proposals}
    if period is None or len(shot.proposals) < 2 or len(spans) > 1:
        return None
    return period.clock.span(*period.edges[list(spans.pop())])


def _proposal(shot: Shot, key: Key, *, dated: bool) -> str:
    labels = shot.domain.labels
    text = capital(labels.region(shot.domain.at(*key)) if dated else labels.tract(key[0]))
    text = marked(shot.domain, shot.marks, key[0], text)
    if shot.rationale and key in shot.rationale.forecasts:
        return f"{text}: expect {_expected(shot.rationale.forecasts[key])}"
    return text


def _expected(forecast: Forecast) -> str:
    return f"{number(round(forecast.expected, 1), 2)} ({forecast.low:,}–{forecast.high:,})"


def _map_caption(shot: Shot) -> str:
    period = shot.domain.period
    if period is None or layers.layer_of(shot) == "contenders":
        return layers.caption(shot)
    span = period.edges[[shot.slices.start, shot.slices.stop]]
    return f"{layers.caption(shot)}, {period.clock.span(*span)}"


def _opening(shot: Shot) -> str:
    if not shot.observed.informed:
        return "Nothing is revealed yet, so the estimate is only the model's starting assumption."
    noun, recorded = shot.run.about.noun, int(shot.observed.found.sum())
    if shot.observed.history is None:
        return f"The estimate rests on {recorded:,} recorded {noun}."
    since = f" It also has {recorded:,} recorded since." * bool(shot.observed.entries)
    return history_text(shot.run.study, noun) + since


def _tally(shot: Shot) -> list[tuple[str, str]]:
    """(figure, what it is) pairs."""
    found, volume = shot.run.shares(shot.step)
    count, noun = f"{int(shot.observed.found.sum()):,}", shot.run.about.noun
    whole = {"time": "period", "space": "area"}.get(shot.domain.axes, "study")
    looked = (_share(volume), f"of the {whole} revealed")
    spending = spending_text(shot.run.study, shot.step)
    spent = [(spending[0], f"spent, {spending[1]}")] if spending else []
    if found is None:
        return [(count, f"{noun} found"), looked, *spent]
    return [(_share(found), f"of events found ({count})"), looked, *spent]


def _share(share: float) -> str:
    return (
        f"{share:.1%}" if 0 < share < 0.1 else f"{share:.0%}" if share in (0, 1) else percent(share)
    )


def _row(step: Step, domain: Domain) -> list[str]:
    kind = {"initial": "initial", "manual": "by hand"}.get(step.kind, step.strategy.acquisition)
    found = f"{step.found:,}" + f" at {effort_text(step.effort)}" * (step.effort < 1)
    return [kind, _expected(step.forecast), found, capital(domain.labels.region(step.region))]


def _controls(shot: Shot) -> list[dict[str, Any]]:
    """Each sets the field of the View that it is named after."""
    domain, view, controls = shot.domain, shot.view, list[dict[str, Any]]()

    def add(name: str, kind: str, label: str, value: object, **more: Any) -> None:
        controls.append({"name": name, "kind": kind, "label": label, "value": value, **more})

    if domain.partition:
        layer = layers.layer_of(shot)
        add("layer", "tabs", "Layer", layer, options=list(layers.layers_of(shot).items()))
        if layer == "chance":
            add("level", "number", "Rate to exceed", layers.level_of(shot))
    if domain.partition and domain.period:
        edges = shot.canvas.t_edges
        spans = map(domain.period.clock.span, edges[:-1], edges[1:])
        options = [(WHOLE, "Whole period"), (FOLLOW, "Proposed window"), *enumerate(spans)]
        add("window", "menu", "Time shown", view.window, options=options)
    if shot.run.hidden and shot.observed.hidden.any():
        add("hidden", "switch", "Hidden events", view.hidden)
    if shot.run.truth and not domain.partition:
        add("truth", "switch", "Truth", view.truth)
    if domain.partition and domain.partition.plane.geographic:
        add(
            "streets",
            "switch",
            "Streets",
            view.streets,
            hint="Fetches tiles from OpenStreetMap",
            on_map=True,
        )
    return controls
