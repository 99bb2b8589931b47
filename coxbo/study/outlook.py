"""What a posterior expects of one hidden region, and of the whole domain."""

import numpy as np
from scipy.special import ndtri

from coxbo.study.evidence.observed import Observed
from coxbo.study.predictive import LEVELS, UNINFORMED, Forecast, Outcome, strata
from surrogate.arrays import Floats
from surrogate.clusters.bursts import Bursts
from surrogate.posterior import Posterior
from surrogate.regions import Regions
from surrogate.registry import thread_pools
from surrogate.watched import Watched

DRAWS = 600
# A total whose limits are further apart than this factor is withheld.
_VAGUE = 10


def outlook_for(
    posterior: Posterior, observed: Observed, region: Regions, rng: np.random.Generator
) -> Outcome:
    """For one region, before anything is found there."""
    if not observed.informed:
        return Outcome(UNINFORMED, 0)
    with thread_pools().limit(limits=1):
        draws = np.ravel(posterior.rough_count_draws(region, DRAWS, rng))
    means = strata(
        draws * rng.lognormal(-posterior.unresolved / 2, posterior.unresolved**0.5, DRAWS)
    )
    return Outcome(means, 0, float(dispersion(posterior, observed, region)[0]))


def expected_counts(posterior: Posterior, observed: Observed) -> Floats:
    """(tracts, slices): what a forecast would call expected in each cell, hidden or not."""
    lattice = observed.domain.scaling.lattice
    mean, variance = posterior.count_moments(lattice.cells)
    spread = np.sqrt(variance + posterior.unresolved)[:, None]
    shares = np.exp(spread * ndtri(LEVELS) - spread**2 / 2).mean(axis=1)
    return np.asarray(mean * shares).reshape(lattice.shape)


def total(posterior: Posterior, observed: Observed, rng: np.random.Generator) -> Forecast | None:
    """All the events in the domain, found and hidden. None until something has been looked at."""
    if not observed.informed:
        return None
    if observed.seen.min() == 1:
        return Forecast(float(observed.count), observed.count, observed.count)
    cells = observed.domain.scaling.lattice.cells
    hidden = posterior.rough_count_draws(cells, DRAWS, rng) @ (1 - observed.seen).ravel()
    phi = float(_bursts(posterior, observed).companions[0])
    rest = Outcome(strata(hidden), 0, phi).forecast
    expected = float(np.clip(np.median(hidden), rest.low, rest.high))
    return Forecast(
        observed.count + expected, observed.count + rest.low, observed.count + rest.high
    )


def total_text(total: Forecast | None, noun: str) -> str:
    """Empty where there is no total, or nothing is hidden."""
    if total is None or total.low == total.high:
        return ""
    # Two digits are all that is known, unless nearly everything has been found.
    unit = 10 ** max(len(str(min(total.high - total.low, total.low))) - 2, 0)
    limits = f"{total.low // unit * unit:,} to {-(-total.high // unit) * unit:,}"
    if total.high > _VAGUE * (total.low + 1):
        return f"It is too early to say how many {noun} there are in all (90%: {limits})."
    expected = round(total.expected / unit) * unit
    return f"Estimated {noun} in all, found and hidden: {expected:,} (90%: {limits})."


def dispersion(posterior: Posterior, observed: Observed, regions: Regions) -> Floats:
    """(r,): φ for regions that are each one place during one span."""
    prisms = regions.prisms(len(posterior.bounds) - 1 if observed.domain.period else None)
    return _bursts(posterior, observed).dispersion(prisms.places)[prisms.place]


def _bursts(posterior: Posterior, observed: Observed) -> Bursts:
    """The model's own; or for a surrogate that knows of none, those that the events show."""
    time_axis = len(posterior.bounds) - 1 if observed.domain.period else None
    return posterior.bursts or Bursts.among(Watched(observed.observations, time_axis))
