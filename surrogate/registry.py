"""The surrogates, by name."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from pkgutil import resolve_name

from threadpoolctl import ThreadpoolController

from surrogate.errors import InputError
from surrogate.observations import Observations
from surrogate.parameters import Parameter
from surrogate.posterior import Posterior, Progress
from surrogate.sampling.convergence import DRAWS


@dataclass(frozen=True)
class Surrogate:
    """A way from observations to a posterior.

    Attributes:
        function: "module:name" of `fit(observations, *, seed, progress, **options)`, imported on
            first use. One that can start from an earlier fit takes `warm_start` too,
            and one that can fit a sum of terms takes `model`.
        options: Those of that function that users may set.
        with_history: The same kind of name, for observations that have a history.
    """

    title: str
    function: str
    options: Mapping[str, Parameter]
    with_history: str | None = None

    @property
    def fit(self) -> Callable[..., Posterior]:
        function: Callable[..., Posterior] = resolve_name(self.function)
        return function

    def takes(self, keyword: str) -> bool:
        return keyword in inspect.signature(self.fit).parameters


def _kernel(*names: str) -> Parameter:
    return Parameter.choice("Kernel", "How smooth the rate is taken to be.", *names)


_LINK = Parameter.choice(
    "Link", "How the field becomes a rate.", "exponential", "quadratic", "softplus", "sigmoid"
)
_SAMPLER = Parameter.choice("Sampler", "How draws are made.", "hamiltonian", "elliptical-slice")
_LENGTH = Parameter(
    label="Length scale",
    help="As a share of each axis. By default, the one that the events support best.",
    kind=float,
)

SURROGATES = {
    "laplace": Surrogate(
        "Laplace (fast)",
        "surrogate.laplace.fit:fit_laplace",
        {"link": _LINK, "kernel": _kernel("squared-exponential", "matern32", "matern52")},
        with_history="surrogate.ahead.fit:fit_ahead",
    ),
    "random-integral": Surrogate(
        "Random integrals (exact)",
        "surrogate.random_integral.fit:fit_random_integral",
        {
            "kernel": _kernel("brownian", "squared-exponential"),
            "sampler": _SAMPLER,
            "draws": DRAWS,
        },
    ),
    "sigmoid-variational": Surrogate(
        "Sigmoidal, mean field", "surrogate.sigmoid.variational:fit_variational", {}
    ),
    "sigmoid-laplace": Surrogate(
        "Sigmoidal, EM and Laplace", "surrogate.sigmoid.em_laplace:fit_em_laplace", {}
    ),
    "sigmoid-mcmc": Surrogate(
        "Sigmoidal, MCMC (exact)", "surrogate.sigmoid.mcmc:fit_mcmc", {"draws": DRAWS}
    ),
    "rkhs": Surrogate("The paper's method", "surrogate.rkhs.fit:fit_rkhs", {"length": _LENGTH}),
}


def check_options(name: str, options: Mapping[str, object]) -> None:
    """Raise ValueError unless the surrogate exists and takes these options."""
    if name not in SURROGATES:
        raise ValueError(f"There is no surrogate {name!r}. Choose from: {', '.join(SURROGATES)}.")
    known = SURROGATES[name].options
    for option, value in options.items():
        if option == "model":
            if not SURROGATES[name].takes("model"):
                raise ValueError(
                    f"{name} has a single length scale of its own, so cannot take {value!r}. "
                    "Leave out the model, or use the laplace surrogate."
                )
            continue
        if option not in known:
            raise ValueError(f"{name} has no option {option!r}. Its options: {', '.join(known)}.")
        if (choices := known[option].choices) and value not in choices:
            listed = ", ".join(choices)
            raise ValueError(f"{name} has no {option} {value!r}. Choose from: {listed}.")


def history_function(name: str) -> str:
    if (function := SURROGATES[name].with_history) is None:
        raise InputError(f"{name} cannot start from a history. Use the laplace surrogate.")
    return function


def fit_surrogate(
    name: str,
    observations: Observations,
    options: Mapping[str, object],
    *,
    seed: int = 0,
    progress: Progress | None = None,
    warm_start: object | None = None,
) -> Posterior:
    """The named surrogate's posterior."""
    check_options(name, options)
    fit = resolve_name(history_function(name)) if observations.history else SURROGATES[name].fit
    start = {} if warm_start is None else {"warm_start": warm_start}
    with thread_pools().limit(limits=1):
        posterior = fit(observations, seed=seed, progress=progress, **start, **options)
    if (observations.exposure or observations.covariates) and not SURROGATES[name].takes("model"):
        note = f"{name} takes no exposure or covariates, so left them out. Use laplace for those."
        warnings = (*posterior.diagnostics.warnings, note)
        posterior.diagnostics = replace(posterior.diagnostics, warnings=warnings)
    return posterior


@cache
def thread_pools() -> ThreadpoolController:
    """BLAS's threads. The matrices are small, so one is fastest, and it sums in one order."""
    # The controller knows only the libraries loaded before it, and SciPy has a BLAS of its own.
    import scipy.linalg  # noqa: F401

    return ThreadpoolController()
