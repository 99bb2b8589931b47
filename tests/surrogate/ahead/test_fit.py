import numpy as np
import pytest

import coxbo
from coxbo.terms import Excitation, Space
from tests.histories import DAYS, cox, events_of, expected, hawkes, study_after

BRANCHING, DECAY = 0.6, 6.0
# In the middle of a quiet tile.
BURST = np.column_stack([np.full((30, 2), [4.5, 8.5]), np.full(30, DAYS - 0.5)])


@pytest.fixture(scope="module")
def aftershocks():
    rng = np.random.default_rng(5)
    points = hawkes(rng, cox(rng, 2500), BRANCHING, DECAY, 0.12)
    return points[points[:, 2] < DAYS]


@pytest.fixture(scope="module")
def steady():
    return cox(np.random.default_rng(6), 6000)


def burst_tile(study):
    return study.domain.region(lon=4.5, lat=8.5, time=float(DAYS)).key[0]


def test_a_steady_map_is_forecast_at_its_true_rates(steady):
    study = study_after(steady)
    many = cox(np.random.default_rng(7), 600_000)
    many[:, 2] = DAYS
    truth = np.bincount(study.domain.locate(events_of(many))) / 100 * 7 / DAYS
    assert expected(study).sum() == pytest.approx(truth.sum(), rel=0.08)
    assert np.abs(expected(study)[:, 0] - truth).sum() < 0.15 * truth.sum()


def test_a_burst_raises_later_windows_by_its_descendants_too(aftershocks):
    calm = study_after(aftershocks, windows=4)
    added = (
        expected(study_after(np.vstack([aftershocks, BURST]), windows=4)) - expected(calm)
    ).sum(0)
    # All the generations together decay at (1 − n) / τ, and the first alone at 1 / τ.
    edges = 0.5 + 7 * np.arange(5)
    all_of_them = -np.diff(np.exp(-edges * (1 - BRANCHING) / DECAY)) * BRANCHING / (1 - BRANCHING)
    children = -np.diff(np.exp(-edges / DECAY)) * BRANCHING
    assert added[0] == pytest.approx(30 * all_of_them[0], rel=0.35)
    # Later leads are learned from few bursts this large, and the burst moves the lasting map too.
    assert 0.6 < added.sum() / (30 * all_of_them.sum()) < 1.7
    assert added[3] > 3 * 30 * children[3]


def test_a_burst_raises_nothing_where_events_do_not_excite(steady):
    model = Space(1) + Excitation()
    calm, after = (study_after(each, model=model) for each in (steady, np.vstack([steady, BURST])))
    assert (expected(after) - expected(calm))[burst_tile(calm), 0] < 1.5


def test_a_model_without_the_term_ignores_the_burst(aftershocks):
    points = np.vstack([aftershocks, BURST])
    plain, excited = (
        study_after(points, model=each) for each in (Space(1), Space(1) + Excitation())
    )
    tile = burst_tile(plain)
    assert expected(plain)[tile, 0] < 1 and expected(excited)[tile, 0] > 8


def test_asking_about_more_windows_changes_nothing_earlier(aftershocks):
    one, many = study_after(aftershocks), study_after(aftershocks, windows=5)
    assert expected(many)[:, 0] == pytest.approx(expected(one)[:, 0], rel=1e-6)


def test_the_rate_integrates_to_the_counts(aftershocks):
    study = study_after(aftershocks, tile=2.5, windows=2)
    x = (np.arange(400) + 0.5) / 400
    points = np.stack(np.meshgrid(x, x, [0.75], indexing="ij"), axis=-1).reshape(-1, 3)
    sums = study.posterior().mean(points).reshape(4, 100, 4, 100).sum(axis=(1, 3)) / 400**2 / 2
    assert np.sort(sums.ravel()) == pytest.approx(np.sort(expected(study)[:, 1]), rel=0.03)


def test_revealed_events_excite_what_follows_them_and_not_what_came_before(aftershocks):
    study = study_after(aftershocks, windows=3)
    tile, before = burst_tile(study), expected(study)
    study.tell(study.domain.at(tile, 1, 2), events_of(BURST + np.array([0, 0, 13])))
    earlier, _, later = (expected(study) - before)[tile]
    assert later > 5 and earlier < later / 4


def test_revealed_counts_correct_the_level(steady):
    study = study_after(steady, windows=2, window=28, tile=5)
    before = expected(study)
    for tile in range(3):
        study.tell(study.domain.at(tile, 0, 1), round(2 * before[tile, 0]))
    assert 1.15 < expected(study)[3, 0] / before[3, 0] < 2


def test_records_inside_the_period_teach_where_as_well_as_how_many(steady):
    study, rng = study_after(steady, windows=4, window=28, tile=5), np.random.default_rng(0)
    before = expected(study)
    usual = cox(rng, 6000 * 56 // DAYS, 56)
    more = np.column_stack(
        [rng.uniform(0, 5, 200), rng.uniform(5, 10, 200), rng.uniform(0, 56, 200)]
    )
    study.add_records(events_of(np.vstack([usual, more]) + np.array([0, 0, DAYS])), end=DAYS + 56.0)
    ratios = expected(study)[:, 2] / before[:, 2]
    tile = study.domain.region(lon=2, lat=7, time=float(DAYS)).key[0]
    assert ratios[tile] > 1.3 * np.delete(ratios, tile).max()


def test_a_season_that_differs_by_place_is_carried_forward():
    rng = np.random.default_rng(8)
    points = rng.random((16_000, 3)) * [10, 10, 1500]

    def rate(x, t):
        return 1 + 0.8 * np.cos(2 * np.pi * t / 365.2425) * np.tanh(5 - x)

    kept = rng.uniform(0, 2, len(points)) < rate(points[:, 0], points[:, 2])
    study = study_after(points[kept], start=1500, windows=6, window=56, tile=2.5)
    truth = rate(study.domain.partition.centres[:, :1], 1500 + 56 * (np.arange(6) + 0.5))
    assert np.corrcoef(expected(study).ravel(), truth.ravel())[0, 1] > 0.93


def test_a_weekly_cycle_is_carried_into_daily_windows(steady):
    weekend = steady[(steady[:, 2] % 7 < 2) | (np.arange(len(steady)) % 4 == 0)]
    days = expected(study_after(weekend, start=693, windows=7, window=1, tile=5)).sum(axis=0)
    assert days[:2].mean() / days[2:].mean() == pytest.approx(4, rel=0.2)


@pytest.mark.parametrize(
    "rule", ["ucb", "cumulative", "idle", "thompson", "explore", "change-point"]
)
def test_every_kind_of_rule_scores_the_forecast(steady, rule):
    study = study_after(steady, windows=3, tile=2.5, acquisition=rule)
    step = study.tell(study.ask(), 2)
    assert step.kind == "chosen" and step.forecast.high < 40


def test_the_term_and_the_other_surrogates_say_what_they_need(steady):
    with pytest.raises(coxbo.InputError, match="learned from a history"):
        coxbo.fit([0.5], [(0, 1)], model=Excitation())
    with pytest.raises(coxbo.InputError, match="cannot start from a history"):
        study_after(steady, surrogate="random-integral")
