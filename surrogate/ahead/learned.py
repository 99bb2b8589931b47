"""All that is learned from a history, up to a recent date.

That date moves on in jumps of at most a twelfth of the history, so forecasts from nearby dates
share this work. The events since then still excite.
"""

from dataclasses import dataclass, field

import numpy as np

from surrogate.ahead.errors import Errors
from surrogate.ahead.excitation import Rehearsal, Weights
from surrogate.ahead.kernels import Ladder
from surrogate.ahead.memory import Memory
from surrogate.ahead.usual import Usual, in_real_time
from surrogate.arrays import Floats
from surrogate.clusters.bursts import Bursts
from surrogate.model.defaults import default_model
from surrogate.model.model import Model
from surrogate.model.terms import Clusters, Excitation, Steps
from surrogate.observations import History, Observations
from surrogate.posterior import Progress

_MOST_STEPS = 260
# A short history is learned from whole, since every event counts and it takes no time.
_FEW_EVENTS = 1000
_LATEST: list["Learned"] = []


@dataclass(frozen=True)
class Lead:
    """For forecasts of some steps ahead.

    Attributes:
        dispersion: φ of the whole area's counts about them, with its rare great bursts in full.
    """

    weights: Weights
    errors: Errors
    dispersion: float


@dataclass(frozen=True, eq=False)
class Learned:
    """
    Attributes:
        step: The length of the stretches that are forecast: a window, if the history has room.
        longest_lead: In steps. Beyond it, forecasts change only with the cycles.
    """

    key: object
    model: Model
    ladder: Ladder
    usual: Usual
    bursts: Bursts
    memory: Memory | None
    step: float
    longest_lead: int
    rehearsal: Rehearsal
    end: float
    _leads: dict[int, Lead] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        observations: Observations,
        model: Model | None,
        options: dict[str, str],
        progress: Progress,
        until: float = np.inf,
    ) -> "Learned":
        assert observations.history is not None
        history = _settled(observations.history.before(min(until, observations.history.end)))
        named = bool(observations.atlas and observations.atlas.named)
        ground = observations.bounds[:-1].tobytes(), named, _layers(observations)
        units = observations.units
        key = history.key, model, options, ground, units and (units.dated, units.geographic)
        for earlier in _LATEST:
            if earlier.key == key:
                return earlier
        watched, length = in_real_time(observations, history), history.end - history.start
        if model is None:
            lasting = (term for term in default_model(watched) if not term.passing)
            model = Model(*lasting, Steps(), Excitation())
        bursts = Bursts.among(watched) if model.having(Clusters) else Bursts.none(watched)
        ladder = Ladder.over(watched.space_bounds, history.area)
        step = history.window / np.ceil(12 * history.window / length)
        count = min(round(length / 3 / step), _MOST_STEPS)
        edges = history.end - step * np.arange(count, -1, -1.0)
        fits = []
        for done, part in enumerate((history.before(edges[0]), history)):
            progress(done / 3)
            grids = ladder.fine, ladder.coarse
            fits.append(Usual.of(observations, part, model, bursts, grids, ladder.cover, options))
        progress(2 / 3)
        memory = Memory.of(history, step) if model.having(Excitation) else None
        rehearsal = Rehearsal(history, fits[0], ladder, memory, edges)
        learned = cls(
            key, model, ladder, fits[1], bursts, memory, step, count // 3, rehearsal, history.end
        )
        _LATEST[:] = [*_LATEST[-1:], learned]
        return learned

    def at(self, lead: int) -> Lead:
        if lead not in self._leads:
            weights, expected, found = self.rehearsal.learn(lead)
            errors = Errors.of(expected, found, self.ladder.coarse, self.bursts)
            self._leads[lead] = Lead(
                weights, errors, _dispersion(expected.sum(axis=1), found.sum(axis=1))
            )
        return self._leads[lead]


def _dispersion(expected: Floats, found: Floats) -> float:
    """Pearson's, less its noise, from the earlier steps: the later may hold what is to be found."""
    kept = np.flatnonzero(expected > 0)
    kept = kept[: max(len(kept) * 2 // 3, 1)]
    squares = (found[kept] - expected[kept]) ** 2 / (expected[kept] + 0.2)
    return max(float((squares.sum() + 2) / (len(kept) + 2) - 1 - (len(kept) + 2) ** -0.5), 0.0)


def _layers(observations: Observations) -> dict[str | None, bytes]:
    """The exposure and the covariates, at enough places to tell them from any others."""
    assert observations.history is not None
    places = observations.history.area.boxes.mean(axis=2)
    layers = [(None, observations.exposure), *observations.covariates.items()]
    return {name: layer(places).tobytes() for name, layer in layers if layer}


def _settled(history: History) -> History:
    # A long gap at the end would leave nothing to rehearse on.
    history = history.before(float(history.spans[-1, 1]))
    length = history.end - history.start
    jump = 2 ** np.floor(np.log2(length / 12))
    settled = history.before(history.start + length // jump * jump)
    return settled if len(settled.times) >= _FEW_EVENTS else history
