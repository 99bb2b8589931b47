from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import nbinom

import coxbo
from coxbo import terms
from coxbo.analysis.check import Check, Residuals
from tests.districts import districts, events_in
from tests.questions.forecast.records import NAMES, day, events, table, wards


def checked(found, expected, companions=0.0):
    zeros, words = np.zeros(len(found)), dict.fromkeys(("by", "title", "when"), "")
    counts = {"found": found, "expected": zeros + expected, "companions": zeros + companions}
    return Check([Residuals(regional=True, doubt=zeros, **counts, **words)], None, "")


def test_tails_are_those_of_a_negative_binomial():
    found, truth = np.array([0.0, 3, 40]), nbinom(5, 1 / 3)
    tails = checked(found, 10, 2).parts[0].tails
    np.testing.assert_allclose(tails, [truth.cdf(found), truth.sf(found - 1)])


def test_many_comparisons_and_bursts_raise_few_false_alarms():
    counts = np.random.default_rng(0).negative_binomial(5, 1 / 5, (100, 500)).astype(float)
    assert sum(bool(checked(each, 20, 4).disagreements) for each in counts) <= 3
    assert checked(counts[0], 20).disagreements


def test_one_outbreak_is_no_disagreement_but_a_yearly_excess_is():
    check, expected = checked(np.array([300.0, 300]), 100), np.full((2, 10), 10.0)
    part = check.parts[0].with_scatter(np.array([[210, *[10] * 9], [30] * 10]), expected)
    assert check.beyond_chance(part).tolist() == [False, True]


def test_a_forecast_says_where_a_wrong_model_disagrees_with_the_record():
    rows = table(days=800, per_day=8)
    flat = coxbo.forecast(events(rows), wards(), window=28, model=terms.Trend(30))
    assert "disagree beyond chance" in flat.warnings[0]
    lately = rows[rows["time"] >= day(772)]["ward"].value_counts()
    found = {(row["by"], row["region"]): row["found"] for row in flat.to_dict()["disagreements"]}
    assert flat.check.parts[-1].found.tolist() == lately[NAMES].tolist()
    years = [day(800).replace(year=year) for year in (2022, 2023)]
    then = sum(rows["time"].between(each, each + (day(28) - day(0))) for each in years) > 0
    assert found["time of year", "007"] == (then & (rows["ward"] == NAMES[0])).sum() / 2


def test_an_overview_says_where_its_model_disagrees_with_the_record():
    regions = districts(2)
    records = events_in(regions, 0.5)
    view = coxbo.overview(records, coxbo.Domain.around(records, regions=regions))
    assert view.to_dict()["disagreements"] == [] and not view.board.cautions
    whole, *rest = view.check.parts
    assert whole.found.tolist() == view.regions["events"].sort_index().tolist()
    months = [each for each in rest if each.by == "time of year"]
    assert sum(each.found[0] for each in months) == len(records)
    assert sum(each.expected[0] for each in months) == pytest.approx(len(records), rel=0.02)
    wrong = replace(whole, expected=whole.expected * [1, 1, 2, 1])
    view.check = replace(view.check, parts=[wrong, *rest])
    assert f"D2 had {whole.found[2]:.0f} events in the whole period" in view.describe().cautions[0]
