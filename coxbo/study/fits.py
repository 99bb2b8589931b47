"""A study's posteriors, step by step."""

from collections.abc import Callable, Mapping
from time import perf_counter

from coxbo.errors import InputError
from coxbo.study.evidence.observed import Observed
from coxbo.study.randomness import Purpose, generator
from coxbo.study.settings import Settings
from surrogate.observations import Observations
from surrogate.posterior import Posterior, Progress
from surrogate.registry import SURROGATES, fit_surrogate

# Each fit starts from the one before, but for every tenth. So a step's posterior can be had again,
# exactly, from at most that many fits.
_CHAIN = 10


class Fits:
    """
    Attributes:
        seconds: What the latest fit took.
    """

    def __init__(self, settings: Settings, starts: dict[int, object] | None = None) -> None:
        self._settings = settings
        # What the fits of the latest chain ended with, by step.
        self._starts = starts or {}
        self._latest: tuple[int, Posterior] | None = None
        self.seconds = 0.0

    def up_to(self, step: int) -> "Fits":
        """The fits of a log that agrees with this one on its first `step` steps."""
        # Read once, since another thread may be fitting.
        starts, latest = self._starts.copy(), self._latest
        fits = Fits(self._settings, {k: each for k, each in starts.items() if k <= step})
        if latest and latest[0] <= step:
            fits._latest, fits.seconds = latest, self.seconds
        return fits

    def at(
        self, step: int, observed_at: Callable[[int], Observed], progress: Progress | None = None
    ) -> Posterior:
        if self._latest is None or self._latest[0] != step:
            self._settings.check_surrogate()
            chained = SURROGATES[self._settings.surrogate].takes("warm_start")
            first = step - step % _CHAIN if chained else step
            self._starts = {k: each for k, each in self._starts.items() if 0 <= k - first < _CHAIN}
            known = max((k for k in self._starts if k < step), default=first - 1)
            for each in range(known + 1, step + 1):
                began = perf_counter()
                posterior = fit_or_refuse(
                    self._settings.surrogate,
                    observed_at(each).observations,
                    self._settings.fit_options,
                    seed=int(generator(self._settings.seed, each, Purpose.FIT).integers(2**31)),
                    progress=progress,
                    warm_start=self._starts.get(each - 1),
                )
                self._starts[each], self.seconds = posterior.warm_start, perf_counter() - began
            self._latest = step, posterior
        return self._latest[1]


def fit_or_refuse(
    surrogate: str,
    observations: Observations,
    options: Mapping[str, object],
    *,
    seed: int,
    progress: Progress | None = None,
    warm_start: object = None,
) -> Posterior:
    """A surrogate's refusal, such as of too many events, becomes a message for the user."""
    try:
        return fit_surrogate(
            surrogate, observations, options, seed=seed, progress=progress, warm_start=warm_start
        )
    except ValueError as error:
        if type(error) is not ValueError:
            raise
        raise InputError(str(error)) from error
