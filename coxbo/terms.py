"""The terms of a model. They add up: `Space(2) + Trend(90) + Cycle(7)`."""

from surrogate.model.terms import (
    Clusters,
    Covariate,
    Cycle,
    Drift,
    Excitation,
    Exposure,
    Season,
    Space,
    Trend,
)

__all__ = [
    "Clusters",
    "Covariate",
    "Cycle",
    "Drift",
    "Excitation",
    "Exposure",
    "Season",
    "Space",
    "Trend",
]
