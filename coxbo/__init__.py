"""Bayesian optimisation over Gaussian Cox processes."""

from coxbo import (
    shadowing,  # noqa: F401
    terms,
)
from coxbo.domain.domain import Domain
from coxbo.errors import InputError
from coxbo.events import Events
from coxbo.fitting import fit
from coxbo.questions.library import backtest, forecast, overview
from coxbo.reading import read_events
from coxbo.storage.stored_study import Study
from surrogate.model.terms import Model
from surrogate.posterior import Posterior

__all__ = [
    "Domain",
    "Events",
    "InputError",
    "Model",
    "Posterior",
    "Study",
    "backtest",
    "fit",
    "forecast",
    "overview",
    "read_events",
    "terms",
]
