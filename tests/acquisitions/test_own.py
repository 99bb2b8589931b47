import zipfile

import numpy as np
import pytest

import coxbo

DOMAIN = coxbo.Domain(start=0, end=10, window=1)


def told(rule):
    study = coxbo.Study(DOMAIN, acquisition=rule, initial=0)
    for time, found in ((0.5, 60), (4.5, 20), (9.5, 2)):
        study.tell(DOMAIN.region(time=time), found)
    return study


def busiest(draws):
    return draws.mean(axis=0)


def test_a_function_gets_draws_of_real_counts_and_its_best_is_asked():
    seen = []
    study = told(lambda draws: seen.append(draws) or -busiest(draws))
    assert study.ask().start == 8 and seen[-1].shape[1] == 7
    assert np.median(seen[-1][:, 0]) == pytest.approx(
        study.forecast(DOMAIN.region(time=1.5)).expected, rel=0.3
    )
    study.steer(busiest)
    study.steer(budget=100)
    assert study.ask().start == 1 and len({each.start for each in study.ask(3)}) == 3
    assert "your own rule" in study.tell(study.pending[0], 40).sentence


def test_a_run_file_holds_no_code_and_goes_on_once_it_is_given_the_function(tmp_path):
    (study := told(busiest)).save(path := tmp_path / "own.coxbo")
    assert b'"function"' not in zipfile.ZipFile(path).read("run.json")
    loaded = coxbo.Study.load(path)
    assert loaded.finding == study.finding
    with pytest.raises(coxbo.InputError, match="give it again"):
        loaded.ask()
    loaded.steer(busiest)
    assert loaded.ask() == study.ask()
    loaded.tell(loaded.ask(), 3)
    loaded.save(path)
    assert len(coxbo.Study.load(path).steps) == 4


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda draws: draws.mean(axis=1), "along axis 0"),
        (lambda draws: None, "one number for each"),
        (lambda draws: draws[0] * np.nan, "NaN"),
        ("own", "the function itself"),
    ],
)
def test_refusals(rule, message):
    with pytest.raises(coxbo.InputError, match=message):
        told(rule)


def test_functions_race_under_names_of_their_own():
    def random(draws):
        return -busiest(draws)

    events = coxbo.Events(t=10 * np.random.default_rng(0).random(400) ** 3)
    rules = {"acquisition": [busiest, random], "seeds": 1, "steps": 3}
    found = coxbo.compare(events, DOMAIN, **rules).table["found_share"]
    assert found.index[:3].tolist() == ["busiest", "random 2", "random"]
    assert found["busiest"] > found["random 2"]
    with pytest.raises(coxbo.InputError, match="other processes"):
        coxbo.compare(events, DOMAIN, workers=2, **rules)
