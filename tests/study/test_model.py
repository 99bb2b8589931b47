"""The model as a study uses it: in km and days, and following what was watched."""

import numpy as np
import pytest

import coxbo
from coxbo import Domain, Events, Study
from coxbo.samples.catalogue import load_dataset
from coxbo.storage.run_file.saving import save_run
from coxbo.study.run import Run, domain_for
from coxbo.terms import Cycle, Space, Trend
from tests.simulated import NEW_YEAR_2022, advanced, searched, town, town_events


def recorded(events, domain, **more):
    study = Study(domain)
    study.add_records(events, **more)
    return study


@pytest.mark.parametrize("period", [1, 7])
def test_a_daily_or_weekly_cycle_is_seen_by_default(period):
    def rate(days):
        return 1 + 0.8 * np.sin(2 * np.pi * days / period)

    rng = np.random.default_rng(0)
    days = rng.uniform(0, 365, 9000)
    events = Events(t=NEW_YEAR_2022 + days[rng.uniform(0, 1.8, 9000) < rate(days)], dated=True)
    study, asked = recorded(events, Domain.around(events)), np.linspace(1, 364, 1500)
    times = np.datetime64("2022-01-01") + (asked * 86400).astype("timedelta64[s]")
    assert np.corrcoef(study.rate(time=times), rate(asked))[0, 1] > 0.97


def test_stretching_the_period_leaves_the_past_alone():
    events, years = load_dataset("coal").events, np.linspace(1852, 1962, 50)
    short, long = (
        recorded(events, Domain(start=1851, end=end, window=8), end=1963).rate(time=years)
        for end in (1963, 2300)
    )
    np.testing.assert_allclose(long, short, rtol=0.03)


def test_a_crowd_beside_empty_regions_makes_no_vast_forecast():
    rng, domain = np.random.default_rng(0), Domain(start=0, end=1000, window=10)
    study = Study(domain)
    for start in (30, 200, 410, 640, 800, 980, 990):
        count = 900 * (start >= 980)
        study.tell(domain.region(time=start), Events(t=rng.uniform(start, start + 10, count)))
    hidden = [domain.region(time=start) for start in (0, 100, 500, 900, 950, 970)]
    assert max(study.forecast(region).high for region in hidden) < 30 * 900


def test_a_century_of_records_is_fitted_with_its_yearly_cycle():
    rng, events = np.random.default_rng(0), town_events(2500)
    days = 365.2425 * (rng.integers(100, size=2500) + rng.beta(3, 3, 2500)) - 18262
    events = Events(x=events.x, y=events.y, t=days, geographic=True, dated=True)
    study = recorded(events, Domain.around(events))
    winter, summer = study.rate(lon=10.06, lat=50.06, time=["1980-01-20", "1980-07-01"])
    assert summer > 5 * winter


def test_the_detail_follows_the_evidence():
    dataset = town(town_events(4000))
    few = searched(dataset, 4).study.summary.model
    many = recorded(dataset.events, domain_for(dataset)).summary.model
    finest = [min(term.length for term in model.having(Space)) for model in (few, many)]
    assert finest[1] < finest[0] < 2


def test_a_given_model_is_used_and_found_again_in_the_run_file(tmp_path):
    model = Space(1.5) + Trend(40) + Cycle(7)
    run = searched(town(), 5, model=model)
    save_run(run, tmp_path / "run.coxbo")
    loaded = Study.load(tmp_path / "run.coxbo")
    assert loaded.summary.model == run.study.summary.model == model
    assert loaded.summary.sizes == run.study.summary.sizes
    assert loaded.total == run.study.total
    assert loaded.frame(3).summary.startswith("Space(length=1.5)")
    assert loaded.ask() == run.study.ask()


def test_lengths_are_in_km():
    """Doubt returns to the prior's within about two lengths of what was watched."""
    domain = domain_for(town(town_events(4000)), axes="space", tile=1)
    shares = []
    for length in (0.7, 6):
        run = Run.start(town(town_events(4000)), domain, model=Space(length))
        run.advance(domain.region(lon=10.1, lat=50.05))
        low, high = (
            run.study.rate(lon=[10.1, 10.128], lat=[50.05, 50.05], q=q) for q in (0.1, 0.9)
        )
        shares.append(np.divide(*np.log(high / low)))
    assert shares[0] < 0.5 < 0.6 < shares[1]


def test_a_model_that_does_not_suit_the_study_is_refused_at_once():
    with pytest.raises(coxbo.InputError, match="needs places"):
        Study(Domain(start=0, end=10, window=1), model=Space(2))
    with pytest.raises(coxbo.InputError, match="cannot take"):
        Study(Domain(start=0, end=10, window=1), model=Trend(2), surrogate="random-integral")


def test_the_priors_share_falls_where_regions_are_revealed():
    run = advanced(searched(town(), 0), 3)
    early, late = (advanced(run, steps).study.frame(3 + steps).surface for steps in (0, 30))
    assert np.nanmin(early.prior_share) == 0
    assert np.nanmean(late.prior_share) < np.nanmean(early.prior_share) - 0.2
