"""Bayesian optimisation over Gaussian Cox processes."""

from collections.abc import Callable
from typing import Any

from coxbo import (
    shadowing,  # noqa: F401
    terms,
)
from coxbo.displayed import Study
from coxbo.domain.domain import Domain
from coxbo.errors import InputError
from coxbo.events import Events
from coxbo.fitting_events import fit
from coxbo.questions.library import function_for
from coxbo.questions.registry import QUESTIONS
from coxbo.reading import read_events
from surrogate.model.model import Model
from surrogate.posterior import Posterior

__all__ = ["Domain", "Events", "InputError", "Model", "Posterior", "Study", "fit"]
__all__ += ["read_events", "terms"]
__all__ += [each.name for each in QUESTIONS]


def __getattr__(name: str) -> Callable[..., Any]:
    """Each question is a function of its name, such as `overview`."""
    for each in QUESTIONS:
        if each.name == name:
            return function_for(each)
    raise AttributeError(f"module 'coxbo' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
