"""A backtest, as a board. Its first finding is the verdict."""

import numpy as np

from coxbo.domain.scaling import spans_between
from coxbo.figures.board.parts import Board, Profile, Series, Timeline
from coxbo.quantities import capital, counted, number
from coxbo.questions.forecast.backtest import MODEL, TOP, Backtest
from coxbo.questions.forecast.peers import PAST_COUNTS
from coxbo.questions.forecast.scores import AREAS
from coxbo.questions.forecast.tables import with_iso_times
from coxbo.questions.forecast.words import SLIGHT
from surrogate.arrays import Floats

# Each score's heading and format.
_SCORES = {
    "log_score": ("Log score", ".3f"),
    "hit_rate": (f"Hits in {TOP:.0%}", ".1%"),
    "pai": ("PAI", ".2f"),
    "pei": ("PEI", ".2f"),
    "expected_over_found": ("Expected ÷ found", ".2f"),
}


def backtest_board(backtest: Backtest) -> Board:
    domain, noun, windows = backtest.domain, backtest.dataset.noun, backtest.setting.windows
    assert domain.period is not None
    extent = f"{backtest.found.sum():,.0f} {noun} in {counted(backtest.windows, 'window')}"
    if domain.partition:
        extent += f" and {counted(len(domain.partition), domain.labels.noun)}"
    judged = backtest.found[backtest.scored].any()
    timeline = Timeline(
        caption=f"{capital(noun)} in each window, and the forecast made at its start",
        spans=spans_between(domain.period.edges),
        series=[Series("Expected", backtest.totals, backtest.found.sum(axis=1))],
    )
    return Board(
        subject="Backtest",
        dataset=backtest.dataset,
        domain=domain,
        period=f"backtest of {windows.clock.span(domain.period.start, domain.period.end)}",
        units=_units(backtest),
        extent=extent,
        findings=[backtest.verdict, *(_findings(backtest) if judged else ())],
        warnings=backtest.setting.warnings,
        cautions=[each for each in backtest.warnings if each not in backtest.setting.warnings],
        table=with_iso_times(backtest.table),
        digits=10,
        bare=True,
        scorecard=_scorecard(backtest) if judged else (),
        timeline=lambda tract: timeline,
        profiles=_profiles(backtest) if judged else (),
    )


def _units(backtest: Backtest) -> str:
    if not backtest.mapped:
        return "the log score is in nats an event, above the windows' average count"
    return (
        f"the log score is in nats an event, above a flat map; hits are the events in the top "
        f"{TOP:.0%} of the area; PAI is their share over {TOP:.0%}, and PEI over that of hindsight"
    )


def _findings(backtest: Backtest) -> list[str]:
    findings, lead = [], backtest.lead_over(PAST_COUNTS)
    if lead and backtest.mapped and lead.nats < SLIGHT:
        findings.append("Past counts are hard to beat here: the same places stay busy.")
    ratio = backtest.scores["expected_over_found"][MODEL]
    findings.append(
        f"The 90% limits held {backtest.coverage:.0%} of the counts, and the model expected "
        f"{ratio:.2f} {backtest.dataset.noun} for each that came."
    )
    return [*findings, f"{capital(_units(backtest))}."]


def _scorecard(backtest: Backtest) -> list[list[str]]:
    scores = backtest.scores.dropna(axis="columns")
    rows = [["", *(_SCORES[name][0] for name in scores.columns)]]
    for method, row in scores.iterrows():
        cells = (format(value, _SCORES[str(name)][1]) for name, value in row.items())
        rows.append([capital(str(method)), *cells])
    return rows


def _profiles(backtest: Backtest) -> list[Profile]:
    period, noun = backtest.domain.period, backtest.dataset.noun
    assert period is not None
    events = backtest.found[backtest.scored].sum(axis=1)
    means, ratios = backtest.calibration
    profiles = [
        Profile(
            title="Log score",
            caption="Log score in each window, in nats an event. Higher is better",
            labels=[period.label(start) for start in period.edges[:-1][backtest.scored]],
            series=[
                _line(name, gains / np.where(events > 0, events, np.nan))
                for name, gains in backtest.gains.items()
            ],
        ),
        Profile(
            title="Calibration",
            caption="Found over expected, by the count that a forecast expected",
            labels=_distinct([number(each, 2) for each in means]),
            series=[Series(capital(MODEL), ratios), _line("perfect", np.ones(len(means)))],
        ),
    ]
    if backtest.mapped:
        hits = Profile(
            title="Hit rate",
            caption=f"Percentage of the {noun} caught, by the share of the area covered",
            labels=[f"{share:.0%}" for share in AREAS],
            series=[_line(name, 100 * each) for name, each in backtest.hit_rates.items()],
        )
        profiles.insert(1, hits)
    return profiles


def _line(name: str, values: Floats) -> Series:
    return Series(capital(name), np.vstack([values, np.full((2, len(values)), np.nan)]))


def _distinct(labels: list[str]) -> list[str]:
    """An axis would merge labels that are alike."""
    return [label + " " * labels[:index].count(label) for index, label in enumerate(labels)]
