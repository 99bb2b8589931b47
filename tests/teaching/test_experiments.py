import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from coxbo.cli import main
from coxbo.errors import InputError
from coxbo.samples.catalogue import load_dataset
from coxbo.samples.simulated import peaks_intensity
from coxbo.teaching import experiments, intensities, measures
from coxbo.teaching.experiments import EXPERIMENTS, reproduce


def spans(run):
    return [measures.span(run, step) for step in run.study.steps]


def rows_of(result):
    return {row.measure: row for row in result.rows}


def shortened(monkeypatch, name, steps):
    experiment = EXPERIMENTS[name]
    search = replace(experiment.search, steps=steps)
    monkeypatch.setitem(experiments.EXPERIMENTS, name, replace(experiment, search=search))


def test_the_quantile_loss_weighs_the_two_sides_as_the_footnote_does():
    truth, estimate = np.array([3.0, 1.0]), np.array([1.0, 2.0])
    assert intensities.quantile_loss(truth, estimate, 0.85, 10) == pytest.approx(10 * (1.7 + 0.15))


def test_both_methods_come_near_table_2():
    result = reproduce("intensities")
    assert len(result.rows) == 9
    for row in result.rows:
        for cell in (row.paper, row.default):
            assert 0.6 < float(cell.split()[0]) / float(row.published) < 1.5, row
    assert [len(each.estimates) for each in result.curves] == [2, 2, 2]


def test_the_three_peaks_are_reached_at_the_steps_reported():
    result = reproduce("three-peaks")
    reached = result.rows[0]
    for run, steps in zip(result.runs, reached[2:], strict=True):
        assert spans(run)[:2] == [(23, 27), (58, 62)]
        windows = [spans(run)[1 + int(step)] for step in steps.split(", ")]
        tops = sorted(peaks_intensity(np.linspace(*each, 81)).max() for each in windows)
        assert tops == pytest.approx([5.5, 7, 8.5], abs=0.01)
        t = np.linspace(0.5, 99.5, 100)
        distance = np.linalg.norm(run.study.rate(time=t) - peaks_intensity(t))
        assert float(measures.errors_at(run, [25])) == pytest.approx(distance, rel=0.03)
    paper, default = (run.study for run in result.runs)
    assert (paper.settings.surrogate, paper.strategy.acquisition) == ("rkhs", "literal-ucb")
    assert (default.settings.surrogate, default.strategy.acquisition) == ("laplace", "ucb")


def test_on_coal_each_literal_rule_answers_its_own_question(monkeypatch):
    years, found = load_dataset("coal").events.t, {}
    for rule in ("idle", "cumulative", "change-point"):
        shortened(monkeypatch, f"coal-{rule}", 6)
        result = reproduce(f"coal-{rule}")
        windows, rows = spans(result.runs[0]), rows_of(result)
        assert windows[:2] == [(1867, 1875), (1907, 1915)]
        found[rule] = sum(((a <= years) & (years < b)).sum() for a, b in windows[2:6])
        assert rows["Events in those"].paper == str(found[rule])
    assert found["cumulative"] > 2 * found["idle"]
    assert 1885 < result.runs[0].study.finding.time < 1897


def test_a_users_own_copy_stands_in_for_the_download(tmp_path, monkeypatch, capsys):
    rng = np.random.default_rng(0)
    days = pd.Timestamp("2022-04-01") + pd.to_timedelta(rng.uniform(0, 122, 400), "D")
    table = pd.DataFrame({"REPORT_DAT": days.round("s"), "METHOD": ["GUN", "KNIFE"] * 200})
    table["LATITUDE"], table["LONGITUDE"] = rng.normal([38.91, -77.01], 0.005, (400, 2)).T
    table.to_csv(tmp_path / "simulated.csv", index=False)
    shortened(monkeypatch, "dc-gun-crime", 1)
    page = tmp_path / "replay.html"
    with pytest.raises(SystemExit) as stop:
        main(
            ["paper", "dc-gun-crime", f"--data={tmp_path}/simulated.csv", f"--out={page}", "--json"]
        )
    assert stop.value.code == 0
    wanted = table.query("METHOD == 'GUN' and '2022-05-01' <= REPORT_DAT < '2022-07-01'")
    events = json.loads(capsys.readouterr().out)["rows"][0]
    assert list(events.values()) == ["Events", "343", str(len(wanted)), str(len(wanted))]
    assert "Washington DC" in page.read_text("utf-8")


def test_the_tornado_search_begins_with_the_whole_country_on_its_three_dates(monkeypatch):
    rng = np.random.default_rng(0)
    days = pd.Timestamp("2022-01-01") + pd.to_timedelta(rng.integers(0, 365, 150), "D")
    table = pd.DataFrame({"date": days, "slat": rng.uniform(33, 40, 150)})
    table["slon"] = rng.uniform(-110, -85, 150)
    shortened(monkeypatch, "tornadoes", 0)
    run = reproduce("tornadoes", copy=table).runs[0]
    for step, middle in zip(run.study.steps, (80, 160, 240), strict=True):
        assert step.found == (np.abs(days.day_of_year - 0.5 - middle) < 10).sum()


def test_a_wrong_name_or_a_needless_file_is_explained():
    with pytest.raises(InputError, match="Choose from: intensities, three-peaks"):
        reproduce("figure-2")
    with pytest.raises(InputError, match="takes no file"):
        reproduce("coal-idle", copy="coal.csv")
