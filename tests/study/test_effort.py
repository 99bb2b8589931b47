"""Looks that see only a share of a region's events."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from coxbo import Domain, Events, InputError, Study
from coxbo.storage.exports import export_bytes
from coxbo.study.run import Run
from surrogate.registry import SURROGATES
from tests.districts import districts, events_in

WARDS, WEEKS, HISTORY = districts(3), 2, 70
# Events a day. The west is the busier, and is looked at the less.
DAILY = np.repeat([30.0, 20.0, 12.0], 3)
EFFORTS = np.repeat([0.15, 0.5, 1.0], 3)


def line():
    return Study(Domain(start=0, end=10, window=1), initial=0)


@pytest.mark.parametrize("placed", [False, True], ids=["counts", "events"])
@pytest.mark.parametrize("history", [False, True], ids=["afresh", "with a history"])
def test_the_true_rate_is_recovered_under_uneven_effort(history, placed):
    start = np.datetime64("2020-01-01") + HISTORY
    study = Study(Domain(regions=WARDS, start=start, end=start + 7 * (WEEKS + 1), window=7))
    if history:
        study.add_history(events_in(WARDS, DAILY, HISTORY, seed=1))
    seen = events_in(WARDS, DAILY * EFFORTS, 7 * WEEKS)
    seen = replace(seen, t=seen.t + HISTORY)
    for week in range(WEEKS):
        for ward, effort in enumerate(EFFORTS):
            region = study.domain.at(ward, week, week + 1)
            found = study.domain.select(seen, region)
            study.tell(region, found if placed else len(found), effort=effort)
    ahead = [study.forecast(study.domain.at(ward, WEEKS, WEEKS + 1)) for ward in range(9)]
    columns = np.reshape([each.expected for each in ahead], (3, 3)).mean(axis=1)
    assert columns == pytest.approx(7 * DAILY[::3], rel=0.2)
    assert columns[0] > columns[1] > columns[2]


@pytest.mark.parametrize("placed", [False, True], ids=["counts", "events"])
@pytest.mark.parametrize("surrogate", SURROGATES)
def test_every_surrogate_allows_for_effort(surrogate, placed):
    rng, options = (
        np.random.default_rng(0),
        {"draws": 100} if "draws" in SURROGATES[surrogate].options else {},
    )
    study = Study(Domain(start=0, end=2, window=1), surrogate=surrogate, **options)
    for time, effort in enumerate((1, 0.25)):
        times = time + rng.random(round(80 * effort))
        region, found = study.domain.region(time=time), Events(t=times) if placed else len(times)
        study.tell(region, found, effort=effort)
    means = study.posterior().count_means(study.domain.scaling.lattice.cells)
    assert means == pytest.approx([80, 80], rel=0.25)


def test_a_step_is_forecast_and_told_at_its_effort():
    study = line()
    study.tell(study.domain.region(time=0), 400)
    region = study.domain.region(time=1)
    whole = study.forecast(region)
    step = study.tell(region, 100, effort=0.25)
    assert step.effort == 0.25 and "at an effort of 25%, expected" in step.sentence
    assert step.forecast.expected == pytest.approx(whole.expected / 4)
    assert step.forecast.low < 100 < step.forecast.high < whole.high / 3
    assert Run(study).shares()[1] == pytest.approx(0.125)
    table = pd.read_csv(io.BytesIO(export_bytes(Run(study), ".csv")))
    assert table["effort"].tolist() == [1, 0.25]


def test_the_rules_see_no_difference_where_there_is_only_one_of_effort():
    study = line()
    study.tell(study.domain.region(time=0), 40)
    study.tell(study.domain.region(time=1), 10, effort=0.25)
    observed = study.observed()
    assert (observed.found.tolist(), observed.efforts.tolist()) == ([40, 10], [1, 0.25])
    assert observed.candidates().found.tolist() == [40, 40]
    assert np.nansum(observed.candidates().bin_counts) == pytest.approx(40)


def test_an_effort_is_kept_by_a_correction_and_a_save_and_can_be_corrected(tmp_path):
    right, wrong = line(), line()
    for study, effort in ((right, 0.2), (wrong, 0.9)):
        study.tell(study.domain.region(time=0), 50)
        study.tell(study.domain.region(time=1), 9, effort=effort)
    assert wrong.correct(1, 8).effort == 0.9
    assert wrong.correct(1, 9, effort=0.2).sentence == right.steps[1].sentence
    wrong.save(tmp_path / "a.coxbo")
    loaded, region = Study.load(tmp_path / "a.coxbo"), right.domain.region(time=2)
    assert loaded.steps[1].effort == 0.2 and loaded.forecast(region) == right.forecast(region)


@pytest.mark.parametrize("effort", [0, -0.5, 25, float("nan"), "half", True, None])
def test_an_effort_that_is_no_share_is_refused(effort):
    study = line()
    with pytest.raises(InputError, match="above 0 and at most 1"):
        study.tell(study.ask(), 1, effort=effort)
    assert study.steps == ()
