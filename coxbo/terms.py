"""The terms of a model. They add up: `Space(2) + Trend(90) + Cycle(7)`."""

from surrogate.model.terms import (
    Centrality,
    Clusters,
    Covariate,
    Cycle,
    Districts,
    Drift,
    Excitation,
    Exposure,
    Season,
    Space,
    Steps,
    Trend,
)

__all__ = [
    "Centrality",
    "Clusters",
    "Covariate",
    "Cycle",
    "Districts",
    "Drift",
    "Excitation",
    "Exposure",
    "Season",
    "Space",
    "Steps",
    "Trend",
]
