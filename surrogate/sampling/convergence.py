"""Whether Markov chains have run long enough."""

from collections.abc import Mapping
from importlib import import_module

import numpy as np

from surrogate.arrays import Floats
from surrogate.parameters import Parameter
from surrogate.posterior import Diagnostics

_FEWEST_DRAWS, _MOST_DRAWS = 40, 20_000
FEWEST_EFFECTIVE_DRAWS = 100
HIGHEST_R_HAT = 1.05
# The name of one trace.
TOTAL = "expected count in what was observed"


DRAWS = Parameter(
    label="Draws",
    help="How many the sampler keeps. More take longer, and give steadier limits.",
    kind=int,
    default=1000,
    low=_FEWEST_DRAWS,
    high=_MOST_DRAWS,
)


def checked_draws(draws: object) -> int:
    if not isinstance(draws, int | np.integer) or not _FEWEST_DRAWS <= draws <= _MOST_DRAWS:
        span = f"{_FEWEST_DRAWS} to {_MOST_DRAWS:,}"
        raise ValueError(f"draws must be a whole number from {span}, but is {draws!r}.")
    return int(draws)


def diagnose(traces: Mapping[str, Floats], notes: tuple[str, ...] = ()) -> Diagnostics:
    """The worst bulk effective sample size and rank-normalised R-hat of (chains, draws) traces."""
    # It takes most of a second to import, which only the samplers should pay.
    array_stats = import_module("arviz_stats.base").array_stats

    stacked = np.stack(list(traces.values()))
    with np.errstate(divide="ignore", invalid="ignore"):
        effective = np.nan_to_num(array_stats.ess(stacked), nan=0.0)
        r_hat = np.nan_to_num(array_stats.rhat(stacked), nan=np.inf, posinf=np.inf)
    names, warnings = list(traces), list(notes)
    if r_hat.max() > HIGHEST_R_HAT:
        warnings.append(
            f"The sampler's chains disagree about the {names[r_hat.argmax()]} (R-hat "
            f"{r_hat.max():.2f}, where {HIGHEST_R_HAT} or less is good), so the bands may be "
            "wrong. Ask for more draws."
        )
    if effective.min() < FEWEST_EFFECTIVE_DRAWS:
        warnings.append(
            f"The draws of the {names[effective.argmin()]} are worth only {effective.min():.0f} "
            f"independent ones, where {FEWEST_EFFECTIVE_DRAWS} or more is good, so the bands are "
            "rough. Ask for more draws."
        )
    return Diagnostics(
        warnings=tuple(warnings),
        effective_draws=float(effective.min()),
        r_hat=float(r_hat.max()),
        traces=traces,
    )


def traced_points(dimension: int) -> dict[str, Floats]:
    """Places along the unit cube's diagonal where the rate is traced, by name."""
    shares = (0.1, 0.3, 0.5, 0.7, 0.9)
    return {f"rate {share:.0%} of the way across": np.full(dimension, share) for share in shares}
