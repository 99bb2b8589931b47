"""Top-two sampling, to name the worst region."""

from dataclasses import dataclass

import numpy as np
from scipy.special import erfcx

from acquisitions.candidates import Candidates, cell_draws
from acquisitions.numerics.totals import Totals, chances_of_most
from acquisitions.rule import Rule
from surrogate.arrays import Floats
from surrogate.parameters import Parameter
from surrogate.posterior import Posterior

USUAL_STAKE = 20
_STAKE = Parameter(
    label="Stake",
    help="What the right answer is worth, in units of cost, or in looks if there are no costs. "
    f"By default, {USUAL_STAKE} typical looks.",
    kind=float,
    low=0,
    exclusive=True,
)


@dataclass(frozen=True, kw_only=True)
class TopTwo(Rule):
    """Look where the leader could best be told from its challenger.

    The leader is the tract likeliest to have the most events over the whole period. Each candidate
    bears on one duel: its own tract against the leader, or, if it lies in the leader, the leader
    against the rival likeliest to beat it. Let d be the gap between the two totals' logarithms,
    and s the standard deviation of the move that the candidate's count would make in it. Then
    score = log[s f(−|d| / s)], with f(z) = zΦ(z) + φ(z): the expected gain from being able to
    change the answer. The `stake` does not enter it, and serves the finding.
    """

    stake: float | None = _STAKE.as_field()

    goal = "Name the worst region"
    reason = "it could best tell the leader from its challenger"
    measure = "log expected gain in naming the worst"
    scale = "log"
    merit = "expected gain in naming the worst"
    seeks_doubt = True
    finding = "worst"

    def score(
        self, posterior: Posterior, candidates: Candidates, rng: np.random.Generator
    ) -> Floats:
        lattice = candidates.lattice
        draws = cell_draws(posterior, lattice, rng)
        totals = Totals.of(candidates, draws, lattice.dispersion(posterior))
        counts = totals.draws(rng)
        leader = int(np.lexsort((counts.mean(axis=0), chances_of_most(counts)))[-1])
        gaps = np.log1p(counts[:, [leader]]) - np.log1p(counts)
        leads = gaps.mean(axis=0) / np.maximum(gaps.std(axis=0), 1e-9)
        leads[leader] = np.inf
        own = totals.of_cells(candidates.tract * lattice.shape[1] + candidates.first)
        rival = np.where(own == leader, leads.argmin(), own)

        logs = np.log1p(totals.found + totals.hidden)
        seen = np.log(candidates.over_cells(np.add, draws))
        means = np.exp(seen.mean(axis=0))
        seen -= seen.mean(axis=0)
        # A count tells of the rates, and is itself a part of its tract's total.
        through_rates = (seen * (logs[:, [leader]] - logs[:, rival])).mean(axis=0)
        bursts = 1 + totals.dispersion[own]
        directly = np.where(own == leader, 1, -1) * bursts / np.exp(logs.mean(axis=0))[own]
        moves = np.abs(through_rates + directly) / np.sqrt(seen.var(axis=0) + bursts / means)
        return log_expected_gain(np.abs(gaps.mean(axis=0))[rival], np.maximum(moves, 1e-100))


def log_expected_gain(gap: Floats, spread: Floats) -> Floats:
    """log E max(spread × Z − gap, 0) for a standard normal Z, however far out in the tail."""
    z = gap / spread
    rest = np.where(z < 1e3, 1 - z * np.sqrt(np.pi / 2) * erfcx(z / np.sqrt(2)), 1 / (1 + z**2))
    return np.asarray(np.log(spread * rest) - z**2 / 2 - np.log(2 * np.pi) / 2)
