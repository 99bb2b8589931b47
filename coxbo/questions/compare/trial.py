"""One strategy's search with one seed, measured step by step."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from acquisitions.candidates import Candidates
from acquisitions.own import Scoring
from coxbo.domain.domain import Domain
from coxbo.questions.compare.hindsight import hindsight_path
from coxbo.study.choosing.offer import Offer, Told
from coxbo.study.evidence.entries import entry_of
from coxbo.study.evidence.history import YEAR, Past
from coxbo.study.evidence.observed import Observed
from coxbo.study.hidden import HiddenEvents
from coxbo.study.randomness import Purpose, generator
from coxbo.study.study import Study
from surrogate.arrays import Floats
from surrogate.posterior import Posterior
from surrogate.registry import thread_pools

BANDIT, LAST_YEAR, DENSEST, HINDSIGHT = "bandit", "last-year", "last-year-densest", "hindsight"
SHARES = ("volume_share", "found_share")
_MOST_HELD_OUT = 20_000


@dataclass(frozen=True, eq=False)
class Contest:
    """What all the trials of a comparison share.

    Attributes:
        settings: Keywords for Study, less the acquisition and the seed.
        cell_means: (tracts, slices) true expected counts, where they are known.
        functions: The user's own rules, by the names that they race under.
    """

    domain: Domain
    hidden: HiddenEvents
    steps: int
    settings: dict[str, Any] = field(default_factory=dict)
    cell_means: Floats | None = None
    history: Past | None = None
    functions: dict[str, Scoring] = field(default_factory=dict)

    def study(self, rule: str, seed: int) -> Study:
        study = Study(
            self.domain, acquisition=self.functions.get(rule, rule), seed=seed, **self.settings
        )
        if self.history:
            study.start_from(self.history)
        return study

    @cached_property
    def last_year(self) -> Floats:
        """(tracts,): the events in the year before, or with no dates, in as long as the period."""
        partition, period, past = self.domain.partition, self.domain.period, self.history
        assert period is not None and past is not None and past.events.t is not None
        length = YEAR if period.clock.dated else period.end - period.start
        events = past.events.take(past.events.t >= period.start - length)
        assert partition is not None and events.x is not None and events.y is not None
        tracts = partition.locate_places(events.x, events.y)
        return np.bincount(tracts[tracts >= 0], minlength=len(partition)).astype(float)


def run_trial(contest: Contest, strategy: str, seed: int) -> dict[str, Floats]:
    """Each measure after each step. NaN where it does not apply, as to a baseline with no model.

    found_share, volume_share: Of the whole domain.
    held_out: Nats for each hidden event, above a uniform rate over what is hidden.
    covered, width, log_score: Of the 90% forecast that came before a chosen step.
    regret: The true expected count of the best regions on offer, less that of those taken.

    Hindsight takes no steps of its own, and has only the two shares, along its path.
    """
    domain, hidden, lattice = contest.domain, contest.hidden, contest.domain.scaling.lattice
    modelled = strategy not in (BANDIT, LAST_YEAR, DENSEST, HINDSIGHT)
    study = contest.study(strategy if modelled else "random", seed)
    if strategy == HINDSIGHT:
        while len(study.steps) < study.initial and (region := study.ask()):
            study.tell(region, hidden.reveal(region))
        return dict(zip(SHARES, hindsight_path(study, hidden, contest.steps), strict=True))
    initial, observed, taken = study.initial, study.observed(), list[Told]()
    names = "found_share volume_share held_out covered width log_score regret"
    measures = {name: np.full(initial + contest.steps, np.nan) for name in names.split()}
    held_out = _HeldOut(contest)
    for step in range(initial + contest.steps):
        rng, before = generator(seed, step, Purpose.SCORES), observed
        if modelled or step < initial:
            region = study.ask()
            if region is not None:
                told = study.tell(region, hidden.reveal(region))
                observed = study.observed()
                taken.append((region.key, study.strategy))
        elif len(
            (offer := Offer.after(taken, observed, study.settings, study.strategy)).candidates
        ):
            known = Observed(domain, observed.entries[: offer.opened])
            scores = _baseline_scores(contest, strategy, offer.candidates, known, rng)
            key = offer.candidates.key(int(offer.per_cost(np.log(scores + 1e-300)).argmax()))
            entry = entry_of(domain, key, len(hidden.reveal(domain.at(*key))), rng)
            observed = Observed(domain, [*observed.entries, entry])
            taken.append((key, study.strategy))
        measures["found_share"][step] = observed.found.sum() / len(hidden)
        measures["volume_share"][step] = (
            lattice.volumes[~observed.hidden].sum() / lattice.volumes.sum()
        )
        if modelled and observed is not before:
            measures["held_out"][step] = held_out.score(study.posterior(), observed)
            if step >= initial:
                low, high = told.forecast.low, told.forecast.high
                measures["covered"][step] = low <= told.found <= high
                measures["width"][step] = high - low
                measures["log_score"][step] = told.outcome.log_score
        if contest.cell_means is not None:
            measures["regret"][step] = _regret(contest.cell_means, observed, initial)
    return measures


class _HeldOut:
    def __init__(self, contest: Contest) -> None:
        domain, events = contest.domain, contest.hidden.events
        step = -(-len(events) // _MOST_HELD_OUT)
        self._points = domain.scaling.to_unit(domain.points(events)[::step])
        self._cells = domain.locate(events)[::step]
        self._lattice = domain.scaling.lattice

    def score(self, posterior: Posterior, observed: Observed) -> float:
        lattice, hidden = self._lattice, observed.hidden.ravel()
        if not hidden[self._cells].any():
            return np.nan
        # The probes fall at fixed hours and places, so finer detail would skew their average.
        posterior = posterior.averaged(lattice.probe_spacing)
        with thread_pools().limit(limits=1):
            rates = posterior.quantile(self._points[hidden[self._cells]], 0.5)
            probed = posterior.quantile(lattice.probes, 0.5)
        sizes = np.diff(lattice.first_probes, append=len(probed))
        means = np.add.reduceat(probed, lattice.first_probes) / sizes
        average = np.average(means[hidden], weights=lattice.cells.volumes[hidden])
        return float(np.log(np.maximum(rates / average, 1e-3)).mean())


def _baseline_scores(
    contest: Contest,
    strategy: str,
    candidates: Candidates,
    known: Observed,
    rng: np.random.Generator,
) -> Floats:
    # A hair of chance parts the windows of one tract.
    sizes = 1 + 1e-6 * rng.random(len(candidates))
    if strategy != DENSEST:
        sizes *= candidates.volumes
    if strategy in (LAST_YEAR, DENSEST):
        volumes = candidates.lattice.volumes.max(axis=1) * candidates.lattice.window
        # Chance parts equal counts, but must not make an empty sliver the densest.
        counts = contest.last_year + rng.random(len(volumes)) / 2 * volumes / volumes.max()
        return np.asarray((counts / volumes)[candidates.tract] * sizes)
    # Thompson sampling of each tract's rate, under an exponential prior about the rate so far.
    seen, tracts = known.revealed, candidates.lattice.shape[0]
    prior_volume = (seen.volumes.sum() or 1) / (known.found.sum() + 0.5)
    events, volumes = (
        np.bincount(seen.tract, each, tracts) for each in (known.found, seen.volumes)
    )
    rates = rng.gamma(1 + events) / (prior_volume + volumes)
    return np.asarray(rates[candidates.tract] * sizes)


def _regret(cell_means: Floats, observed: Observed, initial: int) -> float:
    offered = Observed(observed.domain, observed.entries[:initial]).hidden
    taken = offered & ~observed.hidden
    best = np.sort(cell_means[offered])[::-1][: taken.sum()]
    return max(float(best.sum() - cell_means[taken].sum()), 0.0)
