"""Small simulated data sets, and short runs over them."""

import numpy as np
import shapely

from coxbo.dataset import Dataset
from coxbo.events import Events
from coxbo.study.run import Run, domain_for

NEW_YEAR_2022 = 18993.0
TOWN = shapely.box(10.0, 50.0, 10.2, 50.1)


def town_events(n=400, seed=0):
    """In TOWN over 120 days, half of them about one hot spot."""
    rng = np.random.default_rng(seed)
    places = rng.uniform([10.0, 50.0], [10.2, 50.1], (n, 2))
    places[: n // 2] = rng.normal([10.06, 50.06], [0.012, 0.008], (n // 2, 2))
    t = NEW_YEAR_2022 + rng.uniform(0, 120, n)
    return Events(x=places[:, 0], y=places[:, 1], t=t, geographic=True, dated=True)


def town(events=None):
    return Dataset(
        title="Simulated town",
        events=town_events() if events is None else events,
        area=TOWN,
        start=NEW_YEAR_2022,
        end=NEW_YEAR_2022 + 120,
        tile=3.0,
        window=30.0,
    )


def line(rate, seed=0, ceiling=40):
    """25 unit windows, with events at `rate(t)`."""
    rng = np.random.default_rng([seed, 2])
    t = rng.uniform(0, 25, rng.poisson(25 * ceiling))
    events = Events(t=t[rng.uniform(0, ceiling, len(t)) < rate(t)])
    return Dataset(title="Simulated line", events=events, start=0.0, end=25.0, window=1.0)


def bump(t, at=15):
    return np.exp(-(((t - at) / 1.5) ** 2) / 2)


def hill(seed=0):
    return line(lambda t: 3 + 25 * bump(t), seed)


def searched(dataset, steps, *, axes=None, stride=None, **settings):
    run = Run.start(dataset, domain_for(dataset, axes=axes, stride=stride), **settings)
    return advanced(run, steps)


def advanced(run, steps):
    for _ in range(steps):
        run.advance()
    return run


def story(study):
    """All that two equal runs must agree on."""
    return [(s.region, s.kind, s.forecast, s.found, s.sentence) for s in study.steps]
