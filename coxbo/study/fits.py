"""A study's posteriors, step by step."""

from collections.abc import Callable, Mapping
from time import perf_counter

from coxbo.errors import InputError
from coxbo.study.observed import Observed
from coxbo.study.randomness import Purpose, generator
from coxbo.study.settings import Settings
from surrogate.observations import Observations
from surrogate.posterior import Posterior, Progress
from surrogate.registry import SURROGATES, fit_surrogate


class Fits:
    """Each fit starts from the one before, so a loaded run refits from step 0 to choose alike.

    Attributes:
        seconds: What the latest fit took.
    """

    def __init__(self, settings: Settings, starts: list[object] | None = None) -> None:
        self._settings = settings
        self._starts: list[object] = starts or [None]
        self._latest: tuple[int, Posterior] | None = None
        self.seconds = 0.0

    def up_to(self, step: int) -> "Fits":
        """The fits of a log that agrees with this one on its first `step` steps."""
        return Fits(self._settings, self._starts[: step + 2])

    def at(
        self, step: int, observed_at: Callable[[int], Observed], progress: Progress | None = None
    ) -> Posterior:
        if self._latest is None or self._latest[0] != step:
            self._settings.check_surrogate()
            chained = SURROGATES[self._settings.surrogate].warm_starts
            for each in range(min(len(self._starts) - 1, step) if chained else step, step + 1):
                began = perf_counter()
                posterior = fit_or_refuse(
                    self._settings.surrogate,
                    observed_at(each).observations,
                    self._settings.options,
                    seed=int(generator(self._settings.seed, each, Purpose.FIT).integers(2**31)),
                    progress=progress,
                    warm_start=self._starts[each] if chained else None,
                )
                if chained and len(self._starts) == each + 1:
                    self._starts.append(posterior.warm_start)
                self.seconds = perf_counter() - began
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
